"""Mesh files. `table.py` lists the formats, and each has a module that reads or writes it."""
