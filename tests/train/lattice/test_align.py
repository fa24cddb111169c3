from functools import cache

import numpy as np
import pytest

from ocrpipe.groundtruth.pairing import match_in_order
from ocrpipe.train.lattice.align import MISSING, force_path

START, STOP = np.array([[0, 0, 1, 1, 2, 2, 3], [1, 2, 2, 3, 3, 4, 4]], np.int32)


@pytest.mark.parametrize("seed", range(20))
def test_forced_path_is_as_good_as_an_exhaustive_search(seed):
    rng = np.random.default_rng(seed)
    scores, skips = -4 * rng.random((7, 3), np.float32), 3 * rng.random(4, np.float32)

    @cache
    def best(atom, unit):
        options = [best(atom + 1, unit) - skips[atom]] if atom < 4 else []
        if unit < 3:
            options.append(best(atom, unit + 1) - 3)
            options += [
                best(STOP[c], unit + 1) + scores[c, unit] for c in range(7) if START[c] == atom
            ]
        return max(options, default=0)

    total = -skips.sum()
    for unit, arc in enumerate(force_path(START, STOP, scores, skips, 3.0)):
        total += -3 if arc == MISSING else scores[arc, unit] + skips[START[arc] : STOP[arc]].sum()
    assert total == pytest.approx(best(0, 0), abs=1e-4)


def test_lines_without_a_partner_are_passed_over():
    ink, text = np.array([1, 50, 20, 50]), np.array([50, 21, 5, 49])
    assert match_in_order(np.abs(ink[:, None] - text), 2) == [(1, 0), (2, 1), (3, 3)]
