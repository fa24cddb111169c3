"""Names, paths and times as Windows has them."""

from pathlib import PureWindowsPath
from types import SimpleNamespace

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ocrpipe.sources.names import safe_name
from ocrpipe.sources.references import path_on_disk
from ocrpipe.sources.settling import changed_at

PIECES = st.sampled_from([*'<>:"\\|?*/. \0\udce9a', "C:", "..", "aux", "COM1", "nul.tif", "க" * 99])


@given(st.lists(st.lists(PIECES, max_size=5).map("".join)))
def test_any_name_is_one_that_windows_allows_and_stays_in_its_folder(parts):
    name = safe_name(parts, for_windows=True)
    path = PureWindowsPath("D:/archive") / name
    assert path.parts == ("D:\\", "archive", *name.split("/"))
    for part in path.parts[2:]:
        assert not set(part) & set('<>:"|?*')
        assert part[-1] not in ". "
        assert part.partition(".")[0].strip(" ").upper() not in ("AUX", "COM1", "NUL")


def test_names_are_escaped_only_for_windows():
    assert safe_name(["gdz:1?.tif"], for_windows=True) == "gdz%3A1%3F.tif"
    assert safe_name(["gdz:1?.tif"], for_windows=False) == "gdz:1?.tif"


@pytest.mark.parametrize(
    ("reference", "path"),
    [
        ("file:///C:/scans/a%20b.tif", r"C:\scans\a b.tif"),
        ("file://C:/scans/1.tif", r"C:\scans\1.tif"),
        (r"C:\scans\1.tif", r"C:\scans\1.tif"),
        (r"images\1.tif", r"D:\book\images\1.tif"),
        ("file://./images/1.tif", r"D:\book\images\1.tif"),
    ],
)
def test_a_mets_file_may_name_a_drive(reference, path):
    found = path_on_disk(reference, PureWindowsPath(r"D:\book"), exists=lambda path: False)
    assert found == (PureWindowsPath(path), "")


def test_a_file_that_was_made_long_ago_and_is_still_written_counts_as_changing():
    status = SimpleNamespace(st_ctime=100, st_mtime=900)
    assert changed_at(status, on_windows=True) == 900
    assert changed_at(status, on_windows=False) == 100
