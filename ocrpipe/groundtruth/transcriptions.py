"""Find images that have transcriptions, and read those."""

import io
import re
import unicodedata
from collections.abc import Iterable
from dataclasses import dataclass, field
from pathlib import Path

from ocrpipe.errors import DocumentError, TruthError
from ocrpipe.groundtruth.alto_page import Transcript, TruthLine, read_transcript
from ocrpipe.groundtruth.files import (
    ImageIndex,
    ending_of,
    files_in,
    is_image,
    transcriptions_among,
)
from ocrpipe.imaging.decode import PAGED_SUFFIXES, Scan
from ocrpipe.io.documents import read_text
from ocrpipe.io.limits import DEFAULT_INPUT_SETTINGS, InputSettings
from ocrpipe.page import Layout
from ocrpipe.runtime.messages import Say

_INVISIBLE = re.compile("[\0-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\u200b\ufeff\ufffe\uffff]")
_FEWEST_DRAWN = 3  # lines, on a page that shows a layout
_LONGEST_LINE = 250  # characters; any more is a page typed as one paragraph


@dataclass(frozen=True)
class Truth:
    """One page of an image file, and the lines of its transcription."""

    image: Path
    lines: tuple[TruthLine, ...]
    page: int = 1
    input_settings: InputSettings = DEFAULT_INPUT_SETTINGS
    content: bytes | None = field(default=None, repr=False)  # of the image, if it travels along
    drawn: tuple[TruthLine, ...] = ()  # all its lines, typed or not, if each has a position

    @property
    def name(self) -> str:
        return str(self.image) if self.page == 1 else f"{self.image}, page {self.page}"

    def scan(self) -> Scan:
        if self.content is not None:
            return Scan(io.BytesIO(self.content), str(self.image), self.input_settings)
        return Scan.open(self.image, self.input_settings)

    @property
    def is_plain_page(self) -> bool:
        """Whether it is a whole page whose transcription does not say where its lines are."""
        return self.layout == "page" and not self.has_positions

    @property
    def has_positions(self) -> bool:
        return all(line.outline is not None for line in self.lines)

    @property
    def layout(self) -> Layout:
        """The layout to read it with: "line" for one short line without a position, or "page"."""
        is_one_line = len(self.lines) == 1 and len(self.text) <= _LONGEST_LINE
        return "line" if is_one_line and not self.has_positions else "page"

    @property
    def text(self) -> str:
        return "\n".join(line.text for line in self.lines)


@dataclass(frozen=True)
class TruthSet:
    """The transcribed pages that were found, and the files that could not be paired."""

    truths: list[Truth] = field(default_factory=list)
    untranscribed: list[Path] = field(default_factory=list)  # also with an empty transcription
    imageless: list[Path] = field(default_factory=list)
    files: list[Path] = field(default_factory=list)  # all that were considered

    def report_unmatched(self, say: Say) -> None:
        """Name each image that has no transcription, and each transcription that has no image."""
        for image in self.untranscribed:
            say(f"no transcription: {image}")
        for file in self.imageless:
            say(f"no image: {file}")


def find_truth(
    places: Iterable[Path], input_settings: InputSettings = DEFAULT_INPUT_SETTINGS
) -> TruthSet:
    """Pair the images in folders, or given one by one, with their transcriptions."""
    places = list(places)
    named = list({file.resolve(): file for place in places for file in files_in(place)}.values())
    files = [*named, *_companions(places, named)]
    images = list(filter(is_image, files))
    index, imageless = ImageIndex(images), []
    pages: dict[Path, dict[int, Truth]] = {image: {} for image in images}
    for file in transcriptions_among(files):
        match = index.named_like(file)
        if match and match[1] in pages[match[0]]:
            continue
        if (truths := _read(file, match, index, input_settings)) is None:
            imageless.append(file)
        for truth in truths or ():
            pages.setdefault(truth.image, {}).setdefault(truth.page, truth)
    if not (truths := [own[page] for own in pages.values() for page in sorted(own)]):
        orphan = f", and {imageless[0]} has no image" if imageless else ""
        raise TruthError(
            f"{', '.join(map(str, places))}: no image has a transcription{orphan}. Put <name>.xml "
            "(ALTO or PAGE) or <name>.txt beside each image."
        )
    untranscribed = [image for image, own in pages.items() if not own]
    return TruthSet(truths, untranscribed, imageless, [*files, *pages])


def read_text_lines(
    path: Path, input_settings: InputSettings = DEFAULT_INPUT_SETTINGS
) -> list[str]:
    """Return the lines of a text file that are not empty, in NFC and with single spaces."""
    return list(filter(None, map(_tidy, _text_of(path, input_settings).splitlines())))


def _companions(places: list[Path], named: list[Path]) -> list[Path]:
    """Return the images and transcriptions that lie beside, and belong to, files named alone."""
    alone, known = {place for place in places if not place.is_dir()}, set(named)
    found = []
    for folder in sorted({place.parent for place in alone}):
        beside = sorted(folder.iterdir())
        index = ImageIndex(filter(is_image, sorted(beside, key=lambda file: file not in alone)))
        for file in transcriptions_among(beside):
            if (match := index.named_like(file)) and (file in alone or match[0] in alone):
                found += [file, match[0]]
    return [file for file in dict.fromkeys(found) if file not in known]


def _read(
    file: Path, match: tuple[Path, int] | None, index: ImageIndex, input_settings: InputSettings
) -> list[Truth] | None:
    """Return the pages of a transcription that have text, or None if its image is not found."""
    if ending_of(file) != ".xml":
        if not match:
            return None
        text = _text_of(file, input_settings)
        texts = text.split("\f") if match[0].suffix.lower() in PAGED_SUFFIXES else [text]
        transcript = Transcript([list(map(TruthLine, each.splitlines())) for each in texts])
    else:
        try:
            found = read_transcript(
                _text_of(file, input_settings), str(file), input_settings.limits
            )
        except DocumentError:
            if match:
                raise
            return None
        if not found:  # metadata, such as the METS that comes with an export
            return []
        transcript = found
    if not (match := _image_of(transcript, file, match, index)):
        return None
    image, first = match
    truths = (
        Truth(image, _tidy_lines(own), n, input_settings, drawn=_if_drawn(own))
        for n, own in enumerate(transcript.pages, first)
    )
    return [truth for truth in truths if truth.lines]


def _image_of(
    transcript: Transcript, file: Path, match: tuple[Path, int] | None, index: ImageIndex
) -> tuple[Path, int] | None:
    """Return the image of a transcription and the number of its first page, or None.

    The file's own name counts before the image name that it states, which is often out of date.
    """
    image = match[0] if match else index.nearest(transcript.image_name, file)
    if not image and transcript.source and transcript.source.is_file():
        image = transcript.source
    if image and transcript.source and transcript.source.name == image.name:
        return image, transcript.page
    return match or ((image, 1) if image else None)


def _text_of(path: Path, input_settings: InputSettings) -> str:
    try:
        with path.open("rb") as file:
            return read_text(file, str(path), input_settings)
    except OSError as error:
        raise TruthError(
            f"{path}: {error.strerror}. Check the path and its permissions."
        ) from error


def _if_drawn(lines: list[TruthLine]) -> tuple[TruthLine, ...]:
    are_placed = all(line.baseline is not None or line.outline is not None for line in lines)
    return tuple(lines) if are_placed and len(lines) >= _FEWEST_DRAWN else ()


def _tidy_lines(lines: list[TruthLine]) -> tuple[TruthLine, ...]:
    tidied = (line._replace(text=_tidy(line.text)) for line in lines)
    return tuple(line for line in tidied if line.text)


def _tidy(text: str) -> str:
    return " ".join(unicodedata.normalize("NFC", _INVISIBLE.sub("", text)).split())
