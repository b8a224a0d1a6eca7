"""What every classifier promises."""

import copy
import pickle

import numpy as np
import pandas as pd
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone
from sklearn.datasets import make_blobs, make_circles
from sklearn.model_selection import cross_val_predict
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.estimator_checks import parametrize_with_checks

from mne_seizure._utils import limit_threads
from mne_seizure.classifiers import (
    KNNClassifier,
    LSSVMClassifier,
    ParzenClassifier,
    PNNClassifier,
)
from tests.library_settings import under_each_setting

CLASSIFIERS = [
    PNNClassifier(),
    PNNClassifier("auto", priors="uniform"),
    ParzenClassifier(),
    ParzenClassifier("auto", kernel="epanechnikov"),
    LSSVMClassifier(),
    KNNClassifier(),
    KNNClassifier(4, metric="cityblock", tie_break="random"),
    KNNClassifier(3, weights="similarity"),
]
X, Y = make_blobs(150, n_features=4, centers=3, cluster_std=4, random_state=0)
QUERIES = make_blobs(600, n_features=4, centers=3, cluster_std=5, random_state=0)[0]


@pytest.fixture(params=CLASSIFIERS, ids=repr)
def classifier(request):
    return clone(request.param)


@parametrize_with_checks([*CLASSIFIERS, LSSVMClassifier(kernel="linear")])
def test_scikit_learn_checks(estimator, check):
    check(estimator)


def test_learns_a_curved_boundary(classifier):
    points, rings = make_circles(300, noise=0.08, factor=0.4, random_state=0)
    classifier.fit(3 * points[:200], rings[:200])
    assert classifier.score(3 * points[200:], rings[200:]) > 0.95


def test_named_classes_and_columns(classifier):
    names = np.array(["normal", "ictal", "interictal"])[Y]
    table = pd.DataFrame(X, columns=list("abcd"))
    proba = classifier.fit(table, pd.Series(names)).predict_proba(table)
    assert list(classifier.classes_) == ["ictal", "interictal", "normal"]
    assert_allclose(proba.sum(axis=1), 1)
    assert_array_equal(classifier.classes_[proba.argmax(1)], classifier.predict(table))
    assert classifier.score(table, names) > 0.6


def test_a_row_does_not_depend_on_its_batch_or_the_threads(classifier):
    classifier.fit(X, Y)
    queries = np.vstack([QUERIES, [1e9] * 4])
    with limit_threads(3):
        whole = classifier.predict_proba(queries)
    with limit_threads(1):
        assert_allclose(classifier.predict_proba(queries), whole, atol=1e-11)
    for size in (1, 7):
        parts = [
            classifier.predict_proba(queries[i : i + size]) for i in range(0, 70, size)
        ]
        assert_allclose(np.vstack(parts), whole[:70], atol=1e-11)


def test_an_offset_changes_nothing(classifier):
    # Cosine weights depend on the origin, and it is a factor that they ignore.
    is_cosine = getattr(classifier, "weights", None) == "similarity"
    move = (lambda rows: 1e3 * rows) if is_cosine else (lambda rows: rows + 1e6)
    expected = classifier.fit(X, Y).predict_proba(QUERIES)
    moved = classifier.fit(move(X), Y).predict_proba(move(QUERIES))
    assert_allclose(moved, expected, atol=1e-4)


def test_far_rows_and_constant_features_get_probabilities(classifier):
    far = np.array([[1e3] * 4, [-1e30] * 4, [1e149, 0, 0, 0]])
    for table in (X, np.ones_like(X)):
        proba = classifier.fit(table, Y).predict_proba(far)
        assert_allclose(proba.sum(axis=1), 1)
        assert proba.min() >= 0
    with pytest.raises(ValueError, match="Scale the features"):
        classifier.predict([[1e200, 0, 0, 0]])


def test_keeps_its_own_copy_of_the_data(classifier):
    table = X.copy()
    expected = classifier.fit(table, Y).predict_proba(QUERIES)
    assert_array_equal(table, X)
    table[:] = 0
    assert_array_equal(copy.deepcopy(classifier).predict_proba(QUERIES), expected)


def test_public_attributes_are_the_whole_state(classifier):
    expected = classifier.fit(X, Y).predict_proba(QUERIES)
    rebuilt = clone(classifier)
    for name, value in vars(classifier).items():
        if name.endswith("_"):
            assert np.asarray(value).dtype != object
            setattr(rebuilt, name, value)
    assert_array_equal(rebuilt.predict_proba(QUERIES), expected)
    assert len(pickle.dumps(classifier)) == len(pickle.dumps(rebuilt))


@under_each_setting
def test_other_libraries_settings_change_nothing(classifier, library_setting):
    def run():
        pipeline = make_pipeline(StandardScaler(), classifier)
        return cross_val_predict(pipeline, X, Y, cv=2, method="predict_proba")

    expected = run()
    with library_setting():
        assert_allclose(run(), expected, atol=1e-9)


def test_a_refused_fit_keeps_the_earlier_one(classifier):
    expected = classifier.fit(X, Y).predict_proba(QUERIES)
    with pytest.raises(ValueError, match="Unknown label type"):
        classifier.fit(X[:, :1], X[:, 0])
    assert_array_equal(classifier.predict_proba(QUERIES), expected)


@pytest.mark.parametrize(
    "online", [PNNClassifier(2), ParzenClassifier(2), KNNClassifier(4)]
)
def test_learning_online_equals_learning_at_once(online):
    order = np.argsort(-Y, kind="stable")  # each new class sorts before the old ones
    online = clone(online)
    for rows in np.split(order, [1, 30, 70, 120]):
        online.partial_fit(X[rows], Y[rows]).predict(QUERIES[:1])
    at_once = clone(online).fit(X[order], Y[order])
    assert_array_equal(online.predict_proba(QUERIES), at_once.predict_proba(QUERIES))
    with pytest.raises(ValueError, match="string and number"):
        online.partial_fit(X[:1], ["ictal"])
    with pytest.raises(ValueError, match="'7', which classes lacks"):
        online.partial_fit(X[:1], [7], classes=[0, 1, 2])
    announced = clone(online).partial_fit(X[:1], [1], classes=[0, 1, 2])
    assert_array_equal(announced.predict_proba(X[:1]), [[0, 1, 0]])


@pytest.mark.parametrize("tuned", [PNNClassifier("auto"), LSSVMClassifier()])
@pytest.mark.parametrize("unit", [1e-12, 1e9])
def test_tuning_does_not_depend_on_the_unit(tuned, unit):
    expected = clone(tuned).fit(X, Y).predict_proba(QUERIES)
    scaled = clone(tuned).fit(X * unit, Y).predict_proba(QUERIES * unit)
    assert_allclose(scaled, expected, atol=1e-3)


@pytest.mark.parametrize("tuned", [PNNClassifier("auto"), LSSVMClassifier()])
def test_groups_keep_neighbours_from_vouching_for_each_other(tuned):
    rng = np.random.default_rng(0)
    groups = np.repeat(np.arange(60), 4)
    table = rng.normal(size=(60, 5))[groups] + 0.01 * rng.normal(size=(240, 5))
    noise = groups % 2

    def memorized(**options):
        proba = clone(tuned).fit(table, noise, **options).predict_proba(table)
        return proba[np.arange(240), noise].mean()

    assert memorized(groups=groups.astype(str)) < 0.9 < 0.99 < memorized()
    with pytest.warns(RuntimeWarning, match="tuned without groups"):
        assert memorized(groups=noise) > 0.99


@pytest.mark.parametrize(
    ("estimator", "options", "message"),
    [
        (PNNClassifier(0), {}, "spread must be a positive number or 'auto'"),
        (PNNClassifier(np.nan), {}, "spread must be"),
        (ParzenClassifier("scott"), {}, "bandwidth must be"),
        (ParzenClassifier(kernel="box"), {}, "kernel must be one of 'gaussian'"),
        (PNNClassifier(priors="balanced"), {}, "'empirical', 'uniform'"),
        (PNNClassifier(priors=[0.5, 0.5]), {}, "one value for each class"),
        (PNNClassifier(priors=[2, -1, 0]), {}, "not negative"),
        (PNNClassifier(priors={0: 1, 1: 1}), {}, "lacks a value for class '2'"),
        (PNNClassifier(), {"sample_weight": -Y}, "not negative"),
        (PNNClassifier(), {"groups": [1, 2]}, "each of the 150 rows"),
        (LSSVMClassifier(-1), {}, "C must be"),
        (LSSVMClassifier(), {"sample_weight": Y == 0}, "two classes"),
        (KNNClassifier(0), {}, "n_neighbors must be"),
        (KNNClassifier(metric="manhattan"), {}, "'cityblock'"),
        (KNNClassifier(tie_break="first"), {}, "'smallest'"),
        (KNNClassifier(weights="distance"), {}, "'similarity'"),
    ],
)
def test_bad_arguments_are_named(estimator, options, message):
    with pytest.raises(ValueError, match=message):
        estimator.fit(X, Y, **options)
