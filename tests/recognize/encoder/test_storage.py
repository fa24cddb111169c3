from dataclasses import replace
from pathlib import Path

import numpy as np
import pytest
import zarr

from ocrpipe import load_model, read_page
from ocrpipe.errors import ModelError
from ocrpipe.models import bundled_path
from ocrpipe.recognize.encoder.decoded_line import SIGNS_OF_DOUBT
from ocrpipe.recognize.model_file import save_model
from tests.commands import CURSIVE_PAGE
from tests.recognize.test_model_file import rewritten

PATH = bundled_path("handwriting")
OLD = Path(__file__).parents[2] / "fixtures" / "format-2" / "encoder.model"


def test_a_loaded_model_saves_to_the_same_bytes(tmp_path):
    save_model(load_model(PATH), tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == PATH.read_bytes()


def test_it_opens_with_plain_zarr_and_names_a_format_that_earlier_releases_refuse():
    with zarr.storage.ZipStore(PATH) as store:
        group = zarr.open_group(store, mode="r")
        assert group.attrs["format_version"] == 3
        assert group["output"].shape[1] == len(group.attrs["units"]) + 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"blocks": 9}, "damaged"),
        ({"convolutions": [[5, 0, 2]]}, "inconsistent"),
        ({"convolutions": [[3, 2, 2]]}, "wrong shape"),
        ({"line_map": [16, 32, 48, 64, 80]}, "damaged"),
        ({"line_map": [16]}, "damaged"),
        ({"score_scale": float("nan")}, "not numbers"),
    ],
)
def test_wrong_attributes_of_format_2_are_refused(tmp_path, change, message):
    bad = rewritten(OLD, tmp_path / "bad", "zarr.json", lambda m: m["attributes"].update(change))
    with pytest.raises(ModelError, match=message):
        load_model(bad)


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 4}, "Upgrade"),
        ({"networks": {}}, "inconsistent"),
        ({"networks": {"encoder": {"rows": 4000, "convolutions": [[5, 4, 2, 8]]}}}, "inconsistent"),
        ({"networks": {"encoder": {"rows": 40, "convolutions": [[5, 4, 2, 8]]}}}, "damaged"),
        ({"languages": ["fr", "xx"]}, "lacks"),
        ({"score_scale": float("nan")}, "not numbers"),
    ],
)
def test_wrong_attributes_are_refused(tmp_path, change, message):
    bad = rewritten(PATH, tmp_path / "bad", "zarr.json", lambda m: m["attributes"].update(change))
    with pytest.raises(ModelError, match=message):
        load_model(bad)


def test_whether_a_model_is_for_print_is_stored(tmp_path):
    for name, is_for_print in ("latin", False), ("handwriting", True):
        save_model(replace(load_model(name), is_for_print=is_for_print), tmp_path / name)
        assert load_model(tmp_path / name).is_for_print == is_for_print


def test_a_model_may_weigh_six_signs_of_doubt_or_all(tmp_path):
    model, weights = load_model(PATH), np.array([0.5, -0.5, -0.1, 0.1, -0.2, 0.3])
    pages = []
    for zeros in (0, SIGNS_OF_DOUBT - len(weights)):
        save_model(replace(model, confidence_weights=np.pad(weights, (0, zeros))), tmp_path / "m")
        pages.append(read_page(CURSIVE_PAGE, load_model(tmp_path / "m")))
    assert pages[0].confidence == pytest.approx(pages[1].confidence)
    assert pages[0].text == pages[1].text != ""

    for count in (3, 7, SIGNS_OF_DOUBT + 1):
        save_model(replace(model, confidence_weights=np.ones(count)), tmp_path / "m")
        with pytest.raises(ModelError, match="inconsistent"):
            load_model(tmp_path / "m")
