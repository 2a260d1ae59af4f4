"""Formats that hold only faces."""
