"""Gather the rendered and the scanned lines that one model for print learns from."""

from collections import Counter
from pathlib import Path

from bundling.pretraining.conventions import as_shown, in_print_convention
from bundling.pretraining.lines import PreparedLine, prepared_lines, spelled_with
from bundling.pretraining.sources import source_pages
from bundling.printed.recipes import RECIPES
from ocrpipe.scripts import SCRIPTS, SPACE

FRAKTUR = "jbaiter/archiscribe-corpus"  # the other blackletter is French, and `medieval` reads it
_ROUND_S = ("bpt6k3041989v", "bpt6k724151", "btv1b86146004")  # books typed without their long s
_HELD_OUT, _LEAST_COUNT = 40, 12  # one rendered page in so many; of a unit


def rendered_folder(model: str, data: Path) -> Path:
    return data / "printed" / model


def model_lines(model: str, data: Path) -> tuple[list[str], list[PreparedLine], list[PreparedLine]]:
    """Return the model's units, the lines to learn from, and those that are held out."""
    recipe = RECIPES[model]
    script = SCRIPTS[recipe.script]
    lines = prepared_lines(rendered_folder(model, data), in_print_convention, script)
    sources = {page.repository: page.kind for page in source_pages() if page.kind in recipe.scans}
    for repository, kind in sources.items():
        if kind != "blackletter" or repository == FRAKTUR:
            scanned = prepared_lines(data / "pages" / repository, _scanned_text, script)
            lines += [each for each in scanned if not any(n in each.hand for n in _ROUND_S)]
    # A few scanned lines of another script must not fill the model with their letters.
    kinds = {"rendered", *recipe.own_scans}
    counts = Counter(unit for line in lines if line.kind in kinds for unit in line.units)
    del counts[SPACE]
    units = sorted(unit for unit, n in counts.most_common(recipe.units) if n >= _LEAST_COUNT)
    lines = spelled_with(lines, units)
    held_out = [line for line in lines if is_held_out(line) and line.kind in kinds]
    return units, [line for line in lines if not is_held_out(line)], held_out


def _scanned_text(typed: str) -> str | None:
    text = as_shown(typed)
    return None if text is None or "~" in text else in_print_convention(text)


def is_held_out(line: PreparedLine) -> bool:
    if line.hand.startswith("rendered/"):
        return int(line.file.stem) % _HELD_OUT == 0
    return line.is_held_out
