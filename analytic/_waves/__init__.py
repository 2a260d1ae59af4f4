"""What the scattering of sound and of light share."""
