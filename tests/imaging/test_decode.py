import io

import numpy as np
import pytest
from PIL import Image

from ocrpipe.errors import ScanError
from ocrpipe.imaging.decode import Scan

GREY = np.array([[0, 85, 255], [255, 170, 0]], np.uint8)


def saved(image, kind="PNG", **options):
    buffer = io.BytesIO()
    image.save(buffer, kind, **options)
    return buffer.getvalue()


@pytest.mark.parametrize("mode", ["L", "RGB", "RGBA", "LA", "P", "CMYK"])
def test_every_colour_mode_gives_the_same_grey(mode):
    data = saved(Image.fromarray(GREY).convert(mode), "TIFF")
    np.testing.assert_array_equal(Scan(data, "x").grey(), GREY)


def test_sixteen_bit_is_scaled_and_not_clipped():
    data = saved(Image.fromarray(GREY.astype(np.uint16) * 257))
    np.testing.assert_array_equal(Scan(data, "x").grey(), GREY)


def test_transparent_background_is_paper():
    assert Scan(saved(Image.new("RGBA", (2, 2), (0, 0, 0, 0))), "x").grey().min() == 255


def test_red_ink_is_dark_and_a_yellow_stain_is_light():
    colours = Image.fromarray(np.array([[[220, 40, 40], [230, 220, 120]]], np.uint8))
    assert Scan(saved(colours), "x").grey().tolist() == [[40, 220]]


def test_exif_rotation_is_applied():
    exif = Image.Exif()
    exif[274] = 6
    data = saved(Image.fromarray(GREY), exif=exif)
    np.testing.assert_array_equal(Scan(data, "x").grey(), np.rot90(GREY, -1))


def test_each_frame_of_a_tiff_is_a_page():
    more = [Image.fromarray(255 - GREY)]
    scan = Scan(saved(Image.fromarray(GREY), "TIFF", save_all=True, append_images=more), "x")
    assert len(scan) == 2
    np.testing.assert_array_equal(scan.grey(2), 255 - GREY)
    with pytest.raises(ScanError, match="no page 3"):
        scan.grey(3)


@pytest.mark.parametrize(
    ("data", "cause"),
    [
        (b"", "empty"),
        (b"plain text", "not a readable image"),
        (b"%PDF-1.4", "PDF is not supported"),
        (saved(Image.effect_noise((200, 200), 50), "JPEG")[:2000], "damaged"),
    ],
    ids=["empty", "text", "pdf", "truncated"],
)
def test_a_bad_file_is_named_with_its_cause(data, cause):
    with pytest.raises(ScanError, match=f"f12.jpg: .*{cause}"):
        Scan(data, "f12.jpg").grey()
