"""The paper on the hierarchical SVM."""

import numpy as np
from sklearn.model_selection import GridSearchCV, StratifiedKFold, cross_val_score

from benchmarks.font_glyphs import TAMIL, TAMIL_FONTS, degraded_glyphs
from benchmarks.harness import DATA
from benchmarks.papers.results import Result, Target, percent
from ocrpipe.classify import HierarchicalSVMClassifier, PerceptronClassifier
from ocrpipe.classify.margins import margin_matrix
from ocrpipe.runtime.arrays import Floats, Ints
from ocrpipe.train.glyphs.files import load_samples
from ocrpipe.train.glyphs.learn import scaled_features

_SAMPLES = 20
_PAPER = {3: (96.85, 91.8), 7: (96.23, 95.45), 20: (96.86, 93.43)}  # the SVM, and its MLP
_WANTED = 0.9686


def hierarchical() -> Result:
    rows = [["Glyphs", "Classes", "Paper", "Hu", "Hu, MLP", "Gradient, flat", "Gradient"]]
    ours = {}
    for source, (inks, labels) in {"scans": _scanned(), "fonts": _rendered()}.items():
        hu, gradient = (scaled_features(inks, (name,))[1] for name in ("hu", "gradient"))
        alike = _most_alike(margin_matrix(gradient, labels, 1.0).separations)
        for count, (svm, mlp) in _PAPER.items():
            kept = np.isin(labels, alike[:count])
            y = labels[kept]
            ours[source, count] = _folded(_tuned(), gradient[kept], y)
            figures = (
                _folded(_tuned(), hu[kept], y),
                _folded(PerceptronClassifier(), hu[kept], y),
                _folded(_tuned(embedding="simplex"), gradient[kept], y),
                ours[source, count],
            )
            rows.append([source, str(count), f"{svm}% (MLP {mlp}%)", *map(percent, figures)])
    lowest = {source: min(ours[source, n] for n in _PAPER) for source in ("scans", "fonts")}
    listed = (f"{s} {', '.join(percent(ours[s, n]) for n in _PAPER)}" for s in lowest)
    return Result(
        "The hierarchical SVM on Tamil",
        "The paper's glyphs are not public. `scans` are cut from tamil-kurunthokai's training "
        "lines by alignment, so their labels are model-labelled and have slips; `fonts` are "
        f"rendered in {len(TAMIL_FONTS)} open fonts and degraded. Each class has {_SAMPLES} "
        "glyphs, as in the paper. The most alike are the closest pair by margin, and then "
        "whichever class is closest to one already chosen. Accuracy is over 10 folds, with C and "
        "gamma chosen within each training fold. The hierarchy comes from that fold's margins; "
        "`flat` uses the simplex labels.",
        rows,
        [
            Target(
                "Hierarchical SVM, 3, 7 and 20 Tamil classes",
                "96.85%, 96.23%, 96.86%",
                "; ".join(listed),
                "96.86% on all three, on one set",
                max(lowest.values()) >= _WANTED,
                "Scans of another book, and fonts",
            )
        ],
    )


def _scanned() -> tuple[list[Floats], Ints]:
    folder = DATA / "corpora" / "tamil-kurunthokai" / "train"
    glyphs, rng = (
        load_samples(folder, lambda message: None).to_learn_from(),
        np.random.default_rng(0),
    )
    letters = [k for k, name in enumerate(glyphs.names) if "\u0b80" <= name[0] <= "\u0bff"]
    members = [rng.permutation(np.flatnonzero(glyphs.labels == label)) for label in letters]
    rows = np.array([each[:_SAMPLES] for each in members if len(each) >= _SAMPLES])
    return list(glyphs.select(rows.ravel()).inks), np.repeat(np.arange(len(rows)), _SAMPLES)


def _rendered() -> tuple[list[Floats], Ints]:
    return degraded_glyphs(TAMIL, TAMIL_FONTS, _SAMPLES, seed=0)


def _most_alike(separations: Floats) -> list[int]:
    apart = separations + np.diag(np.full(len(separations), np.inf))
    chosen = [int(apart.min(axis=1).argmin())]
    while len(chosen) < max(_PAPER):
        nearest = apart[chosen].min(axis=0)
        nearest[chosen] = np.inf
        chosen.append(int(nearest.argmin()))
    return chosen


def _tuned(**parameters: str) -> GridSearchCV:
    grid = {"C": [100, 10_000], "gamma": [1, 4, 8]}
    return GridSearchCV(HierarchicalSVMClassifier(**parameters), grid, cv=3)


def _folded(estimator: object, samples: Floats, labels: Ints) -> float:
    folds = StratifiedKFold(10, shuffle=True, random_state=0)
    return float(cross_val_score(estimator, samples, labels, cv=folds).mean())
