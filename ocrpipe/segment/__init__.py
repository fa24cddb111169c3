"""From a sheet of ink to lines, atoms and glyph candidates."""
