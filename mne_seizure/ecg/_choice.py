"""Whose beats to use: ours, MNE's, or the user's own events."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from mne.io import BaseRaw

from ._finders import check_finder
from ._peaks import search_raw

Segments = Sequence[tuple[int, int]]


def list_beats(
    raw: BaseRaw, r_peaks: Any, ch_name: str | Sequence[str] | None, segments: Segments
) -> np.ndarray:
    """Return (time, quality) rows, with one of quality 0 at every break."""
    if not isinstance(r_peaks, str):
        return _read_events(raw, r_peaks, segments)
    finder = check_finder(r_peaks, "An array of events serves too.")
    return search_raw(raw, ch_name, segments, finder)


def is_inside(samples: np.ndarray, segments: Segments) -> np.ndarray:
    """Tell which samples lie in a segment."""
    return np.searchsorted(np.ravel(segments), samples, "right") % 2 == 1


def _read_events(raw: BaseRaw, events: Any, segments: Segments) -> np.ndarray:
    if isinstance(events, tuple) and len(events) > 1 and np.ndim(events[0]) == 2:
        events = events[0]
    events = np.asarray(events) if np.size(events) else np.empty((0, 3), int)
    if events.ndim != 2 or events.shape[1] != 3 or events.dtype.kind not in "iuf":
        raise ValueError(
            "The beats must be an MNE events array of shape (n_beats, 3), as from "
            f"find_r_peaks, got shape {events.shape} and type {events.dtype}."
        )
    peaks = np.unique(events[:, 0]).astype(float) - raw.first_samp
    if np.any(peaks != np.rint(peaks)):
        raise ValueError("The first column of events must hold samples, not seconds.")
    if len(ids := np.unique(events[:, 2])) > 1:
        raise ValueError(
            f"events holds {len(ids)} event ids. Keep the heart beats alone with "
            "mne.pick_events, or give them one id with mne.merge_events."
        )
    is_recorded = (peaks >= 0) & (peaks < raw.n_times)
    if len(peaks) and not is_recorded.any():
        raise ValueError(
            f"No event lies within the recording's samples, {raw.first_samp} to "
            f"{raw.last_samp}. Events count from raw.first_samp."
        )
    peaks = peaks[is_inside(peaks, segments)]
    times = np.r_[peaks, [stop - 0.5 for _, stop in segments]] / raw.info["sfreq"]
    return np.c_[times, np.arange(len(times)) < len(peaks)][np.argsort(times)]
