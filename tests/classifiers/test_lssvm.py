"""The LS-SVM, against Suykens' linear system."""

import numpy as np
import pytest
from numpy.testing import assert_allclose
from sklearn.datasets import make_classification
from sklearn.linear_model import RidgeClassifier
from sklearn.metrics.pairwise import rbf_kernel

from mne_seizure.classifiers import LSSVMClassifier
from mne_seizure.classifiers._held_out import System

X, Y = make_classification(60, 5, n_informative=3, n_classes=3, random_state=0)
WEIGHTS = np.linspace(0.2, 3, 60)
TARGETS = 2 * np.eye(3)[Y] - 1


def plain_outputs(train, queries, cost=4, gamma=0.3):
    gram = rbf_kernel(X[train], gamma=gamma) + np.diag(1 / (cost * WEIGHTS[train]))
    ones = np.ones((len(gram), 1))
    matrix = np.block([[np.zeros((1, 1)), ones.T], [ones, gram]])
    solution = np.linalg.solve(matrix, np.vstack([np.zeros(3), TARGETS[train]]))
    return solution[0] + rbf_kernel(queries, X[train], gamma=gamma) @ solution[1:]


def test_solves_the_linear_system():
    model = LSSVMClassifier(4, gamma=0.3).fit(X, Y, WEIGHTS)
    assert_allclose(model.decision_function(X + 1), plain_outputs(slice(None), X + 1))


def test_the_linear_kernel_is_ridge_regression():
    model = LSSVMClassifier(4, kernel="linear").fit(X, Y == 1, WEIGHTS)
    ridge = RidgeClassifier(1 / 4).fit(X, Y == 1, WEIGHTS)
    assert_allclose(model.decision_function(X), ridge.decision_function(X))


@pytest.mark.parametrize("groups", [np.arange(60), np.arange(60) ** 2 % 13])
def test_closed_form_outputs_equal_those_of_refitting(groups):
    held_out = System(rbf_kernel(X, gamma=0.3), WEIGHTS, TARGETS).held_out(4, groups)
    for out in groups == np.unique(groups)[:, None]:
        assert_allclose(held_out[out], plain_outputs(~out, X[out]), atol=1e-9)


def test_probabilities_are_near_the_true_ones():
    rng = np.random.default_rng(0)
    y = np.arange(600) % 2
    model = LSSVMClassifier().fit(rng.normal(size=(600, 1)) + 2 * y[:, None] - 1, y)
    grid = np.linspace(-2, 2, 9)
    proba = model.predict_proba(grid[:, None])[:, 1]
    assert_allclose(proba, 1 / (1 + np.exp(-2 * grid)), atol=0.08)


def test_the_search_goes_on_to_narrow_kernels():
    points = np.random.default_rng(0).random((500, 1))
    stripes = (12 * points[:, 0]).astype(int) % 2
    points[0] = 100  # an outlier makes the scatter a poor guide
    model = LSSVMClassifier().fit(points[:300], stripes[:300])
    assert model.score(points[300:], stripes[300:]) > 0.9


def test_a_search_on_a_subset_keeps_a_rare_class(monkeypatch):
    monkeypatch.setattr("mne_seizure.classifiers._lssvm._MAX_FOR_SEARCH", 50)
    y = np.arange(400) % 40 == 0
    points = np.random.default_rng(0).normal(size=(400, 2)) + 6 * y[:, None]
    model = LSSVMClassifier().fit(points[:200], y[:200])
    assert len(model.support_vectors_) == 200
    assert model.score(points[200:], y[200:]) == 1


def test_a_system_that_rounding_would_decide_is_refused():
    with pytest.raises(ValueError, match="Scale them, lower C"):
        LSSVMClassifier(1, kernel="linear").fit(X * 1e9, Y)
    assert LSSVMClassifier(kernel="linear").fit(X * 1e9, Y).score(X * 1e9, Y) > 0.5


def test_too_many_patterns_are_refused():
    with pytest.raises(ValueError, match="at most 10,000 rows, got 10,001"):
        LSSVMClassifier().fit(np.zeros((10_001, 1)), np.arange(10_001) % 2)
