import json
import shutil

import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.web_server import Reply
from ocrpipe import stored_pages
from ocrpipe.sources.iiif import iiif_listing
from tests.archives import ingest
from tests.commands import PAGE, error_rate
from tests.libraries import found, manifest, mets

METS = """<mets xmlns="http://www.loc.gov/METS/" xmlns:x="http://www.w3.org/1999/xlink"><fileSec>
<fileGrp USE="THUMBS"><file ID="t" MIMETYPE="image/jpeg"><FLocat x:href="s.jpg"/></file></fileGrp>
<fileGrp USE="MAX"><file ID="a" MIMETYPE="image/jpeg"><FLocat x:href="{}"/></file>
<file ID="z" MIMETYPE="image/jpeg"><FLocat x:href="file://./images/z%20z.jpg"/></file></fileGrp>
<fileGrp USE="FULLTEXT"><file ID="x" MIMETYPE="text/xml"><FLocat x:href="a.xml"/></file></fileGrp>
</fileSec><structMap TYPE="PHYSICAL"><div>
<div ORDER="10"><fptr FILEID="t"/><fptr FILEID="x"/><fptr FILEID="a"/></div>
<div ORDER="9"><fptr><area FILEID="z"/></fptr></div></div></structMap></mets>"""


SERVICE = {"type": "ImageService3"}


@pytest.fixture
def folder_url(tmp_path, site):
    """The address at which `site` serves `tmp_path`."""

    def answer(request):
        file = tmp_path / request.path[1:]
        return Reply(file.read_bytes()) if file.is_file() else Reply(status=404)

    return site.add("/", answer).rstrip("/")


def version_2(*images):
    canvases = [{"width": 1100, "images": [{"resource": image}]} for image in images]
    return {"@type": "sc:Manifest", "sequences": [{"canvases": canvases}]}


def version_3(*images):
    canvases = [{"width": 1100, "items": [{"items": [{"body": image}]}]} for image in images]
    return {"type": "Manifest", "items": canvases}


def test_mets_gives_the_best_image_of_each_page_in_order(tmp_path):
    (tmp_path / "mets.xml").write_text(METS.format("images/a.jpg"))
    assert [(each.name, each.location.address) for each in found(tmp_path / "mets.xml")] == [
        ("mets.xml/0001_z z.jpg", str(tmp_path / "images" / "z z.jpg")),
        ("mets.xml/0002_a.jpg", str(tmp_path / "images" / "a.jpg")),
    ]


def test_a_librarys_own_mets_is_understood(data):
    names = [each.name for each in found(data / "schemas" / "samples" / "mets.xml")]
    assert names == ["mets.xml/0001_INPUT_0017.tif", "mets.xml/0002_INPUT_0020.tif"]


def test_a_manifest_from_the_web_cannot_name_a_local_file(tmp_path, folder_url):
    (tmp_path / "mets.xml").write_text(METS.format(PAGE.as_uri()))
    assert all(
        "no image that may be fetched" in each.problem for each in found(f"{folder_url}/mets.xml")
    )


def test_both_versions_of_iiif_are_ingested_and_a_missing_page_fails_alone(
    tmp_path, folder_url, scheduler
):
    for path in ("old/full/full/0/default.jpg", "new/full/max/0/default.jpg", "plain.jpg"):
        (tmp_path / path).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(PAGE, tmp_path / path)
    old = {
        "@id": f"{folder_url}/old/full/200,/0/default.jpg",
        "service": {"@id": f"{folder_url}/old"},
    }
    new = {"id": "x", "width": 9, "service": [{"id": f"{folder_url}/new", "type": "ImageService3"}]}
    choice = {
        "type": "Choice",
        "items": [{"id": f"{folder_url}/plain.jpg"}, {"id": "ultraviolet.jpg"}],
    }
    (tmp_path / "two.json").write_text(
        json.dumps(version_2(old, {"@id": f"{folder_url}/lost.jpg"}))
    )
    (tmp_path / "three.json").write_text(json.dumps(version_3(new, choice)))

    places = (f"{folder_url}/two.json", tmp_path / "three.json")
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
        ("[" * 3000, "--limit xml-depth=N"),
        ("<mets>" + "<a>" * 3000, "--limit xml-depth=N"),
        ('<!DOCTYPE m [<!ENTITY a "b">]><mets>&a;</mets>', "entities"),
        ('{"type": "Mani', "the JSON is malformed"),
        ('["' + "[" * 200 + '"]', "this is JSON"),
        ("<mets " + "=" * 6000, "--limit nodes=N"),
        ("[" + "," * 6000, "--limit nodes=N"),
        (" " * 20_000, "--limit xml-mb=N"),
    ],
    ids=range(12),
)
def test_a_bad_manifest_is_refused_with_its_cause(tmp_path, folder_url, content, cause):
    (tmp_path / "m.json").write_text(content)
    for place in (tmp_path / "m.json", f"{folder_url}/m.json"):
        [source] = found(place, xml_mb=0.01, nodes=5000)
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


@pytest.mark.parametrize("version", [1, 2])
def test_a_librarys_internal_paths_give_way_to_what_can_be_fetched(tmp_path, site, version):
    master, default = tmp_path / "goobi" / "1.tif", f"{site.url}/800/1.jpg"
    others = {"THUMBS": f"{site.url}/150/1.jpg", "SHARE": f"{site.url}/300/1.jpg"}
    content = mets(version, PRESENTATION=master.as_uri(), **others, DEFAULT=default)
    (local := tmp_path / "mets.xml").write_bytes(content)
    assert [each.location.address for each in found(local)] == [default]
    master.parent.mkdir()
    master.touch()
    assert [each.location.address for each in found(local)] == [str(master)]
    [page] = found(site.add("/mets.xml", content))
    assert [each.address for each in (page.location, *page.fallbacks)] == [default, others["SHARE"]]


def test_a_thumbnail_does_not_stand_in_for_a_page_that_cannot_be_fetched(site):
    [page] = found(site.add("/m", mets(MASTER="file:///goobi/1.tif", THUMBS="1.jpg")))
    assert "no image that may be fetched (file:///goobi/1.tif)" in page.problem


@pytest.mark.parametrize(
    "reference",
    [
        *(
            PAGE.as_uri(),
            f" FILE:{PAGE}",
            f"file://localhost{PAGE}",
            str(PAGE),
            "../" * 9 + "a.jpg",
        ),
        *("s3://bucket/a.jpg", f"local://{PAGE}", f"zip://a.jpg::{PAGE.as_uri()}", "C:\\a.jpg"),
        f"simplecache::{PAGE.as_uri()}",
    ],
    ids=range(10),
)
def test_no_kind_of_link_leads_from_the_web_to_other_storage(site, reference):
    documents = (
        mets(MASTER=reference, DEFAULT=reference),
        manifest({"@id": reference, "service": {"@id": reference}}),
        collection(reference, next=reference),
    )
    for document in documents:
        sources = found(site.add("/m", document))
        assert sources
        for source in sources:
            for location in (source.location, *source.fallbacks):
                assert location.address.startswith(f"{site.url}/")


@pytest.mark.parametrize(
    ("image", "best"),
    [
        ({"@id": "/catalogue/12", "width": 300, "service": {"@id": "/s/"}}, "/s/info.json"),
        (
            {"service": [{"id": "/login", "type": "AuthProbeService2"}, {"id": "/s", **SERVICE}]},
            "/s/info.json",
        ),
        (
            {"id": "/s/0,0,50,90/20,/0/default.jpg", "service": {"id": "/s", **SERVICE}},
            "/s/0,0,50,90/max/0/default.jpg",
        ),
        ({"type": "SpecificResource", "source": {"id": "/a.jpg"}}, "/a.jpg"),
    ],
)
def test_a_canvas_gives_its_image_service_before_its_own_address(image, best):
    assert iiif_listing(version_3(image)).pages[0].images[0] == best


def collection(*members, **more):
    manifests = [{"@id": each} for each in members]
    return json.dumps({"@type": "sc:Collection", "manifests": manifests, **more}).encode()


def test_a_collection_gives_its_members_pages_once_and_a_lost_one_fails_alone(site):
    first, second = (site.add(f"/{n}/manifest", manifest({"@id": "1.jpg"})) for n in "ab")
    inner = site.add("/inner", collection(first, "/all", "/lost", next="/more"))
    site.add("/more", collection(second, first))
    one, lost, two = found(site.add("/all", collection(inner)))
    assert [one, two] == found(first, second)
    assert "answered 404" in lost.problem


def test_the_mets_of_a_periodicals_year_gives_its_issues_and_not_the_periodical(site):
    site.add("/issue", mets(DEFAULT="1.jpg"))
    year = """<mets xmlns:x="http://www.w3.org/1999/xlink"><structMap TYPE="LOGICAL">
    <div><mptr x:href="/periodical"/><div><mptr x:href="/issue"/></div></div></structMap></mets>"""
    [page] = found(site.add("/year", year.encode()))
    assert page.location.address == f"{site.url}/1.jpg"


@pytest.mark.parametrize(
    ("document", "cause"),
    [
        (lambda more: collection(more), "nested more than 20 deep"),
        (lambda more: collection(next=more), "more than 40 parts"),
        (lambda more: collection(f"/book?{more}", next=more), "--limit manifests=N"),
        (lambda more: collection(f"/book?{more}", more), "--limit collection-pages=N"),
    ],
)
def test_a_collection_without_end_is_refused(site, monkeypatch, document, cause):
    monkeypatch.setattr("ocrpipe.sources.manifests.MOST_PARTS", 40)
    site.add("/book", manifest({"@id": "1.jpg"}))
    url = site.add("/c", lambda request: Reply(document(f"/c?{len(site.requests)}")))
    [source] = found(url, manifests=30, collection_pages=5)
    assert cause in source.problem
