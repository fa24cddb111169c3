import io

import numpy as np
import pytest
from PIL import Image

from ocrpipe.sources.same_picture import has_signature, picture_signature
from tests.commands import EXAMPLES, PAGE
from tests.libraries import encoded

GREY = np.array(Image.open(PAGE).convert("L"))


@pytest.mark.parametrize(("format", "quality"), [("JPEG", 30), ("JPEG", 90), ("WEBP", 60)])
def test_a_picture_is_the_same_in_any_compression(format, quality):
    other = Image.open(io.BytesIO(encoded(Image.fromarray(GREY), format, quality=quality)))
    assert has_signature(np.array(other.convert("L")), picture_signature(GREY))


def test_another_page_of_the_book_is_not_the_same_nor_is_a_shifted_one():
    other = Image.open(EXAMPLES / "scans" / "page6.jpg").convert("L").resize(GREY.shape[::-1])
    for grey in (np.array(other), np.roll(GREY, 10, axis=0), np.full_like(GREY, 230)):
        assert not has_signature(grey, picture_signature(GREY))
