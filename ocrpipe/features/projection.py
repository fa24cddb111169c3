"""Fit linear maps that shorten features, or bring different kinds of them to one scale."""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from ocrpipe.runtime.arrays import Floats

_COMPONENTS = 128
# The total variance of each kind of feature: near a bitmap's, so that one C suits them all.
_VARIANCE = 64
_MIXED_UNITS = {"hu", "structural", "geometry"}  # each column has a scale of its own
_PICTURES = {"bitmap", "pixels"}


@dataclass(frozen=True)
class Projection:
    """A linear map that centres (samples, features) and turns it into (samples, components)."""

    mean: Floats
    axes: Floats  # (features, components)

    def __call__(self, features: Floats) -> Floats:
        projected: Floats = features @ self.axes - self.mean @ self.axes
        return projected


def fit_projection(features: Floats, whitening: float, components: int = _COMPONENTS) -> Projection:
    """Return the projection onto the principal components of `features`, (samples, features).

    With a `whitening` of 1 all components vary alike, and with 0 each keeps its variance.
    """
    from sklearn.decomposition import PCA  # slow to import, and reading does not need it

    with np.errstate(invalid="ignore"):  # its ratios, which are unused, if nothing varies
        pca = PCA(min(components, *features.shape), svd_solver="covariance_eigh").fit(features)
    variances = pca.explained_variance_ + 1e-4 * pca.explained_variance_[0] + 1e-12
    axes = pca.components_.T / variances ** (whitening / 2)
    return Projection(pca.mean_, np.ascontiguousarray(axes, dtype=np.float32))


def fit_scaling(blocks: Mapping[str, Floats]) -> Projection:
    """Return a projection that gives each named block of features the same total variance.

    Each block is (samples, its features), and the projection takes them side by side. Blocks that
    are pictures stay as they are, and geometry gets an eighth as much.
    """
    from scipy.linalg import block_diag  # slow to import, like the PCA

    parts = [_fit_block(name, block) for name, block in blocks.items()]
    mean = np.concatenate([part.mean for part in parts])
    axes = block_diag(*(part.axes for part in parts))
    return Projection(mean.astype(np.float32), axes.astype(np.float32))


def _fit_block(name: str, block: Floats) -> Projection:
    size = block.shape[1]
    if name in _PICTURES:
        return Projection(np.zeros(size), np.eye(size))
    part = Projection(block.mean(axis=0), np.eye(size, dtype=np.float32))
    if name in _MIXED_UNITS:
        # A feature that is nearly always 0 must not become huge on the rare glyph that has it.
        spreads = np.maximum(block.std(axis=0), 0.1 * np.ptp(block, axis=0))
        part = Projection(part.mean, part.axes / np.where(spreads > 1e-6, spreads, 1))
    elif size > _COMPONENTS:
        part = fit_projection(block, whitening=0.25)
    variance = float(part(block).var(axis=0).sum())
    wanted = _VARIANCE / 8 if name == "geometry" else _VARIANCE
    return Projection(part.mean, part.axes * (np.sqrt(wanted / variance) if variance > 1e-9 else 1))
