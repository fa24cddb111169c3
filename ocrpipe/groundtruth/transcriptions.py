"""Find images that have transcriptions, and read those."""

import io
import re
from collections.abc import Iterable
from contextlib import suppress
from dataclasses import dataclass, field, replace
from pathlib import Path

import numpy as np
from striprtf.striprtf import rtf_to_text

from ocrpipe.errors import DocumentError, ScanError, TruthError
from ocrpipe.groundtruth.alto_page import HYPHENS, Transcript, TruthLine, read_transcript
from ocrpipe.groundtruth.files import (
    ImageIndex,
    ending_of,
    files_in,
    is_image,
    transcriptions_among,
    without_version,
)
from ocrpipe.groundtruth.line_images import shows_paragraph
from ocrpipe.imaging.decode import PAGED_SUFFIXES, Scan
from ocrpipe.io.documents import read_text
from ocrpipe.io.limits import DEFAULT_INPUT_SETTINGS, InputSettings
from ocrpipe.page import Layout, runs_right_to_left
from ocrpipe.runtime.messages import Say
from ocrpipe.scripts.conventions import as_printed

_INVISIBLE = re.compile("[\0-\x08\x0e-\x1b\x7f-\x84\x86-\x9f\ufffe\uffff]")
_SOFT_HYPHEN = "\u00ad"
_RTF_PAGE_BREAK = re.compile(r"(?<!\\)\\page\b ?")
_FEWEST_DRAWN = 3  # lines, on a page that shows a layout
_SHORTEST_PARAGRAPH = 25  # characters; the image of any less is taken to be one line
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
    untyped: tuple[TruthLine, ...] = ()  # the lines that have a position, but no text
    is_paragraph: bool = False  # its image shows that its one typed line is several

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
        return "line" if is_one_line and not (self.has_positions or self.is_paragraph) else "page"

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
        """Name the images and transcriptions that lack each other, and the half-typed pages."""
        for truth in self.truths:
            if truth.untyped:
                count, total = len(truth.untyped), len(truth.untyped) + len(truth.lines)
                say(f"not typed, and left out: {count} of the {total} lines of {truth.name}")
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
    typed = {without_version(truth.image) for truth in truths}
    untranscribed = [image for image in pages if without_version(image) not in typed]
    return TruthSet(truths, untranscribed, imageless, [*files, *pages])


def has_transcriptions(place: Path) -> bool:
    """Tell whether a folder holds any transcription, or a file is or has one."""
    files = list(files_in(place))
    return any(transcriptions_among([*files, *_companions([place], files)]))


def read_text_lines(
    path: Path, input_settings: InputSettings = DEFAULT_INPUT_SETTINGS
) -> list[str]:
    """Return the lines of a text file that are not empty, in NFC and with single spaces."""
    return list(filter(None, map(_tidy, _plain_text_of(path, input_settings).splitlines())))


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
        text = _plain_text_of(file, input_settings)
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
        _with_lines(Truth(image, (), number, input_settings), own)
        for number, own in enumerate(transcript.pages, first)
    )
    return [truth for truth in truths if truth.lines]


def _with_lines(truth: Truth, lines: list[TruthLine]) -> Truth:
    lines = [line._replace(text=_tidy(line.text)) for line in lines]
    if runs_right_to_left("".join(line.text for line in lines)):
        lines = _drawn_from_the_left(lines)
    typed, drawn = (line for line in lines if line.text), [x for x in lines if x.is_drawn]
    truth = replace(truth, lines=tuple(typed), drawn=_if_drawn(drawn))
    if truth.has_positions:
        return replace(truth, untyped=tuple(x for x in lines if not x.text and _is_placed(x)))
    if truth.layout == "line" and len(truth.text) >= _SHORTEST_PARAGRAPH:
        with suppress(ScanError):  # it is reported when the image is read
            grey = truth.scan().grey(truth.page)
            return replace(truth, is_paragraph=shows_paragraph(grey, len(truth.text)))
    return truth


def _drawn_from_the_left(lines: list[TruthLine]) -> list[TruthLine]:
    """Reverse the baselines that follow a right-to-left script, or they would pass for upside down.

    Which way is down shows in how the lines follow each other, so a turned page stays one.
    """
    middles = [line.baseline.mean(axis=0) for line in lines if line.baseline is not None]
    steps = np.diff(middles, axis=0) if len(middles) >= _FEWEST_DRAWN else np.array([[0, 1]])

    def from_the_left(line: TruthLine) -> TruthLine:
        if line.baseline is None:
            return line
        across, down = line.baseline[-1] - line.baseline[0]
        is_backward = np.median(steps @ [-down, across]) < 0
        return line._replace(baseline=line.baseline[::-1]) if is_backward else line

    return [*map(from_the_left, lines)]


def _image_of(
    transcript: Transcript, file: Path, match: tuple[Path, int] | None, index: ImageIndex
) -> tuple[Path, int] | None:
    """Return the image of a transcription and the number of its first page, or None.

    The file's own name counts before the image name that it states, which is often out of date.
    """
    image = match[0] if match else index.nearest(transcript.image_name, file)
    if not image and transcript.source:
        image = index.nearest(transcript.source.name, file)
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


def _plain_text_of(path: Path, input_settings: InputSettings) -> str:
    """Return a text file's text, without the markup if an editor has saved it as rich text."""
    if not (text := _text_of(path, input_settings)).lstrip().startswith("{\\rtf"):
        return text
    try:
        paged = _RTF_PAGE_BREAK.sub(r"\\'0c", text)
        plain: str = rtf_to_text(paged)  # type: ignore[no-untyped-call]
        return plain.encode("utf-16", "surrogatepass").decode("utf-16")  # RTF counts in UTF-16
    except (ValueError, LookupError) as error:
        raise TruthError(
            f"{path}: its rich text (RTF) cannot be read. Save it as plain text, in UTF-8."
        ) from error


def _is_placed(line: TruthLine) -> bool:
    return line.baseline is not None or line.outline is not None


def _if_drawn(lines: list[TruthLine]) -> tuple[TruthLine, ...]:
    return tuple(lines) if all(map(_is_placed, lines)) and len(lines) >= _FEWEST_DRAWN else ()


def _tidy(text: str) -> str:
    """Return a line as it is printed. A soft hyphen shows only at its end."""
    typed = as_printed(_INVISIBLE.sub("", text)).rstrip()
    shown = " ".join(as_printed(typed.replace(_SOFT_HYPHEN, "")).split())
    is_broken = shown and typed.endswith(_SOFT_HYPHEN) and not shown.endswith(HYPHENS)
    return f"{shown}-" if is_broken else shown
