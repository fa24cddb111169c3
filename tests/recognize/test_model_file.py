import json
import zipfile

import pytest
import zarr

from ocrpipe import load_model
from ocrpipe.errors import ModelError
from ocrpipe.recognize.model_file import save_model


def rewritten(source, target, name, change):
    """A copy of a model in which one JSON member is changed, or left out if `change` is None."""
    with zipfile.ZipFile(source) as old, zipfile.ZipFile(target, "w") as new:
        for member in old.namelist():
            if member != name:
                new.writestr(member, old.read(member))
            elif change:
                content = json.loads(old.read(member))
                change(content)
                new.writestr(member, json.dumps(content))
    return target


def test_a_loaded_model_saves_to_the_same_bytes(model, model_path, tmp_path):
    save_model(model, tmp_path / "again")
    assert (tmp_path / "again").read_bytes() == model_path.read_bytes()


def test_a_model_opens_with_plain_zarr(model_path):
    with zarr.storage.ZipStore(model_path) as store:
        group = zarr.open_group(store, mode="r")
        assert group.attrs["format_version"] == 3
        assert "q" in group.attrs["units"]
        assert group.attrs["networks"]["network"]["sizes"][0] == group["projection/axes"].shape[1]


@pytest.mark.parametrize(
    "damage",
    [
        lambda data: b"",
        lambda data: data[: len(data) // 2],
        lambda data: data[:500_000] + bytes(64) + data[500_064:],
    ],
    ids=["empty", "truncated", "overwritten"],
)
def test_damage_is_noticed(model_path, tmp_path, damage):
    (tmp_path / "bad.model").write_bytes(damage(model_path.read_bytes()))
    with pytest.raises(ModelError, match=r"bad\.model: the model is damaged"):
        load_model(tmp_path / "bad.model")


@pytest.mark.parametrize(
    ("member", "change", "message"),
    [
        ("zarr.json", lambda meta: meta["attributes"].update(format_version=99), "Upgrade"),
        ("zarr.json", lambda meta: meta["attributes"]["units"].append("x"), "inconsistent"),
        ("space_weights/c/0", None, "has no data"),
        ("space_weights/zarr.json", lambda meta: meta.update(shape=[10**12]), "has no data"),
        (
            "space_weights/zarr.json",
            lambda meta: meta["codecs"].append({"name": "numcodecs.pickle"}),
            "unknown codec",
        ),
    ],
)
def test_a_valid_zip_with_wrong_content_is_refused(model_path, tmp_path, member, change, message):
    with pytest.raises(ModelError, match=message):
        load_model(rewritten(model_path, tmp_path / "bad", member, change))
