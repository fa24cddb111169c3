"""Running text in each language, for language models and for spliced and rendered lines."""

import re
import subprocess
from collections.abc import Iterator
from functools import cache
from pathlib import Path
from typing import NamedTuple

import numpy as np
from lxml import etree

from bundling.pretraining.conventions import in_convention
from bundling.pretraining.sources import clone_if_missing, cloned_file
from ocrpipe.io.atomic import write_whole


class Collection(NamedTuple):
    language: str  # its code in ISO 639-1
    repository: str
    commit: str
    files: str  # a pattern of the paths to use
    characters: int = 5_000_000  # that are taken, in equal parts from the files


# Without George Sand, who wrote a book that we measure on, and three files of over 4 MB.
_NOVELS = r"level1/(?!.*_Sand\.|ENG18460|DEU024|DEU048).*\.xml"
COLLECTIONS = (
    Collection("en", "COST-ELTeC/ELTeC-eng", "3db3b6738a836f0e1b276b6c9703e42f4297f978", _NOVELS),
    Collection("de", "COST-ELTeC/ELTeC-deu", "d1eed488bd579ee95151b1a291a0056a90c36fa4", _NOVELS),
    Collection("fr", "COST-ELTeC/ELTeC-fra", "83f0a43fdb967cd1db646027a1a237307e4924a1", _NOVELS),
    Collection("es", "COST-ELTeC/ELTeC-spa", "83e2a22d5ef66f96e59f47f7ef810358c4236322", _NOVELS),
    Collection("it", "COST-ELTeC/ELTeC-ita", "100a4851ed1a1092f082c0ecd109f621c8f62ed4", _NOVELS),
    Collection("pt", "COST-ELTeC/ELTeC-por", "8886868916311001a8a8dd99aa6f18f6a2c68408", _NOVELS),
    Collection(
        "en",
        "Early-Modern-OCR/TCP-ECCO-texts",
        "fdb564b0864cba562b412d1376dea1aedaecef52",
        r"K\d+\.\d+\.txt",
    ),
    Collection(
        "la", "cltk/lat_text_latin_library", "76229acaf02efd1964ac32009408a90b6f279758", r".*\.txt"
    ),
)
LANGUAGES = tuple(dict.fromkeys(each.language for each in COLLECTIONS))
_MOST_FILES = 300
_SHORTEST, _LONGEST = 20, 60  # characters of a line
_BROKEN = 0.12  # of the lines end within a word
_RUN_TOGETHER = re.compile(r"(?<=[a-z][.,;:!?])(?=[A-Za-z])|(?<=[a-z]{2})(?=[A-Z])")
_NOT_PROSE = re.compile(r"[A-Z]{4}|[^\w\s.,;:!?'\"«»()&-]|Latin Library|Classics")


def prepare_texts(data: Path) -> None:
    """Write the file of each language that has none."""
    for each in COLLECTIONS:
        clone_if_missing(each.repository, data / "clones")
    for language in LANGUAGES:
        if not (path := _path(language, data)).exists():
            own = (each for each in COLLECTIONS if each.language == language)
            passages = [passage for each in own for passage in _passages(each, data / "clones")]
            path.parent.mkdir(parents=True, exist_ok=True)
            write_whole(path, " ".join(passages).encode())


def running_lines(language: str, count: int, data: Path, rng: np.random.Generator) -> list[str]:
    """Return so many lines that follow each other in the text, or else all of it."""
    text, lines = _text(language, data), list[str]()
    start = int(rng.integers(max(len(text) - count * _LONGEST, 1)))
    start = text.find(" ", start) + 1
    while len(lines) < count and start < len(text) - 2 * _LONGEST:
        stop = start + int(rng.integers(_SHORTEST, _LONGEST))
        is_broken = text[stop - 2 : stop + 3].isalpha() and rng.random() < 3 * _BROKEN
        stop = stop if is_broken else text.index(" ", stop)
        lines.append(text[start:stop].strip() + "-" * is_broken)
        start = stop
    return lines


def _path(language: str, data: Path) -> Path:
    return data / "texts" / f"{language}.txt"


@cache
def _text(language: str, data: Path) -> str:
    return _path(language, data).read_text(encoding="utf-8")


def _passages(collection: Collection, clones: Path) -> Iterator[str]:
    _, repository, commit, pattern, characters = collection
    command = ["git", "-C", str(clones / repository), "ls-tree", "-rz", "--name-only", commit]
    listed = subprocess.run(command, check=True, stdout=subprocess.PIPE, text=True).stdout
    paths = [path for path in listed.split("\0") if re.fullmatch(pattern, path)]
    paths = paths[:: len(paths) // _MOST_FILES + 1]
    for path in paths:
        content = cloned_file(clones, repository, commit, path)
        if path.endswith(".xml"):
            paragraphs = etree.fromstring(content).iterfind(".//{*}body//{*}p")
            text = " ".join(etree.tostring(p, method="text", encoding=str) for p in paragraphs)
        else:
            text = _RUN_TOGETHER.sub(" ", content.decode().replace("∣", ""))
        middle = text[len(text) // 10 :][: characters // len(paths)]  # past the front matter
        sentences = map(in_convention, re.split(r"(?<=[.!?;])\s", middle.replace("--", "-"))[1:-1])
        yield from (each for each in sentences if each and not _NOT_PROSE.search(each))
