"""What holds for every classifier."""

from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from sklearn.base import clone
from sklearn.datasets import load_digits
from sklearn.model_selection import GridSearchCV, train_test_split
from sklearn.pipeline import make_pipeline
from sklearn.utils.estimator_checks import check_estimator

from ocrpipe import classify
from ocrpipe.classify.state import CLASSIFIERS, put_together, take_apart
from ocrpipe.features import GradientFeatures
from ocrpipe.io.zipped_zarr import Unpacked, pack

DIGITS = load_digits()
X, X_TEST, Y, Y_TEST = train_test_split(
    DIGITS.data / 16, DIGITS.target, test_size=0.6, random_state=0
)
VARIANTS = [
    *(kind() for kind in CLASSIFIERS.values()),
    classify.TwoStageClassifier(
        prototypes="greedy",
        distance="euclidean",
        groups="leave-one-out",
        strategy="one-against-one",
    ),
    classify.BHDTClassifier(kernel="rbf", clustering="euclidean"),
    classify.OverlappingBHDTClassifier(kernel="rbf", delta=0),
    classify.DDAGClassifier(kernel="rbf"),
    classify.HierarchicalSVMClassifier(embedding="simplex"),
    classify.ProximalSVMClassifier(kernel="rbf"),
]
PICTURE_READERS = [
    classify.TwoStageClassifier(distance="idm", image_shape=(8, 8), groups="means"),
    classify.SVMHMMClassifier(image_shape=(8, 8), n_states=6),
]


def test_every_public_classifier_has_a_name():
    assert {kind.__name__ for kind in CLASSIFIERS.values()} == set(classify.__all__)


@pytest.mark.parametrize("estimator", VARIANTS, ids=repr)
def test_it_is_a_scikit_learn_estimator(estimator):
    check_estimator(estimator, on_skip=None)


@pytest.mark.parametrize("estimator", VARIANTS + PICTURE_READERS, ids=repr)
def test_it_learns_digits_the_same_in_parallel_and_survives_storage(estimator):
    fitted = clone(estimator).fit(X, Y)
    assert fitted.score(X_TEST, Y_TEST) > 0.88
    with ThreadPoolExecutor(2) as executor:
        description, arrays = take_apart(clone(estimator).fit(X, Y, executor=executor), "it")
    stored = Unpacked(pack({"format": "x", "format_version": 1, **description}, arrays), "x", 1)
    restored = put_together(stored.attributes, stored.__getitem__)
    np.testing.assert_allclose(
        restored.class_scores(X_TEST), fitted.class_scores(X_TEST), atol=1e-4
    )


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_it_works_on_images_in_a_pipeline_and_a_grid_search(name):
    pipeline = make_pipeline(GradientFeatures(), CLASSIFIERS[name]())
    step = pipeline.steps[-1][0]
    grid = {f"{step}__hidden_units": [8, 32]} if name == "mlp" else {f"{step}__C": [1, 10]}
    names = np.array(list("abcdefghij"))[DIGITS.target]
    search = GridSearchCV(pipeline, grid, cv=2).fit(DIGITS.images[:200], names[:200])
    assert search.score(DIGITS.images[200:300], names[200:300]) > 0.7


@pytest.mark.parametrize("name", CLASSIFIERS)
def test_lone_samples_and_identical_classes_give_finite_scores(name):
    samples = np.array([[0, 0], [0, 1], [5, 5], [5, 5], [9, 0.0]])
    fitted = CLASSIFIERS[name]().fit(samples, [0, 0, 1, 2, 3])
    assert np.isfinite(fitted.class_scores(samples)).all()
    assert fitted.predict([[0, 0.5]]) == 0


@pytest.mark.parametrize(
    ("estimator", "message"),
    [
        (classify.BHDTClassifier(kernel="poly"), "kernel must be one of linear, rbf"),
        (classify.DDAGClassifier(C=0), "C must be a number above 0"),
        (classify.OverlappingBHDTClassifier(tau=75), "tau must be from 0.5 to 1"),
        (classify.BalancedBHDTClassifier(priors=[1, 2]), "priors must be 10 numbers"),
        (classify.BHDTClassifier(margins=np.eye(3)), "10 x 10"),
        (classify.TwoStageClassifier(distance="idm"), "image_shape"),
        (classify.SVMHMMClassifier(image_shape=(9, 9)), "only 64 columns"),
        (classify.HierarchicalSVMClassifier(hierarchy=[[1, 11]]), "11, which is not a class"),
        (classify.HierarchicalSVMClassifier(hierarchy=[[1, 7], [1]]), "1 twice"),
    ],
)
def test_a_wrong_parameter_is_named(estimator, message):
    with pytest.raises(ValueError, match=message):
        estimator.fit(X, Y)
