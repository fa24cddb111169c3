import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from ocrpipe.io.patches import PatchError, apply_patch, write_patch

NOISE = np.random.default_rng(0).bytes(300_000)
SIZES = st.sampled_from([0, 1, 65_535, 65_536, 65_537, 131_072, 300_000])


def files(folder, old, new):
    (folder / "old").write_bytes(old)
    (folder / "new").write_bytes(new)
    return folder / "old", folder / "new", folder / "patch"


@given(SIZES, SIZES, st.lists(st.integers(0, 299_999), max_size=4), st.booleans())
def test_a_patch_turns_the_old_file_into_the_new(tmp_path_factory, before, after, places, is_blank):
    content = bytearray(300_000 if is_blank else NOISE)
    old = bytes(content[:before])
    for place in places:
        content[place] ^= 1
    old, new, patch = files(tmp_path_factory.mktemp("patch"), old, content[:after])
    assert write_patch(old, new, patch, np.inf)
    apply_patch(patch, old)
    assert old.read_bytes() == content[:after]


def test_a_patch_is_about_as_large_as_the_change(tmp_path):
    assert write_patch(*files(tmp_path, NOISE, NOISE[:9] + b"changed" + NOISE[16:]), 500)
    assert not write_patch(*files(tmp_path, NOISE, NOISE[::-1]), 100_000)


@pytest.mark.parametrize(
    "damage", [lambda own: own[:-30], lambda own: own[:60] + own[61:], bytes.upper]
)
def test_a_damaged_patch_is_refused(tmp_path, damage):
    old, _, patch = paths = files(tmp_path, NOISE, NOISE + NOISE[:999])
    write_patch(*paths, np.inf)
    patch.write_bytes(damage(patch.read_bytes()))
    with pytest.raises(PatchError):
        apply_patch(patch, old)


def test_a_patch_for_another_file_is_refused(tmp_path):
    _, new, patch = paths = files(tmp_path, NOISE, NOISE[1:])
    write_patch(*paths, np.inf)
    with pytest.raises(PatchError, match="another file"):
        apply_patch(patch, new)
