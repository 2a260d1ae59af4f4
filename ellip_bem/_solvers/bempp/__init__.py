"""The boundary element twin of the exact solutions, on bempp-cl."""
