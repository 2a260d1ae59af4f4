"""The formats of gmsh and GetDP."""
