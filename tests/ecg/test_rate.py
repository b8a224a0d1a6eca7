from itertools import pairwise

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mne_seizure.ecg import (
    GREENE_FEATURES,
    HEART_FEATURES,
    NASEHI_FEATURES,
    HeartMonitor,
    compute_heart_features,
    compute_heart_rate,
    features_of,
    find_r_peaks,
)

from .hearts import add_bursts, beat_times, draw, make_raw

SFREQ = 250
ALL = list(HEART_FEATURES)
ECG = draw(beat_times(75, 60), 60, SFREQ)
BROKEN = np.where(np.arange(len(ECG)) // (10 * SFREQ) == 2, np.nan, ECG)


def follow(ecg, features=ALL):
    """Return the live features after 1, 2, 3... seconds."""
    at = np.arange(SFREQ, len(ecg) + 1, SFREQ)
    return HeartMonitor(SFREQ, features).push(ecg, at)


def as_events(beats):
    return np.rint(np.c_[beats * SFREQ, 0 * beats, 0 * beats + 1]).astype(int)


@given(st.lists(st.integers(0, len(ECG)), max_size=40), st.sampled_from([250, 360]))
def test_chunks_change_nothing(cuts, sfreq):
    at = np.arange(1, len(ECG), 97)
    monitor, edges = HeartMonitor(sfreq, ALL), [0, *sorted(cuts), len(ECG)]
    rows = [
        monitor.push(BROKEN[a:b], at[(at > a) & (at <= b)]) for a, b in pairwise(edges)
    ]
    assert_array_equal(np.vstack(rows), HeartMonitor(sfreq, ALL).push(BROKEN, at))


def test_one_sample_at_a_time():
    monitor = HeartMonitor(360, ALL)
    rows = [monitor.push(ECG[i : i + 1], [i + 1]) for i in range(1500)]
    whole = HeartMonitor(360, ALL).push(ECG[:1500], np.arange(1, 1501))
    assert np.isfinite(whole[-1]).all()
    assert_array_equal(np.vstack(rows), whole)


@given(st.integers(1, 59))
def test_the_future_changes_nothing(second):
    changed = ECG.copy()
    changed[second * SFREQ :] = 1.0
    assert_array_equal(follow(changed)[:second], follow(ECG)[:second])


def test_a_rate_comes_soon_after_the_start_and_a_dropout():
    rows = follow(BROKEN)
    assert np.isnan(rows[20:30]).all()
    for good in (rows[2:20], rows[33:]):
        assert np.isfinite(good).all()
        assert_allclose(good[:, :2], 75, rtol=0.05)


@pytest.mark.parametrize("scale", [0, 1e-4])
def test_the_live_rate_ends_with_the_signal(scale):
    noise = scale * np.random.default_rng(0).standard_normal(len(ECG))
    assert np.isnan(follow(np.r_[ECG, noise])[65:]).all()


def test_a_short_loss_makes_no_long_interval():
    ecg = ECG.copy()
    ecg[20 * SFREQ : 21 * SFREQ] = np.nan
    offline = compute_heart_features(make_raw(ecg, SFREQ))["hr_instant"]
    assert np.nanmin(follow(ecg, ["hr_instant"])) > 70
    assert offline.min() > 70


@pytest.mark.parametrize("r_peaks", ["auto", "mne"])
def test_peaks_in_a_burst_of_muscle_make_no_fast_pulse(r_peaks):
    raw = make_raw(add_bursts(draw(beat_times(75, 400), 400, SFREQ), SFREQ), SFREQ)
    rates = compute_heart_rate(raw, r_peaks=r_peaks)[1]
    assert np.mean(rates > 85) < 0.03
    assert np.isfinite(rates).mean() > 0.8


@pytest.mark.parametrize("bpm", [30, 160, 250])
def test_live_and_offline_rates(bpm):
    # Long enough at the highest rate for the live history to be trimmed.
    ecg = draw(beat_times(bpm, 500), 500, SFREQ)
    rows = follow(ecg, ["hr_mean", "rr_mean"])[8:]
    assert_allclose(rows, [[bpm, 60 / bpm]] * len(rows), rtol=0.04)
    assert_allclose(compute_heart_rate(make_raw(ecg, SFREQ))[1][8:], bpm, rtol=0.04)


def test_a_seizure_does_not_drag_the_baseline():
    beats = beat_times(lambda t: 140 if 40 < t < 340 else 70, 400)
    ecg = draw(beats, 400, SFREQ)
    offline = compute_heart_features(make_raw(ecg, SFREQ))["hr_rise"].to_numpy()
    for rise in (offline, follow(ecg, ["hr_rise"])[:, 0]):
        assert_allclose(rise[5:39], 0, atol=3)
        assert_allclose(rise[50:338], 70, atol=7)
        assert_allclose(rise[350:], 0, atol=6)


def test_the_baseline_adopts_a_lasting_rate():
    beats = beat_times(lambda t: 80 if t > 300 else 60, 3000)
    raw = make_raw(np.zeros(3000 * SFREQ), SFREQ)
    rise = compute_heart_features(raw, as_events(beats))["hr_rise"]
    assert rise[400] > 15
    assert abs(rise[2900]) < 3
    coarse = compute_heart_features(raw, as_events(beats), step=20)["hr_rise"]
    assert_array_equal(coarse, rise[coarse.index])


@pytest.mark.parametrize(("freq", "is_low"), [(0.1, True), (0.25, False)])
def test_power_ratio_tells_slow_from_fast_swings(freq, is_low):
    beats = beat_times(lambda t: 80 + 8 * np.sin(2 * np.pi * freq * t), 60, jitter=0)
    row = compute_heart_features(make_raw(ECG, SFREQ), as_events(beats)).iloc[-1]
    assert row.hr_power_ratio > 10 if is_low else row.hr_power_ratio < 0.1
    assert row.rr_spectral_entropy < 0.3


def test_a_metronome_gives_finite_values():
    table = compute_heart_features(make_raw(ECG, SFREQ), as_events(np.arange(60.0)))
    assert np.isfinite(table.loc[2:]).all(axis=None)
    assert table.loc[60, ["hr_mean", "rr_rmssd", "rr_csi"]].tolist() == [60, 0, 1]


def test_events_of_either_finder():
    raw = make_raw(ECG, SFREQ, first_samp=5000)
    times, bpm = compute_heart_rate(raw)
    assert_array_equal(times, np.arange(1, 61))
    assert_array_equal(compute_heart_rate(raw, find_r_peaks(raw)[::-1])[1], bpm)
    everything = mne.preprocessing.find_ecg_events(raw)
    for events in (everything, everything[0]):
        assert_allclose(compute_heart_rate(raw, events)[1][3:], bpm[3:], rtol=0.02)
    assert np.isnan(compute_heart_rate(raw, [])[1]).all()


def test_no_interval_crosses_a_mark():
    raw = make_raw(ECG, SFREQ)
    raw.set_annotations(mne.Annotations(20, 1.5, "BAD_move"))
    for events in (None, find_r_peaks(raw)):
        table = compute_heart_features(raw, events)
        assert table.loc[21].isna().all()
        assert table["hr_instant"].min() > 70
        assert table.loc[25:].notna().all(axis=None)


def test_features_of_one_stretch():
    table = compute_heart_features(make_raw(ECG, SFREQ))
    assert_allclose(features_of(ECG, SFREQ, ALL), table.iloc[-1], rtol=0.15, atol=0.1)
    assert_allclose(features_of(ECG[: 3 * SFREQ], SFREQ, ["hr_mean"]), 75, rtol=0.04)
    for nothing in ([], np.zeros(1000)):
        assert np.isnan(features_of(nothing, SFREQ, ALL)).all()
    assert (len(NASEHI_FEATURES), len(GREENE_FEATURES)) == (4, 6)


@pytest.mark.parametrize(
    ("options", "match"),
    [
        ({"events": [100, 200, 300]}, "shape"),
        ({"events": [[0.5, 0, 1]]}, "not seconds"),
        ({"events": [[10**7, 0, 1]]}, "first_samp"),
        ({"events": [[5, 0, 1], [300, 0, 2]]}, "pick_events"),
        ({"features": ["pulse"]}, "'pulse'.*'hr_mean'"),
        ({"step": 0}, "step"),
        ({"step": np.nan}, "step"),
    ],
)
def test_bad_arguments(options, match):
    with pytest.raises(ValueError, match=match):
        compute_heart_features(make_raw(ECG, SFREQ), **options)


@pytest.mark.parametrize("at", [[0], [11], [5, 3]])
def test_counts_outside_the_chunk(at):
    with pytest.raises(ValueError, match="sorted sample counts"):
        HeartMonitor(SFREQ, ALL).push(ECG[:10], at)


@pytest.mark.parametrize(("name", "peak"), [("sz01", 130), ("sz04", 121)])
def test_real_seizures(data_dir, name, peak):
    raw = mne.io.read_raw(data_dir / "szdb" / f"{name}.edf")
    onset, duration = raw.annotations.onset[0], raw.annotations.duration[0]
    ictal = compute_heart_features(raw).loc[onset : onset + duration]
    assert ictal.notna().all(axis=None)
    assert ictal["hr_mean"].max() == pytest.approx(peak, abs=4)
    assert ictal["hr_rise"].max() > 40


def test_a_real_seizure_with_heavy_movement(data_dir):
    times, bpm = compute_heart_rate(next((data_dir / "seizeit2_ecg").glob("*.edf")))
    ictal = bpm[(times > 4494) & (times < 4650)]
    assert np.isfinite(ictal).mean() > 0.75
    assert 70 < np.nanmin(ictal) < np.nanmax(ictal) < 140


def test_real_newborns(data_dir):
    """One has narrow beats of changing size at 210 a minute; three leads are dead."""
    folder = data_dir / "helsinki_30s"
    assert np.median(compute_heart_rate(folder / "eeg58.edf")[1][4:]) > 200
    for dead in ("eeg36.edf", "eeg38.edf", "eeg66.edf"):
        assert len(find_r_peaks(folder / dead)) == 0
