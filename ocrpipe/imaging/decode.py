"""Open a scan of any format, and decode its pages one at a time."""

import hashlib
import re
import threading
import weakref
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from functools import cached_property, partial
from pathlib import Path
from typing import BinaryIO, Protocol

from PIL import Image, UnidentifiedImageError

from ocrpipe.errors import ScanError
from ocrpipe.imaging.colour import plain_picture, to_grey
from ocrpipe.imaging.raster import RasterPages
from ocrpipe.io.limits import DEFAULT_INPUT_SETTINGS, InputSettings
from ocrpipe.runtime.arrays import Grey
from ocrpipe.runtime.messages import printable

PAGED_SUFFIXES = frozenset({".pdf", ".tif", ".tiff", ".btf", ".ptif"})
SCAN_SUFFIXES = PAGED_SUFFIXES | {
    *(".bmp", ".gif", ".j2k", ".jp2", ".jpx", ".jpeg", ".jpg", ".png", ".webp"),
    *(".pbm", ".pgm", ".pnm", ".ppm"),
}
_NEARLY_SQUARE, _LONGEST_PIXEL = 1.1, 4.5
SIGNATURE_BYTES = 16
_SIGNATURES = re.compile(
    rb"II[*+]\0|MM\0[*+]|\xff\xd8\xff|\x89PNG|\0\0\0\x0cjP  |\xff\x4f\xff\x51|RIFF....WEBP"
    rb"|GIF8[79]a|BM....\0\0\0\0|%PDF-",
    re.DOTALL,
)
# PDFium is not thread-safe, and neither are the settings that are changed for Pillow.
DECODER_LOCK = threading.RLock()


class Pages(Protocol):
    """The decoder of one kind of file. Its pages are indexed from 0."""

    media_type: str

    def __len__(self) -> int: ...
    def picture(self, index: int, check_size: Callable[[int, int], None]) -> Image.Image: ...
    def resolution(self, index: int) -> tuple[float, float]: ...
    def close(self) -> None: ...


class Scan:
    """An open image or PDF file, whose pages are counted from 1.

    Any fault of the file raises `ScanError`. The file is closed when this object is dropped.
    """

    def __init__(
        self, file: BinaryIO, name: str, input_settings: InputSettings = DEFAULT_INPUT_SETTINGS
    ) -> None:
        self._file, self.name, self.limits = file, printable(name), input_settings.limits
        try:
            self._pages = self._open(input_settings.password)
        except ScanError:
            file.close()
            raise
        weakref.finalize(self, _close, self._pages)
        if len(self) > self.limits.pages:
            raise ScanError(f"{self.name}: the number of pages is {self.limits.exceeded('pages')}")

    @classmethod
    def open(cls, path: Path, input_settings: InputSettings = DEFAULT_INPUT_SETTINGS) -> "Scan":
        return cls(open_file(path), str(path), input_settings)

    def __len__(self) -> int:
        return len(self._pages)

    @property
    def media_type(self) -> str:
        return self._pages.media_type

    @cached_property
    def sha256(self) -> str:
        digest, file = hashlib.sha256(), self.rewound()
        while block := file.read(1 << 20):
            digest.update(block)
        return digest.hexdigest()

    def rewound(self) -> BinaryIO:
        """Return the underlying file, positioned at its start."""
        self._file.seek(0)
        return self._file

    def where(self, page: int) -> str:
        """Return the file's name for a message, with the page number if it has several pages."""
        return self.name if len(self) == 1 else f"{self.name}, page {page}"

    def keep_size(self, page: int, size: tuple[int, int]) -> None:
        """Render a PDF's page at this width and height from now on. An image has its own size.

        Stored positions are in the pixels of the page as it was read, and another release may have
        chosen another resolution.
        """
        if (sizes := getattr(self._pages, "sizes", None)) is not None:
            sizes[page - 1] = size

    def picture(self, page: int = 1) -> Image.Image:
        """Return a page in mode L or RGB, turned by its orientation tag as a viewer shows it."""
        with self._decoding(page):
            picture = plain_picture(self._pages.picture(page - 1, partial(self._check_size, page)))
            return picture.copy() if len(self) > 1 else picture

    def grey(self, page: int = 1) -> Grey:
        """Return a page, turned like `picture`, as a (rows, columns) array of uint8."""
        with self._decoding(page):
            return to_grey(self._pages.picture(page - 1, partial(self._check_size, page)))

    def resolution(self, page: int = 1) -> tuple[float, float]:
        """Return the dots per inch across and down that the file claims, or zeros if none."""
        with self._decoding(page):
            return self._pages.resolution(page - 1)

    def pixel_aspect(self, page: int = 1) -> float:
        """Return a pixel's height over its width, as the file claims: 2 in a coarse fax."""
        across, down = self.resolution(page)
        aspect = across / down if across and down else 1.0
        return aspect if _NEARLY_SQUARE < max(aspect, 1 / aspect) < _LONGEST_PIXEL else 1.0

    def _open(self, password: str | None) -> Pages:
        with _explained(self.name):
            if not (head := self.rewound().read(1024)):
                raise ScanError(f"{self.name}: the file is empty. Copy it again.")
            if head.startswith(b"%PDF-") or (b"%PDF-" in head and not looks_like_scan(head)):
                return self._open_pdf(password)
            try:
                return RasterPages(self.rewound(), self.limits.pages)
            except UnidentifiedImageError as error:
                if head.startswith((b"II", b"MM")) and looks_like_scan(head):
                    from ocrpipe.imaging.rare_tiff import RareTiffPages  # slow to import

                    return RareTiffPages(self.rewound(), self.limits.pages)
                if looks_like_scan(head):
                    raise ValueError("its header is incomplete") from error
                raise ScanError(
                    f"{self.name}: not a readable image. Copy it again, or save it as TIFF, PNG "
                    "or JPEG."
                ) from error

    def _open_pdf(self, password: str | None) -> Pages:
        from ocrpipe.imaging.pdf import PasswordError, PdfPages  # slow to import

        try:
            return PdfPages(self.rewound(), password)
        except PasswordError as error:
            advice = "The password is wrong; check" if password else "Give its password with"
            raise ScanError(f"{self.name}: the PDF is encrypted. {advice} --password.") from error

    @contextmanager
    def _decoding(self, page: int) -> Iterator[None]:
        if not 1 <= page <= len(self):
            raise ScanError(f"{self.name}: there is no page {page}. Choose 1 to {len(self)}.")
        with _explained(self.where(page)):
            yield

    def _check_size(self, page: int, width: int, height: int) -> None:
        if (megapixels := width * height / 1e6) > self.limits.megapixels:
            raise ScanError(
                f"{self.where(page)}: it has {megapixels:.4g} megapixels, "
                f"{self.limits.exceeded('megapixels')}"
            )


def looks_like_scan(head: bytes) -> bool:
    """Return whether `head`, a file's first `SIGNATURE_BYTES`, begins a known image or a PDF."""
    return bool(_SIGNATURES.match(head))


def open_file(path: Path) -> BinaryIO:
    """Open a regular file for reading, or raise `ScanError` with the reason."""
    where = printable(str(path))
    try:
        if path.exists() and not path.is_file():  # reading a pipe or a device might never end
            raise ScanError(f"{where}: not a regular file. Name an image file.")
        return path.open("rb")
    except OSError as error:
        raise ScanError(
            f"{where}: {error.strerror}. Check the path and its permissions."
        ) from error


def _close(pages: Pages) -> None:
    with DECODER_LOCK:
        pages.close()


@contextmanager
def _explained(where: str) -> Iterator[None]:
    """Hold the decoders' lock for the block, and turn any failure into a `ScanError`."""
    try:
        with DECODER_LOCK:
            yield
    except ScanError:
        raise
    except MemoryError as error:
        raise ScanError(f"{where}: there is too little memory for it. Reduce it.") from error
    except Exception as error:  # decoders raise many types on damaged data
        raise ScanError(
            f"{where}: the file is damaged or cut short ({error}). Copy it again."
        ) from error
