"""The modes of a cavity by finite elements."""
