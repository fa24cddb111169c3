"""Find images that have transcriptions, and read those."""

import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path

from ocrpipe.errors import TruthError
from ocrpipe.imaging.decode import IMAGE_SUFFIXES
from ocrpipe.page import Layout
from ocrpipe.train.truth_xml import TruthLine, read_xml_lines

_LONGEST_LINE = 250  # characters; any more is a page typed as one paragraph


@dataclass(frozen=True)
class Truth:
    """One image and the lines of its transcription."""

    image: Path
    lines: tuple[TruthLine, ...]

    @property
    def is_plain_page(self) -> bool:
        return self.layout == "page" and not self.has_positions

    @property
    def has_positions(self) -> bool:
        return all(line.outline is not None for line in self.lines)

    @property
    def layout(self) -> Layout:
        is_one_line = len(self.lines) == 1 and len(self.text) <= _LONGEST_LINE
        return "line" if is_one_line and not self.has_positions else "page"

    @property
    def text(self) -> str:
        return "\n".join(line.text for line in self.lines)


@dataclass(frozen=True)
class TruthSet:
    truths: list[Truth]
    untranscribed: list[Path]  # images without a transcription, or with an empty one

    def files(self) -> list[Path]:
        images = [truth.image for truth in self.truths] + self.untranscribed
        return images + [image.with_suffix(end) for image in images for end in (".xml", ".gt.txt")]


def find_truth(places: Iterable[Path]) -> TruthSet:
    """Pair the images in folders, or given one by one, with `<stem>.xml` or `<stem>.gt.txt`."""
    places = list(places)
    images = {image.resolve(): image for place in places for image in images_in(place)}
    pairs = [Truth(image, _read_lines(image)) for image in images.values()]
    truths = [truth for truth in pairs if truth.lines]
    if not truths:
        raise TruthError(
            f"{', '.join(map(str, places))}: no image has a transcription. Put <name>.xml (ALTO "
            "or PAGE) or <name>.gt.txt beside each image."
        )
    return TruthSet(truths, [truth.image for truth in pairs if not truth.lines])


def images_in(place: Path) -> list[Path]:
    if not place.exists():
        raise TruthError(f"{place}: no such file or folder. Check the path.")
    files = sorted(place.rglob("*")) if place.is_dir() else [place]
    return [
        file
        for file in files
        if file.suffix.lower() in IMAGE_SUFFIXES and not file.name.startswith(".")
    ]


def _read_lines(image: Path) -> tuple[TruthLine, ...]:
    xml, plain = image.with_suffix(".xml"), image.with_suffix(".gt.txt")
    try:
        if xml.exists():
            lines = read_xml_lines(xml)
        elif plain.exists():
            lines = [TruthLine(text) for text in _read_plain(plain).splitlines()]
        else:
            return ()
    except OSError as error:
        raise TruthError(f"{error.filename}: {error.strerror}. Check its permissions.") from error
    tidied = (line._replace(text=_tidy(line.text)) for line in lines)
    return tuple(line for line in tidied if line.text)


def read_text_lines(path: Path) -> list[str]:
    try:
        return list(filter(None, map(_tidy, _read_plain(path).splitlines())))
    except OSError as error:
        raise TruthError(f"{path}: {error.strerror}. Check the path.") from error


def _read_plain(path: Path) -> str:
    data = path.read_bytes()
    try:
        text = data.decode("utf-16" if data[:2] in (b"\xff\xfe", b"\xfe\xff") else "utf-8")
        if "\0" in text:
            raise UnicodeError
    except UnicodeError as error:
        raise TruthError(f"{path}: the text is not UTF-8. Save it again as UTF-8.") from error
    return text


def _tidy(text: str) -> str:
    visible = text.replace("\ufeff", "").replace("\u200b", "").replace("\x1a", "")
    return " ".join(unicodedata.normalize("NFC", visible).split())
