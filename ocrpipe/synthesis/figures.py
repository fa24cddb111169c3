"""Figures, sums and dates as registers and accounts have them, which running text lacks."""

import numpy as np

# A # stands for a number of one to three digits, D for a day, and Y for a year.
_FORMS = """# | # | # # | #. | #.# | #,# | # # # | #.#.# | #-# | #/# | D/D | Y | Y. | Y-Y | D.D.Y
| D/D/Y | £#.D.D | £ # | $#.D | # fl. D kr. | # fr. D | # l. D s. | # + # = # | No. # | (#) | § #"""


def figures(rng: np.random.Generator) -> str:
    """Return one entry, such as `£72.4.11` or `1843`."""
    form = str(rng.choice(_FORMS.split("|"))).strip()
    return "".join(_filled(sign, rng) for sign in form)


def _filled(sign: str, rng: np.random.Generator) -> str:
    bounds = {"#": (1, 10 ** int(rng.integers(1, 4))), "D": (1, 32), "Y": (1550, 2000)}
    return str(rng.integers(*bounds[sign])) if sign in bounds else sign
