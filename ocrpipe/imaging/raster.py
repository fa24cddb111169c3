"""Decode the pages of an image file with Pillow."""

import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from itertools import count
from typing import BinaryIO

from PIL import Image, ImageChops, ImageOps, TiffImagePlugin, UnidentifiedImageError

from ocrpipe.imaging.colour import ORIENTATION, plain_picture

# Named, because some of Pillow's other readers hand the file to an outside program.
# The last two are last because Pillow imports all its readers to find them.
_FORMATS = (
    "BMP",
    "GIF",
    "JPEG",
    "PNG",
    "PPM",
    TiffImagePlugin.TiffImageFile.format,
    "JPEG2000",
    "WEBP",
)
_SUBFILE_TYPE, _REDUCED_COPY_OR_MASK = 254, 0b101
_PHOTOMETRIC, _MIN_IS_WHITE = 262, 0
_BITS, _PLANAR, _SEPARATE_PLANES = 258, 284, 2
_LARGEST_JPEG_2000 = 60_000_000  # pixels: its decoder takes some 20 bytes for each


class RasterPages:
    """The decoder of ordinary image files. It implements `decode.Pages`."""

    def __init__(self, file: BinaryIO, most_pages: float) -> None:
        """Open the file and count its pages, stopping one page after `most_pages`."""
        self._file = file
        with _without_pillow_limit():
            self._image = Image.open(file, formats=_FORMATS)
            tags = getattr(self._image, "tag_v2", {})
            if tags.get(_PLANAR) == _SEPARATE_PLANES and max(tags.get(_BITS, [1])) > 8:
                raise UnidentifiedImageError  # Pillow would take each byte for a pixel
            self._frames = _page_frames(self._image, most_pages)
        # Cameras add a preview to their JPEG files, which Pillow then calls MPO.
        kind = "JPEG" if self._image.format == "MPO" else str(self._image.format)
        self.media_type = Image.MIME[kind]

    def __len__(self) -> int:
        return len(self._frames)

    def picture(self, index: int, check_size: Callable[[int, int], None]) -> Image.Image:
        """Return a page, turned by its orientation tag as a viewer shows it.

        The image stays valid only until the next call.
        """
        with _without_pillow_limit():
            image = self._seek(index)
            check_size(*(size := image.size))
            if image.format == "JPEG2000" and size[0] * size[1] > _LARGEST_JPEG_2000:
                image.reduce = 1  # type: ignore[method-assign, assignment]
                image.load()
                return image.resize(size, Image.Resampling.BILINEAR)
            image.load()
            ImageOps.exif_transpose(image, in_place=True)
            is_inverted = image.getexif().get(_PHOTOMETRIC) == _MIN_IS_WHITE
            if is_inverted and image.format == "TIFF" and image.mode.startswith(("I", "F")):
                return ImageChops.invert(plain_picture(image))  # Pillow does it only up to 8 bits
            return image

    def resolution(self, index: int) -> tuple[float, float]:
        """Return the dots per inch across and down that the file states, or zeros."""
        with _without_pillow_limit():
            image = self._seek(index)
            across, down = image.info.get("dpi") or image.info.get("resolution") or (0, 0)
            # PNG would decode itself to look for an orientation.
            is_turned = image.format != "PNG" and image.getexif().get(ORIENTATION) in (5, 6, 7, 8)
        across, down = (float(each) if each > 0 else 0.0 for each in (across, down))
        return (down, across) if is_turned else (across, down)

    def close(self) -> None:
        self._file.close()

    def _seek(self, index: int) -> Image.Image:
        """Return Pillow's image, positioned at the page `index`.

        A file of one page is opened afresh, so that its pixels are freed when the caller drops
        them.
        """
        if len(self._frames) == 1:
            image = Image.open(self._file, formats=_FORMATS)
        else:
            image = self._image
            for key in ("dpi", "resolution"):  # a frame without them would inherit them
                if image.tell() != self._frames[index]:
                    image.info.pop(key, None)
        image.seek(self._frames[index])
        return image


def _page_frames(image: Image.Image, most: float) -> list[int]:
    """Return the numbers of Pillow's frames that are pages.

    Only in a TIFF are further frames pages; elsewhere they are previews or animation.
    """
    if image.format != "TIFF":
        return [0]
    frames = []
    for frame in count():
        try:
            image.seek(frame)
            if not image.getexif().get(_SUBFILE_TYPE, 0) & _REDUCED_COPY_OR_MASK:
                frames.append(frame)
        except EOFError:
            break
        except Exception:  # listed, so that it fails alone when its turn comes
            frames.append(frame)
            if image.tell() != frame:
                break
        if len(frames) > most or frame > 20 * most:
            break
    image.seek(0)
    return frames or [0]


@contextmanager
def _without_pillow_limit() -> Iterator[None]:
    """Lift Pillow's limit on pixels for the block, and then restore it.

    That limit is lower than ours, and belongs to the whole process.
    """
    theirs, Image.MAX_IMAGE_PIXELS = Image.MAX_IMAGE_PIXELS, None
    try:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", module="PIL")  # about odd tags, which do no harm
            yield
    finally:
        Image.MAX_IMAGE_PIXELS = theirs
