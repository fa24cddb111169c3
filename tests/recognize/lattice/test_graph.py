import numpy as np

from ocrpipe.recognize.lattice.graph import skip_shares
from ocrpipe.segment.atoms import cut_atoms
from ocrpipe.segment.normalize import ROWS


def test_a_faint_speck_is_cheaper_to_skip_than_a_full_stop_with_as_much_ink():
    pixels = np.zeros((ROWS, 60), np.float32)
    pixels[15:30, 5:10] = 1
    pixels[27:30, 20:23] = 1
    pixels[27:30, 40:46] = 0.5
    atoms = cut_atoms(pixels)
    assert atoms.mass[1] == atoms.mass[2]
    letter, stop, speck = skip_shares(atoms)
    assert 0 < 4 * speck < stop < letter


def test_a_blank_line_has_nothing_to_skip():
    assert not len(skip_shares(cut_atoms(np.zeros((ROWS, 60), np.float32))))
