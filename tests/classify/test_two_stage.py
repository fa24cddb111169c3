from concurrent.futures import ThreadPoolExecutor

import numpy as np
from sklearn.datasets import load_digits, make_circles
from sklearn.model_selection import train_test_split
from sklearn.svm import LinearSVC

from ocrpipe.classify import TwoStageClassifier
from ocrpipe.classify.reduced_svm import fit_squared_hinge

X, X_TEST, Y, Y_TEST = train_test_split(*load_digits(return_X_y=True), random_state=0)


def test_digits_are_told_apart_in_small_groups():
    assert TwoStageClassifier(group_size=4).fit(X, Y).score(X_TEST, Y_TEST) > 0.97


def test_the_svm_separates_what_one_prototype_a_class_cannot():
    rings, labels = make_circles(300, factor=0.4, noise=0.05, random_state=0)
    assert TwoStageClassifier(n_prototypes=1).fit(rings, labels).score(rings, labels) == 1


def test_a_large_distance_weight_leaves_the_choice_to_stage_one():
    rings, labels = make_circles(300, factor=0.4, noise=0.05, random_state=0)
    classifier = TwoStageClassifier(n_prototypes=1, distance_weight=1e9).fit(rings, labels)
    assert (classifier.predict(rings) == classifier.predict_nearest(rings)).all()
    assert classifier.score(rings, labels) < 0.8


def test_an_executor_changes_nothing():
    with ThreadPoolExecutor(2) as executor:
        parallel = TwoStageClassifier().fit(X, Y, executor=executor)
    np.testing.assert_array_equal(parallel.weights_, TwoStageClassifier().fit(X, Y).weights_)


def test_newton_solver_agrees_with_liblinear():
    samples, targets = X / 16, np.where(Y < 5, 1.0, -1.0)
    reference = LinearSVC(C=0.1, fit_intercept=False, tol=1e-8).fit(samples, targets)
    weights = fit_squared_hinge(samples, targets[:, None], C=0.1)
    np.testing.assert_allclose(weights[:, 0], reference.coef_[0], atol=0.02)
