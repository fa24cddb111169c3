"""Normalize a line, and cut it into atoms and glyph candidates."""
