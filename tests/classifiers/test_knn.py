"""Nearest neighbours, against scikit-learn's and on ties worked by hand."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.neighbors import KNeighborsClassifier

from mne_seizure.classifiers import KNNClassifier


@pytest.mark.parametrize("metric", ["euclidean", "cityblock", "cosine", "correlation"])
@given(seed=st.integers(0, 10**6), count=st.integers(1, 8))
def test_agrees_with_scikit_learn(metric, seed, count):
    rng = np.random.default_rng(seed)
    X, queries = rng.normal(1, size=(2, 40, 5))
    y = np.arange(40) % 3
    ours = KNNClassifier(count, metric=metric, tie_break="smallest").fit(X, y)
    peer = KNeighborsClassifier(count, metric=metric, algorithm="brute").fit(X, y)
    assert_allclose(ours.predict_proba(queries), peer.predict_proba(queries), atol=1e-8)
    assert_array_equal(ours.predict(queries), peer.predict(queries))


def test_the_three_tie_rules():
    X, y = np.arange(1.0, 6)[:, None], list("acbbc")  # the nearest is not in the tie
    queries = -np.linspace(0, 1, 400)[:, None]

    def predict(rule, seed=0):
        knn = KNNClassifier(5, tie_break=rule, random_state=seed)
        return knn.fit(X, y).predict(queries)

    assert set(predict("nearest")) == {"c"}
    assert set(predict("smallest")) == {"b"}
    assert set(predict("random")) == {"b", "c"}
    assert 0.4 < np.mean(predict("random") == "b") < 0.6
    assert 0.4 < np.mean(predict("random") == predict("random", 1)) < 0.6


@pytest.mark.parametrize("count", [1, 3])
def test_of_equally_near_patterns_the_first_vote(count):
    knn = KNNClassifier(count).fit(np.ones((50, 1)), [1] * 3 + [0] * 47)
    assert_array_equal(knn.predict_proba([[0]]), [[0, 1]])


@pytest.mark.parametrize(("metric", "flat"), [("cosine", 0.0), ("correlation", 0.1)])
def test_a_row_without_direction_is_at_distance_one(metric, flat):
    knn = KNNClassifier(metric=metric).fit([[1, 0, -1], [flat] * 3], ["slope", "flat"])
    queries = [[1, -3, 0.5], [-1, 3, -0.5], [flat] * 3]
    assert list(knn.predict(queries)) == ["slope", "flat", "slope"]


@given(seed=st.integers(0, 10**6), count=st.integers(1, 8))
def test_similarity_weights_follow_the_thesis(seed, count):
    X, queries = np.random.default_rng(seed).random((2, 30, 4))
    y = np.arange(30) % 3
    ours = KNNClassifier(count, metric="cosine", weights="similarity").fit(X, y)
    peer = KNeighborsClassifier(count, metric="cosine", weights=lambda d: 1 - d)
    assert_allclose(ours.predict_proba(queries), peer.fit(X, y).predict_proba(queries))


def test_opposite_neighbours_have_no_vote_unless_all_are():
    knn = KNNClassifier(3, weights="similarity")
    knn.fit([[1, 0], [-1, 1], [-1, 2]], [0, 1, 1])
    proba = knn.predict_proba([[1, 0], [0, -1], [0, 0]])
    assert_allclose(proba, [[1, 0], [1 / 3, 2 / 3], [1 / 3, 2 / 3]])
