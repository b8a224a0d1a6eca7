import pickle
import subprocess
import sys

import mne
import numpy as np
import pytest
from numpy.testing import assert_array_equal
from sklearn.base import clone
from sklearn.exceptions import NotFittedError
from sklearn.model_selection import GridSearchCV
from sklearn.naive_bayes import GaussianNB
from sklearn.pipeline import Pipeline

from mne_seizure._utils import limit_threads
from mne_seizure.features import FeatureTransformer, get_feature_funcs
from tests.library_settings import under_each_setting

from .conftest import BATCHED, noise, tone


def make_epochs(windows, names):
    return mne.EpochsArray(windows, mne.create_info(names, 256.0, "eeg"))


@under_each_setting
def test_other_libraries_settings_change_nothing(library_setting):
    transformer = FeatureTransformer(["std", "cross_correlogram"], 256.0)
    epochs = make_epochs(noise(4, 2, 512), ["C3", "C4"])
    expected = transformer.fit_transform(epochs)
    with library_setting():
        for X in (epochs, epochs.get_data(), [epochs[:2], epochs[2:]]):
            assert_array_equal(transformer.fit_transform(X), expected)


def test_a_row_depends_on_its_own_window_alone(monkeypatch):
    monkeypatch.setattr("mne_seizure.features._engine._BATCH_SAMPLES", 2**17)
    windows = noise(200, 3, 512)
    transformer = FeatureTransformer(BATCHED, 256.0).fit(windows)
    with limit_threads(2):
        table = transformer.transform(windows)
    assert table.shape[1] == len(set(transformer.get_feature_names_out()))
    for part in slice(0, 1), slice(84, 87), slice(199, 200):
        assert_array_equal(transformer.transform(windows[part]), table[part])
    assert transformer.transform(windows[:0]).shape == (0, table.shape[1])


def test_names_say_feature_channel_and_band():
    transformer = FeatureTransformer(
        ["std", "pow_freq_bands", "phase_lock_val", "quantile"],
        256.0,
        params={"pow_freq_bands__freq_bands": [[8, 12]], "quantile__q": [0.1, 0.9]},
        ch_names=["F3-C3", "ch0"],
    )
    table = transformer.set_output(transform="pandas").fit_transform(noise(2, 2, 512))
    assert list(table) == [
        "std__F3-C3",
        "std__ch0",
        "pow_freq_bands__F3-C3__8-12Hz",
        "pow_freq_bands__ch0__8-12Hz",
        "phase_lock_val__F3-C3~ch0",
        *(f"quantile__{name}__{i}" for name in ("F3-C3", "ch0") for i in (0, 1)),
    ]


def test_the_reference_comes_from_the_training_data():
    train, test = noise(4, 2, 256), noise(3, 2, 256, seed=1)
    train[1, 0] = 0
    transformer = FeatureTransformer(["cross_correlogram"], 256.0)
    with pytest.raises(NotFittedError):
        transformer.transform(test)
    state = transformer.fit(train, [1, 0, 1, 0]).state_
    assert_array_equal(state["cross_correlogram__reference"], train[[3, 1], [0, 1]])
    expected = transformer.transform(test)
    given = FeatureTransformer(["cross_correlogram"], 256.0, params=state).fit(test)
    restored = clone(transformer)
    restored.state_ = state
    assert given.state_ == {}
    for other in given, restored, pickle.loads(pickle.dumps(transformer)):
        assert_array_equal(other.transform(test), expected)


@pytest.mark.parametrize("as_epochs", [False, True])
def test_grid_search(as_epochs):
    y = np.arange(24) % 2
    windows = noise(24, 1, 1024) / 5 + y[:, None, None] * tone(40, 256.0) / 30
    step = FeatureTransformer(["pow_freq_bands"], 256.0, params={})
    grid = {"features__pow_freq_bands__freq_bands": [[[90, 92]], [[39, 41]]]}
    search = GridSearchCV(
        Pipeline([("features", step), ("nb", GaussianNB())]), grid, cv=3
    )
    search.fit(make_epochs(windows, ["Cz"]) if as_epochs else windows, y)
    assert list(search.best_params_.values()) == [[[39, 41]]]
    assert step.params == {}


def test_the_channels_of_epochs_are_found_by_name():
    epochs = make_epochs(noise(3, 3, 512), ["C3", "EKG", "C4"])
    transformer = FeatureTransformer(["std"], 256.0).fit(epochs)
    assert transformer.ch_names_ == ["C3", "C4"]
    shuffled = epochs.copy().reorder_channels(["C4", "C3"])
    assert_array_equal(transformer.transform(shuffled), transformer.transform(epochs))
    with pytest.raises(ValueError, match="lack the channels 'C4'"):
        transformer.transform(epochs.copy().pick(["C3"]))
    with pytest.raises(ValueError, match="sampled at 128 Hz"):
        transformer.transform(epochs.copy().resample(128))


def test_own_functions():
    def compute_span(sfreq, data, scale=1.0):
        data[:] = 0
        return scale * data.shape[1] / sfreq

    windows = noise(3, 2, 512)
    chosen = [compute_span, ("top", lambda data: data.max(axis=1))]
    transformer = FeatureTransformer(chosen, 256.0, params={"span__scale": 3})
    table = clone(transformer).fit_transform(windows)
    assert_array_equal(table, np.c_[np.full(3, 6.0), noise(3, 2, 512).max(axis=2)])
    names = transformer.fit(windows).get_feature_names_out()
    assert list(names) == ["span__0", "top__ch0", "top__ch1"]
    with pytest.raises(ValueError, match="as many for each window"):
        FeatureTransformer([lambda data: data[data > 0]], 256.0).fit_transform(windows)


@pytest.mark.parametrize(
    ("arguments", "error", "match"),
    [
        ({"features": ["petrosian"]}, ValueError, "Did you mean 'petrosian_fd'"),
        ({"features": []}, ValueError, "No features"),
        ({"features": ["std", "std"]}, ValueError, "more than once"),
        ({"features": {"higuchi_fd": {"kmax": 5}}}, TypeError, "not a dict"),
        ({"features": [3]}, TypeError, "aliases, functions"),
        ({"features": get_feature_funcs(["gabor"], 128)}, ValueError, "made for 128"),
        ({"sfreq": 0}, ValueError, "sfreq"),
        ({"params": {"kmax": 3}}, ValueError, "<alias>__<name>"),
        ({"ch_names": ["C3"]}, ValueError, "2 channels"),
        ({"X": noise(4, 512)}, ValueError, "np.newaxis"),
        ({"X": noise(0, 2, 512)}, ValueError, "no windows"),
    ],
)
def test_bad_arguments(arguments, error, match):
    arguments = {"features": ["std"], "sfreq": 256.0, "X": noise(2, 2, 512)} | arguments
    windows = arguments.pop("X")
    with pytest.raises(error, match=match):
        FeatureTransformer(**arguments).fit(windows)


def test_windows_must_be_like_those_in_fit():
    transformer = FeatureTransformer(["wavelet_coef_energy"], 256.0).fit(
        noise(1, 2, 512)
    )
    with pytest.raises(ValueError, match="3 channels"):
        transformer.transform(noise(1, 3, 512))
    with pytest.raises(ValueError, match="same length"):
        transformer.transform(noise(1, 2, 64))


def test_mne_features_is_not_imported_for_our_kernels():
    code = """
import sys, numpy as np
from mne_seizure import features as f
f.list_features(), f.get_feature_funcs(["std", "gabor"], 256.0), f.unregister()
f.FeatureTransformer(["std", "abs_mean"], 256.0).fit_transform(np.ones((2, 2, 512)))
sys.exit("mne_features" in sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True)
