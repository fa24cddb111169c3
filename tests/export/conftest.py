import shutil

import numpy as np
import pikepdf
import pytest
from PIL import Image

from ocrpipe import read_page
from tests.archives import export, ingest
from tests.commands import PAGE
from tests.export.red_word import ODD_NAME


@pytest.fixture(scope="session")
def exported(tmp_path_factory, scheduler):
    """An archive with every export. Its pages have one red word, "keeper", to look for."""
    folder = tmp_path_factory.mktemp("exported")
    (scans := folder / "scans").mkdir()
    shutil.copy(PAGE, scans)
    with Image.open(PAGE) as scan:
        grey = np.array(scan.convert("L"))
    left, top, right, bottom = read_page(PAGE, "latin").lines[0].words[2].box
    colour = np.dstack([grey] * 3)
    colour[top:bottom, left:right, 0] = 255
    page = Image.fromarray(colour)
    page.save(scans / ODD_NAME)
    paper = (int(np.median(grey)),) * 3
    page.rotate(4, Image.Resampling.BICUBIC, expand=True, fillcolor=paper).save(
        scans / "skewed.png"
    )
    page.rotate(90, expand=True).save(scans / "sideways.png")
    exif = Image.Exif()
    exif[274] = 6
    page.rotate(90, expand=True).save(scans / "tagged.jpg", exif=exif, quality=95, subsampling=0)
    page.save(scans / "book.tif", save_all=True, append_images=[Image.new("1", (99, 99), 1)])
    page.rotate(180).save(scans / "turned.pdf", resolution=150, quality=95)
    with pikepdf.open(scans / "turned.pdf", allow_overwriting_input=True) as pdf:
        pdf.pages[0].Rotate = 270
        pdf.pages[0].CropBox = [10, 12, 520, 380]
        pdf.save()
    assert not ingest(folder / "archive", scheduler, scans).failures
    assert not export(folder / "archive", "all").failures
    return folder / "archive"
