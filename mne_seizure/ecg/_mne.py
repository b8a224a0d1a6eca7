"""Ask MNE's ``find_ecg_events`` for the beats in an array."""

import threading
from collections.abc import Sequence
from typing import Any

import joblib
import mne
import numpy as np

# MNE takes its threshold from the first three seconds.
_LEAST_SECONDS = 3.0
# Its log level is global: calls that overlap would leave it changed.
_lock = threading.Lock()


def ask_mne(
    samples: np.ndarray,
    sfreq: float,
    segments: Sequence[tuple[int, int]],
    **options: Any,
) -> np.ndarray:
    """Return the samples of the beats within some (start, stop) ranges of a lead."""
    parts = [samples[start:stop] for start, stop in segments]
    if sum(map(len, parts)) < _LEAST_SECONDS * sfreq or not any(map(np.ptp, parts)):
        return np.empty(0, np.int64)
    options.setdefault("h_freq", min(35.0, sfreq / 2 - 1.0))
    starts, stops = np.r_[0, np.ravel(segments), len(samples)].reshape(-1, 2).T
    is_gap = (starts < stops) | ((starts > 0) & (starts < len(samples)))
    # MNE would start the workers of a user's parallel_config, for one short row.
    with _lock, mne.use_log_level("error"), joblib.parallel_config("sequential"):
        info = mne.create_info(["ECG"], sfreq, "ecg")
        raw = mne.io.RawArray(samples[np.newaxis], info, copy="data")
        onsets, lengths = starts[is_gap] / sfreq, (stops - starts)[is_gap] / sfreq
        raw.annotations.append(onsets, lengths, "BAD")
        events = mne.preprocessing.find_ecg_events(raw, **options)[0]
    return events[:, 0].astype(np.int64)


def list_mne_beats(
    samples: np.ndarray, sfreq: float, segments: Sequence[tuple[int, int]]
) -> np.ndarray:
    """Return MNE's beats alone as (time, quality) rows. Lost samples are breaks."""
    whole = [
        (start + first, start + last)
        for start, stop in segments
        for first, last in _find_runs(np.isfinite(samples[start:stop]))
    ]
    return list_entries(ask_mne(samples, sfreq, whole), sfreq, whole)


def list_entries(
    peaks: np.ndarray, sfreq: float, segments: Sequence[tuple[int, int]]
) -> np.ndarray:
    """Return (time, quality) rows: 1 for each beat, and 0 for each break."""
    breaks = np.array([stop - 0.5 for _, stop in segments])
    times = np.r_[peaks, breaks] / sfreq
    quality = np.r_[np.ones(len(peaks)), np.zeros(len(breaks))]
    return np.c_[times, quality][np.argsort(times)]


def _find_runs(mask: np.ndarray) -> list[list[int]]:
    edges = np.flatnonzero(np.diff(mask, prepend=False, append=False))
    return edges.reshape(-1, 2).tolist()
