"""The characters that a model knows and a keyboard may lack."""

import unicodedata
from functools import lru_cache

from ocrpipe.archive.folder import Archive
from ocrpipe.archive.history import LastIngest, adopted_models, open_models
from ocrpipe.errors import OcrpipeError


def palette(archive: Archive, model_sha256: str) -> list[tuple[str, str, str]]:
    """List each such character with the form in which to show it, and its Unicode name."""
    try:
        return _palette(archive, model_sha256)
    except OcrpipeError:  # the model's file has been removed
        return []


@lru_cache(8)
def _palette(archive: Archive, model_sha256: str) -> list[tuple[str, str, str]]:
    given = LastIngest.read(archive).models
    files = open_models(archive, [*given, *adopted_models(archive, given)]).files
    file = next((each for each in files if each.digest == model_sha256), files[-1])
    return [
        (sign, _shown(sign), unicodedata.name(sign, f"U+{ord(sign):04X}").lower())
        for sign in sorted(set("".join(file.units())) - {"◌"})
        if not sign.isascii()
    ]


def _shown(sign: str) -> str:
    kind = unicodedata.category(sign)
    return f"◌{sign}" if kind.startswith("M") else f"{ord(sign):04X}" if kind == "Cf" else sign
