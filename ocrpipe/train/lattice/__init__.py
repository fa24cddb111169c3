"""Learn a lattice reader from transcribed lines."""
