"""Checking and mending other people's meshes."""
