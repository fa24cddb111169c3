"""Make a clean page look printed, worn, stained and scanned."""

from collections.abc import Sequence

import cv2
import numpy as np

from ocrpipe.runtime.arrays import Floats, Grey
from ocrpipe.synthesis.noise import noise_like

_SHORT_BAND = 100  # columns


def inked(coverage: Grey, rng: np.random.Generator) -> Floats:
    """Spread or thin the ink unevenly, so that strokes come out bolder, lighter or broken."""
    # Blurring one way more than the other changes the contrast between stems and hairlines.
    across, down = rng.uniform(0.45, 1.5, 2)
    ink: Floats = cv2.GaussianBlur(coverage, (0, 0), across, sigmaY=down) * np.float32(1 / 255)
    # Set by the strokes' own darkness, so that a light font does not vanish.
    some = ink[::5, ::5]
    level = float(np.median(np.append(some[some > 0.2], 0.5)))
    level, roughness = level * rng.uniform(0.22, 1.08), rng.beta(1.3, 2.6)
    for cell, spread in ((3, 0.38), (9, 0.36), (60, 0.2)):
        ink *= 1 + np.float32(spread * roughness) * noise_like(ink, cell, rng)
    sharpness = max(rng.uniform(2, 6), 0.6 / level)
    ink = ((ink - np.float32(level)) * np.float32(sharpness) + np.float32(0.5)).clip(0, 1)
    for _ in range(rng.poisson(1.2e-4 * roughness**2 * ink.size)):
        centre = int(rng.integers(ink.shape[1])), int(rng.integers(ink.shape[0]))
        cv2.circle(ink, centre, int(rng.integers(0, 3)), (rng.uniform(0.5, 1),), -1)
    return ink


def on_old_paper(ink: Floats, baselines: Sequence[Floats], rng: np.random.Generator) -> Floats:
    """Add, each by chance: ruled lines and columns, stains, and the other side's writing."""
    marks = np.zeros_like(ink)
    if rng.random() < 0.25:
        lowered, darkness = rng.normal(1, 3), rng.uniform(0.15, 0.7)
        for baseline in baselines:
            marks[round(baseline[0, 1] + lowered)] = darkness
        marks[:, rng.integers(ink.shape[1], size=rng.integers(4))] = darkness
    if rng.random() < 0.3:
        verso = np.roll(ink[:, ::-1], rng.integers(-25, 25), axis=0)
        marks += cv2.GaussianBlur(verso, (0, 0), rng.uniform(0.7, 2)) * rng.uniform(0.15, 0.5)
    if rng.random() < 0.3:
        depth = noise_like(ink, 60, rng) + np.float32(0.25) * noise_like(ink, 9, rng)
        marks += (depth - rng.uniform(0.8, 2)).clip(0, 0.5) * rng.uniform(0.2, 0.8)
    stained: Floats = 1 - (1 - ink) * (1 - marks.clip(0, 1))
    return stained


def scanned(ink: Floats, rng: np.random.Generator, is_print: bool = True) -> Grey:
    """Return a scan at a random resolution: soft with grain, or for print also bilevel."""
    if (zoom := rng.uniform(0.45 if is_print else 0.7, 1.15)) < 0.95:
        ink = cv2.resize(cv2.GaussianBlur(ink, (0, 0), 0.4 / zoom), None, fx=zoom, fy=zoom)
    if is_print and zoom > 0.7 and rng.random() < 0.55:
        ink = (ink > 0.45).astype(np.float32)
    else:
        if is_print and rng.random() < 0.3:
            behind = cv2.blur(np.roll(ink[:, ::-1], rng.integers(-20, 20), axis=0), (3, 3))
            ink = np.maximum(ink, np.float32(rng.uniform(0.05, 0.3)) * behind)
        ink = cv2.GaussianBlur(ink, (0, 0), rng.uniform(0.3, 1.1) * min(zoom, 1))
        ink = ink + np.float32(rng.uniform(0, 0.04)) * noise_like(ink, 2, rng)
    return cv2.convertScaleAbs(ink, alpha=-190, beta=230)


def worn_band(band: Grey, rng: np.random.Generator) -> Grey:
    """Bend a band's strokes, and break, clog or chip them, anew each time that it is drawn.

    There are too few fonts for an encoder not to learn their exact shapes otherwise.
    """
    ink: Floats = band * np.float32(1 / 255)
    bend = np.float32(rng.uniform(0.1, 0.55))
    y, x = (np.arange(length, dtype=np.float32) for length in band.shape)
    across, down = x + bend * noise_like(ink, 5, rng), y[:, None] + bend * noise_like(ink, 5, rng)
    if band.shape[1] < _SHORT_BAND:  # a few figures show badly where the small letters would run
        down = (down - y.mean()) * np.float32(np.exp(rng.normal(0, 0.1))) + y.mean()
        down += np.float32(rng.normal(0, 2))
    ink = cv2.remap(ink, across, down, cv2.INTER_CUBIC)
    if (kind := rng.random()) < 0.2:
        ink *= 1 + np.float32(rng.uniform(0.1, 0.3)) * (
            noise_like(ink, 2, rng) + noise_like(ink, 5, rng)
        )
        ink = (ink - np.float32(rng.uniform(0.1, 0.4))) * np.float32(1.9)
    elif kind < 0.35:
        ink = (cv2.GaussianBlur(ink, (3, 3), rng.uniform(0.5, 0.9)) - np.float32(0.1)) * 2
    elif kind < 0.7:
        ink *= _printing_parts(ink, rng)
    worn: Grey = (ink.clip(0, 1) * np.float32(240)).astype(np.uint8)
    return worn


def _printing_parts(ink: Floats, rng: np.random.Generator) -> Floats:
    """Return 0 where chipped or low type leaves no ink at all, and 1 elsewhere."""
    depth = noise_like(ink, int(rng.choice([3, 5, 9])), rng) + np.float32(0.5) * noise_like(
        ink, 60, rng
    )
    boldness = cv2.blur(ink, (3, 3))  # hairlines go first
    usual = np.einsum("ij,ij", boldness, ink) / (ink.sum() + 1)
    depth -= np.float32(rng.uniform(0, 3)) * (boldness - usual)
    parts: Floats = (3 * (np.float32(rng.uniform(1.1, 2.3)) - depth)).clip(0, 1)
    return parts
