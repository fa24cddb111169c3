"""Build the bundled models from open fonts and word lists: `make models`."""
