import numpy as np
import pytest
from sklearn.datasets import load_iris, make_circles
from sklearn.linear_model import Ridge
from sklearn.metrics.pairwise import rbf_kernel

from ocrpipe.classify import HierarchicalSVMClassifier, ProximalSVMClassifier

X, Y = load_iris(return_X_y=True)


def test_the_proximal_svm_is_least_squares_with_a_penalized_bias():
    with_ones = np.column_stack([X, np.ones(len(X))])
    ridge = Ridge(1 / 0.5, fit_intercept=False).fit(with_ones, 2 * np.eye(3)[Y] - 1)
    scores = ProximalSVMClassifier(C=0.5).fit(X, Y).decision_function(X)
    np.testing.assert_allclose(scores, ridge.predict(with_ones), atol=1e-4)


def test_the_kernel_proximal_svm_separates_rings():
    rings, labels = make_circles(200, factor=0.4, noise=0.05, random_state=0)
    assert ProximalSVMClassifier().fit(rings, labels).score(rings, labels) < 0.7
    assert ProximalSVMClassifier(kernel="rbf").fit(rings, labels).score(rings, labels) == 1


def test_the_path_embedding_follows_the_users_hierarchy():
    names = np.array(["a", "b", "c"])[Y]
    svm = HierarchicalSVMClassifier(hierarchy={"alike": ["b", "c"]}, r=-1, q=0.5, s=2)
    # The columns are a, b, c, the root, and the group.
    wanted = [[2, -1, -1, 1, -1], [-1, 2, -1, 0.5, 1], [-1, -1, 2, 0.5, 1]]
    assert svm.fit(X, names).label_vectors_.tolist() == wanted


def test_without_a_hierarchy_the_closest_classes_are_siblings():
    vectors = HierarchicalSVMClassifier(r=0, q=0.5).fit(X, Y).label_vectors_
    assert vectors[1] @ vectors[2] > vectors[0] @ vectors[2]


def test_simplex_labels_are_the_papers():
    vectors = HierarchicalSVMClassifier(embedding="simplex").fit(X, Y).label_vectors_
    assert vectors[0] == pytest.approx([(2 / 3) ** 0.5, -(6**-0.5), -(6**-0.5)])


@pytest.mark.parametrize("embedding", ["path", "indicator", "simplex"])
def test_the_vector_output_svm_is_the_closed_form(embedding):
    svm = HierarchicalSVMClassifier(embedding=embedding, C=5).fit(X, Y)
    kernel, labels = rbf_kernel(X, gamma=svm.gamma_), svm.label_vectors_[Y]
    alpha = np.linalg.solve(labels @ labels.T * kernel + np.eye(len(X)) / 5, np.ones(len(X)))
    wanted = kernel @ (alpha[:, None] * labels) @ svm.label_vectors_.T
    np.testing.assert_allclose(svm.decision_function(X), wanted, atol=1e-3)
