import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import signal

from mne_seizure.ecg import _lead, compute_ecg_quality, find_r_peaks
from mne_seizure.ecg._lead import find_lead

from .hearts import (
    ECTOPIC,
    NOISES,
    SHAPES,
    add_noise,
    beat_times,
    count_matches,
    draw,
    f1_score,
    make_raw,
    read_mitdb,
)

SFREQ = 256.0
BEATS = beat_times(75, 60)
ECG = draw(BEATS, 60, SFREQ)
TIMES = np.arange(len(ECG)) / SFREQ


def find_times(ecg, sfreq=SFREQ):
    return find_r_peaks(make_raw(ecg, sfreq))[:, 0] / sfreq


@pytest.mark.parametrize("sfreq", [100.0, 125.0, 173.61, 256.0, 1024.0])
@pytest.mark.parametrize("bpm", [30, 60, 125, 160, 250])
def test_every_rate_is_found_on_the_r_wave(bpm, sfreq):
    beats = beat_times(bpm, 40)
    assert_allclose(find_times(draw(beats, 40, sfreq), sfreq), beats, atol=0.008)


@pytest.mark.parametrize("shape", SHAPES)
@pytest.mark.parametrize("bpm", [35, 70, 150])
def test_other_shapes_in_noise(shape, bpm):
    beats = beat_times(bpm, 40)
    found = find_times(draw(beats, 40, SFREQ, SHAPES[shape], noise=0.05))
    assert_allclose(found, beats, atol=0.06)


@pytest.mark.parametrize("every", [2, 3, 7])
@pytest.mark.parametrize("size", [0.8, 3, 6])
def test_wide_premature_beats(every, size):
    is_early = np.arange(len(BEATS)) % every == 1
    beats = BEATS - 0.3 * is_early
    ecg = draw(beats[~is_early], 60, SFREQ, interval=0.8)
    ecg += size * draw(beats[is_early], 60, SFREQ, ECTOPIC, noise=0, interval=0.8)
    assert_allclose(find_times(ecg), beats, atol=0.02)


@given(st.floats(-9, 9), st.sampled_from([-1, 1]), st.floats(-100, 100))
def test_gain_polarity_and_offset_change_nothing(exponent, sign, offset):
    changed = sign * 10**exponent * (ECG + 1e-3 * offset)
    assert_array_equal(find_times(changed), find_times(ECG))


@pytest.mark.parametrize("gain", [0.1, 5, -1])
def test_steps_of_gain(gain):
    found = find_times(ECG * np.where(TIMES // 17.3 % 2, gain, 1))
    assert_allclose(found, BEATS, atol=0.008)


def test_hum_and_drift_larger_than_the_beats():
    ecg = ECG + 3e-3 * (np.sin(2 * np.pi * 50.1 * TIMES) + np.sin(2 * TIMES))
    assert_allclose(find_times(ecg), BEATS, atol=0.02)


def test_pauses_stay_empty():
    beats = BEATS[BEATS % 20 < 15]
    found = find_times(draw(beats, 60, SFREQ, noise=0.02, interval=0.8))
    assert_allclose(found, beats, atol=0.008)


def test_muscle_spikes_between_beats_are_not_beats():
    ecg = ECG - 0.8 * draw(BEATS[5:-1:6] + 0.4, 60, SFREQ, [(0, 0.007, 1)], noise=0)
    assert_allclose(find_times(ecg), BEATS, atol=0.008)


WHITE = np.random.default_rng(0).standard_normal(len(ECG))
NO_HEART = {
    "zeros": 0 * WHITE,
    "offset": 0 * WHITE + 0.3,
    "NaN": np.nan * WHITE,
    "white": WHITE,
    "brown": WHITE.cumsum(),
    "flicker": np.round(0.17 * WHITE),
    "dense flicker": np.round(0.5 * WHITE),
    "bursts": WHITE * (1.1 + np.sin(2 * TIMES)),
    "movement": signal.sosfilt(signal.butter(3, 5, fs=SFREQ, output="sos"), WHITE),
    "one pop": 1e-3 * WHITE + (TIMES > 30),
    **{f"{f} Hz": np.sin(2 * np.pi * f * TIMES) for f in (1, 3, 16.7, 50, 50.2, 60)},
}


@pytest.mark.parametrize("kind", NO_HEART)
@pytest.mark.parametrize("r_peaks", ["auto", "mne"])
def test_no_beats_are_invented(kind, r_peaks):
    raw = make_raw(1e-4 * NO_HEART[kind], SFREQ)
    events = find_r_peaks(raw, r_peaks=r_peaks)
    assert events.shape == (0, 3)
    assert events.dtype.kind == "i"
    assert compute_ecg_quality(raw, r_peaks=r_peaks)[1].max() < 0.5


@pytest.mark.parametrize("filler", [np.nan, np.inf, 0.0, 2e-4 * WHITE])
def test_a_dropout_costs_its_own_beats_alone(filler):
    raw = make_raw(np.where((TIMES >= 20) & (TIMES < 40), filler, ECG), SFREQ)
    found = find_r_peaks(raw)[:, 0] / SFREQ
    outside = BEATS[(BEATS < 19.8) | (BEATS > 40.2)]
    assert count_matches(found, outside, 0.01)[2] == 0
    assert not np.any((found > 22) & (found < 38))
    onsets, quality = compute_ecg_quality(raw)
    assert_array_equal(onsets, [0, 10, 20, 30, 40, 50])
    assert_array_equal(quality > 0.5, [1, 1, 0, 0, 1, 1])


def test_events_marks_and_files(tmp_path):
    raw = make_raw(ECG, SFREQ, first_samp=1000)
    raw.set_annotations(mne.Annotations([10, 41.7], [5, 0], ["BAD_x", "EDGE boundary"]))
    events = find_r_peaks(raw, event_id=7)
    kept = BEATS[(BEATS < 10) | (BEATS > 15)]
    assert_allclose((events[:, 0] - 1000) / SFREQ, kept, atol=0.008)
    assert_array_equal(events[:, 1:], [[0, 7]] * len(kept))
    assert len(find_r_peaks(raw, reject_by_annotation=False)) == len(BEATS)
    assert_array_equal(raw.get_data()[0], ECG)
    raw.save(tmp_path / "heart_raw.fif", fmt="double")
    assert_array_equal(find_r_peaks(tmp_path / "heart_raw.fif", event_id=7), events)
    raw.set_annotations(mne.Annotations(0, 60, "bad"))
    assert find_r_peaks(raw).shape == (0, 3)


@pytest.mark.parametrize("seconds", [0.7, 7.3, 20])
def test_blocks_change_nothing(seconds, monkeypatch):
    whole = find_times(ECG)
    monkeypatch.setattr(_lead, "_BLOCK_SECONDS", seconds)
    assert_array_equal(find_times(ECG), whole)


@pytest.mark.parametrize(("n_times", "n_beats"), [(1, 0), (9, 0), (200, 0), (640, 3)])
def test_short_recordings(n_times, n_beats):
    assert len(find_times(ECG[:n_times])) == n_beats


@pytest.mark.parametrize("kind", NOISES)
def test_beats_buried_in_noise(kind):
    beats = beat_times(80, 120, jitter=0.03)
    ecg = draw(beats, 120, SFREQ)
    found = find_times(add_noise(ecg, SFREQ, kind, -9 if kind == "sway" else -3))
    assert f1_score(*count_matches(found, beats)) > 0.9


def test_a_tremor_is_not_taken_for_the_heart():
    tremor = 6e-4 * signal.sawtooth(2 * np.pi * 4.7 * TIMES, 0.7) * (TIMES > 15)
    assert f1_score(*count_matches(find_times(ECG + tremor), BEATS)) > 0.97


@pytest.mark.parametrize(
    "label", ["ECG", "EKG EKG", "ECG EKG-REF", "EEG EKG1-REF", "ECG SD", "ekg"]
)
def test_the_lead_is_found_by_label(label):
    info = mne.create_info(["Cz", "ECG HR", label], SFREQ, "eeg")
    assert find_lead(info)[0] == [2]


def test_type_comes_before_label_and_good_before_bad():
    info = mne.create_info(["EKG", "X1"], SFREQ, ["eeg", "ecg"])
    assert find_lead(info)[0] == [1]
    info["bads"] = ["X1"]
    assert find_lead(info)[0] == [0]
    info["bads"] = ["X1", "EKG"]
    with pytest.raises(ValueError, match="marked bad"):
        find_lead(info)


def test_a_pair_is_subtracted():
    raw = make_raw([WHITE, WHITE + ECG], SFREQ, ["1", "2"], "eeg")
    assert len(find_r_peaks(raw, ch_name=("2", "1"))) == len(BEATS)
    assert len(find_r_peaks(raw, ch_name="2")) == 0


@pytest.mark.parametrize(
    ("options", "error", "match"),
    [
        ({}, ValueError, "No ECG channel among 'Cz', 'Pz'"),
        ({"ch_name": "ECG"}, ValueError, "No channel 'ECG'.*'Cz', 'Pz'"),
        ({"ch_name": ["Cz", "Cz"]}, ValueError, "two different"),
        ({"ch_name": 0}, TypeError, "channel name"),
        ({"event_id": "beat"}, TypeError, "integer"),
    ],
)
def test_bad_arguments(options, error, match):
    with pytest.raises(error, match=match):
        find_r_peaks(make_raw([ECG, ECG], SFREQ, ["Cz", "Pz"], "eeg"), **options)


def test_too_low_a_sampling_rate():
    with pytest.raises(ValueError, match="at least 50 Hz"):
        find_times(ECG, 32.0)


@pytest.mark.parametrize(
    ("lead", "pooled", "least"), [(0, 0.994, 0.98), (1, 0.99, 0.97)]
)
def test_mitdb(data_dir, lead, pooled, least):
    records = [read_mitdb(name, lead) for name in (data_dir / "mitdb").glob("*.hea")]
    counts = [count_matches(find_r_peaks(r)[:, 0] / 360, true) for r, true in records]
    assert f1_score(*np.sum(counts, axis=0)) > pooled
    assert min(f1_score(*count) for count in counts) > least


@pytest.mark.parametrize("speed", [0.42, 1.7, 3.3])
def test_real_beats_played_at_other_speeds(data_dir, speed):
    raw, true = read_mitdb(data_dir / "mitdb" / "100.hea")
    found = find_times(raw.get_data()[0, : 360 * 200], 360 * speed) * speed
    assert f1_score(*count_matches(found, true[true < 200])) > 0.99


def test_a_real_dead_lead(data_dir):
    raw = mne.io.read_raw(data_dir / "eog_emg" / "recording.bdf", verbose="error")
    assert len(find_r_peaks(raw)) == 0
    assert not compute_ecg_quality(raw)[1].any()
