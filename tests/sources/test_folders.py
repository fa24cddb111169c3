import os
import zipfile
from pathlib import PurePosixPath

import pytest
from hypothesis import given
from hypothesis import strategies as st

from ocrpipe.archive.folder import Archive
from ocrpipe.archive.plan import sources_in
from ocrpipe.errors import ScanError
from ocrpipe.io.limits import DEFAULT_INPUT_SETTINGS, InputSettings, Limits
from ocrpipe.sources.names import natural_key, safe_name
from tests.commands import PAGE


def found(*places, input_settings=DEFAULT_INPUT_SETTINGS):
    return {source.name: source for source in sources_in(places, input_settings)}


def make(root, *names, content=b""):
    for name in names:
        (root / name).parent.mkdir(parents=True, exist_ok=True)
        (root / name).write_bytes(content)


def zipped(path, *names):
    with zipfile.ZipFile(path, "w", zipfile.ZIP_DEFLATED) as file:
        for name in names:
            file.writestr(name, PAGE.read_bytes())
    return path


def test_folders_are_walked_in_natural_order(tmp_path):
    names = ["box 2/F9.TIF", "box 2/f10.tif", "box 10/२.jpg", "box 10/१०.jpg", "c.PDF"]
    make(tmp_path, *names)
    assert list(found(tmp_path)) == names


def test_a_scan_is_known_by_its_content_and_litter_is_passed_over(tmp_path):
    make(tmp_path, "0001", "a.dat", "._a.jpg", "@eaDir/a.jpg", "a.dng", content=PAGE.read_bytes())
    make(tmp_path, "Thumbs.db", ".DS_Store", "a.xml", "a.gt.txt", "NOTES", content=b"BM is a firm")
    os.mkfifo(tmp_path / "pipe")
    assert list(found(tmp_path)) == ["0001", "a.dat"]


def test_links_neither_loop_nor_double_a_scan(tmp_path):
    make(tmp_path, "scans/b/1.png", "elsewhere/2.png", "above.png")
    for name, target in {"a": "b", "b/up": "..", "c": "../elsewhere", "d": "d", "e": ".."}.items():
        (tmp_path / "scans" / name).symlink_to(target)
    assert list(found(tmp_path / "scans")) == ["b/1.png", "c/2.png"]


def test_an_archive_among_the_scans_is_not_ingested(tmp_path):
    Archive.open_or_create(tmp_path / "out")
    make(tmp_path, "1.png", "out/pdf/scans.pdf")
    assert list(found(tmp_path)) == ["1.png"]


def test_a_zip_is_a_folder_whose_names_cannot_leave_the_archive(tmp_path):
    names = [
        "b/10.jpg",
        "b/2",
        "../../up.jpg",
        "/root.jpg",
        "c\\d.jpg",
        "__MACOSX/b/._2.jpg",
        "m.xml",
    ]
    zipped(tmp_path / "a.zip", *names)
    sources = found(tmp_path)
    assert list(sources) == [
        f"a.zip/{name}" for name in ("__/__/up.jpg", "b/2", "b/10.jpg", "c/d.jpg", "root.jpg")
    ]
    assert sources["a.zip/b/2"].location.scan(DEFAULT_INPUT_SETTINGS).grey().shape == (820, 1100)


def test_a_zip_that_is_too_large_or_damaged_fails_alone(tmp_path):
    zipped(tmp_path / "large.zip", "1.jpg", "2.jpg")
    (tmp_path / "torn.zip").write_bytes(zipped(tmp_path / "good.zip", "1.jpg").read_bytes()[:999])
    sources = found(
        tmp_path, input_settings=InputSettings(Limits(unpacked_mb=1.5 * PAGE.stat().st_size / 1e6))
    )
    assert sources["good.zip/1.jpg"].problem is None
    assert "--limit unpacked-mb=N" in sources["large.zip"].problem
    assert "the ZIP file cannot be read" in sources["torn.zip"].problem


def test_a_damaged_member_is_named(tmp_path):
    data = bytearray(zipped(tmp_path / "a.zip", "1.jpg").read_bytes())
    data[5000:5010] = bytes(10)
    (tmp_path / "a.zip").write_bytes(data)
    with pytest.raises(ScanError, match=r"a\.zip/1\.jpg: the ZIP file cannot be read"):
        found(tmp_path)["a.zip/1.jpg"].location.scan(DEFAULT_INPUT_SETTINGS)


@pytest.mark.parametrize("name", ["1.jpg", "0001"])
def test_a_zip_with_aes_is_refused_once_with_what_to_do(tmp_path, name):
    member = zipfile.ZipInfo(name)
    member.extra = b"\x01\x99\x07\x00\x02\x00AE\x03\x08\x00"  # WinZip's AE-2, with 256 bits
    with zipfile.ZipFile(tmp_path / "a.zip", "w") as file:
        file.writestr(member, bytes(99))
        member.compress_type, member.flag_bits = 99, 1  # the table of contents is written last
    [source] = found(tmp_path).values()
    assert "a.zip: the ZIP file is encrypted with AES" in source.problem


@given(st.lists(st.text(st.sampled_from("./\\\0\n\udce9aக"), max_size=6) | st.just("க" * 200)))
def test_any_name_becomes_a_short_relative_path(parts):
    path = PurePosixPath(safe_name(parts))
    assert path.parts
    assert not path.is_absolute()
    assert all(part != ".." and part.isprintable() for part in path.parts)
    assert all(len(f"{part}.p10000.zarr.zip".encode()) <= 255 for part in path.parts)


@given(st.lists(st.integers(0, 10**12), unique=True))
def test_numbers_sort_by_value(numbers):
    names = [f"f{number}r.tif" for number in numbers]
    assert sorted(names, key=natural_key) == [f"f{number}r.tif" for number in sorted(numbers)]
