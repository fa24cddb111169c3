from dataclasses import replace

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


def test_a_loaded_model_saves_to_the_same_bytes(tmp_path):
    save_model(load_model(PATH), tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == PATH.read_bytes()


def test_it_opens_with_plain_zarr_and_names_a_format_that_the_first_release_refuses():
    with zarr.storage.ZipStore(PATH) as store:
        group = zarr.open_group(store, mode="r")
        assert group.attrs["format_version"] == 2
        assert group["encoder/output"].shape[1] == len(group.attrs["units"]) + 2


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"format_version": 3}, "Upgrade"),
        ({"blocks": 9}, "damaged"),
        ({"convolutions": [[5, 0, 2]]}, "inconsistent"),
        ({"convolutions": [[5, 2, 2], [3, 1, 2], [3, 1, 1], [3, 1, 2]]}, "inconsistent"),
        ({"convolutions": [[3, 2, 2]]}, "wrong shape"),
        ({"line_map": [16, 32, 48, 64, 80]}, "line map"),
        ({"line_map": [16]}, "damaged"),
        ({"score_scale": float("nan")}, "not numbers"),
    ],
)
def test_wrong_attributes_are_refused(tmp_path, change, message):
    bad = rewritten(PATH, tmp_path / "bad", "zarr.json", lambda m: m["attributes"].update(change))
    with pytest.raises(ModelError, match=message):
        load_model(bad)


@pytest.mark.parametrize(
    ("name", "change", "message"),
    [
        ("block0.filter", lambda weight: weight[:, :8], "wrong shape"),
        ("convolution1.bias", lambda weight: np.tile(weight, 2), "wrong shape"),
        ("embedding", lambda weight: weight * np.nan, "not numbers"),
    ],
)
def test_wrong_weights_are_refused_before_compiled_code_sees_them(tmp_path, name, change, message):
    model = load_model(PATH)
    weights = model.encoder.weights | {name: change(model.encoder.weights[name])}
    save_model(replace(model, encoder=replace(model.encoder, weights=weights)), tmp_path / "bad")
    with pytest.raises(ModelError, match=message):
        load_model(tmp_path / "bad")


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
