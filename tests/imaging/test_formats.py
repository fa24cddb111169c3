"""Real files from other programs' test suites."""

import pytest

from ocrpipe import read_page
from ocrpipe.imaging.decode import Scan
from ocrpipe.io.limits import InputSettings


def test_every_sample_decodes_with_its_number_of_pages(data):
    table = (data / "formats" / "SOURCE.md").read_text().splitlines()
    rows = [[cell.strip() for cell in row.split("|")] for row in table if row.startswith("| ")][1:]
    assert len(rows) == 28
    for _, name, _, pages, *_ in rows:
        scan = Scan.open(data / "formats" / name, InputSettings(password="password"))
        assert len(scan) == int(pages), name
        last = scan.grey(len(scan))
        assert last.min() < 128 < last.max(), name


@pytest.mark.parametrize(
    ("name", "words"),
    [
        ("g4-fillorder2.tif", "26 of 27"),
        ("g4-orientation6.tif", "This is a test file"),
        ("lzw-rgba-sideways.tif", "The quick brown dog jumped"),
        ("jpeg-scan.pdf", "Miss Watson"),
    ],
)
def test_latin_print_gives_its_text(data, name, words):
    assert words in read_page(data / "formats" / name).text
