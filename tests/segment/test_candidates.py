import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from ocrpipe.segment.atoms import choose_cuts, cut_atoms
from ocrpipe.segment.candidates import find_candidates
from ocrpipe.segment.normalize import ROWS


def line_with(*boxes):
    pixels = np.zeros((ROWS, 90), np.float32)
    for left, top, right, bottom in boxes:
        pixels[top:bottom, left:right] = 1
    return pixels


def test_touching_glyphs_are_cut_at_their_thinnest_place():
    atoms = cut_atoms(line_with((10, 20, 17, 36), (17, 30, 18, 32), (18, 20, 25, 36)))
    assert len(atoms) == 2
    assert atoms.left[1] in (17, 18)


def test_pixels_that_touch_at_a_corner_are_one_component():
    pixels = line_with()
    pixels[[20, 21, 22, 23], [10, 11, 12, 13]] = 1
    assert cut_atoms(pixels).boxes.tolist() == [[10, 20, 14, 24]]


def test_a_dot_goes_with_the_stem_under_it():
    atoms = cut_atoms(line_with((10, 20, 14, 36), (11, 12, 14, 15), (30, 20, 34, 36)))
    assert atoms.boxes.tolist() == [[10, 12, 14, 36], [30, 20, 34, 36]]


def test_a_broken_glyph_is_a_candidate_but_two_words_are_not():
    found = find_candidates(line_with((10, 20, 14, 36), (17, 20, 21, 36), (40, 20, 44, 36)), 56)
    assert list(zip(found.left, found.right, strict=True)) == [
        (10, 14),
        (10, 21),
        (17, 21),
        (40, 44),
    ]


def test_a_blank_line_has_no_candidates():
    assert len(find_candidates(line_with(), 56)) == 0


@given(st.lists(st.integers(1, 20), min_size=3, max_size=80))
def test_pieces_are_never_too_narrow_or_too_wide(profile):
    widths = np.diff([*choose_cuts(np.array(profile, float)), len(profile)])
    assert widths.sum() == len(profile)
    assert 3 <= widths.min() <= widths.max() <= 11
