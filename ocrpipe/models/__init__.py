"""The bundled models, which bundling/ builds. CREDITS.md here names their sources."""

from pathlib import Path

_OTHER_SCRIPTS = ("greek", "cyrillic", "arabic", "tamil", "telugu", "kannada", "devanagari")
# Each model, with Unicode's name for the script that it reads.
SCRIPT_OF = {
    **dict.fromkeys(("latin", "fraktur", "handwriting", "medieval"), "latin"),
    **{name: name for name in _OTHER_SCRIPTS},
}
BUNDLED = tuple(SCRIPT_OF)
AUTO = "auto"  # whichever of them fits each line best
DETECTOR = "script-detector"  # tells `AUTO` which to try
LATTICE_START = "lattice-start"  # the lattice reader's training starts from it, for Latin script


def bundled_path(name: str) -> Path:
    return Path(__file__).with_name(f"{name}.model")
