import tracemalloc

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from mne_seizure import features
from mne_seizure.features import FeatureTransformer, _compute, compute_features
from mne_seizure.simulation import simulate_raw

from .conftest import HEART, noise

NAMES = ["C4", "C3", "ECG EKG-REF", "Cz"]


@pytest.fixture
def raw():
    info = mne.create_info(NAMES, 100.0, "eeg")
    return mne.io.RawArray(noise(4, 3000), info, first_samp=500)


@pytest.fixture(scope="module")
def with_ecg():
    return simulate_raw(90.0, seizures=0, artifacts=False, preload=True)


def test_raw_equals_its_fixed_length_epochs(raw):
    chosen = ["std", "band_power_ratio", "cross_correlogram"]
    table = compute_features(raw, chosen, duration=4.0, overlap=1.0)
    epochs = mne.make_fixed_length_epochs(raw, 4.0, overlap=1.0)
    assert_array_equal(table, compute_features(epochs, chosen))
    assert_array_equal(table, FeatureTransformer(chosen, 100.0).fit_transform(epochs))
    assert_array_equal(table.index, np.arange(0, 27, 3))
    assert table.columns.names == ["feature", "channel", "band"]
    assert table["band_power_ratio", "C3"].shape == (9, 5)
    assert_allclose(table["std", "C3"].iloc[1], raw[1, 300:700][0].std(ddof=1))


def test_no_window_touches_bad_spans_or_crosses_edges(raw):
    marks = mne.Annotations([5, 21.5, 1], [10, 0, 9], ["BAD_x", "EDGE boundary", "sz"])
    table = compute_features(raw.set_annotations(marks), ["mean"], duration=4.0)
    assert_array_equal(table.index, [0, 15, 21.5, 25.5])
    assert_allclose(table["mean", "C4"].loc[21.5], raw[0, 2150:2550][0].mean())


@pytest.mark.parametrize(
    ("picks", "expected"),
    [
        (None, ["C4", "C3"]),
        ("eeg", ["C4", "C3"]),
        (["Cz", "C4"], ["Cz", "C4"]),
        ("ECG EKG-REF", ["ECG EKG-REF"]),
        ([1], ["C3"]),
        (slice(0, 2), ["C4", "C3"]),
    ],
)
def test_picks(raw, picks, expected):
    raw.info["bads"] = ["Cz"]
    table = compute_features(raw, "mean", picks=picks)
    assert list(table.columns.get_level_values("channel")) == expected
    assert_allclose(table.iloc[0], raw.get_data(expected, stop=200).mean(axis=1))


def test_untyped_channels_are_taken_where_there_is_no_eeg():
    raw = mne.io.RawArray(noise(3, 400), mne.create_info(["a", "b", "ECG"], 100.0))
    assert list(compute_features(raw, ["std"])["std"].droplevel(1, axis=1)) == [
        "a",
        "b",
    ]
    raw.set_channel_types({"a": "eeg"}, on_unit_change="ignore").info["bads"] = ["a"]
    with pytest.raises(ValueError, match="No good EEG channel"):
        compute_features(raw, ["std"])


def test_epochs_keep_their_numbers_and_are_not_changed(raw):
    raw.set_annotations(mne.Annotations([2.5], [1], ["bad"]))
    epochs = mne.make_fixed_length_epochs(raw, 2.0)
    table = compute_features(epochs, ["std"])
    assert list(table.index) == [0, *range(2, 15)]
    assert len(epochs.events) == 15
    assert not epochs.preload


@pytest.mark.parametrize("block", [1, 40_000])
def test_the_block_size_does_not_matter(with_ecg, tmp_path, monkeypatch, block):
    raw = with_ecg.copy().set_annotations(mne.Annotations([40.3], [2], ["BAD"]))
    raw[0, : 20 * 256] = 0
    raw.save(path := tmp_path / "test_raw.fif", fmt="double")
    chosen = ["higuchi_fd", "hr_mean", "cross_correlogram", "rr_csi"]
    expected = compute_features(raw, chosen, overlap=0.5, n_jobs=1)
    monkeypatch.setattr(_compute, "_BLOCK_VALUES", block)
    actual = compute_features(path, chosen, overlap=0.5, n_jobs=-1)
    assert_frame_equal(actual, expected, check_exact=True)


def test_memory_is_bounded_and_progress_is_shown(tmp_path, monkeypatch, capsys):
    data = noise(4, 1_000_000)
    mne.io.RawArray(data, mne.create_info(4, 256.0, "eeg")).save(tmp_path / "a_raw.fif")
    raw = mne.io.read_raw(tmp_path / "a_raw.fif")
    monkeypatch.setattr(_compute, "_BLOCK_VALUES", 2**16)
    compute_features(raw, ["std"], verbose=True)
    assert "Features" in "".join(capsys.readouterr())
    tracemalloc.start()
    compute_features(raw, ["std"])
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < data.nbytes / 8
    assert not raw.preload


@pytest.mark.parametrize(
    ("arguments", "match"),
    [
        ({"duration": 31}, "No window of 31 s fits"),
        ({"duration": 0}, "duration"),
        ({"overlap": 2}, "shorter than duration"),
        ({"overlap": -1}, "overlap"),
        ({"n_jobs": 0}, "n_jobs"),
        ({"picks": ["O1"]}, "O1"),
    ],
)
def test_bad_arguments(raw, arguments, match):
    with pytest.raises(ValueError, match=match):
        compute_features(raw, ["std"], **arguments)


def test_bad_data(raw):
    with pytest.raises(TypeError, match="FeatureTransformer"):
        compute_features(noise(2, 2, 200), ["std"])
    with pytest.raises(ValueError, match="leave both out"):
        compute_features(mne.make_fixed_length_epochs(raw), ["std"], duration=1)
    with pytest.raises(ValueError, match="No ECG channel"):
        compute_features(raw.copy().pick(["C3"]), ["hr_mean"])
    raw[1, 1234] = np.nan
    with pytest.raises(ValueError, match=r"'C3' holds NaN.* at 12\.00 s"):
        compute_features(raw, ["std"])


def pulses(bpm, duration, sfreq=256.0):
    phase = (np.arange(int(duration * sfreq)) / sfreq + 0.3) % (60 / bpm) - 0.1
    return 1e-3 * np.exp(-((phase / 0.012) ** 2))


@pytest.fixture
def two_rates():
    """A minute at 70 beats a minute, an edge, and a minute at 150."""
    data = np.vstack([noise(120 * 256), np.r_[pulses(70, 60), pulses(150, 60)]])
    raw = mne.io.RawArray(data, mne.create_info(["C3", "EKG"], 256.0, "eeg"))
    return raw.set_annotations(mne.Annotations([60], [0], ["EDGE boundary"]))


def test_heart_features_look_back_but_not_past_an_edge(two_rates):
    table = compute_features(two_rates, ["std", *HEART])
    assert list(table.columns[:2]) == [("std", "C3", ""), ("hr_mean", "EKG", "")]
    assert_allclose(table["hr_mean", "EKG"].loc[8:58], 70, atol=1)
    assert_allclose(table["rr_mean", "EKG"].loc[68:], 0.4, atol=0.005)
    assert_frame_equal(compute_features(two_rates, HEART), table[HEART])
    two_rates.rename_channels({"EKG": "Oz"})
    for way in {"picks": "Oz"}, {"ecg": "Oz"}:
        assert_array_equal(compute_features(two_rates, HEART, **way), table[HEART])


def test_heart_features_of_epochs(two_rates):
    epochs = mne.make_fixed_length_epochs(two_rates, 20.0, preload=True)
    chosen = ["hr_mean", "std"]
    table = compute_features(epochs, chosen)
    assert_allclose(table["hr_mean", "EKG"], [70] * 3 + [150] * 3, atol=1)
    assert_array_equal(FeatureTransformer(chosen, 256.0).fit_transform(epochs), table)
    named = FeatureTransformer(chosen, 256.0, ch_names=epochs.ch_names)
    assert_array_equal(named.fit_transform(epochs.get_data()), table)
    with pytest.raises(ValueError, match="channels of both kinds"):
        FeatureTransformer(chosen, 256.0).fit(epochs.get_data())
    with pytest.raises(ValueError, match=r"'hr_mean'.*at least 5 s"):
        compute_features(epochs.crop(0, 2), chosen)


def test_heart_functions_take_each_channel_as_a_lead():
    leads = np.array([pulses(60, 20), np.zeros(20 * 256), pulses(160, 20)])
    assert_allclose(features.compute_hr_mean(256.0, leads), [60, np.nan, 160], atol=1)
