"""Where the one red word of a test page is, judged by colour and not by reading."""

import numpy as np

ODD_NAME = '1 <b>&";=.png'


def red_box(picture):
    red, green, _ = np.moveaxis(np.asarray(picture.convert("RGB"), int), 2, 0)
    rows, columns = np.nonzero(red - green > 110)
    return columns.min(), rows.min(), columns.max() + 1, rows.max() + 1
