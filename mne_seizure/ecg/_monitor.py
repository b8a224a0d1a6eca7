"""Heart features of a signal as it arrives."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import ArrayLike

from .._utils import kernel
from ._features import (
    GREENE_FEATURES,
    HEART_FEATURES,
    LONG_SPAN,
    N_FEATURES,
    NASEHI_FEATURES,
    SHORT_SPAN,
    describe,
    describe_course,
    find_columns,
    mean_rate,
    update_baseline,
)
from ._lead import split_blocks
from ._search import MAX_INTERVAL
from ._tracker import MAX_ENTRIES, WINDOW, BeatCollector, BeatTracker, revise

__all__ = [
    "GREENE_FEATURES",
    "HEART_FEATURES",
    "NASEHI_FEATURES",
    "HeartMonitor",
    "features_of",
]

_HOP = 0.5
# Twice the entries that the longest span can hold.
_CAPACITY = 2 * MAX_ENTRIES * int((LONG_SPAN + MAX_INTERVAL) / WINDOW + 2)


class HeartMonitor:
    """Strictly causal heart features, in constant memory, for any chunking.

    The values are renewed every half second, counted from the first sample.
    """

    def __init__(self, sfreq: float, features: Sequence[str]) -> None:
        self._columns = find_columns(features)
        self._tracker = BeatTracker(sfreq, _HOP)
        self._sfreq = float(sfreq)
        self._history = np.empty((_CAPACITY, 2))
        self._n_entries = 0
        self._baseline = np.zeros(2)
        self._latest = np.full(N_FEATURES, np.nan)

    def push(self, samples: ArrayLike, at: ArrayLike) -> np.ndarray:
        """Take the next samples (NaN where lost), and return a row for each of ``at``.

        ``at`` holds sorted counts of samples since the start, each reached within
        this chunk. A row depends on the samples before its count alone. It is all
        NaN where no heart rate can be trusted, and all finite elsewhere.
        """
        samples, at = _as_samples(samples), np.asarray(at, np.int64)
        seen = self._tracker.filter.n_samples
        if at.ndim != 1 or (
            len(at)
            and (at[0] <= seen or at[-1] > seen + len(samples) or any(at[1:] < at[:-1]))
        ):
            raise ValueError(
                f"at must hold sorted sample counts above {seen} and up to "
                f"{seen + len(samples)}, the range of this chunk."
            )
        out = np.empty((len(at), N_FEATURES))
        for start, stop in split_blocks(0, len(samples), self._sfreq):
            found = self._tracker.push(samples[start:stop])
            rows = slice(*np.searchsorted(at, [seen + start, seen + stop], "right"))
            self._n_entries = _follow(
                tuple(found),
                self._sfreq,
                (self._history, self._baseline, self._latest),
                self._n_entries,
                np.ascontiguousarray(at[rows]),
                out[rows],
            )
        out[~np.isfinite(samples[at - seen - 1])] = np.nan
        return out[:, self._columns]


@kernel()
def _follow(
    found: tuple[np.ndarray, ...],
    sfreq: float,
    state: tuple[np.ndarray, np.ndarray, np.ndarray],
    n: int,
    at: np.ndarray,
    out: np.ndarray,
) -> int:
    """Work the search's steps into the history, and fill the rows between them."""
    ends, cuts, entries, counts = found
    history, baseline, latest = state
    row = 0
    for s in range(len(ends) + 1):
        while row < len(at) and (s == len(ends) or at[row] < ends[s]):
            for k in range(N_FEATURES):
                out[row, k] = latest[k]
            row += 1
        if s == len(ends):
            break
        if n > _CAPACITY - MAX_ENTRIES:
            for k in range(_CAPACITY // 2):
                source = n - _CAPACITY // 2 + k
                history[k, 0], history[k, 1] = history[source, 0], history[source, 1]
            n = _CAPACITY // 2
        n = revise(history, n, entries[s, : counts[s]], cuts[s])
        now = ends[s] / sfreq
        update_baseline(baseline, mean_rate(history[:n], now, SHORT_SPAN), _HOP)
        if s + 1 == len(ends) or (row < len(at) and at[row] < ends[s + 1]):
            describe(history[:n], now, baseline[0], latest)
    return n


def features_of(
    samples: ArrayLike, sfreq: float, features: Sequence[str]
) -> np.ndarray:
    """Return the features at the end of one stretch of ECG, shape (n_features,).

    Each looks back over its span or to the start of the stretch. All are NaN if
    no heart rate can be trusted at the end.
    """
    columns, samples = find_columns(features), _as_samples(samples)
    collector = BeatCollector(sfreq)
    parts = [
        collector.push(samples[start:stop], is_last=stop == len(samples))
        for start, stop in split_blocks(0, len(samples), sfreq)
    ]
    history = np.concatenate([np.empty((0, 2)), *parts])
    return describe_course(history, np.array([len(samples) / sfreq]))[0, columns]


def _as_samples(samples: ArrayLike) -> np.ndarray:
    if np.ndim(samples) != 1 or np.iscomplexobj(samples):
        raise ValueError(
            "The ECG must be one row of real samples, got an array of shape "
            f"{np.shape(samples)} and type {np.asarray(samples).dtype}."
        )
    return np.require(samples, np.float64, ["C", "W"])
