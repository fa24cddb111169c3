import cv2
import numpy as np
import pytest
from PIL import Image

from benchmarks.binarization import f_measure, overlap
from benchmarks.degraded import KINDS, degraded_page
from ocrpipe.imaging.binarize import threshold_otsu
from ocrpipe.imaging.decode import Scan
from ocrpipe.imaging.outline import outline_ink
from tests.commands import ocrpipe

INK = np.zeros((200, 600), np.uint8)
for row in (60, 120, 180):
    cv2.putText(INK, "stained but legible", (20, row), cv2.FONT_HERSHEY_SIMPLEX, 1.6, 255, 3)
INK = INK > 127


def test_the_command_removes_a_stain_and_show_through(tmp_path):
    stain = cv2.GaussianBlur(cv2.circle(np.zeros(INK.shape), (400, 100), 90, 80, -1), (0, 0), 15)
    behind = 45 * cv2.GaussianBlur(np.roll(INK[:, ::-1], 25, axis=0) * 1.0, (0, 0), 2)
    Image.fromarray((225 - stain - behind - 95 * INK).astype(np.uint8)).save(tmp_path / "scan.png")
    ocrpipe("binarize", tmp_path / "scan.png", "--out", tmp_path / "out.png")
    found = ~np.asarray(Image.open(tmp_path / "out.png"))
    assert (found != INK).sum() < 0.05 * INK.sum()


@pytest.mark.parametrize("paper", [0, 255])
def test_black_and_white_stays_as_it_is_but_positive(paper):
    scan = np.where(INK, 255 - paper, paper).astype(np.uint8)
    np.testing.assert_array_equal(outline_ink(scan), INK)


def test_blank_paper_has_no_ink():
    grain = np.random.default_rng(0).normal(200, 4, (300, 300)).astype(np.uint8)
    assert not outline_ink(grain).any()


@pytest.mark.parametrize("kind", KINDS)
def test_it_keeps_up_with_otsu_on_each_kind_of_fault_and_beats_it_where_that_fails(kind):
    pages = [degraded_page(kind, seed) for seed in (100, 101)]
    own, otsu = (
        np.mean([overlap(binarized(scan), ink) for scan, ink in pages])
        for binarized in (outline_ink, lambda scan: scan <= threshold_otsu(scan))
    )
    assert own > (otsu - 1 if otsu > 80 else otsu + 10)


def test_a_real_page_on_which_otsu_fails(data):
    scan = data / "dibco" / "dibco2009_H05.png"
    assert f_measure(outline_ink(Scan.open(scan).grey()), scan.with_suffix(".gt.png")) > 88
