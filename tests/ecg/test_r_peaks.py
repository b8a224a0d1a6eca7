"""Whose beats the callers use: ours, MNE's, or the user's."""

from itertools import pairwise
from unittest import mock

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from mne_seizure.ecg import (
    EARLIER_FINDERS,
    UNREPAIRED,
    HeartMonitor,
    compute_ecg_quality,
    compute_heart_features,
    compute_heart_rate,
    find_r_peaks,
)
from mne_seizure.features import FeatureTransformer, compute_features, compute_hr_mean
from mne_seizure.methods import make_method

from . import hearts
from .hearts import add_noise, beat_times, count_matches, draw, f1_score, make_raw

SFREQ = 128
BEATS = beat_times(lambda t: 150 if t > 30 else 75, 60)
ECG = draw(BEATS, 60, SFREQ)
RAW = make_raw(ECG, SFREQ, first_samp=700)
EPOCHS = mne.make_fixed_length_epochs(RAW, 10, preload=True, verbose="error")
SECONDS = np.arange(1, 61) * SFREQ


# Each returns the heart rate near the end, which is 150 a minute, or the quality.
CALLS = [
    lambda **who: 2 * np.sum(find_r_peaks(RAW, **who)[:, 0] > 700 + 30 * SFREQ),
    lambda **who: compute_heart_rate(RAW, **who)[1][-1],
    lambda **who: compute_heart_features(RAW, **who)["hr_mean"].iloc[-1],
    lambda **who: 150 * (compute_ecg_quality(RAW, **who)[1][-1] > 0.8),
    lambda **who: compute_features(RAW, ["hr_mean"], **who).iloc[-1, 0],
    lambda **who: compute_features(EPOCHS, ["hr_mean"], **who).iloc[-1, 0],
    lambda **who: FeatureTransformer(["hr_mean"], SFREQ, **who).transform(EPOCHS)[
        -1, 0
    ],
    lambda **who: compute_hr_mean(SFREQ, ECG[None], **who)[0],
    lambda **who: HeartMonitor(SFREQ, ["hr_mean"], **who).push(ECG, SECONDS)[-1, 0],
]


@pytest.mark.parametrize("call", CALLS)
def test_mne_finds_the_beats_when_asked_and_only_then(call):
    assert call(r_peaks="mne") == pytest.approx(150, rel=0.03)
    nothing = (np.empty((0, 3), int), 0, 0.0)
    with mock.patch("mne.preprocessing.find_ecg_events", return_value=nothing) as spy:
        assert call() == pytest.approx(150, rel=0.03)
        assert not spy.called
        assert not call(r_peaks="mne") > 0


def test_nasehis_method_takes_mnes_beats():
    names, data = ["Cz", "ECG"], EPOCHS.get_data().repeat(2, axis=1)
    method = make_method("nasehi", SFREQ, ecg=True, r_peaks="mne", ch_names=names)
    real = mne.preprocessing.find_ecg_events
    with mock.patch("mne.preprocessing.find_ecg_events", side_effect=real) as spy:
        table = method[:1].fit_transform(data)
    assert spy.called
    assert_allclose(table[:, -4], [75] * 3 + [150] * 3, rtol=0.03)
    with pytest.raises(ValueError, match="needs ecg=True"):
        make_method("nasehi", SFREQ, r_peaks="mne")


def find_with_mne(ecg, sfreq=SFREQ):
    return find_r_peaks(make_raw(ecg, sfreq), r_peaks="mne")[:, 0] / sfreq


@pytest.mark.parametrize(
    ("shape", "sfreq"), [("normal", 64.0), *((shape, 500.0) for shape in hearts.SHAPES)]
)
def test_mne_follows_a_pulse_from_35_to_200_at_any_gain(shape, sfreq):
    beats = beat_times(lambda t: np.interp(t, [10, 40], [35, 200]), 50)
    ecg = draw(beats, 50, sfreq, hearts.SHAPES[shape])
    ecg *= -np.geomspace(1, 0.05, len(ecg))
    assert f1_score(*count_matches(find_with_mne(ecg, sfreq), beats)) > 0.99


@pytest.mark.parametrize("bpm", [74, 130, 200])
def test_mne_on_a_real_lead_played_faster(data_dir, bpm):
    raw, beats = hearts.read_mitdb(data_dir / "mitdb" / "100.hea")  # 74 a minute
    ecg = signal.resample_poly(raw.get_data()[0, : 300 * 360], 74, bpm)
    counts = count_matches(
        find_with_mne(ecg, 360.0), beats[beats < 300] * 74 / bpm, 0.05
    )
    assert f1_score(*counts) > 0.995


@pytest.mark.parametrize(("sfreq", "sign"), [(128, 1), (360, -1), (1024, 1)])
def test_mne_beside_tall_ectopic_beats_as_the_pulse_climbs(data_dir, sfreq, sign):
    raw, beats = hearts.read_mitdb(data_dir / "mitdb" / "119.hea")
    own = 60 / np.diff(beats[beats < 300]).mean()
    times = np.arange(90 * 1024) / 1024
    played = np.cumsum(np.interp(times, [10, 50], [70, 200])) / own / 1024
    ecg = np.interp(played, raw.times, raw.get_data()[0])
    raw = make_raw(sign * signal.resample_poly(ecg, sfreq, 1024), sfreq)
    true = np.interp(beats[beats < played[-1]], played, times)
    events = np.c_[np.rint(true * sfreq), 0 * true, 0 * true]
    ratios = compute_heart_rate(raw, "mne")[1] / compute_heart_rate(raw, events)[1]
    assert_allclose(ratios[5:], 1, atol=0.07)
    assert ratios[50:].mean() == pytest.approx(1, abs=0.01)


def test_mne_on_an_irregular_pulse_of_many_shapes_at_200(data_dir):
    raw, beats = hearts.read_mitdb(data_dir / "mitdb" / "203.hea")  # 99 a minute
    found = find_with_mne(raw.get_data()[0], 720.0)
    assert f1_score(*count_matches(found, beats / 2, 0.1)) > 0.955


def test_mne_counts_no_spike_between_beats():
    spikes = draw(BEATS[5:30:4] + 0.4, 60, SFREQ, [(0, 0.01, 0.6)], noise=0)
    assert count_matches(find_with_mne(ECG + spikes), BEATS) == (len(BEATS), 0, 0)


def test_mne_makes_no_pulse_of_the_noise_in_a_pause():
    beats = beat_times(75, 60)
    ecg = draw(beats[beats % 20 < 15], 60, SFREQ, noise=0.02, interval=0.8)
    rates = compute_heart_rate(make_raw(ecg, SFREQ), "mne")[1]
    assert np.isnan(rates[18::20]).all()
    assert np.nanmax(rates) < 80


def test_mne_loses_no_beat_between_blocks(monkeypatch):
    whole = find_with_mne(ECG)
    monkeypatch.setattr("mne_seizure.ecg._lead._BLOCK_SECONDS", 7.0)
    assert_array_equal(find_with_mne(ECG), whole)
    assert count_matches(whole, BEATS, 0.01) == (len(BEATS), 0, 0)


@pytest.mark.parametrize("kind", [*hearts.NOISES, "hum"])
def test_mne_takes_no_dead_lead_for_a_fast_heart(kind):
    if kind == "hum":
        lead = 1e-3 * np.sin(2 * np.pi * 50 * RAW.times) + 1e-6 * add_noise(
            ECG, SFREQ, "white", -60
        )
    else:
        lead = add_noise(ECG, SFREQ, kind, -60)
    rates = compute_heart_rate(make_raw(lead, SFREQ), r_peaks="mne")[1]
    assert np.isnan(rates).mean() > 0.9


def test_no_interval_of_mnes_crosses_a_mark():
    raw = RAW.copy().set_annotations(mne.Annotations(20, 2, "BAD_x"))
    rates = compute_heart_features(raw, r_peaks="mne")["hr_instant"]
    assert_allclose(rates[10:29].dropna(), 75, rtol=0.05)
    assert_array_equal(
        compute_heart_rate(raw, "mne"), compute_heart_rate(raw, r_peaks="mne")
    )


def test_our_finder_leaves_the_log_level_alone():
    with mock.patch.object(mne.utils.logger, "setLevel") as spy:
        HeartMonitor(SFREQ, ["hr_mean"]).push(ECG, [])
        find_r_peaks(RAW)
    assert not spy.called


def test_one_finder_serves_all_features():
    with pytest.raises(ValueError, match="share their beats"):
        compute_features(RAW, ["hr_mean"], params={"hr_mean__r_peaks": "mne"})
    with pytest.raises(ValueError, match="either events"):
        compute_heart_rate(RAW, find_r_peaks(RAW), r_peaks="mne")


def test_own_events_need_no_lead_and_stop_at_marks():
    raw = make_raw(ECG, SFREQ, ["Cz"], "eeg", first_samp=700)
    raw.set_annotations(mne.Annotations(30, 0, "EDGE boundary"))
    peaks = 700 + np.r_[0 : 30 * SFREQ : SFREQ, 30 * SFREQ : 60 * SFREQ : SFREQ // 2]
    events = np.c_[peaks, 0 * peaks, 0 * peaks]
    table = compute_features(raw, ["std", "rr_mean"], r_peaks=events)
    assert_allclose(table["rr_mean", "ECG"], [1.0] * 15 + [0.5] * 15)


@pytest.mark.parametrize("r_peaks", ["auto", "mne"])
def test_live_in_noise_and_through_a_loss(r_peaks):
    ecg = add_noise(draw(beat_times(75, 60), 60, SFREQ), SFREQ, "white", 6)
    ecg[22 * SFREQ : 33 * SFREQ] = np.nan
    whole = HeartMonitor(SFREQ, ["hr_mean"], r_peaks).push(ecg, SECONDS)
    assert np.isnan(whole[22:33]).all()
    assert_allclose(whole[np.r_[5:22, 41:60]], 75, rtol=0.05)
    monitor = HeartMonitor(SFREQ, ["hr_mean"], r_peaks)
    rows = [
        monitor.push(ecg[a:b], SECONDS[(a < SECONDS) & (b >= SECONDS)])
        for a, b in pairwise([0, 1, 639, 640, 641, 3000, 3000, 7000, len(ecg)])
    ]
    assert_array_equal(np.vstack(rows), whole)


def test_old_detectors_get_no_beats_from_the_matched_filter():
    ecg = draw(beat_times(75, 60), 60, SFREQ)
    ecg[20 * SFREQ :] = add_noise(ecg, SFREQ, "white", -7)[20 * SFREQ :]
    new, old = (
        HeartMonitor(SFREQ, ["hr_mean"], name).push(ecg, SECONDS)
        for name in ("auto", UNREPAIRED)
    )
    assert_array_equal(new[:19], old[:19])
    assert np.isnan(old[30:]).mean() > 0.5 > 0.2 > np.isnan(new[30:]).mean()


@pytest.mark.parametrize("name", EARLIER_FINDERS)
def test_old_detectors_still_trust_the_peaks_in_a_burst(name):
    ecg = hearts.add_bursts(draw(beat_times(75, 200), 200, SFREQ), SFREQ)
    at = np.arange(1, 201) * SFREQ
    new, old = (
        HeartMonitor(SFREQ, ["hr_mean"], one).push(ecg, at) for one in ("auto", name)
    )
    assert np.sum(old > 85) > 2 * np.sum(new > 85)


@pytest.mark.parametrize("samples", [0 * ECG, np.nan * ECG, ECG[: 2 * SFREQ]])
def test_mne_on_nothing(samples):
    assert np.isnan(compute_heart_rate(make_raw(samples, SFREQ), "mne")[1]).all()


@pytest.mark.parametrize(
    ("inst", "feature", "r_peaks", "match"),
    [
        (RAW, "hr_mean", "MNE", "'auto' or 'mne', got 'MNE'"),
        (RAW, "hr_mean", [800, 900], r"shape \(n_beats, 3\)"),
        (RAW, "hr_mean", None, r"shape \(n_beats, 3\)"),
        (EPOCHS, "hr_mean", [[800, 0, 1]], "pass the Raw"),
        (RAW, "std", "mne", "none is chosen"),
    ],
)
def test_bad_arguments(inst, feature, r_peaks, match):
    with pytest.raises(ValueError, match=match):
        compute_features(inst, [feature], picks="ecg", r_peaks=r_peaks)
