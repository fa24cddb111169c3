"""Convert images in any of Pillow's modes to 8-bit grey or RGB."""

import numpy as np
from PIL import Image

from ocrpipe.imaging.stamps import remove_stamps
from ocrpipe.runtime.arrays import Grey, Ints
from ocrpipe.runtime.kernels import compiled

ORIENTATION = 274  # the tag, in EXIF and TIFF
_STRIP_PIXELS = 250_000  # converted at a time, so that the copies stay in the processor's cache


def plain_picture(image: Image.Image) -> Image.Image:
    """Return `image` in 8-bit mode L or RGB, with any transparent parts as white paper."""
    if _is_deep(image):
        return Image.fromarray(to_grey(image))
    if image.has_transparency_data:
        paper = Image.new("RGBA", image.size, "white")
        return Image.alpha_composite(paper, image.convert("RGBA")).convert("RGB")
    if image.mode in ("L", "RGB"):
        return image
    return image.convert("L" if image.mode == "1" else "RGB")


def to_grey(image: Image.Image) -> Grey:
    """Return `image` as a (rows, columns) array of uint8, in which 255 is white.

    A colour pixel becomes the darker of its red and green, so red and blue inks stay dark, and
    yellow stains stay light. Coloured stamps over black writing are removed.
    """
    rows = max(1, _STRIP_PIXELS // max(image.width, 1))
    boxes = [
        (0, top, image.width, min(top + rows, image.height)) for top in range(0, image.height, rows)
    ]
    grey = np.empty((image.height, image.width), np.uint8)
    if _is_deep(image):
        brightest = max(float(np.nan_to_num(np.asarray(image.crop(box))).max()) for box in boxes)
        step = _grey_step(brightest, is_float=image.mode == "F")
    for box in boxes:
        strip = image.crop(box)
        if _is_deep(image):
            grey[box[1] : box[3]] = (np.nan_to_num(np.asarray(strip)) / step).clip(0, 255)
        elif strip.mode == "1" and not strip.has_transparency_data:
            grey[box[1] : box[3]].ravel()[:] = np.frombuffer(strip.tobytes("raw", "L"), np.uint8)
        elif _is_opaque_rgba(strip) or (strip := plain_picture(strip)).mode == "RGB":
            pixels = np.frombuffer(strip.tobytes("raw", strip.mode.ljust(4, "X")), "<u4")
            _darker_of_red_and_green(pixels, grey[box[1] : box[3]].ravel())
        else:
            grey[box[1] : box[3]] = np.asarray(strip)
    if image.mode == "RGB":
        remove_stamps(image, grey)
    return grey


@compiled
def _darker_of_red_and_green(pixels: Ints, grey: Grey) -> None:
    for index in range(len(grey)):
        grey[index] = min(np.uint8(pixels[index]), np.uint8(pixels[index] >> 8))


def _is_opaque_rgba(image: Image.Image) -> bool:
    return image.mode == "RGBA" and image.getchannel("A").getextrema()[0] == 255


def _is_deep(image: Image.Image) -> bool:
    return image.mode.startswith(("I", "F"))


def _grey_step(brightest: float, is_float: bool) -> float:
    """Return how many levels of an image with more than 8 bits make one 8-bit level.

    Scanners put 8 to 16 bits in these modes, and the brightest pixel tells how many. Dropping whole
    bits gives back exactly the 8-bit image that a deep one was made from.
    """
    if is_float and brightest <= 1:
        return 1 / 256
    bits = max(8, int(brightest).bit_length())
    return float(2 ** (bits + bits % 2 - 8))
