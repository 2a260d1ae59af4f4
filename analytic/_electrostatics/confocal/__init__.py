"""Confocal layers, in which each mode responds on its own."""
