"""What holds for every method and variant."""

import pickle

import mne
import numpy as np
import pytest
import sklearn
from numpy.testing import assert_allclose, assert_array_equal
from sklearn.base import clone, is_classifier
from sklearn.linear_model import LogisticRegression
from sklearn.model_selection import GridSearchCV, cross_val_score

import mne_seizure as ms
from mne_seizure.methods import METHODS, _iscan, _nagwanshi, make_method
from tests.library_settings import under_each_setting

NAMES = list(METHODS)
VARIANTS = [
    *(("iscan", {"classifier": name}) for name in [*_iscan.CLASSIFIERS, "vote"]),
    *(("iscan", {"features": name}) for name in ("cc", "psd")),
    ("iscan", {"n_features": 4}),
    *(("nagwanshi", {"classifier": name}) for name in _nagwanshi.CLASSIFIERS),
    ("nagwanshi", {"denoise": False, "classifier": LogisticRegression()}),
    *(("hasan", {"selection": name}) for name in ("forward", "cfs", "lars", None)),
    ("hasan", {"metric": "cosine", "selection": None, "tie_break": "random"}),
    ("hasan", {"metric": "cosine", "selection": None, "weights": "similarity"}),
    ("nasehi", {"features": "greene"}),
    ("nasehi", {"weighting": "fixed"}),
    ("bao", {"spread": "auto"}),
]


def make_windows(n_windows=60, n_channels=2, sfreq=128.0, n_classes=2, seed=0):
    """Return noise with a rhythm whose strength and frequency tell the class."""
    rng = np.random.default_rng(seed)
    y = np.arange(n_windows) % n_classes
    times = np.arange(round(2 * sfreq)) / sfreq
    phases = rng.uniform(0, 7, (n_windows, n_channels, 1))
    level = y[:, np.newaxis, np.newaxis]
    waves = (1 + 3 * level) * np.sin(2 * np.pi * (10 - 3.5 * level) * times + phases)
    return 2e-5 * (waves + rng.normal(size=waves.shape)), y


@pytest.mark.parametrize("name", NAMES)
@pytest.mark.parametrize(("n_channels", "sfreq"), [(1, 173.61), (23, 128), (3, 512)])
def test_any_montage(name, n_channels, sfreq):
    X, y = make_windows(60, n_channels, sfreq)
    X[:, 2:3] = 0  # a dead channel
    before = X.copy()
    method = make_method(name, sfreq).fit(X[:40], y[:40])
    assert is_classifier(method)
    assert method.score(X[40:], y[40:]) >= 0.9
    assert np.isfinite(method.predict_proba(0 * X[:1])).all()
    assert_array_equal(X, before)


@pytest.mark.parametrize(("name", "options"), VARIANTS, ids=str)
def test_variants_on_three_named_classes(name, options):
    X, codes = make_windows(90, n_classes=3)
    X[:, 1] = 0
    y = np.array(["normal", "interictal", "ictal"])[codes]
    method = clone(make_method(name, 128.0, **options)).fit(X[:60], y[:60])
    proba, predicted = method.predict_proba(X[60:]), method.predict(X[60:])
    assert np.mean(predicted == y[60:]) > 0.6
    assert_allclose(proba.sum(axis=1), 1)
    assert_array_equal(method.classes_[proba.argmax(axis=1)], predicted)


@pytest.mark.parametrize("name", NAMES)
def test_epochs_arrays_and_copies_agree(name):
    X, y = make_windows(24)
    info = mne.create_info(["C3", "C4", "STI"], 128.0, ["eeg", "eeg", "stim"])
    epochs = mne.EpochsArray(np.concatenate([X, 0 * X[:, :1]], axis=1), info)
    expected = make_method(name, 128.0).fit(X, y).predict_proba(X)
    method = pickle.loads(pickle.dumps(make_method(name, 128.0).fit(epochs, y)))
    assert_allclose(method.predict_proba(epochs), expected, atol=1e-9)
    assert_allclose(method.predict_proba(X[3:4]), expected[3:4], atol=1e-9)
    assert_array_equal(epochs.get_data("eeg"), X)
    assert cross_val_score(method, epochs, y, cv=2, error_score="raise").mean() > 0.8


@pytest.mark.parametrize("name", NAMES)
def test_bad_signals_are_refused(name):
    X, y = make_windows(12)
    with pytest.raises(ValueError, match="shape"):
        make_method(name, 128.0).fit(X[:, 0], y)
    X[3, 1, 7] = np.nan
    with pytest.raises(ValueError, match="NaN"):
        make_method(name, 128.0).fit(X, y)


@pytest.mark.parametrize("name", NAMES)
def test_in_the_detector(name, tmp_path):
    train, test = (
        ms.simulation.simulate_raw(
            150.0,
            sfreq=128.0,
            seizures=[(70, 40)],
            kind="generalized",
            ch_names=["C3", "C4"],
            random_state=seed,
            artifacts=False,
        )
        for seed in (0, 1)
    )
    detector = ms.SeizureDetector(name).fit(train)
    assert ms.score_events(test, detector.predict(test)).tp == 1
    times, proba = detector.predict_proba(test)
    assert np.mean(proba[times < 55]) < 0.2
    detector.save(tmp_path / "detector.zip")
    again = ms.read_detector(tmp_path / "detector.zip").predict_proba(test)[1]
    assert_allclose(again, proba, atol=1e-6)


@pytest.mark.parametrize("name", NAMES)
def test_another_length_warns(name):
    X, y = make_windows(8)
    method = make_method(name, 128.0).fit(X, y)
    assert len(method[:-1].get_feature_names_out()) == method[-1].n_features_in_
    with pytest.warns(RuntimeWarning, match="512 samples"):
        method.predict(np.tile(X, 2))


@pytest.mark.parametrize(
    ("name", "options"),
    [
        *((name, {}) for name in NAMES),
        ("iscan", {"classifier": "vote", "n_features": 6}),
        ("hasan", {"selection": "cfs"}),
    ],
    ids=str,
)
@under_each_setting
def test_other_libraries_settings_change_nothing(name, options, library_setting):
    X, y = make_windows(24)

    def run():
        method = make_method(name, 128.0, **options).fit(X[:12], y[:12])
        return method.partial_fit(X[12:20], y[12:20]).predict_proba(X[20:])

    expected = run()
    with library_setting():
        assert_allclose(run(), expected, atol=1e-6)


@pytest.mark.parametrize("name", NAMES)
def test_pandas_output_names_the_columns(name):
    X, y = make_windows(12)
    method = make_method(name, 128.0).set_output(transform="pandas").fit(X, y)
    assert list(method[:-1].transform(X)) == list(method[:-1].get_feature_names_out())


def test_groups_are_routed_to_the_classifier():
    X, y = make_windows(24)
    groups = np.arange(24) // 4
    plain = make_method("nasehi", 128.0).fit(X, y, classifier__groups=groups)
    with sklearn.config_context(enable_metadata_routing=True):
        routed = make_method("nasehi", 128.0)
        routed["classifier"].set_fit_request(groups=True)
        routed.fit(X, y, groups=groups)
    assert_array_equal(routed[-1].width_scores_, plain[-1].width_scores_)


def test_grid_search():
    search = GridSearchCV(make_method("bao", 128.0), {"classifier__spread": [0.1, 1e3]})
    X, y = make_windows(45, n_classes=3)
    assert search.fit(X, y > 0).best_params_ == {"classifier__spread": 0.1}


def test_nasehi_uses_the_heart():
    """Only the heart rate tells the classes apart, among 560 columns of noise."""
    rng = np.random.default_rng(0)
    y = np.arange(60) % 2
    X = rng.normal(0, 2e-5, (60, 9, 1280))
    for lead, interval in zip(X[:, -1], rng.normal(0.9 - 0.35 * y, 0.03), strict=True):
        lead += 1e-3 * np.exp(
            -(((np.arange(1280) / 128 % interval - 0.2) / 0.015) ** 2)
        )
    names = ["F3", "F4", "C3", "C4", "P3", "P4", "O1", "O2", "ECG"]
    method = make_method("nasehi", 128.0, ecg=True, ch_names=names).fit(X[:40], y[:40])
    assert method.score(X[40:], y[40:]) >= 0.9
    X[:, -1] = 0
    assert np.isfinite(method.predict_proba(X)).all()


@pytest.mark.parametrize(
    ("name", "options"),
    [("bao", {}), ("iscan", {}), ("nagwanshi", {}), ("hasan", {"selection": None})],
)
def test_online_equals_offline(name, options):
    X, y = make_windows(48, n_classes=3)
    offline = make_method(name, 128.0, **options).fit(X[:36], y[:36])
    online = clone(offline).fit(X[:12], y[:12])
    online.partial_fit(X[12:35], y[12:35]).partial_fit(X[35:36], y[35:36])
    assert_allclose(
        online.predict_proba(X[36:]), offline.predict_proba(X[36:]), 0, 1e-6
    )


def test_hasan_learns_classes_as_they_come():
    X, y = make_windows(60, n_classes=3)
    method = make_method("hasan", 128.0, selection="forward")
    for count, row in enumerate(np.argsort(y[:30], kind="stable")):
        method.partial_fit(X[[row]], y[[row]], classes=None if count else [0, 1, 2])
        assert method.predict_proba(X[:1]).shape == (1, 3)
    assert len(method[-1].patterns_) == 30
    assert method.score(X[30:], y[30:]) >= 0.9
    with pytest.raises(ValueError, match="names and numbers"):
        method.partial_fit(X[:1], ["ictal"])
    with pytest.raises(ValueError, match="2 epochs"):
        method.partial_fit(X[:2], [0])
    assert len(method[-1].patterns_) == 30


@pytest.mark.parametrize(
    ("name", "options", "error", "message"),
    [
        ("boa", {}, ValueError, "one of 'bao'"),
        (["bao"], {}, ValueError, "one of 'bao'"),
        ("bao", {"classifier": "svm"}, TypeError, "options are 'spread'"),
        ("iscan", {"classifier": "forest"}, ValueError, "'vote'"),
        ("hasan", {"selection": "all"}, ValueError, "'cfs'"),
        ("bao", {"sfreq": -1}, ValueError, "sfreq"),
    ],
)
def test_bad_options(name, options, error, message):
    with pytest.raises(error, match=message):
        make_method(name, **{"sfreq": 128.0, **options})


def test_departures_are_shown():
    assert make_method.__doc__.count("Departures from the") == 5
