"""Find heart beats with MNE's ``find_ecg_events``, up to 200 a minute.

Called plainly, it skips 0.5 s after each beat, keeps the threshold of the first 3 s
for good, and drops the tallest beats. So the lead is first made to suit it.
"""

import threading

import joblib
import mne
import numpy as np
from scipy import ndimage, signal

from .._utils import quiet
from ._candidates import describe_peaks
from ._quality import find_burst_floor, judge_beats
from ._timing import move_to_tips

_BAND = (9.0, 30.0)
_SMOOTHING = 0.025  # s; it makes one peak of a QRS complex
_SKIP, _MNE_SKIP = 0.15, 0.5  # s after a beat
_BLOCK, _N_BLOCKS = 0.25, 8  # s; so many hold a beat even at 30 a minute
# The tallest beats may be ectopic, so a beat needs only a small share of their height.
# The share grows with the noise floor, taken over so many blocks.
_SHARE, _MAX_SHARE, _FLOOR_WEIGHT, _N_FLOOR_BLOCKS = 0.15, 0.55, 2.0, 5
# Each peak hides its P and T waves under a share of its height, which fades in s.
_SHADOW, _FADING = 0.7, 0.25
_FLAT = 1e-6  # of the lead's range
# The envelope of a step. No floor is below that of the smallest: dead leads flicker.
_STEP_HEIGHT = 0.25
_TALL = 1e3
_LEAST_SECONDS = 3.0
CONTEXT = 10.0  # s either side of a beat that bear on it
_ORDINARY = 1.25  # times the usual interval
_N_USUAL = 21  # beats, whose median is the usual one
# MNE changes its log level as it runs: calls that overlap would leave it changed.
_lock = threading.Lock()


def list_mne_beats(samples: np.ndarray, sfreq: float) -> np.ndarray:
    """Return (time, quality) rows, with one of quality 0 where samples are lost."""
    edges = np.flatnonzero(np.diff(np.isfinite(samples), prepend=False, append=False))
    rows = [np.empty((0, 2))]
    for start, stop in edges.reshape(-1, 2):
        part = samples[start:stop]
        if len(part) >= _LEAST_SECONDS * sfreq and np.ptp(part):
            rows.append(_search(part, sfreq) + np.array([start / sfreq, 0.0]))
        if stop < len(samples):
            rows.append(np.array([[stop / sfreq, 0.0]]))
    return np.concatenate(rows)


def _search(samples: np.ndarray, sfreq: float) -> np.ndarray:
    filtered = _filter(samples, sfreq)
    envelope = np.sqrt(ndimage.gaussian_filter1d(filtered**2, _SMOOTHING * sfreq))
    top, floor = _find_levels(envelope, sfreq)
    steps = np.abs(np.diff(samples)) / np.ptp(samples)
    floor = floor.clip(_STEP_HEIGHT * steps[steps > 0].min())
    level = np.minimum(_SHARE * top + _FLOOR_WEIGHT * floor, _MAX_SHARE * top)
    # MNE's threshold is fixed, so the envelope is divided by one that moves.
    scaled = envelope / np.maximum(level, _cast_shadows(envelope, sfreq))
    peaks = _ask_mne(scaled, sfreq)
    peaks = _drop_intruders(_drop_repeats(peaks, envelope, sfreq), envelope)
    tips = move_to_tips(samples, peaks, sfreq, np.zeros(3))
    return np.c_[tips / sfreq, _judge(filtered, envelope, floor, peaks, sfreq)]


def _filter(samples: np.ndarray, sfreq: float) -> np.ndarray:
    edges = ((3, _BAND[0], "highpass"), (4, min(_BAND[1], 0.45 * sfreq), "lowpass"))
    sections = np.vstack([signal.butter(*one, fs=sfreq, output="sos") for one in edges])
    centred = (samples - samples[0]) / np.ptp(samples)
    return signal.sosfiltfilt(sections, centred, padtype="even", padlen=round(sfreq))


def _find_levels(envelope: np.ndarray, sfreq: float) -> list[np.ndarray]:
    """Return the height of the tallest beats near each sample, and the noise floor."""
    samples, block = np.arange(len(envelope)), round(_BLOCK * sfreq)
    starts = samples[::block]
    tops = ndimage.maximum_filter1d(np.maximum.reduceat(envelope, starts), _N_BLOCKS)
    tops = ndimage.median_filter(tops, 3 * _N_BLOCKS + 1).clip(_FLAT)
    floors = np.minimum.reduceat(envelope, starts)
    floors = ndimage.uniform_filter1d(floors, _N_FLOOR_BLOCKS).clip(_FLAT)
    return [np.interp(samples, starts + block / 2, one) for one in (tops, floors)]


def _cast_shadows(envelope: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the highest shadow. In logarithms, each fades in a straight line."""
    logs = np.log(envelope + _FLAT)
    fall = np.arange(len(envelope)) / (_FADING * sfreq)
    after = np.maximum.accumulate(logs + fall) - fall
    before = np.maximum.accumulate((logs - fall)[::-1])[::-1] + fall
    return _SHADOW * np.exp(np.maximum(after, before))


def _ask_mne(scaled: np.ndarray, sfreq: float) -> np.ndarray:
    """Return the peaks above 1."""
    slowed = round(sfreq * _SKIP / _MNE_SKIP)  # the sampling rate that MNE is told
    # Three tall pulses come first. They set its threshold, and are its only outliers.
    opening = np.zeros(4 * slowed)
    opening[slowed // 2 : 3 * slowed : slowed] = _TALL
    samples = np.r_[opening, scaled, np.zeros(slowed)]
    # MNE would start the workers of a user's parallel_config, for one short row.
    with _lock, quiet(), joblib.parallel_config("sequential"):
        raw = mne.io.RawArray([samples], mne.create_info(["ECG"], slowed, "ecg"))
        events, *_ = mne.preprocessing.find_ecg_events(
            raw,
            l_freq=None,
            h_freq=None,
            qrs_threshold=1 / _TALL,
            filter_length="2s",
        )
    peaks = events[:, 0].astype(np.int64) - len(opening)
    return peaks[(peaks >= 0) & (peaks < len(scaled))]


def _drop_repeats(peaks: np.ndarray, envelope: np.ndarray, sfreq: float) -> np.ndarray:
    """Where a skip ends within a beat, MNE finds that beat twice. Keep the taller."""
    heights, is_near = envelope[peaks], np.diff(peaks) < _SKIP * sfreq
    is_second_lower = heights[1:] <= heights[:-1]
    return np.delete(peaks, np.flatnonzero(is_near) + is_second_lower[is_near])


def _drop_intruders(peaks: np.ndarray, envelope: np.ndarray) -> np.ndarray:
    """Drop a low peak between two beats that are an ordinary time apart."""
    if len(peaks) < 3:
        return peaks
    heights, usual = envelope[peaks], ndimage.median_filter(np.diff(peaks), _N_USUAL)
    is_low = heights[1:-1] < np.minimum(heights[:-2], heights[2:])
    is_extra = peaks[2:] - peaks[:-2] < _ORDINARY * usual[1:]
    return np.delete(peaks, 1 + np.flatnonzero(is_low & is_extra))


def _judge(
    filtered: np.ndarray,
    envelope: np.ndarray,
    floor: np.ndarray,
    peaks: np.ndarray,
    sfreq: float,
) -> np.ndarray:
    """Rate the beats as ours are rated, since a threshold finds peaks in noise too."""
    if len(peaks) < 3:
        return np.zeros(len(peaks))
    beats = describe_peaks(filtered, envelope, floor, peaks, sfreq)
    usual = ndimage.median_filter([beats.heights, beats.floors], (1, _N_USUAL))
    is_buried = beats.floors > find_burst_floor(*usual)
    # In a long pause the threshold sinks into the noise.
    is_buried |= beats.heights < _SHARE * usual[0]
    return judge_beats(beats, np.arange(len(peaks)), is_buried)
