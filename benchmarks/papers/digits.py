"""The two papers on handwritten digits."""

import numpy as np
from sklearn.cluster import KMeans
from sklearn.model_selection import GridSearchCV
from sklearn.multiclass import OneVsRestClassifier
from sklearn.svm import SVC

from benchmarks.papers.data import first_of_each, glyphs
from benchmarks.papers.results import Result, at_least, percent
from ocrpipe.classify import BHDTClassifier, ProximalSVMClassifier, SVMHMMClassifier
from ocrpipe.runtime.arrays import Floats


def hog_psvm() -> Result:
    mnist = glyphs("mnist")
    data = mnist.select(first_of_each(mnist.y_train, 1000), slice(None)).described("hog")
    linear = data.accuracy(GridSearchCV(ProximalSVMClassifier(), {"C": [0.1, 1, 10, 100]}))
    kernel = data.accuracy(ProximalSVMClassifier(kernel="rbf"))
    return Result(
        "HOG and the proximal SVM",
        "MNIST: the first 1,000 of each digit to train, and all 10,000 test images. The linear "
        "SVM's C is chosen by 5-fold cross-validation on the training images. The paper's figure "
        "is that of its confusion matrix; its 98.65% is the mean accuracy of one digit against "
        "the rest.",
        [
            ["Classifier", "Paper", "Ours"],
            ["Linear", "93.27%", percent(linear)],
            ["RBF", "", percent(kernel)],
        ],
        [at_least("HOG-81 and linear PSVM, MNIST", "93.27%", linear, 0.93)],
    )


def svm_hmm() -> Result:
    mnist, rng = glyphs("mnist"), np.random.default_rng(0)
    drawn = mnist.select(rng.permutation(60_000)[:10_000], rng.permutation(10_000)[:5000])
    data = drawn.described("pixels")
    hybrid = SVMHMMClassifier()
    whole = data.accuracy(hybrid)
    reduced = data._replace(
        x_train=hybrid.components(data.x_train), x_test=hybrid.components(data.x_test)
    )
    svm = SVC(C=hybrid.C, gamma=hybrid.pairs_.gamma)
    means = np.stack([reduced.x_train[data.y_train == digit].mean(axis=0) for digit in range(10)])
    tree = BHDTClassifier(kernel="rbf", C=hybrid.C, gamma=hybrid.gamma, margins=_halvings(means))
    return Result(
        "SVM and HMM",
        "MNIST: 10,000 training and 5,000 test images, drawn at random with seed 0. The paper "
        "mixes in numerals from steel slabs, which are not public. All rows share the slant "
        "correction, the 100 components and the default C and gamma, which were chosen on other "
        "training images. The first two rows are scikit-learn's `SVC`.",
        [
            ["Classifier", "Paper", "Ours"],
            ["One against all", "97.12%", percent(reduced.accuracy(OneVsRestClassifier(svm)))],
            ["One against one", "97.58%", percent(reduced.accuracy(svm))],
            ["Tree by k-means", "97.08%", percent(reduced.accuracy(tree))],
            ["Modified SVM", "97.78%", percent(data.accuracy(SVMHMMClassifier(n_states=None)))],
            ["Modified SVM and HMM", "97.84%", percent(whole)],
        ],
        [at_least("SVM-HMM, MNIST", "97.84%", whole, 0.9784, "MNIST, without its steel slabs")],
    )


def _halvings(means: Floats) -> Floats:
    """Distances whose single-link tree is that of splitting the classes in two by k-means."""
    distances = np.full((len(means), len(means)), float(len(means) - 1))
    if len(means) > 1:
        halves = KMeans(2, n_init=10, random_state=0).fit_predict(means)
        for half in (halves == 0, halves == 1):
            distances[np.ix_(half, half)] = _halvings(means[half])
    return distances
