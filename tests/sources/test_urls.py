import io
import re
import zipfile

import pytest

from benchmarks.web_server import Reply, redirect
from ocrpipe.errors import ScanError
from ocrpipe.io.limits import DEFAULT_INPUT_SETTINGS
from tests.libraries import ImageServer, encoded, found, manifest, mets, picture

SCAN = encoded(picture())


def zipped(method=zipfile.ZIP_DEFLATED):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as book:
        book.writestr("film.txt", bytes(8_000_000), zipfile.ZIP_STORED)
        book.writestr("1.jpg", SCAN)
        book.writestr("2", SCAN)
    return file.getvalue()


def content(source):
    scan = source.location.scan(DEFAULT_INPUT_SETTINGS)
    return scan.rewound().read()


@pytest.mark.parametrize("path", ["/bitstreams/12/download", "/page.xml", "/page.zip", "/a.pdf"])
@pytest.mark.parametrize("kind", ["scan", "zip", "iiif", "mets"])
def test_what_an_address_holds_is_told_by_its_content(site, path, kind):
    image = site.add("/1.jpg", SCAN)
    bodies = {"scan": SCAN, "iiif": manifest({"@id": image}), "mets": mets(DEFAULT=image)}
    sources = found(site.add(path, bodies.get(kind) or zipped()))
    assert list(map(content, sources)) == [SCAN] * (2 if kind == "zip" else 1)


def test_only_the_needed_parts_of_a_zip_are_fetched_if_the_server_sends_ranges(site):
    data, sent = zipped(), []

    def answer(request):
        first, last = map(int, re.findall(r"\d+", request.headers["Range"] or "0 1"))
        sent.append(last + 1 - first)
        headers = {"Content-Range": f"bytes {first}-{last}/{len(data)}"}
        return Reply(data[first : last + 1], 206, headers)

    url = site.add("/book.zip", lambda r: answer(r) if "Range" in r.headers else Reply(data))
    sources = found(url)
    assert [source.name for source in sources] == ["book.zip/1.jpg", "book.zip/2"]
    assert list(map(content, sources)) == [SCAN] * 2
    assert 0 < sum(sent) < len(data) / 4


def test_a_zip_that_could_unpack_without_bound_is_not_read_from_the_web(site):
    [source] = found(site.add("/book.zip", zipped(zipfile.ZIP_BZIP2)))
    assert "bzip2 or LZMA is not read from the web" in source.problem


def test_relative_links_start_from_the_last_address(site):
    site.add("/store/7/images/1.jpg", SCAN)
    site.add("/store/7/mets.xml", mets(DEFAULT="images/1.jpg"))
    [page] = found(url := site.add("/handle/7", redirect("/store/7/mets.xml")))
    assert (content(page), page.volume) == (SCAN, url)


def test_a_long_list_of_images_is_not_fetched_twice(site):
    assert len(found(*(site.add(f"/{n}.jpg", SCAN) for n in range(9)))) == 9
    assert len(site.requests) == 1


def test_iiif_images_that_are_named_one_by_one_have_distinct_names(site):
    urls = [site.add(f"/f{n}/", ImageServer(picture())) + "full/max/0/default.jpg" for n in (1, 2)]
    assert [re.sub("-.{6}", "", each.name) for each in found(*urls)] == ["f1.jpg", "f2.jpg"]


def test_a_file_of_an_unknown_kind_is_not_taken_for_a_manifest(site):
    [source] = found(site.add("/download", b"AT&TFORM\0\0\xa1\xfeDJVU"))
    with pytest.raises(ScanError, match="not a readable image"):
        content(source)
