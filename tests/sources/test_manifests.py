import json
import shutil
import threading
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ocrpipe import stored_pages
from ocrpipe.archive.plan import sources_in
from ocrpipe.io.limits import DEFAULT_INPUT_SETTINGS, InputSettings, Limits
from ocrpipe.sources.iiif import iiif_listing
from tests.archives import ingest
from tests.commands import PAGE, error_rate

METS = """<mets xmlns="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink"><fileSec>
<fileGrp USE="THUMBS"><file ID="t" MIMETYPE="image/jpeg"><FLocat x:href="s.jpg"/></file></fileGrp>
<fileGrp USE="MAX"><file ID="a" MIMETYPE="image/jpeg"><FLocat x:href="{}"/></file>
<file ID="z" MIMETYPE="image/jpeg"><FLocat x:href="file://./images/z%20z.jpg"/></file></fileGrp>
<fileGrp USE="FULLTEXT"><file ID="x" MIMETYPE="text/xml"><FLocat x:href="a.xml"/></file></fileGrp>
</fileSec><structMap TYPE="PHYSICAL"><div>
<div ORDER="10"><fptr FILEID="t"/><fptr FILEID="x"/><fptr FILEID="a"/></div>
<div ORDER="9"><fptr><area FILEID="z"/></fptr></div></div></structMap></mets>"""


@pytest.fixture
def site(tmp_path):
    """The address of a server of `tmp_path`."""
    handler = partial(SimpleHTTPRequestHandler, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def version_2(*images):
    canvases = [{"width": 1100, "images": [{"resource": image}]} for image in images]
    return {"@type": "sc:Manifest", "sequences": [{"canvases": canvases}]}


def version_3(*images):
    canvases = [{"width": 1100, "items": [{"items": [{"body": image}]}]} for image in images]
    return {"type": "Manifest", "items": canvases}


def found(place, input_settings=DEFAULT_INPUT_SETTINGS):
    return list(sources_in([place], input_settings))


def test_mets_gives_the_best_image_of_each_page_in_order(tmp_path):
    (tmp_path / "mets.xml").write_text(METS.format("images/a.jpg"))
    assert [(each.name, each.location.address) for each in found(tmp_path / "mets.xml")] == [
        ("mets.xml/0001_z z.jpg", str(tmp_path / "images" / "z z.jpg")),
        ("mets.xml/0002_a.jpg", str(tmp_path / "images" / "a.jpg")),
    ]


def test_a_librarys_own_mets_is_understood(data):
    names = [each.name for each in found(data / "schemas" / "samples" / "mets.xml")]
    assert names == ["mets.xml/0001_INPUT_0017.tif", "mets.xml/0002_INPUT_0020.tif"]


def test_a_manifest_from_the_web_cannot_name_a_local_file(tmp_path, site):
    (tmp_path / "mets.xml").write_text(METS.format(PAGE.as_uri()))
    assert all("no image that may be fetched" in each.problem for each in found(f"{site}/mets.xml"))


def test_both_versions_of_iiif_are_ingested_and_a_missing_page_fails_alone(
    tmp_path, site, scheduler
):
    for path in ("old/full/full/0/default.jpg", "new/full/max/0/default.jpg", "plain.jpg"):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(PAGE, tmp_path / path)
    old = {"@id": f"{site}/old/full/200,/0/default.jpg", "service": {"@id": f"{site}/old"}}
    new = {"id": "x", "width": 9, "service": [{"id": f"{site}/new", "type": "ImageService3"}]}
    choice = {"type": "Choice", "items": [{"id": f"{site}/plain.jpg"}, {"id": "ultraviolet.jpg"}]}
    (tmp_path / "two.json").write_text(json.dumps(version_2(old, {"@id": f"{site}/lost.jpg"})))
    (tmp_path / "three.json").write_text(json.dumps(version_3(new, choice)))

    places = (f"{site}/two.json", tmp_path / "three.json")
    summary = ingest(tmp_path / "out", scheduler, *places)
    [cause] = summary.failures.values()
    assert "lost.jpg: the server answered 404" in cause
    pages = list(stored_pages(tmp_path / "out"))
    files = [name.rpartition("/")[2] for name, _, _ in pages]
    assert files == ["0001_default.jpg", "0002_plain.jpg", "0001_default.jpg"]
    assert all(error_rate(page.text) < 0.03 for _, _, page in pages)

    (tmp_path / "plain.jpg").unlink()
    assert ingest(tmp_path / "out", scheduler, *places).pages_unchanged == 3


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        ('{"type": "Canvas"}', "this is Canvas, and neither METS nor"),
        ('{"type": "Collection"}', "it lists no images"),
        ('{"type": "Manifest", "items": []}', "it lists no images"),
        ("<html/>", "this is html"),
        ("[" * 9000, "--limit xml-depth=N"),
        ("<mets>" + "<a>" * 3000, "--limit xml-depth=N"),
        ('<!DOCTYPE m [<!ENTITY a "b">]><mets>&a;</mets>', "entities"),
        (" " * 20_000, "--limit xml-mb=N"),
    ],
    ids=range(8),
)
def test_a_bad_manifest_is_refused_with_its_cause(tmp_path, site, content, cause):
    (tmp_path / "m.json").write_text(content)
    for place in (tmp_path / "m.json", f"{site}/m.json"):
        [source] = found(place, InputSettings(Limits(xml_mb=0.01)))
        assert cause in source.problem


KEYS = st.sampled_from(["items", "body", "images", "resource", "service", "id", "@id", "width"])
JSON = st.recursive(
    st.none() | st.integers() | st.text(max_size=2),
    lambda inner: st.lists(inner, max_size=2) | st.dictionaries(KEYS, inner, max_size=3),
)


@given(JSON)
def test_any_image_description_gives_one_page(image):
    [page] = iiif_listing(version_3(image)).pages
    assert all(each and isinstance(each, str) for each in page.images)
