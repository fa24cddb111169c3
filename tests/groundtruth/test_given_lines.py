import pytest

from ocrpipe.errors import ScanError
from ocrpipe.groundtruth.given_lines import drawn_page
from ocrpipe.io.limits import InputSettings, Limits
from ocrpipe.sources.location import Location

LINE = '<TextLine><Coords points="1,1 8,2"/></TextLine>'


def drawn(folder, xml, **limits):
    (folder / "f.xml").write_text(f"<PcGts>{xml}</PcGts>")
    return drawn_page(Location(str(folder / "f.png")), 1, InputSettings(limits=Limits(**limits)))


def test_a_regions_text_adds_no_lines(tmp_path):
    text = "<TextEquiv><Unicode>one\ntwo</Unicode></TextEquiv>"
    assert len(drawn(tmp_path, f"<Page><TextRegion>{LINE}{text}</TextRegion></Page>").lines) == 1


@pytest.mark.parametrize("limit", ["lines", "pages"])
def test_too_many_lines_or_pages_are_refused(tmp_path, limit):
    pages = f"<Page>{LINE * 3}</Page>" * 3
    assert len(drawn(tmp_path, pages, **{limit: 3}).lines) == 3
    with pytest.raises(ScanError, match=f"has 3 {limit}"):
        drawn(tmp_path, pages, **{limit: 2})
