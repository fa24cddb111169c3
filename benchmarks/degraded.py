"""Render degraded handwriting whose ink is known, to tune and test the binarizer on."""

from itertools import pairwise

import cv2
import numpy as np

from ocrpipe.runtime.arrays import Floats, Grey, Mask
from ocrpipe.synthesis.noise import wobble

KINDS = ("faint strokes", "show-through", "stains", "thick pen", "all of these")
_SHAPE = 520, 760
_FINE = 2  # pages are drawn so many times as large, and then reduced


def degraded_page(kind: str, seed: int) -> tuple[Grey, Mask]:
    """Return a scan with one of the `KINDS` of fault, and the mask of its ink."""
    rng = np.random.default_rng([KINDS.index(kind), seed])

    def has(fault: str) -> bool:
        return kind == fault or (kind == KINDS[-1] and rng.random() < 0.7)

    def mottled(tone: Floats) -> Floats:
        """Paper takes up a stain, or lets ink through, unevenly."""
        return tone * (1 + wobble(_SHAPE, 3, 0.17, rng) + wobble(_SHAPE, 9, 0.2, rng)).clip(min=0)

    body, blur = rng.uniform(14, 30), rng.uniform(0.6, 1.2)
    pen = body * (rng.uniform(0.25, 0.45) if has("thick pen") else rng.uniform(0.12, 0.2))
    coverage = _writing(body, pen, rng)
    ink = np.full(_SHAPE, rng.uniform(0.5, 0.85))
    if has("faint strokes"):  # the pen runs dry, and is dipped again
        ink *= (0.68 + wobble(_SHAPE, round(3 * body), 0.28, rng)).clip(0.27, 1)
    ink *= np.exp(wobble(_SHAPE, round(body / 3), 0.1, rng))
    light = 1 - cv2.GaussianBlur(coverage * ink.clip(max=0.95), (0, 0), blur)
    if has("show-through"):
        verso = cv2.GaussianBlur(_writing(body, 1.2 * pen, rng), (0, 0), blur + rng.uniform(0.7, 2))
        light *= 1 - mottled(verso[:, ::-1] * ink.max() * rng.uniform(0.25, 0.5))
    for _ in range(3 if has("stains") else 0):
        stain = wobble(_SHAPE, int(rng.integers(60, 200)), 1, rng) + wobble(_SHAPE, 12, 0.08, rng)
        edged = cv2.GaussianBlur((stain > 0.9).astype("f"), (0, 0), rng.uniform(1, 8))
        light *= 1 - mottled(rng.uniform(0.12, 0.35) * edged)
    grain = wobble(_SHAPE, 2, rng.uniform(1.5, 5), rng) + wobble(_SHAPE, 7, rng.uniform(1, 3), rng)
    scan = (rng.uniform(180, 240) * light + grain).clip(0, 255).astype(np.uint8)
    return scan, coverage > 0.35


def _writing(body: float, pen: float, rng: np.random.Generator) -> Floats:
    """Return the coverage of loops and waves like a running hand's, heavier on the way down."""
    page = np.zeros((_FINE * _SHAPE[0], _FINE * _SHAPE[1]), np.uint8)
    slant, pitch = rng.uniform(0, 0.6), body * rng.uniform(3.2, 4.5)
    for baseline in np.arange(rng.uniform(1.5, 3) * body, _SHAPE[0] - body, pitch):
        left = rng.uniform(0.5, 2) * body
        while left < _SHAPE[1] - 2 * body:
            strokes = int(rng.integers(2, 12))
            time = np.arange(0, strokes, 1 / 24)
            heights, loops = (
                rng.choice(sizes, strokes)[time.astype(int)] * np.sin(np.pi * time) ** 2
                for sizes in ([1, 1, 1, 0.8, 1.1, 2.3, -1.3], [0, 0.1, 0.5])
            )
            x = left + (body + pen) * (0.7 * time + loops * np.sin(2 * np.pi * time))
            points = np.column_stack([x + slant * body * heights, baseline - body * heights])
            fine = (_FINE * points).round().astype(int).tolist()
            for start, end in pairwise(fine):
                width = _FINE * pen * (1 if end[1] > start[1] else 0.55)
                cv2.line(page, start, end, (255,), max(3, round(width)))
            left = x[-1] + body * rng.uniform(1, 2)
    return cv2.resize(page, _SHAPE[::-1], interpolation=cv2.INTER_AREA) / np.float32(255)
