"""Sound, by boundary elements."""
