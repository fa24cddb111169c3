"""The bundled models, which `make models` builds. CREDITS.md here names their sources."""

from pathlib import Path

BUNDLED = ("latin", "tamil", "telugu", "devanagari")
AUTO = "auto"  # whichever of them fits each page best


def bundled_path(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.model")
