"""Open image files and turn their pages into grey arrays."""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

import numpy as np
from PIL import Image, ImageChops, ImageOps, UnidentifiedImageError

from ocrpipe.arrays import Grey
from ocrpipe.errors import ScanError

IMAGE_SUFFIXES = frozenset(
    {".bmp", ".gif", ".j2k", ".jp2", ".jpeg", ".jpg", ".png", ".tif", ".tiff", ".webp"}
    | {".pbm", ".pgm", ".pnm", ".ppm"}
)
# Named, because some of Pillow's other readers hand the file to an outside program.
_FORMATS = ("BMP", "GIF", "JPEG", "JPEG2000", "PNG", "PPM", "TIFF", "WEBP")
_TIFF_SUBFILE_TYPE, _REDUCED_COPY = 254, 1


class Scan:
    """An image file's bytes, decoded one page at a time."""

    def __init__(self, data: bytes, name: str) -> None:
        self.data, self.name = data, name
        if not data:
            raise ScanError(f"{name}: the file is empty. Copy it again.")
        if data.startswith(b"%PDF"):
            raise ScanError(f"{name}: PDF is not supported. Save its pages as TIFF, PNG or JPEG.")
        with _explained(name):
            self._image = Image.open(io.BytesIO(data), formats=_FORMATS)
            self._frames = _page_frames(self._image)

    @classmethod
    def open(cls, path: Path) -> "Scan":
        return cls(read_scan_bytes(path), str(path))

    def __len__(self) -> int:
        return len(self._frames)

    def picture(self, page: int = 1) -> Image.Image:
        """The page, counted from 1, as a viewer shows it: turned by its EXIF tag, in L or RGB."""
        if not 1 <= page <= len(self):
            raise ScanError(f"{self.name}: there is no page {page}. Choose 1 to {len(self)}.")
        with _explained(self.name if len(self) == 1 else f"{self.name}, page {page}"):
            self._image.seek(self._frames[page - 1])
            return plain_picture(ImageOps.exif_transpose(self._image))

    def grey(self, page: int = 1) -> Grey:
        return to_grey(self.picture(page))


def read_scan_bytes(path: Path) -> bytes:
    try:
        if path.exists() and not path.is_file():  # reading a pipe or a device might never end
            raise ScanError(f"{path}: not a regular file. Name an image file.")
        return path.read_bytes()
    except OSError as error:
        raise ScanError(f"{path}: {error.strerror}. Check the path and its permissions.") from error


def plain_picture(image: Image.Image) -> Image.Image:
    """Reduce any Pillow mode to 8-bit L or RGB, with transparent parts as white paper."""
    if image.mode.startswith(("I", "F")):
        values = np.asarray(image, dtype=np.float32)
        # Scanners put 10 to 16 bits in these modes; the brightest pixel tells the range.
        scaled = values.clip(min=0) * (255 / max(float(values.max()), 1e-6))
        return Image.fromarray(scaled.round().astype(np.uint8))
    if image.has_transparency_data:
        paper = Image.new("RGBA", image.size, "white")
        return Image.alpha_composite(paper, image.convert("RGBA")).convert("RGB")
    if image.mode in ("L", "RGB"):
        return image
    return image.convert("L" if image.mode == "1" else "RGB")


def to_grey(picture: Image.Image) -> Grey:
    """The darker of red and green: red and blue inks stay dark, and yellow stains stay light."""
    if picture.mode == "L":
        return np.asarray(picture)
    return np.asarray(ImageChops.darker(picture.getchannel("R"), picture.getchannel("G")))


def _page_frames(image: Image.Image) -> list[int]:
    """Only in a TIFF are further frames pages; elsewhere they are previews or animation."""
    if image.format != "TIFF":
        return [0]
    frames = []
    for frame in range(getattr(image, "n_frames", 1)):
        image.seek(frame)
        if not image.getexif().get(_TIFF_SUBFILE_TYPE, 0) & _REDUCED_COPY:
            frames.append(frame)
    return frames or [0]


@contextmanager
def _explained(where: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="PIL")  # about odd tags, which do no harm
            yield
    except UnidentifiedImageError as error:
        raise ScanError(
            f"{where}: not a readable image. Copy it again, or save it as TIFF, PNG or JPEG."
        ) from error
    except Image.DecompressionBombError as error:
        raise ScanError(f"{where}: the image has too many pixels. Reduce or split it.") from error
    except Exception as error:  # decoders raise many types on damaged data
        raise ScanError(f"{where}: the image is damaged ({error}). Copy it again.") from error
