"""The PNN and the Parzen classifier, against sums written from the definition."""

import tracemalloc
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy.spatial.distance import cdist
from scipy.special import softmax
from sklearn.neighbors import KernelDensity
from threadpoolctl import threadpool_info, threadpool_limits

from mne_seizure._utils import limit_threads
from mne_seizure.classifiers import ParzenClassifier, PNNClassifier

LOG_KERNELS = {
    "gaussian": lambda r: -(r**2) / 2,
    "exponential": lambda r: -r,
    "tophat": lambda r: np.log(1.0 * (r < 1)),
    "epanechnikov": lambda r: np.log((1 - r**2).clip(0)),
    "linear": lambda r: np.log((1 - r).clip(0)),
    "cosine": lambda r: np.log(np.cos(np.pi / 2 * r.clip(0, 1)) * (r < 1)),
}
PER_SPREAD = 1 / np.sqrt(2 * np.log(2))


def plain_proba(X, y, queries, bandwidth, kernel="gaussian", weights=1.0):
    distances = cdist(queries, X)
    with np.errstate(divide="ignore"):
        logs = LOG_KERNELS[kernel](distances / bandwidth)
    for row in np.flatnonzero(np.isneginf(logs).all(axis=1)):
        logs[row, distances[row].argmin()] = 0
    logs -= logs.max(axis=1, keepdims=True)
    return softmax(logs + np.log(weights), axis=1) @ (y[:, None] == np.unique(y))


def sample(n_rows=90, n_features=3, seed=0):
    rng = np.random.default_rng(seed)
    y = np.arange(n_rows) % 3
    X = rng.normal(size=(n_rows, n_features))
    X[:, 0] += y
    return X, y, rng.normal(size=(25, n_features))


def test_a_kernel_is_one_half_at_the_spread():
    pnn = PNNClassifier(0.3).fit([[0.0], [0.3]], ["a", "b"])
    assert_allclose(pnn.predict_proba([[0.0]]), [[2 / 3, 1 / 3]])


@pytest.mark.parametrize("kernel", LOG_KERNELS)
def test_kernels_are_those_of_kernel_density(kernel):
    X, y, queries = sample()
    models = [
        KernelDensity(bandwidth=3, kernel=kernel).fit(X[y == c]) for c in range(3)
    ]
    expected = softmax([model.score_samples(queries) for model in models], axis=0).T
    proba = ParzenClassifier(3, kernel=kernel).fit(X, y).predict_proba(queries)
    assert_allclose(proba, expected, atol=1e-9)


@pytest.mark.parametrize("kernel", LOG_KERNELS)
@given(
    seed=st.integers(0, 10**6),
    n_features=st.sampled_from([1, 3, 38]),
    unit=st.sampled_from([1e-14, 1, 1e8]),
    gap=st.sampled_from([0, 1e3, 1e6, 1e10]),
    width=st.sampled_from([1e-9, 0.02, 0.5, 2, 9, 1e4]),
)
def test_matches_the_exact_sum(kernel, seed, n_features, unit, gap, width):
    X, y, queries = sample(n_features=n_features, seed=seed)
    rng = np.random.default_rng(seed)
    # No centre is near all three clusters, so the matrix product loses digits.
    X += gap * rng.integers(3, size=(len(X), 1))
    queries += gap * rng.integers(3, size=(len(queries), 1))
    X, queries = X * unit, np.vstack([queries, X[:5], X[:3] + 300]) * unit
    weights = 10 ** rng.uniform(-6, 6, len(X))
    model = ParzenClassifier(width * unit, kernel=kernel).fit(X, y, weights)
    expected = plain_proba(X, y, queries, width * unit, kernel, weights)
    assert_allclose(model.predict_proba(queries), expected, atol=1e-5)


@pytest.mark.parametrize("spread", [1e-3, 0.1, 3, 100])
@pytest.mark.parametrize("is_scaled", [True, False])
def test_is_exact_with_1300_features(spread, is_scaled):
    X, y, queries = sample(150, 1300)
    queries = np.vstack([queries, (X[:20] + X[1:21]) / 2])  # ties between two classes
    if not is_scaled:
        units = np.geomspace(1e-9, 100, 1300)
        X, queries = X * units + 1e5, queries * units + 1e5
        spread *= 100
    expected = plain_proba(X, y, queries, spread * PER_SPREAD)
    proba = PNNClassifier(spread).fit(X, y).predict_proba(queries)
    assert_allclose(proba, expected, atol=1e-5)


@pytest.mark.parametrize("kernel", ["gaussian", "exponential", "linear"])
def test_sums_carry_over_from_tile_to_tile(kernel):
    X, y, _ = sample(7000)
    queries = sample(300, seed=1)[0]
    X[::50] += 1e9
    proba = ParzenClassifier(0.2, kernel=kernel).fit(X, y).predict_proba(queries)
    assert_allclose(proba, plain_proba(X, y, queries, 0.2, kernel), atol=1e-8)


@pytest.mark.parametrize("kernel", LOG_KERNELS)
def test_extreme_widths_give_the_nearest_class_or_the_priors(kernel):
    X, y, queries = sample()
    narrow = ParzenClassifier(1e-300, kernel=kernel).fit(X, y)
    nearest = np.eye(3)[y[cdist(queries, X).argmin(axis=1)]]
    assert_allclose(narrow.predict_proba(queries), nearest, atol=1e-200)
    wide = ParzenClassifier(1e300, kernel=kernel, priors=[1, 2, 5]).fit(X, y)
    assert_allclose(wide.predict_proba(queries), [[1 / 8, 2 / 8, 5 / 8]] * 25)


@pytest.mark.parametrize(
    ("priors", "shares"),
    [
        ("uniform", [1, 1, 1]),
        ([6, 3, 1], [6, 3, 1]),
        ({2: 1, 1: 3, 0: 6, 9: 1}, [6, 3, 1]),
    ],
)
def test_priors_replace_the_class_frequencies(priors, shares):
    X, _, queries = sample()
    y = np.repeat([0, 1, 2], [70, 15, 5])
    expected = plain_proba(X, y, queries, 1, weights=(shares / np.bincount(y))[y])
    proba = ParzenClassifier(priors=priors).fit(X, y).predict_proba(queries)
    assert_allclose(proba, expected, atol=1e-10)


def test_a_class_without_prior_never_wins():
    X, y, _ = sample()
    for spread in (1e-3, "auto"):
        assert set(PNNClassifier(spread, priors=[0, 1, 1]).fit(X, y).predict(X)) == {
            1,
            2,
        }


@pytest.mark.parametrize(
    "rows", [slice(60, None), np.arange(60, 90), np.arange(90) > 59]
)
def test_removing_patterns_undoes_adding_them(rows):
    X, y, queries = sample()
    pnn = PNNClassifier(1).fit(X[:60], y[:60])
    before = pnn.predict_proba(queries)
    assert not np.allclose(
        pnn.partial_fit(X[60:], y[60:]).predict_proba(queries), before
    )
    assert_array_equal(pnn.remove_patterns(rows).predict_proba(queries), before)


def test_removing_a_class_or_too_much():
    X, y, queries = sample()
    pnn = PNNClassifier(1, priors="uniform").fit(X, y).remove_patterns(y == 1)
    with pytest.raises(ValueError, match="Keep at least one"):
        pnn.remove_patterns(slice(None))
    with pytest.raises(IndexError, match="60 stored patterns"):
        pnn.remove_patterns([60])
    proba = pnn.remove_patterns([]).predict_proba(queries)
    assert not proba[:, 1].any()
    assert_allclose(
        proba[:, [0, 2]], plain_proba(X[y != 1], y[y != 1], queries, PER_SPREAD)
    )


@pytest.mark.parametrize("priors", ["empirical", "uniform"])
@pytest.mark.parametrize("size", [1, 5])
def test_closed_form_scores_equal_those_of_refitting(priors, size):
    X, y, _ = sample(40)
    groups, weights = np.arange(40) // size, np.linspace(1, 3, 40)
    pnn = PNNClassifier("auto", priors=priors).fit(X, y, weights, groups)
    shares = weights / np.bincount(y, weights)[y] if priors == "uniform" else weights
    for spread, score in pnn.width_scores_[::4]:
        proba = np.empty((40, 3))
        for out in groups == np.unique(groups)[:, None]:
            rest = PNNClassifier(spread, priors=priors).fit(
                X[~out], y[~out], weights[~out]
            )
            proba[out] = rest.predict_proba(X[out])
        errors = ((proba - np.eye(3)[y]) ** 2).sum(axis=1)
        assert score == pytest.approx(np.average(errors, weights=shares))
    assert pnn.spread_ == pnn.width_scores_[pnn.width_scores_[:, 1].argmin(), 0]


def test_the_automatic_width_finds_a_rare_class_among_many_patterns():
    rng = np.random.default_rng(0)
    y = (np.arange(6000) % 150 == 0).astype(int)
    X = rng.normal(size=(6000, 4)) + 2 * y[:, None]
    pnn = PNNClassifier("auto", priors="uniform").fit(X[:3000], y[:3000])
    for code in (0, 1):
        assert np.mean(pnn.predict(X[3000:][y[3000:] == code]) == code) > 0.85


def test_the_automatic_width_waits_for_two_classes_and_then_stays():
    X, y, _ = sample()
    pnn = PNNClassifier("auto").partial_fit(X[:1], y[:1])
    chosen = pnn.partial_fit(X[1:60], y[1:60]).spread_
    assert chosen == PNNClassifier("auto").fit(X[:60], y[:60]).spread_
    assert pnn.partial_fit(5 * X[60:], y[60:]).spread_ == chosen


def test_the_distance_matrix_is_never_held():
    X, y, _ = sample(9000)
    pnn = PNNClassifier().fit(X, y)
    pnn.predict(X[:1])
    tracemalloc.start()
    with limit_threads(2):
        pnn.predict(X[:3000])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 8 * 9000 * 3000 / 20


def test_callers_in_threads_leave_blas_as_it_was():
    X, y, _ = sample(900)
    pnn = PNNClassifier().fit(X, y)

    def predict(_):
        with limit_threads(2):
            return pnn.predict(X)

    with threadpool_limits(2, "blas"), ThreadPoolExecutor(3) as pool:
        before = threadpool_info()
        assert_array_equal(list(pool.map(predict, range(9))), [pnn.predict(X)] * 9)
        assert threadpool_info() == before
