"""Cut a made-up page into bands, through the same stages as a scan."""

from ocrpipe.imaging.sheet import prepare_sheet
from ocrpipe.layout.page_layout import Course, PageLayout
from ocrpipe.runtime.arrays import Grey
from ocrpipe.segment.bands import Band, cut_bands
from ocrpipe.synthesis.typeset import CleanPage


def page_bands(page: CleanPage, scan: Grey, apart: bool = False) -> list[Band]:
    """Return a band for each of `page.texts`, from a scan of that page at any resolution.

    If they are cut `apart`, each has a scale of its own, as in an image of one line.
    """
    sheet, zoom = prepare_sheet(scan, deskew=False), len(scan) / len(page.coverage)
    layout = PageLayout(sheet.darkness, sheet.to_scan, [])
    courses = [Course.over_baseline(layout.from_scan(each * zoom)) for each in page.baselines]
    together = [[each] for each in courses] if apart else [courses]
    return [band for own in together for band in cut_bands(layout, own)]
