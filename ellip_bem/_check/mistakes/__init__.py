"""Mistakes that need no judged result: other problems, other bodies and other units."""
