import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import stats
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.feature_selection import SelectFdr
from sklearn.metrics import roc_auc_score

from mne_seizure.methods._best import increment_shape, spectral_steps
from mne_seizure.methods._classifiers import Quadratic
from mne_seizure.methods._nasehi import GaborScaler
from mne_seizure.methods._steps import AnovaSelector, ChannelScaler, RankScaler, thin


@pytest.fixture
def noise():
    return np.random.default_rng(0).normal(size=(200, 40)), np.arange(200) % 2


@given(st.lists(st.integers(1, 3000), min_size=1, max_size=4), st.integers(100, 2000))
def test_thinning_keeps_every_class(counts, limit):
    labels = np.repeat(np.arange(len(counts)), counts)
    rows = thin(labels, limit)
    assert (np.diff(rows) > 0).all()
    assert 0.9 * min(limit, len(labels)) <= len(rows) <= 1.2 * limit
    assert (np.bincount(labels[rows]) >= np.minimum(counts, 2)).all()


def test_anova_is_benjamini_hochberg(noise):
    X, y = noise
    assert AnovaSelector().fit(X, y).support_.sum() == 5  # nothing passes
    X += np.outer(y, np.linspace(0, 1.2, 40))
    expected = SelectFdr(alpha=1e-3).fit(X, y).get_support()
    assert 5 < expected.sum() < 40
    assert_array_equal(AnovaSelector().fit(1e-12 * X, y).support_, expected)


def test_anova_on_degenerate_columns(noise):
    X, y = noise
    X[:, 0], X[:, 1] = 3.0, y
    order = AnovaSelector().fit(X, y).order_
    assert (order[0], order[-1]) == (1, 0)
    with pytest.raises(ValueError, match="flat"):
        AnovaSelector().fit(0 * X, y)


def test_copies_of_a_channel_keep_distances(noise):
    one, four = (ChannelScaler(40).fit_transform(np.tile(noise[0], n)) for n in (1, 4))
    assert_allclose([one.min(), one.max()], [0, 1], atol=1e-12)
    assert_allclose(np.linalg.norm(four[0] - four[1]), np.linalg.norm(one[0] - one[1]))


def test_ranks_ignore_artefacts_and_gaps(noise):
    X = noise[0]
    X[0, 0], X[:100, 1], X[:, 2] = 1e9, np.nan, np.nan
    ranks = RankScaler().fit_transform(X) * np.sqrt(40)
    assert_allclose(ranks[:, 0], stats.rankdata(X[:, 0]) / 200, atol=0.04)
    assert_allclose(ranks[100:, 1], stats.rankdata(X[100:, 1]) / 100, atol=0.04)
    assert_allclose([ranks[:100, 1], ranks[:100, 2]], 0.5)


def make_gabor_table():
    """Return two channels' Gabor features and four of the heart, all noise."""
    return np.random.default_rng(0).lognormal(size=(200, 144)), np.arange(200) % 2


def test_fixed_weights_balance_heart_and_eeg():
    variances = GaborScaler(False).fit_transform(*make_gabor_table()).var(axis=0)
    assert_allclose([variances[:140].sum(), variances[140:].sum()], 1 / 12, rtol=0.05)


def test_a_gain_and_a_heart_that_tell_nothing_count_for_nothing():
    X, y = make_gabor_table()
    scaler, changed = GaborScaler().fit(X, y), X.copy()
    changed[:, np.arange(144) % 5 > 0] *= np.geomspace(0.01, 100, 200)[:, np.newaxis]
    assert_allclose(scaler.transform(changed), scaler.transform(X), atol=1e-9)


def test_a_gain_and_a_heart_that_tell_count_fully():
    X, y = make_gabor_table()
    X[y == 1] *= 30
    fixed = GaborScaler(False).fit_transform(X, y)
    assert_array_equal(GaborScaler().fit_transform(X, y), fixed)


def test_the_weight_follows_the_auc():
    X, y = make_gabor_table()
    X[y == 0, -1] *= 2.2
    X[:20, -1] = np.nan
    weight = (roc_auc_score(1 - y[20:], X[20:, -1]) - 0.65) / 0.15
    assert 0 < GaborScaler().fit(X, y).heart_weight_ == pytest.approx(weight)


def test_quadratic_is_qda_but_takes_singular_tables(noise):
    X, y = noise[0][:, :5], noise[1]
    X[y == 1] *= 3
    expected = QuadraticDiscriminantAnalysis().fit(X, y).predict_proba(X)
    assert_allclose(Quadratic().fit(X, y).predict_proba(X), expected, atol=1e-3)
    shares = np.exp(X) / np.exp(X).sum(axis=1, keepdims=True)
    assert Quadratic().fit(shares[:100], y[:100]).score(shares[100:], y[100:]) > 0.75


def test_increment_shape_follows_its_definition():
    x = np.random.default_rng(0).exponential(size=(1, 1000)).cumsum(axis=1)
    steps = np.diff(x[0])
    found = increment_shape(170.0, x)
    assert_allclose(found[0], np.arcsinh(3 * stats.skew(steps)))
    assert_allclose(found[1], stats.kurtosis(steps, fisher=False))


def test_spectral_steps_see_a_peak_at_any_gain():
    times = np.arange(2560) / 256
    x = 9 * np.sin(2 * np.pi * 21.5 * times) + np.random.default_rng(0).normal(
        size=2560
    )
    steps = spectral_steps(256.0, x[np.newaxis])
    assert steps.argmin() == steps.argmax() + 1
    assert_allclose(spectral_steps(256.0, 1e-6 * x[np.newaxis]), steps, atol=1e-6)
