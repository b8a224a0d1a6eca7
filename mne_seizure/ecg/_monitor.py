"""Heart features of a signal as it arrives."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from mne.io import BaseRaw
from numpy.typing import ArrayLike

from .._utils import kernel
from ._choice import Segments, list_beats
from ._features import (
    LONG_SPAN,
    N_FEATURES,
    SHORT_SPAN,
    describe,
    describe_course,
    find_columns,
    mean_rate,
    update_baseline,
)
from ._filter import check_sfreq
from ._finders import EARLIER_FINDERS, UNREPAIRED, check_finder
from ._lead import find_lead, read_lead, split_blocks
from ._mne import list_mne_beats
from ._search import MAX_INTERVAL
from ._tracker import (
    LIVE,
    BeatCollector,
    BeatTracker,
    MneTracker,
    count_entries,
    revise,
)

_MAX_ENTRIES = count_entries(LIVE)
# Twice the entries that the longest span can hold.
_CAPACITY = 2 * _MAX_ENTRIES * int((LONG_SPAN + MAX_INTERVAL) / LIVE.window + 2)


class HeartMonitor:
    """Strictly causal heart features, in constant memory, for any chunking.

    The values are renewed every half second from the first sample, or every 4.5 s
    with MNE's beats.
    """

    def __init__(
        self, sfreq: float, features: Sequence[str], r_peaks: str = "auto"
    ) -> None:
        self._columns = find_columns(features)
        self._tracker = (
            MneTracker(sfreq)
            if r_peaks == "mne"
            else BeatTracker(
                sfreq,
                repairs=r_peaks != UNREPAIRED,
                doubts=r_peaks not in EARLIER_FINDERS,
            )
        )
        self._sfreq = float(sfreq)
        self._history = np.empty((_CAPACITY, 2))
        self._n_entries = self._n_samples = 0
        self._baseline = np.zeros(2)
        self._latest = np.full(N_FEATURES, np.nan)

    def push(self, samples: ArrayLike, at: ArrayLike) -> np.ndarray:
        """Take the next samples (NaN where lost), and return a row for each of ``at``.

        ``at`` holds sorted counts of samples since the start, each reached within
        this chunk. A row depends on the samples before its count alone. It is all
        NaN where no heart rate can be trusted, and all finite elsewhere.
        """
        samples, at = _as_samples(samples), np.asarray(at, np.int64)
        seen = self._n_samples
        if at.ndim != 1 or (
            len(at)
            and (at[0] <= seen or at[-1] > seen + len(samples) or any(at[1:] < at[:-1]))
        ):
            raise ValueError(
                f"at must hold sorted sample counts above {seen} and up to "
                f"{seen + len(samples)}, the range of this chunk."
            )
        self._n_samples += len(samples)
        out = np.empty((len(at), N_FEATURES))
        for start, stop in split_blocks(0, len(samples), self._sfreq):
            found = self._tracker.push(samples[start:stop])
            rows = slice(*np.searchsorted(at, [seen + start, seen + stop], "right"))
            self._n_entries = _follow(
                tuple(found),
                self._sfreq,
                self._tracker.pace.hop,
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
    hop: float,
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
        if n > _CAPACITY - _MAX_ENTRIES:
            for k in range(_CAPACITY // 2):
                source = n - _CAPACITY // 2 + k
                history[k, 0], history[k, 1] = history[source, 0], history[source, 1]
            n = _CAPACITY // 2
        n = revise(history, n, entries[s, : counts[s]], cuts[s])
        now = ends[s] / sfreq
        update_baseline(baseline, mean_rate(history[:n], now, SHORT_SPAN), hop)
        if s + 1 == len(ends) or (row < len(at) and at[row] < ends[s + 1]):
            describe(history[:n], now, baseline[0], latest)
    return n


def follow_recording(
    raw: BaseRaw,
    ch_name: str | Sequence[str] | None,
    features: Sequence[str],
    r_peaks: Any,
    segments: Segments,
    ends: np.ndarray,
) -> np.ndarray:
    """Return a row for each of the sorted sample counts, afresh in each segment."""
    sfreq, columns = raw.info["sfreq"], find_columns(features)
    is_live = isinstance(r_peaks, str) and r_peaks == "auto"
    if is_live:
        lead = find_lead(raw.info, ch_name)
    else:
        entries = list_beats(raw, r_peaks, ch_name, segments)
    out = np.empty((len(ends), len(columns)))
    for first, last in segments:
        rows = slice(*ends.searchsorted([first, last], "right"))
        if rows.start == rows.stop:
            continue
        if not is_live:
            own = slice(
                *entries[:, 0].searchsorted(np.array([first, last - 0.5]) / sfreq)
            )
            history = entries[own] - [first / sfreq, 0.0]
            out[rows] = describe_course(history, (ends[rows] - first) / sfreq)[
                :, columns
            ]
            continue
        monitor = HeartMonitor(sfreq, features)
        for start, stop in split_blocks(first, last, sfreq):
            rows = slice(*ends.searchsorted([start, stop], "right"))
            samples = read_lead(raw, lead, start, stop)
            out[rows] = monitor.push(samples, ends[rows] - first)
    return out


def features_of(
    samples: ArrayLike, sfreq: float, features: Sequence[str], r_peaks: str = "auto"
) -> np.ndarray:
    """Return the features at the end of one stretch of ECG, shape (n_features,).

    Each looks back over its span or to the start of the stretch. All are NaN if
    no heart rate can be trusted at the end.
    """
    columns, samples = find_columns(features), _as_samples(samples)
    if check_finder(r_peaks) == "mne":
        history = list_mne_beats(samples, check_sfreq(sfreq))
    else:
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
