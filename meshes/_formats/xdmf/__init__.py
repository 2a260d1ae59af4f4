"""XDMF: XML that describes grids, whose arrays are in it or in other files."""
