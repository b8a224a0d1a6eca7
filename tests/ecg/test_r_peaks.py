"""Whose beats the callers use: ours after MNE's, MNE's alone, or the user's."""

from itertools import pairwise
from unittest import mock

import mne
import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal
from pandas.testing import assert_frame_equal

from mne_seizure.ecg import UNREPAIRED, HeartMonitor, compute_heart_rate, find_r_peaks
from mne_seizure.ecg._tracker import BeatCollector
from mne_seizure.features import FeatureTransformer, compute_features

from .hearts import add_noise, beat_times, draw, make_raw

SFREQ = 128
BEATS = beat_times(lambda t: 150 if t > 30 else 75, 60)
ECG = draw(BEATS, 60, SFREQ)
RAW = make_raw(ECG, SFREQ, first_samp=700)
EPOCHS = mne.make_fixed_length_epochs(RAW, 10, preload=True, verbose="error")
SECONDS = np.arange(1, 61) * SFREQ


def spy_on_mne(replacement=None):
    real = mne.preprocessing.find_ecg_events
    target = "mne.preprocessing.find_ecg_events"
    return mock.patch(target, side_effect=replacement or real)


@pytest.mark.parametrize(
    "call",
    [
        lambda: find_r_peaks(RAW),
        lambda: compute_heart_rate(RAW),
        lambda: compute_features(RAW, ["hr_mean"]),
        lambda: compute_features(EPOCHS[0], ["hr_mean"]),
        lambda: FeatureTransformer(["hr_mean"], SFREQ).transform(EPOCHS[0]),
        lambda: HeartMonitor(SFREQ, ["hr_mean"]).push(ECG, []),
    ],
)
def test_every_caller_asks_mne_and_on_a_clean_lead_only_once(call):
    with spy_on_mne() as spy:
        call()
    assert spy.call_count == 1


def test_mne_is_asked_again_while_the_beat_is_unknown():
    noise = np.random.default_rng(0).normal(size=100 * SFREQ)
    with spy_on_mne() as spy:
        find_r_peaks(make_raw(noise, SFREQ))
    assert spy.call_count == 5  # at 4.5, 9, 18, 36 and 72 s


def test_mnes_beats_show_what_to_look_for():
    normal = np.arange(0.4, 4.6, 0.8)
    other = normal[:-1] + 0.4
    ecg = draw(normal, 5, SFREQ) - draw(other, 5, SFREQ, noise=0)
    templates = []
    for times in (normal, other):
        events = np.c_[(times + 0.35) * SFREQ, 0 * times, 0 * times]  # after its delay
        with spy_on_mne(lambda *_, events=events, **__: (events,)):
            (collector := BeatCollector(SFREQ)).push(ecg, is_last=False)
        templates.append(collector.memory.template)
    assert_allclose(np.linalg.norm(templates, axis=1), 1)
    assert templates[0] @ templates[1] < -0.8


@pytest.mark.parametrize("marks", [[], [(20, 3, "BAD_x"), (41, 0, "EDGE boundary")]])
def test_mne_alone_means_its_own_events(marks):
    raw = RAW.copy()
    for onset, duration, name in marks:
        raw.annotations.append(onset + raw.first_time, duration, name)
    found = mne.preprocessing.find_ecg_events(raw)
    table = compute_features(raw, ["hr_mean", "rr_std"], r_peaks="mne")
    for events in (found, found[0]):
        theirs = compute_features(raw, ["hr_mean", "rr_std"], r_peaks=events)
        assert_frame_equal(table, theirs)
    assert_array_equal(compute_heart_rate(raw, "mne"), compute_heart_rate(raw, found))


@pytest.mark.parametrize("inst", [RAW, EPOCHS])
def test_we_repair_the_rate_that_mne_halves(inst):
    ours, theirs = (
        compute_features(inst, ["hr_mean"], r_peaks=name).iloc[-1, 0]
        for name in ("auto", "mne")
    )
    assert ours == pytest.approx(150, rel=0.03)
    assert 70 < theirs < 90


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


@pytest.mark.parametrize("samples", [0 * ECG, np.nan * ECG, ECG[: 2 * SFREQ]])
def test_mne_alone_on_nothing(samples):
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
