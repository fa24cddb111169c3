"""Match transcription files with their images, in the layouts that editors export."""

import re
import unicodedata
from collections import defaultdict
from collections.abc import Iterable
from pathlib import Path, PurePosixPath

from ocrpipe.errors import TruthError
from ocrpipe.imaging.decode import SCAN_SUFFIXES
from ocrpipe.sources.folders import walk

_ENDINGS = (".xml", ".gt.txt", ".txt", ".rtf")  # an image that has several takes the first
_TOOL_SUFFIX = re.compile(r"\.(alto|page)$")
_VERSIONS = (".nrm", ".bin", ".raw", ".dew")  # of one image, as OCRopus and Calamari name them
_PAGE_SUFFIX = re.compile(r"(.+)\.p([1-9][0-9]*)")


def files_in(place: Path) -> list[Path]:
    """Return the files in a folder at any depth, or `place` itself if it is a file.

    Raises `TruthError` if it is missing, or if a folder cannot be listed.
    """
    if not place.exists():
        raise TruthError(f"{place}: no such file or folder. Check the path.")
    if not place.is_dir():
        return [place]
    found = list(walk(place))
    for folder, error in found:
        if error:
            raise TruthError(f"{folder}: {error.strerror}. Check its permissions.")
    return [file for file, _ in found]


def images_in(place: Path) -> list[Path]:
    return list(filter(is_image, files_in(place)))


def is_image(file: Path) -> bool:
    return file.suffix.lower() in SCAN_SUFFIXES


def without_version(image: Path) -> Path:
    """Return the path that x.bin.png and x.nrm.png share, or that of any other image."""
    stem = image.with_suffix("")
    return stem.with_suffix("") if stem.suffix.lower() in _VERSIONS else image


def ending_of(file: Path) -> str | None:
    """Return the file's ending, such as ".gt.txt", if it is a transcription's, or else None."""
    return next((ending for ending in _ENDINGS if file.name.lower().endswith(ending)), None)


def transcriptions_among(files: Iterable[Path]) -> list[Path]:
    """Return the files that may be transcriptions: first .xml, then .gt.txt, .txt, .rtf."""
    return sorted(filter(ending_of, files), key=lambda file: _ENDINGS.index(ending_of(file) or ""))


def has_transcriptions(place: Path) -> bool:
    """Return whether `place` holds a transcription that is named like one of its images.

    A note such as README.txt does not count, since no image has its name.
    """
    files = files_in(place)
    images = ImageIndex(filter(is_image, files))
    return any(images.named_like(file) for file in transcriptions_among(files))


class ImageIndex:
    """Finds the image that belongs to a transcription, by its name.

    Names match in any case and any Unicode normal form, with or without the image's ending.
    """

    def __init__(self, images: Iterable[Path]) -> None:
        self._by_name: dict[str, list[Path]] = defaultdict(list)
        self._folders: set[Path] = set()
        for image in images:
            self._folders.add(image.parent)
            for name in (image.name, image.stem):
                self._by_name[_key(name)].append(image)

    def named_like(self, file: Path) -> tuple[Path, int] | None:
        """Return the image and the page number that a transcription's name points to, or None."""
        name = _key(file.name)[: -len(ending_of(file) or "")]
        # Beside x.bin.png, x.txt is what OCRopus has read, and not a transcription.
        versions = [name + each for each in _VERSIONS if ending_of(file) != ".txt"]
        for each in (name, _TOOL_SUFFIX.sub("", name), *versions):
            if image := self.nearest(each, file):
                return image, 1
        if (paged := _PAGE_SUFFIX.fullmatch(name)) and (image := self.nearest(paged[1], file)):
            return image, int(paged[2])
        return None

    def nearest(self, name: str, file: Path) -> Path | None:
        """Return the image called `name` that is nearest to the transcription `file`, or None.

        That is the one beside the file, or one folder up as in Transkribus. Failing those, it is
        the one whose path is most like the file's, as images/box1/f1.jpg is like alto/box1/f1.xml.
        """
        images = self._by_name.get(_key(PurePosixPath(name.replace("\\", "/")).name), [])
        for folder in (file.parent, file.parent.parent):
            if near := [image for image in images if image.parent == folder]:
                return near[0]
        # Where a folder has images of its own, a namesake elsewhere is another book's page.
        if not images or file.parent in self._folders:
            return None
        likeness = [len(set(image.parent.parts) & set(file.parent.parts)) for image in images]
        best = max(likeness)
        return images[likeness.index(best)] if likeness.count(best) == 1 else None


def _key(name: str) -> str:
    return unicodedata.normalize("NFC", name).casefold()
