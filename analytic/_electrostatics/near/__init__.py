"""Point sources so near a surface that their series converge slowly, or not at all."""
