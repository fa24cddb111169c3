"""The release number, apart so that any layer can stamp it on what it stores."""

__version__ = "0.1.0"
