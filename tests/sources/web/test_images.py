import json

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from benchmarks.web_server import Reply, redirect
from ocrpipe.errors import ScanError
from ocrpipe.io.limits import InputSettings, Limits
from ocrpipe.sources.location import open_best
from ocrpipe.sources.web.errors import PassingError
from ocrpipe.sources.web.image_service import ImageService
from tests.libraries import CONTEXTS, ImageServer, encoded, found, manifest, picture

IMAGE = picture()


def best(site, server, own=None, **limits):
    """Open the page of a manifest whose image has this service, and a thumbnail as its id."""
    own = site.add("/small.jpg", own or encoded(picture((30, 20))))
    service = {"@id": site.add("/iiif/p1/", server), "@context": CONTEXTS[2]}
    [page] = found(site.add("/manifest", manifest({"@id": own, "service": service})))
    return open_best([page.location, *page.fallbacks], InputSettings(Limits(**limits)))


def assert_shows(scan, size):
    assert scan.picture().size == size
    assert np.abs(scan.grey() - np.array(IMAGE.resize(size), int)).max() < 8


@pytest.mark.parametrize("version", [1, 2, 3])
def test_the_service_is_asked_for_the_full_size_as_its_version_spells_it(site, version):
    location, scan = best(site, server := ImageServer(IMAGE, version))
    assert_shows(scan, (300, 200))
    assert not server.refused
    assert location.scan(InputSettings()).sha256 == scan.sha256


@pytest.mark.parametrize("version", [2, 3])
@pytest.mark.parametrize(
    "limits", [{"maxWidth": 150}, {"maxWidth": 999, "maxHeight": 100}, {"maxArea": 15_000}]
)
def test_a_servers_limit_is_kept_to(site, version, limits):
    assert_shows(best(site, server := ImageServer(IMAGE, version, limits))[1], (150, 100))
    assert not server.refused


@pytest.mark.parametrize("version", [2, 3])
def test_tiles_are_stitched_when_the_largest_image_is_small(site, version):
    location, scan = best(site, server := ImageServer(IMAGE, version, {"maxWidth": 128}, tile=128))
    assert_shows(scan, (300, 200))
    assert not server.refused
    assert_shows(location.scan(InputSettings()), (300, 200))


def test_tiles_serve_when_a_limit_is_not_declared(site):
    assert_shows(best(site, ImageServer(IMAGE, 1, {"maxWidth": 128}, tile=128))[1], (300, 200))


@pytest.mark.parametrize(
    ("version", "options"),
    [
        (2, {"sizes": [(75, 50), (150, 100)], "files": ["full/75,", "full/150,"]}),
        (3, {"sizes": [(150, 100), (75, 50)], "files": ["full/75,50", "full/150,100"]}),
        (2, {"tile": 128, "scales": [2], "files": ["0,0,256,200/128,", "256,0,44,200/22,"]}),
        (3, {"tile": 256, "scales": [2], "files": ["full/150,100"]}),
    ],
)
def test_a_static_server_gives_the_largest_of_its_files(site, version, options):
    assert_shows(best(site, ImageServer(IMAGE, version, **options))[1], (150, 100))


def test_the_manifests_own_address_serves_when_the_service_refuses(site):
    location, scan = best(site, Reply(status=403), own=encoded(IMAGE))
    assert_shows(scan, (300, 200))
    assert location.address == f"{site.url}/small.jpg"


def test_a_failing_service_is_not_replaced_by_a_thumbnail_but_by_a_large_image(site):
    with pytest.raises(PassingError, match="answered 502"):
        best(site, Reply(status=502))
    assert best(site, Reply(status=502), encoded(picture((1500, 99))))[1].grey().shape == (99, 1500)


def test_a_service_that_has_moved_is_followed_and_keeps_its_first_address(site):
    site.add("/iiif/p1/info.json", redirect(site.add("/new/", ImageServer(IMAGE)) + "info.json"))
    location, scan = best(site, Reply(status=404))
    assert_shows(scan, (300, 200))
    assert location.address == f"{site.url}/iiif/p1/info.json"


@pytest.mark.parametrize(("limit", "most"), [("tiles", 5), ("megapixels", 0.05)])
def test_too_many_tiles_or_pixels_are_refused_before_any_tile_is_fetched(site, limit, most):
    server = ImageServer(IMAGE, 2, {"maxWidth": 128}, tile=128, files=())
    [page] = found(site.add("/p/", server) + "info.json")
    with pytest.raises(ScanError, match=f"--limit {limit}=N"):
        page.location.scan(InputSettings(Limits(**{limit: most})))
    assert server.refused == ["full/max"]


def test_a_login_page_in_place_of_an_image_is_named(site):
    [page] = found(site.add("/m", manifest({"@id": site.add("/1.jpg", b"<!DOCTYPE html><p>")})))
    with pytest.raises(ScanError, match="a web page or other text, not an image"):
        page.location.scan(InputSettings())


SIDES = st.integers(1, 3000)


@given(SIDES, SIDES, st.integers(100, 999), st.integers(1, 5), SIDES, st.integers(3000, 10**6))
def test_tiles_cover_an_image_once_and_its_largest_size_is_allowed(w, h, tile, scale, widest, area):
    info = {"@context": CONTEXTS[3], "width": w, "height": h, "maxWidth": widest, "maxArea": area}
    service = ImageService.parse(info | {"tiles": [{"width": tile, "scaleFactors": [scale]}]}, "")
    covered = np.zeros(service.stitched[::-1], np.uint8)
    for (left, top), (width, height), _ in (tiles := service.tiles()):
        assert left + width <= service.stitched.width
        covered[top : top + height, left : left + width] += 1
    assert (covered == 1).all()
    assert len(tiles) == service.tile_count
    width, height = service.largest
    assert width == 1 or (max(width, height) <= widest and width * height <= area)


@given(
    st.dictionaries(
        st.sampled_from(["profile", "sizes", "tiles", "maxWidth", "maxArea", "tile_width"]),
        st.sampled_from(["0", "-1", "1e999", '"9"', "null", "[[]]", '[{"width": 7}]', '{"a": 1}']),
    )
)
def test_any_info_gives_a_way_to_ask(values):
    info = {"@context": CONTEXTS[2], "width": 30, "height": "20"}
    service = ImageService.parse(info | {k: json.loads(v) for k, v in values.items()}, "")
    assert service.full_size() or service.largest_allowed()
