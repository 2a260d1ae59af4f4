"""Helmholtz's equation between nested ellipses, by Kress's Nyström method."""
