"""Reference cells, and how cells are connected."""
