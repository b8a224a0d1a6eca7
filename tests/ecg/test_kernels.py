"""Each kernel beside a plain version from its definition."""

from itertools import combinations, pairwise
from statistics import median_low

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal
from scipy import linalg, ndimage, signal, stats

from mne_seizure.ecg._candidates import (
    AFTER,
    BEFORE,
    measure_peaks,
    median,
    pick_candidates,
    running_median,
)
from mne_seizure.ecg._features import HEART_FEATURES, describe_course
from mne_seizure.ecg._filter import SlopeFilter, compute_envelope, envelope_weights
from mne_seizure.ecg._matched import Wave, learn_wave, match
from mne_seizure.ecg._mne import _cast_shadows
from mne_seizure.ecg._search import REFRACTORY, choose_beats, wave_penalty
from mne_seizure.ecg._timing import move_to_tips

seeds = st.integers(0, 2**32 - 1)


@pytest.mark.parametrize("sfreq", [125.0, 360.0, 1024.0])
def test_filter(sfreq):
    samples = np.random.default_rng(0).standard_normal(3001)
    front = SlopeFilter(sfreq, 120.0)
    slope = np.concatenate([front.push(part)[0] for part in np.array_split(samples, 7)])
    parts = [
        signal.butter(2, 5, "high", fs=sfreq, output="sos"),
        signal.butter(4, 22, fs=sfreq, output="sos"),
        *(np.r_[signal.iirnotch(mains, 5, sfreq)] for mains in (50, 60)),
    ]
    plain = signal.sosfilt(np.vstack(parts), np.diff(samples, prepend=samples[0]))
    assert_allclose(slope, plain[:: front.step], atol=1e-12)


def test_envelope_and_candidates():
    slope, weights = np.random.default_rng(0).normal(size=1280), envelope_weights(128)
    envelope = compute_envelope(slope, weights)
    plain = np.sqrt(np.convolve(slope**2, weights, "valid"))
    assert_allclose(envelope, np.pad(plain, len(weights) // 2))
    peaks = np.flatnonzero(envelope == ndimage.maximum_filter1d(envelope, 21))
    peaks = peaks[(peaks > 200 + BEFORE * 128) & (peaks < 1100 - AFTER * 128)]
    measured, window = measure_peaks(slope, envelope, 128.0), envelope[200:1100]
    found = pick_candidates(measured, window, 200, 128.0, 0.0, np.zeros(32))
    assert_array_equal(found.heights, envelope[peaks])
    valleys = window[: 27 * 32].reshape(27, 32).min(axis=1)
    blocks = (peaks - 200) // 32
    assert_allclose(
        found.floors, [valleys[max(b - 2, 0) : b + 3].mean() for b in blocks]
    )
    times = np.arange(-200, 1080) / 128
    for time, shape in zip(found.times, found.shapes, strict=False):
        cut = np.interp(time + np.arange(-16, 16) / 80, times, slope)
        assert_allclose(shape, cut / np.linalg.norm(cut), atol=1e-6)


def test_shadows():
    envelope, times = np.random.default_rng(0).random(300) ** 8, np.arange(300) / 100
    plain = 0.7 * (envelope * np.exp(-abs(times - times[:, None]) / 0.25)).max(axis=1)
    assert_allclose(_cast_shadows(envelope, 100.0), plain, atol=1e-5)


@given(seeds)
def test_the_matched_filter(seed):
    rng = np.random.default_rng(seed)
    slope, wave = rng.normal(size=600).cumsum(), rng.normal(size=21)
    covariance = np.correlate(slope, slope, "full")[599:620] * np.r_[1.003, [1] * 20]
    taps = linalg.solve_toeplitz(covariance, wave)
    taps /= taps @ (3 * wave / np.linalg.norm(wave))  # the usual beat gives 1
    output, gain = match(slope, Wave(wave, np.array([2 * np.log(3), 2])))
    assert_allclose(output, np.pad(np.correlate(slope, taps), 10), atol=1e-9)
    assert gain == pytest.approx(np.linalg.norm(taps))


def test_the_wave_is_a_weighted_sum_of_whole_beats():
    slope = np.random.default_rng(0).normal(size=100)
    wave = Wave(np.zeros(21), np.zeros(2))
    learn_wave(wave, slope, np.array([3, 40.25, 95]), np.array([1, 0.5, 1]), 5.0, 1.0)
    beat = np.interp(40.25 + np.arange(-10, 11), np.arange(100), slope)
    assert_allclose(wave.shape, 0.5**6 * beat / np.linalg.norm(beat))
    assert_allclose(wave.size, [0.5**6 * np.log(np.linalg.norm(beat)), 0.5**6])


@given(st.lists(st.integers(0, 5), min_size=1))
def test_median(values):
    assert median(np.array(values, float)) == sorted(values)[(len(values) - 1) // 2]


@given(st.lists(st.integers(0, 5)), st.sampled_from([3, 7, 13]))
def test_running_median(values, size):
    firsts = [
        max(min(k - size // 2, len(values) - size), 0) for k in range(len(values))
    ]
    plain = [median_low(values[first : first + size]) for first in firsts]
    assert running_median(np.array(values, float), size).tolist() == plain


@given(seeds)
def test_tips(seed):
    rng = np.random.default_rng(seed)
    samples, centre = rng.normal(size=300), rng.integers(40, 260)
    samples[rng.integers(centre - 10, centre + 10)] += 30 * (
        side := rng.choice([-1, 1])
    )
    smooth = side * np.convolve(samples, [1, 2, 3, 4, 3, 2, 1], "same")
    (tip,) = move_to_tips(samples, np.array([centre]), 256.0, np.zeros(3))
    assert tip == centre - 18 + smooth[centre - 18 : centre + 19].argmax()


@given(seeds)
def test_the_chosen_beats_are_the_best_of_all_subsets(seed):
    rng = np.random.default_rng(seed)
    times, heights = rng.uniform(0.1, 0.6, 7).cumsum(), rng.uniform(0.2, 1, 7)
    evidence, noise = rng.uniform(-0.5, 1.2, 7), rng.random(7)

    def score(beats):
        intervals = np.diff(times[beats])
        if intervals.min() < REFRACTORY:
            return -np.inf
        changes = np.minimum(np.abs(np.diff(np.log(intervals))), 0.8)
        waves = sum(
            wave_penalty(times[b] - times[a], heights[b] / heights[a])
            for a, b in pairwise(beats)
        )
        return evidence[beats].sum() - waves - changes @ (0.2 + 0.8 * noise[beats[2:]])

    subsets = [list(s) for n in range(2, 8) for s in combinations(range(7), n)]
    best = max(subsets, key=score)
    chosen = choose_beats(times, heights, evidence, noise)
    assert chosen.tolist() == (best if score(best) > 0 else [])


def plain_spectrum(series, resolution):
    freqs, power = signal.periodogram(series, 2.0, scaling="spectrum")
    freqs, power = np.round(freqs[1:31], 9), power[1:31]
    lifted = power + resolution**2 / 30
    low = lifted[(freqs >= 0.04) & (freqs < 0.15)].sum()
    high = lifted[(freqs >= 0.15) & (freqs <= 0.4)].sum()
    return power.sum(), low / high, stats.entropy(lifted, base=30)


@given(seeds)
def test_features(seed):
    beats = np.random.default_rng(seed).uniform(0.4, 1.1, 150).cumsum()
    now = beats[-1]
    row = describe_course(np.c_[beats, np.ones(150)], np.array([now]))[0]
    intervals, ages = np.diff(beats), now - beats[1:]
    rr, rate = intervals[ages < 60], 60 / intervals[ages < 5].mean()
    series = intervals[np.searchsorted(beats, now - np.arange(120) / 2) - 1]
    of_rate = plain_spectrum(60 / series, 1e-3 * rate**2 / 60)
    of_rr = plain_spectrum(series, 1e-3)
    across = 4 * np.std((rr[1:] - rr[:-1]) / np.sqrt(2))
    along = 4 * np.std((rr[1:] + rr[:-1]) / np.sqrt(2))
    plain = {
        "hr_mean": rate,
        "hr_instant": 60 / rr[-1],
        "hr_power_ratio": of_rate[1],
        "hr_spectral_entropy": of_rate[2],
        "rr_mean": rr.mean(),
        "rr_std": rr.std(),
        "rr_cv": rr.std() / rr.mean(),
        "rr_mean_change": np.abs(np.diff(rr)).mean(),
        "rr_power": of_rr[0],
        "rr_spectral_entropy": of_rr[2],
        "rr_rmssd": np.sqrt(np.mean(np.diff(rr) ** 2)),
        "rr_csi": along / across,
        "rr_modified_csi": along**2 / across,
    }
    found = dict(zip(HEART_FEATURES, row, strict=True))
    del found["hr_rise"]
    assert found == pytest.approx(plain)
