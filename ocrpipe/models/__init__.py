"""The bundled models, which bundling/ builds. CREDITS.md here names their sources."""

from pathlib import Path

LATTICE_MODELS = ("latin", "tamil", "telugu", "devanagari")
ENCODER_MODELS = ("handwriting", "medieval")
BUNDLED = (*LATTICE_MODELS, *ENCODER_MODELS)  # in the order in which a page tries them
AUTO = "auto"  # whichever of them fits each page best


def bundled_path(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.model")
