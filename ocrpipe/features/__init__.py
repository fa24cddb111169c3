"""Numbers that describe a shape."""
