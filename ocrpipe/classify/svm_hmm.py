"""Two rounds of SVMs vote, and hidden Markov models of the outline break their ties.

Use it for a small alphabet in many hands. After Kim and Kim, "A Hybrid SVM-HMM Method for
Handwritten Numeral Recognition".
"""

from concurrent.futures import Executor

import numpy as np
from numpy.typing import ArrayLike
from sklearn.decomposition import PCA

from ocrpipe.classify.base import NARROWEST_LEAD, GlyphClassifier
from ocrpipe.classify.discriminant import class_means
from ocrpipe.classify.hmm import HMMs, fit_hmm
from ocrpipe.classify.kernels import Kernel, rows_by_label, squared_distances
from ocrpipe.classify.machines import Machine, Machines, Sides, fit_machines
from ocrpipe.classify.pairs import fit_pairs
from ocrpipe.classify.pictures import picture_shape, split_pictures
from ocrpipe.features.chain_code import SYMBOLS, chain_code
from ocrpipe.features.glyph_images import INK, as_ink, upright
from ocrpipe.runtime.arrays import Floats, Ints, Mask
from ocrpipe.runtime.parallel import run_all

_FIRST_RIVALS = 2
_INTRUSION = 0.005  # a class is necessary once this share of it passes for another
_NEAR = -0.5  # an output halfway from the plane to the margin still names a candidate
_PAIR_OUTPUTS = 2**23  # at a time


class SVMHMMClassifier(GlyphClassifier):
    """Shortlists classes with one round of SVMs, and lets SVMs of pairs vote among those.

    In the first round, each class is trained against only the others that it needs to be.

    Parameters
    ----------
    image_shape : (rows, columns) of the picture in the last columns of X, with light ink. It is
        binarized, set upright and centred. Columns before it are used as they are. By default, rows
        that make a square of 16 x 16 or more are pictures; other rows get the SVMs alone.
    n_components : the principal components that the SVMs see.
    n_states : of each class's HMM. With None there are none, and the first round breaks ties.
    C : the SVMs' penalty on samples inside the margin.
    gamma : the RBF kernel's coefficient, relative to the spread of the samples.

    Attributes
    ----------
    rivals_ : (classes, classes) whether a row's first-round SVM was trained against a column.
    """

    def __init__(
        self,
        *,
        image_shape: tuple[int, int] | None = None,
        n_components: int = 100,
        n_states: int | None = 32,
        C: float = 10.0,
        gamma: float = 1.5,
    ) -> None:
        self.image_shape = image_shape
        self.n_components = n_components
        self.n_states = n_states
        self.C = C
        self.gamma = gamma

    def components(self, X: ArrayLike) -> Floats:
        """Return the features of X that the SVMs see, as (samples, components)."""
        return self._reduced(*self._prepared(self._checked(X)))

    def _fit(self, samples: Floats, labels: Ints, executor: Executor | None) -> None:
        self.shape_ = picture_shape(self.image_shape, samples.shape[1])
        leading, pictures = self._prepared(samples)
        pca = PCA(min(self.n_components, *pictures.shape), svd_solver="covariance_eigh")
        with np.errstate(invalid="ignore"):  # its ratios, which are unused, if nothing varies
            self.axes_ = np.ascontiguousarray(pca.fit(pictures).components_.T)
        self.mean_ = pca.mean_
        points = self._reduced(leading, pictures)

        kernel = Kernel.named("rbf", self.gamma, points)
        self.rivals_, self.first_round_ = _fit_first_round(points, labels, kernel, self.C, executor)
        self.pairs_ = fit_pairs(points, labels, kernel, self.C, executor)
        self.hmms_ = None
        if self.shape_ and self.n_states:
            classes = rows_by_label(labels, len(self.classes_))
            outlines = ([self._outline(each) for each in pictures[rows]] for rows in classes)
            fitted = run_all(
                fit_hmm, ((each, self.n_states, SYMBOLS) for each in outlines), executor
            )
            self.hmms_ = HMMs(*map(np.stack, zip(*fitted, strict=True)))

    def _score(self, samples: Floats) -> Floats:
        """Return the first round's outputs, with the winner of the vote raised to the top."""
        leading, pictures = self._prepared(samples)
        points = self._reduced(leading, pictures)
        scores = self.first_round_.all_outputs(points)
        votes = self._votes(points, scores)
        tied = votes == votes.max(axis=1, keepdims=True)
        winners = np.where(tied, scores, -np.inf).argmax(axis=1)
        if self.hmms_:
            for row in np.flatnonzero(tied.sum(axis=1) > 1):
                outline, labels = self._outline(pictures[row]), np.flatnonzero(tied[row]).tolist()
                winners[row] = labels[
                    np.argmax([self.hmms_.log_likelihood(k, outline) for k in labels])
                ]
        scores[np.arange(len(scores)), winners] = scores.max(axis=1) + NARROWEST_LEAD
        return scores

    def _votes(self, points: Floats, outputs: Floats) -> Ints:
        """Return each class's votes, (samples, classes), or -1 if it is not shortlisted."""
        is_candidate = outputs > np.minimum(_NEAR, outputs.max(axis=1, keepdims=True) + _NEAR)
        # A class has the advantage if no SVM that was trained against it claims the sample.
        votes: Ints = ((outputs > 0).astype(np.float32) @ self.rivals_ == 0).astype(int)
        contested = np.flatnonzero(is_candidate.sum(axis=1) > 1)
        step = _PAIR_OUTPUTS // self.rivals_.size + 1
        for rows in np.split(contested, range(step, len(contested), step)):
            wins = self.pairs_.all_outputs(points[rows]) > 0
            votes[rows] += (wins & is_candidate[rows, None]).sum(axis=2)
        return np.where(is_candidate, votes, -1)

    def _prepared(self, samples: Floats) -> tuple[Floats, Floats]:
        """Return the leading columns, and the flattened, upright binary pictures.

        If X has no picture, all its columns are returned unchanged in the pictures' place.
        """
        if not self.shape_:
            return samples[:, :0], samples
        leading, pictures = split_pictures(samples, self.shape_)
        binary = ((as_ink(each, light_ink=True) > INK).astype(np.float32) for each in pictures)
        return leading, np.stack([upright(each).ravel() for each in binary])

    def _reduced(self, leading: Floats, pictures: Floats) -> Floats:
        return np.hstack([leading, (pictures - self.mean_) @ self.axes_])

    def _outline(self, picture: Floats) -> Ints:
        return chain_code(picture.reshape(self.shape_ or ()))


def _fit_first_round(
    points: Floats, labels: Ints, kernel: Kernel, C: float, executor: Executor | None
) -> tuple[Mask, Machines]:
    """Train each class's first-round SVM, and return who was trained against whom, and the SVMs.

    Each class starts against its nearest, and adds any class that its SVM then mistakes for it.
    """
    count = labels.max() + 1
    members, others = rows_by_label(labels, count), ~np.eye(count, dtype=bool)
    means = class_means(points, labels, count)
    ranks = (
        np.where(others, squared_distances(means, means), np.inf).argsort(axis=1).argsort(axis=1)
    )
    rivals = np.zeros_like(others)
    machines: dict[int, Machine] = {}
    needed = others & (ranks < _FIRST_RIVALS)
    while needed.any():
        rivals |= needed
        changed = np.flatnonzero(needed.any(axis=1))
        problems = [Sides(np.flatnonzero(rivals[k, labels]), members[k]) for k in changed]
        fitted = fit_machines(points, problems, kernel, C, executor)
        machines.update(zip(changed.tolist(), fitted, strict=True))
        fresh = Machines.of(fitted, kernel)
        intrusion = np.stack(
            [(fresh.all_outputs(points[rows]) > 0).mean(axis=0) for rows in members]
        )
        needed = np.zeros_like(others)
        needed[changed] = (intrusion.T > _INTRUSION) & others[changed] & ~rivals[changed]
    return rivals, Machines.of([machines[k] for k in range(count)], kernel)
