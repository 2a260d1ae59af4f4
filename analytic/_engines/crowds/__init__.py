"""Point charges behind a surface, which stand for what a series of modes leaves out."""
