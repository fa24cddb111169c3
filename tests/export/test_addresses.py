from pathlib import PurePosixPath, PureWindowsPath

import pytest

from ocrpipe.export.addresses import address_of, image_name
from ocrpipe.export.volumes import Part, volumes_of
from ocrpipe.sources.location import Location
from tests.export.pages import about

IIIF = "https://library.example/iiif/f2/full/max/0/default.jpg"


@pytest.mark.parametrize(
    ("page", "name"),
    [
        (about("/scans/box/f2.tif", "box/f2.tif"), "f2.tif"),
        (about(r"C:\scans\box\f2.tif", "box/f2.tif"), "f2.tif"),
        (about("/scans/b.zip", "b.zip/in/f2.tif", member="in/f2.tif"), "f2.tif"),
        (about("/scans/b.pdf", "b.pdf", page=3, pages=9), "b.pdf_page_3.png"),
        (about(IIIF, "ms12/0002_default.jpg"), "ms12_0002_default.jpg"),
        (about("/copy/f2/default.jpg", "m.xml/0002_default.jpg"), "m.xml_0002_default.jpg"),
    ],
)
def test_each_page_has_an_image_name_of_its_own(page, name):
    assert image_name(page) == name


@pytest.mark.parametrize(
    ("address", "folder", "url"),
    [
        ("/scans/a b\\c.tif", None, "file:///scans/a%20b%5Cc.tif"),
        ("/scans/a.tif", PurePosixPath("/out/mets"), "../../scans/a.tif"),
        ("s3://box/scans/a.tif", PurePosixPath("/out/mets"), "s3://box/scans/a.tif"),
        ("s3://box/scans/a.tif", "s3://box/out/mets", "../../scans/a.tif"),
        (r"C:\scans\a b.tif", None, "file:///C:/scans/a%20b.tif"),
        (r"C:\scans\a.tif", PureWindowsPath(r"c:\out\mets"), "../../scans/a.tif"),
        (r"D:\scans\a.tif", PureWindowsPath(r"C:\out\mets"), "file:///D:/scans/a.tif"),
        (r"\\host\share\a.tif", PureWindowsPath(r"C:\out\mets"), "file://host/share/a.tif"),
    ],
)
def test_an_address_is_a_url_on_any_system(address, folder, url):
    assert address_of(Location(address), folder) == url


def test_a_member_of_a_zip_file_on_the_web_is_a_fragment():
    location = Location("https://library.example/b.zip", "f 1.tif")
    assert address_of(location) == "https://library.example/b.zip#f%201.tif"


@pytest.mark.parametrize("folder", [r"C:\scans\box", r"\\host\share\box", "/scans/box"])
def test_a_volume_is_named_after_its_folder_alone(folder):
    assert list(volumes_of([Part("f1.tif", Location("f1.tif"), 1, (1,), folder)])) == ["box"]
