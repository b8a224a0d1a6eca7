"""The four feature selectors, against their definitions."""

from itertools import combinations

import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import lars_path
from sklearn.model_selection import cross_val_score
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler, scale
from sklearn.utils.estimator_checks import parametrize_with_checks

from mne_seizure.classifiers import KNNClassifier
from mne_seizure.selection import (
    CFSSelector,
    DivergenceSelector,
    LarsSelector,
    WrapperSelector,
)
from tests.library_settings import under_each_setting

SELECTORS = [
    DivergenceSelector(2),
    LarsSelector(2),
    CFSSelector(),
    CFSSelector(search="forward"),
    WrapperSelector(cv=2, max_features=2, search="forward"),
]
SEEDS = st.integers(0, 10**6)


def sample(seed, n_classes=2):
    rng = np.random.default_rng(seed)
    y = np.r_[np.arange(60) % n_classes, [0] * 20]
    X = rng.normal(size=(80, 6)) @ (np.eye(6) + 0.3 * rng.normal(size=(6, 6)))
    return X + rng.normal(size=(n_classes, 6))[y], y


@parametrize_with_checks(SELECTORS)
def test_scikit_learn_checks(estimator, check):
    check(estimator)


@pytest.mark.parametrize("selector", SELECTORS, ids=repr)
def test_keeps_what_informs_and_drops_copies_whatever_the_unit(selector):
    rng = np.random.default_rng(0)
    y = np.arange(300) % 3
    first, second = (rng.normal(size=300) + 4 * (y == code) for code in (0, 1))
    table = pd.DataFrame(
        {
            "flat": np.full(300, 0.1),
            "noise": 1e6 * rng.normal(size=300),
            "first": 1e-12 * first,
            "copy": first / 64 + 5,
            "second": second + 1e4,
        }
    )
    selector = clone(selector).fit(table, np.array(list("abc"))[y])
    kept = set(selector.get_feature_names_out())
    assert kept in ({"first", "second"}, {"copy", "second"})
    assert_array_equal(selector.ranking_[selector.order_[:2]], [1, 2])
    assert selector.scores_[2] > selector.scores_[1]
    with pytest.raises(ValueError, match="1 class"):
        selector.fit(table, np.zeros(300))


@pytest.mark.parametrize("selector", SELECTORS, ids=repr)
@under_each_setting
def test_other_libraries_settings_change_nothing(selector, library_setting):
    X, y = sample(0)
    expected = clone(selector).fit_transform(X, y)
    with library_setting():
        assert_array_equal(clone(selector).fit_transform(X, y), expected)


@under_each_setting
def test_groups_reach_the_wrappers_folds_under_any_setting(library_setting):
    selector = WrapperSelector(cv=2, max_features=2)
    (X, y), groups = sample(0), np.arange(80) // 10
    expected = clone(selector).fit(X, y, groups=groups).path_scores_
    with library_setting():
        assert_array_equal(selector.fit(X, y, groups=groups).path_scores_, expected)


@pytest.mark.parametrize("selector", SELECTORS, ids=repr)
def test_perfect_useless_and_too_many_features(selector):
    X, y = np.random.default_rng(0).normal(size=(12, 20)), np.arange(12) % 2
    X[:, 7] = y
    assert clone(selector).fit(X, y).order_[0] == 7
    assert np.isfinite(clone(selector).fit(0 * X[:, :3], y).scores_).all()


def plain_divergence(X, y):
    within = sum(
        np.mean(y == c) * np.atleast_2d(np.cov(X[y == c].T, bias=True)) for c in set(y)
    )
    between = np.atleast_2d(np.cov(X.T, bias=True)) - within
    return np.trace(np.linalg.solve(within, between))


@given(seed=SEEDS, n_classes=st.integers(2, 4))
def test_divergence_adds_the_best_feature_at_each_step(seed, n_classes):
    X, y = sample(seed, n_classes)
    selector = DivergenceSelector().fit(X, y)
    order = selector.order_.tolist()
    for step in range(6):
        options = [plain_divergence(X[:, [*order[:step], j]], y) for j in order[step:]]
        assert selector.path_scores_[step] == pytest.approx(max(options), rel=1e-5)
    alone = [plain_divergence(X[:, [j]], y) for j in range(6)]
    assert_allclose(selector.scores_, alone, atol=1e-6)
    assert selector.get_support().sum() == 3


def test_the_last_of_ratios_that_sum_to_one_adds_no_divergence():
    X, y = sample(0)
    ratios = np.exp(X) / np.exp(X).sum(axis=1, keepdims=True)
    path = DivergenceSelector().fit(ratios, y).path_scores_
    assert_allclose(path[-2:], plain_divergence(ratios[:, :5], y), rtol=1e-6)


@given(seed=SEEDS)
def test_lars_follows_the_equiangular_path(seed):
    X, y = sample(seed)
    X, target = scale(X) / np.sqrt(80), scale(y) / np.sqrt(80)
    selector = LarsSelector().fit(X, y)
    residual = target
    for step, feature in enumerate(selector.order_):
        correlations = X.T @ residual
        level = selector.scores_[feature]
        assert_allclose(
            np.abs(correlations[selector.order_[: step + 1]]), level, atol=1e-9
        )
        assert np.abs(correlations).max() == pytest.approx(level)
        active = X[:, selector.order_[: step + 1]]
        fitted = active @ np.linalg.lstsq(active, residual, rcond=None)[0]
        following = np.r_[selector.scores_[selector.order_], 0][step + 1]
        residual = residual - (1 - following / level) * fitted
    assert_array_equal(selector.order_[:3], lars_path(X, target, max_iter=3)[1])


@given(seed=SEEDS)
def test_a_patient_cfs_search_finds_the_highest_merit(seed):
    X, y = sample(seed)
    r = np.abs(np.corrcoef(X.T, y))

    def merit(subset):
        k = len(subset)
        r_ff = np.mean([r[pair] for pair in combinations(subset, 2)] or 0)
        return k * r[-1, list(subset)].mean() / np.sqrt(k + k * (k - 1) * r_ff)

    best = max((s for k in range(1, 7) for s in combinations(range(6), k)), key=merit)
    selector = CFSSelector(patience=64).fit(X, y)
    assert tuple(selector.get_support(indices=True)) == best
    assert selector.path_scores_[-1] == pytest.approx(merit(best))


def test_wrapper_scores_are_those_of_cross_validation():
    X, y = sample(1)
    options = {"cv": 3, "scoring": "neg_log_loss"}
    lda = LinearDiscriminantAnalysis()
    selector = WrapperSelector(lda, max_features=3, **options).fit(X, y)
    assert len(selector.order_) == 3
    for count, score in enumerate(selector.path_scores_, 1):
        expected = cross_val_score(lda, X[:, selector.order_[:count]], y, **options)
        assert score == pytest.approx(expected.mean())


def test_the_default_wrapper_is_three_neighbours_on_scaled_features():
    X, y = sample(2, 3)
    X *= np.geomspace(1e-3, 1e3, 6)
    spelled_out = WrapperSelector(
        make_pipeline(MinMaxScaler(), KNNClassifier(3)), patience=1
    )
    expected = spelled_out.fit(X, y).path_scores_
    assert len(expected) > 1
    assert_allclose(WrapperSelector(patience=1).fit(X, y).path_scores_, expected)


def test_best_first_finds_features_that_help_only_together():
    rng = np.random.default_rng(0)
    a, b = rng.choice([-1, 1], (2, 200))
    y = a * b
    decoy = np.where(rng.random(200) < 0.85, y, -y)
    X = np.column_stack([decoy, a, b]) + 0.01 * rng.normal(size=(200, 3))
    options = {"estimator": KNNClassifier(15), "max_features": 2}
    assert 0 in WrapperSelector(search="forward", **options).fit(X, y).order_
    assert set(WrapperSelector(**options).fit(X, y).order_) == {1, 2}


def test_groups_expose_a_feature_that_only_names_the_person():
    rng = np.random.default_rng(0)
    people = np.tile(np.arange(20), 10)
    y = people % 2
    X = np.column_stack([people, y + 0.5 * rng.normal(size=200)])
    selector = WrapperSelector(max_features=1)
    assert selector.fit(X, y).order_.tolist() == [0]
    assert selector.fit(X, y, groups=people).order_.tolist() == [1]
    with pytest.raises(ValueError, match="two groups"):
        selector.fit(X, y, groups=np.zeros(200))


@pytest.mark.parametrize(
    ("selector", "message"),
    [
        (DivergenceSelector(0), "n_features must be"),
        (LarsSelector(0.5), "n_features must be"),
        (CFSSelector(search="backward"), "'best_first', 'forward'"),
        (CFSSelector(patience=0), "patience must be"),
        (WrapperSelector(max_features=0), "max_features must be"),
        (WrapperSelector(cv=[]), "no splits"),
        (WrapperSelector(scoring=lambda *_: np.nan), "no finite score"),
    ],
)
def test_bad_arguments_are_named(selector, message):
    with pytest.raises(ValueError, match=message):
        selector.fit(*sample(0))
