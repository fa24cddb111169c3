"""Learn where the lines of a page run."""
