"""Tell whether two files show the same picture, although their bytes differ.

Servers make their copies on request, so two downloads may differ in a date or in compression.
"""

import base64

import cv2
import numpy as np

from ocrpipe.runtime.arrays import Grey

_CELLS = 32  # across and down
_MOST_DIFFERENCE = 4  # grey levels in a cell's mean; compression moves it by 1 or 2
_SHARE_ALIKE = 0.99  # the other cells may hold a stamp with the day of the download


def picture_signature(grey: Grey) -> str:
    """Return the mean greys of a grid over the picture, as text."""
    means = cv2.resize(grey, (_CELLS, _CELLS), interpolation=cv2.INTER_AREA)
    return base64.b64encode(means.tobytes()).decode()


def has_signature(grey: Grey, signature: str) -> bool:
    """Return whether the picture is the one that gave `signature`, at any overall brightness."""
    own, other = (
        np.frombuffer(base64.b64decode(each), np.uint8).astype(int)
        for each in (picture_signature(grey), signature)
    )
    differences = np.abs(own - other - np.median(own - other))
    return bool((differences <= _MOST_DIFFERENCE).mean() >= _SHARE_ALIKE)
