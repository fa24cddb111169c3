"""The prepared lines: which are held out, which are usable, and how often each is drawn."""

import json
import posixpath
import re
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from functools import cache
from pathlib import Path
from typing import Any, NamedTuple

import cv2
import numpy as np

from bundling.pretraining.conventions import in_convention
from ocrpipe.runtime.arrays import Floats, Grey, Ints
from ocrpipe.scripts import SCRIPTS, SPACE, Script
from ocrpipe.segment.bands import BandSize

# Whole hands that no model learns from, by a part of their folder's name.
_HELD_OUT_HANDS = (
    *("manuscrit-verne", "lettres-veuillot", "lettre-soeur-marie", "candide-ou"),
    *("bernard-de-montfaucon", "AEG_211", "brouillons-badinter"),
    *("bnf-fr-1553", "bnf-lat-17901", "bnf-it-590", "LaurentianusPluteus33", "bnf_fr_25545"),
    *("bpt6k70173w", "1886_Bern_Lini", "perez_galdos", "btv1b10583038c"),
    *("transcriptions/1818", "transcriptions/1851", "transcriptions/1886"),
    *(f"unpacked/0400{page}" for page in ("02", "13", "21", "26", "34", "45", "50", "62")),
    *("PageX-LettreX", "Page2-Lettre43", "Page2-Lettre242", "Page4-Lettre244"),
    *("foral_de_contrasta", "foral_de_condado"),
)
_HAND_A_PAGE = "Copiste-d-un-jour|TestamentsDePoilus|lectaurep-repertoires|^rendered|unpacked/04"
_HAND_A_VOLUME = r"docId_\d+"
# Sources that get a share of the draws of their own, since they are few among their kind.
_OWN_KINDS = {
    "MGJamJam/htr_german_kurrent_model": "kurrent",
    "Transkribus/competitions": "kurrent",
    "FoNDUE-HTR/FONDUE-DE-MSS-18": "kurrent",
    "nauman-riaz/DHSD": "words",
    "PSL-Chartes-HTR-Students/HN2021-Memorials_Jane_Lathrop_Stanford": "english",
    "Arch-W/iForal-Dataset": "charters",
}
CURSIVE, MEDIEVAL = ("cursive", "kurrent", "english", "words"), ("medieval", "charters")
_ONLY_FOR_LAYOUT = "HTR-School-Vienna/2025--late-medieval-latin"  # it expands abbreviations
STORED = BandSize(68, 1.5)  # enough to train any of the encoders
_SMALL_HAND, _LARGE_HAND_POWER = 150, -0.45  # lines: a larger hand's lines are drawn less often
_LEAST_COUNT = 25  # of a unit in handwriting
_COLUMNS_A_UNIT = 4.5, 32  # beyond these, the text or the scale is wrong
_MOST_COLUMNS = 1500
_COARSEST_ROW = 0.45  # a sheet's pixels in a band's row: fewer leave only a blur


class PreparedLine(NamedTuple):
    kind: str
    hand: str
    units: list[str]
    file: Path
    first_column: int
    columns: int  # like the last, of the stored picture

    @property
    def is_held_out(self) -> bool:
        return is_held_out(self.hand)

    def labels(self, label_of: Mapping[str, int]) -> Ints:
        return np.array([label_of[unit] for unit in self.units], np.int64)

    def band(self, size: BandSize) -> Grey:
        """Return all the stored rows, at the zoom of `size`."""
        count, offset = self.columns * STORED.height, self.first_column * STORED.height
        stored = np.fromfile(self.file, "B", count, offset=offset).reshape(-1, STORED.height)
        zoom = size.zoom / STORED.zoom
        return cv2.resize(
            cv2.transpose(stored), None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA
        )


def hand_of(page: Mapping[str, Any]) -> str:
    """Name the hand of a prepared page, by its image, its volume or else its folder."""
    path = f"{page['repository']}/{page['image']}"
    if re.search(_HAND_A_PAGE, path):
        return path
    return posixpath.join(posixpath.dirname(path), *re.findall(_HAND_A_VOLUME, path))


@cache
def is_held_out(hand: str) -> bool:
    return any(name in hand for name in _HELD_OUT_HANDS)


def prepared_lines(
    folder: Path,
    convention: Callable[[str], str | None] = in_convention,
    script: Script = SCRIPTS["generic"],
) -> list[PreparedLine]:
    """Return the usable lines of all prepared pages, in a fixed order."""
    lines = []
    for path in sorted(folder.rglob("*.json")):
        page, first, file = json.loads(path.read_bytes()), 0, path.with_suffix(".bands")
        hand, kind = hand_of(page), _OWN_KINDS.get(page["repository"], page["kind"])
        for band in page["bands"] if page["repository"] != _ONLY_FOR_LAYOUT else ():
            text, columns = convention(band["text"]), band["columns"]
            if text is not None and band["row_height"] > _COARSEST_ROW:
                units, (least, most) = script.to_units(text), _COLUMNS_A_UNIT
                if (
                    least * len(units)
                    < columns / STORED.zoom
                    < min(most * (len(units) + 3), _MOST_COLUMNS)
                ):
                    lines.append(PreparedLine(kind, hand, units, file, first, columns))
            first += columns
    return lines


def common_units(lines: Iterable[PreparedLine], kinds: Iterable[str]) -> list[str]:
    """Return the units that lines of these kinds show often enough to be learned."""
    counts = Counter(unit for line in lines if line.kind in kinds for unit in line.units)
    return sorted(unit for unit, count in counts.items() if count >= _LEAST_COUNT and unit != SPACE)


def spelled_with(lines: Iterable[PreparedLine], units: Iterable[str]) -> list[PreparedLine]:
    known = {*units, SPACE}
    return [line for line in lines if known.issuperset(line.units)]


def chances(lines: Sequence[PreparedLine], shares: Mapping[str, float]) -> Floats:
    """Return how likely each line is to be drawn, so that each kind has its share of the draws."""
    sizes = Counter(line.hand for line in lines)
    weights = np.array([max(sizes[line.hand], _SMALL_HAND) for line in lines]) ** _LARGE_HAND_POWER
    kinds, result = np.array([line.kind for line in lines]), np.zeros(len(lines))
    for kind, share in shares.items():
        result[kinds == kind] = share * weights[kinds == kind] / weights[kinds == kind].sum()
    normalized: Floats = result / result.sum()
    return normalized
