"""The Helmholtz operators and fields of layers on an ellipsoid."""
