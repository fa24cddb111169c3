import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from sklearn.datasets import make_blobs
from sklearn.model_selection import train_test_split

from ocrpipe.classify import (
    BalancedBHDTClassifier,
    BHDTClassifier,
    DDAGClassifier,
    OverlappingBHDTClassifier,
)
from ocrpipe.classify.class_tree import ClassTree


def on_a_line(places):
    return np.abs(np.subtract.outer(places, places))


def shape(tree, node=None):
    node = tree.root if node is None else node
    return node if node < tree.classes else frozenset(shape(tree, c) for c in tree.below(node))


def pair(a, b):
    return frozenset([a, b])


def test_single_link_joins_the_nearest_first():
    tree = ClassTree.clustered(on_a_line([0, 10, 1, 12.0]))
    assert shape(tree) == pair(pair(0, 2), pair(1, 3))


@pytest.mark.parametrize(
    ("priors", "delta", "wanted"),
    [
        ([0.25] * 4, 0.6, pair(pair(0, 1), pair(2, 3))),
        ([0.25] * 4, 2, pair(pair(pair(0, 1), 2), 3)),
        ([0.02, 0.02, 0.06, 0.9], 0.6, pair(pair(pair(0, 1), 2), 3)),
    ],
)
def test_a_push_needs_an_imbalance_above_delta_under_the_priors(priors, delta, wanted):
    tree = ClassTree.clustered(on_a_line([0, 1, 3, 7.0]))
    tree.balance(np.array(priors), delta)
    assert shape(tree) == wanted


@given(st.lists(st.floats(0, 100), min_size=2, max_size=40), st.floats(0, 2))
def test_balancing_keeps_every_class_in_one_leaf(places, delta):
    tree = ClassTree.clustered(on_a_line(places))
    tree.balance(np.full(len(places), 1 / len(places)), delta)
    leaves = [node for fork in tree.forks() for node in tree.below(fork) if node < tree.classes]
    assert sorted(leaves) == list(range(len(places)))


def test_a_chain_deeper_than_the_recursion_limit_is_no_trouble():
    places = np.cumsum(np.linspace(3, 4, 1100))[:, None]
    tree = BHDTClassifier(clustering="euclidean", C=100).fit(places, np.arange(1100))
    assert tree.evaluations(places[:1]) == 1099
    assert tree.predict(places[:1]) == 0


def test_evaluations_are_the_depths_and_balancing_lowers_them():
    places, labels = np.cumsum(np.arange(3, 19.0))[:, None], np.arange(16)
    chain, balanced = BHDTClassifier(), BalancedBHDTClassifier(delta=0)
    assert chain.fit(places, labels).evaluations(places).tolist() == [15, *range(15, 0, -1)]
    assert balanced.fit(places, labels).mean_evaluations_ < 0.75 * chain.mean_evaluations_
    assert DDAGClassifier().fit(places, labels).mean_evaluations_ == 15


def test_margins_see_the_gap_that_means_do_not():
    wide = np.column_stack([np.linspace(-20, 20, 30), np.zeros(30)])
    samples = np.vstack([wide, wide + [0, 8], wide + [43, 0]])  # noqa: RUF005
    labels = np.repeat([0, 1, 2], 30)
    assert BHDTClassifier().fit(samples, labels).children_[0].tolist() == [0, 2]
    by_means = BHDTClassifier(clustering="euclidean").fit(samples, labels)
    assert by_means.children_[0].tolist() == [0, 1]


def test_overlap_recovers_what_a_bad_tree_loses():
    samples, labels = make_blobs(1200, 3, centers=20, cluster_std=0.6, random_state=0)
    X, X_test, y, y_test = train_test_split(samples, labels, random_state=0)
    arbitrary = on_a_line(np.random.default_rng(0).random(20))
    plain = BHDTClassifier(margins=arbitrary).fit(X, y)
    overlapping = OverlappingBHDTClassifier(margins=arbitrary).fit(X, y)
    assert plain.score(X_test, y_test) < 0.8
    assert overlapping.score(X_test, y_test) > 0.93
    assert np.bincount(overlapping.children_.ravel())[:20].max() > 1
