"""The release number. It has its own module so that any layer can record it in what it stores."""

__version__ = "0.2.0"
