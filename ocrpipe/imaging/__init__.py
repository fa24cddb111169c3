"""From an image file to a clean, level sheet of ink."""
