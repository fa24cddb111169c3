import numpy as np
import zarr
from hypothesis import given
from hypothesis import strategies as st
from hypothesis.extra.numpy import array_shapes, arrays
from zarr.storage import ZipStore

from ocrpipe.io.zipped_zarr import Unpacked, pack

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
