import io
import os
import zipfile

import numpy as np
import pytest
import zarr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from zarr.storage import ZipStore

from ocrpipe.io.zipped_zarr import Unpacked, UnreadableError, pack, read_packed

KINDS = st.sampled_from(["?", "u1", "<i4", ">i4", "<i8", "<f2", "<f4", "<f8"])


@given(arrays(KINDS, array_shapes(min_side=0)))
def test_what_is_packed_opens_with_zarr_itself(tmp_path_factory, values):
    about = {"format": "kind", "format_version": 1, "text": "ſ"}
    data = pack(about, {"top": values, "a/b/deep": values.T})
    np.testing.assert_array_equal(Unpacked(data, "kind", 1)["top"], values)
    (path := tmp_path_factory.mktemp("packed") / "group.zip").write_bytes(data)
    with ZipStore(path) as store:
        group = zarr.open_group(store, mode="r")
        assert dict(group.attrs) == about
        np.testing.assert_array_equal(group["top"][:], values)
        np.testing.assert_array_equal(group["a"]["b"]["deep"][:], values.T)


@pytest.mark.parametrize(
    ("members", "method", "cause"),
    [
        ({"zarr.json": 21_000_000}, zipfile.ZIP_STORED, "more than 20 MB of JSON"),
        (dict.fromkeys(map(str, range(10_001)), 0), zipfile.ZIP_STORED, "more than 10000 members"),
        ({"zarr.json": 2}, zipfile.ZIP_BZIP2, "compressed in an unknown way"),
    ],
    ids=range(3),
)
def test_a_group_past_a_limit_is_refused(members, method, cause):
    with zipfile.ZipFile(file := io.BytesIO(), "w", method) as zipped:
        for name, size in members.items():
            zipped.writestr(name, bytes(size))
    with pytest.raises(UnreadableError, match=cause):
        Unpacked(file.getvalue(), "kind", 1)


def test_a_huge_file_or_a_pipe_is_not_read(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(2_000_000_001)
    os.mkfifo(tmp_path / "pipe")
    for name, cause in {"huge": "more than 2 GB", "pipe": "not a regular file"}.items():
        with pytest.raises(UnreadableError, match=cause):
            read_packed(tmp_path / name)
