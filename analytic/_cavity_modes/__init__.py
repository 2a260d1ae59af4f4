"""The standing waves within an ellipsoid or an ellipse."""
