"""The lattice reader, which classifies every way of cutting a line into glyphs."""
