"""Ingesting from servers that are busy, that fail, or whose bytes change."""

import itertools
import threading
import time
from dataclasses import replace
from datetime import date

import pytest

from benchmarks.web_server import Reply, redirect
from ocrpipe import stored_pages
from ocrpipe.archive import plan
from ocrpipe.archive.catalog_file import open_catalog
from ocrpipe.archive.folder import Archive
from ocrpipe.archive.record import Record
from ocrpipe.archive.same_scan import PICTURE, is_same_scan
from ocrpipe.archive.verify import verify_archive
from ocrpipe.cluster.choice import ClusterChoice
from ocrpipe.io.limits import DEFAULT_INPUT_SETTINGS
from ocrpipe.jobs.options import RereadOptions
from ocrpipe.jobs.reread import run_reread
from tests.archives import export, ingest
from tests.libraries import ImageServer, encoded, manifest, mets, picture

SCAN = encoded(picture())


@pytest.fixture
def out(tmp_path):
    return tmp_path / "out"


def sizes(out):
    return {name.rpartition("/")[2]: page.width for name, _, page in stored_pages(out)}


def book(site, answer, pages):
    folder = site.add("/images/", answer)
    return site.add("/book", manifest(*({"@id": f"{folder}{n}.jpg"} for n in range(pages))))


def test_workers_share_a_hosts_limit_and_its_pause(site, out, scheduler):
    alone, times, overlaps = threading.Lock(), [], []

    def answer(request):
        overlaps.append(alone.locked())
        with alone:
            times.append(time.monotonic())
            time.sleep(0.1)
            return Reply(b"", 429, {"Retry-After": "1"}) if len(times) == 3 else Reply(SCAN)

    result = ingest(out, scheduler, book(site, answer, 8), limits=["connections=1"])
    assert (result.pages_read, result.failures, any(overlaps)) == (8, {}, False)
    assert times[3] >= times[2] + 1


def test_a_page_is_not_given_up_while_its_server_fails(site, out, scheduler):
    url = book(site, Reply(status=500), 1)
    [cause] = ingest(out, scheduler, url).failures.values()
    assert "answered 500" in cause
    with open_catalog(Archive.open(out)) as catalog:
        assert [entry.attempts for entry in catalog.files()] == [0]
    site.add("/images/", SCAN)
    assert ingest(out, scheduler, url).pages_read == 1


def test_a_page_that_is_refused_is_left_only_until_the_next_day(site, out, scheduler, monkeypatch):
    url = book(site, Reply(status=403), 1)
    assert [ingest(out, scheduler, url).files_left for _ in range(4)] == [0, 0, 0, 1]
    site.add("/images/", SCAN)
    monkeypatch.setattr(plan, "date", type("Later", (), {"today": lambda: date.max}))
    assert ingest(out, scheduler, url).pages_read == 1


def test_a_mets_page_falls_back_to_the_best_image_that_is_served(site, out, scheduler):
    groups = {
        "PRESENTATION": "file:///goobi/tiff001/1.tif",
        "THUMBS": site.add("/thumb.jpg", encoded(picture((30, 20)))),
        "DEFAULT": site.add("/default.jpg", SCAN),
        "MAX": site.add("/max.tif", Reply(status=403)),
    }
    url = site.add("/mets.xml", mets(**groups))
    assert ingest(out, scheduler, url, formats="pdf").failures == {}
    assert list(sizes(out).values()) == [300]
    site.requests.clear()
    assert ingest(out, scheduler, url).pages_unchanged == 1
    assert [each.path for each in site.requests] == ["/mets.xml"]


def test_pages_of_the_first_release_keep_their_names_and_only_thumbnails_are_read_again(
    site, out, scheduler
):
    bases = [site.add(f"/iiif/{n}/", ImageServer(picture())) for n in range(4)]
    ids = [f"{bases[0]}full/full/0/default.jpg", site.add("/whole.png", SCAN)]
    ids += [site.add(f"/{name}.jpg", encoded(picture((90, 60)))) for name in ("small", "typed")]
    # That release read each image's id, as this one does where there is no service.
    ingest(out, scheduler, url := site.add("/book", manifest(*({"@id": each} for each in ids))))
    with open_catalog(Archive.open(out)) as catalog:
        catalog.execute("UPDATE files SET fingerprint = 'web'")
        catalog.note_corrections([*catalog.files()][3].name, 1, 1.0, 1, 0)
    images = ({"@id": i, "service": {"@id": base}} for i, base in zip(ids, bases, strict=True))
    site.add("/book", manifest(*images))
    site.requests.clear()

    result = ingest(out, scheduler, url)
    assert (result.pages_read, result.pages_unchanged) == (1, 3)
    assert sizes(out) == {
        "0001_default.jpg": 300,
        "0002_whole.png": 300,
        "0003_small.jpg": 300,
        "0004_typed.jpg": 90,
    }
    assert not any("/iiif/0/" in each.path for each in site.requests)
    assert not verify_archive(Archive.open(out)).faults
    with open_catalog(Archive.open(out)) as catalog:
        catalog.note_corrections([*catalog.files()][3].name, 1, 1.0, 1, 0)
    site.requests.clear()
    assert ingest(out, scheduler, url).pages_unchanged == 4
    assert len(site.requests) == 1


def test_a_page_is_not_read_again_when_another_mirror_answers(site, out, scheduler):
    for mirror, read in (("a", 1), ("b", 0)):
        site.add(f"/{mirror}/1.jpg", SCAN)
        url = site.add("/book", redirect(site.add(f"/{mirror}/mets.xml", mets(DEFAULT="1.jpg"))))
        assert ingest(out, scheduler, url).pages_read == read
    assert len(list(stored_pages(out))) == 1


def test_the_same_picture_in_other_bytes_is_accepted_and_another_is_read_again(
    site, out, scheduler
):
    qualities, shown = itertools.count(70), [picture()]
    url = site.add("/a.jpg", lambda request: Reply(encoded(shown[0], quality=next(qualities))))
    assert ingest(out, scheduler, url, formats="pdf").failures == {}
    archive = Archive.open(out)
    record = Record(archive.record_path("a.jpg", 1))
    about, page = record.provenance, record.page()

    reread = RereadOptions(out, ["a.jpg"], cluster=ClusterChoice(scheduler=scheduler))
    assert run_reread(reread).pages_read == 0
    assert ingest(out, scheduler, url, layout="line").pages_read == 1
    assert Record(archive.record_path("a.jpg", 1)).provenance.source_sha256 == about.source_sha256
    unsigned = replace(about, settings={k: v for k, v in about.settings.items() if k != PICTURE})
    assert is_same_scan(about.location.scan(DEFAULT_INPUT_SETTINGS), unsigned, page)

    shown[0] = picture(seed=1)
    [cause] = export(out, "pdf").failures.values()
    assert 'ocrpipe reread ARCHIVE "a.jpg"' in cause
    assert run_reread(reread).pages_read == 1
    assert export(out, "pdf").failures == {}
    assert not verify_archive(archive).faults


def test_a_bad_zip_or_manifest_is_reported_once_until_it_changes(site, tmp_path, out, scheduler):
    (torn := tmp_path / "a.zip").write_bytes(b"torn")
    bad, busy = site.add("/bad", b"{"), site.add("/busy", Reply(status=500))

    def reported(*places, **options):
        result = ingest(out, scheduler, *places, **options)
        return len(result.failures), result.files_left, result.reported_before

    places = torn, bad, site.add("/a.jpg", SCAN)
    assert [reported(*places), reported(*places)] == [(2, 0, 0), (0, 0, 2)]
    with open_catalog(Archive.open(out)) as catalog:
        assert len(catalog.failed_names()) == 2
    torn.write_bytes(b"still torn")
    assert reported(*places) == (1, 0, 1)
    assert reported(*places, retry_failed=True) == (2, 0, 0)
    assert reported(torn) == (1, 1, 0)
    assert [reported(busy) for _ in range(2)] == [(1, 0, 0)] * 2
