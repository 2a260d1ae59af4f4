"""Ellipsoidal harmonics of any degree, in product form, with no branch on the shape."""
