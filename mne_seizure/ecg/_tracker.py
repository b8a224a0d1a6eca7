"""Slide the beat search along a signal that arrives in chunks."""

from typing import NamedTuple

import numpy as np

from .._utils import kernel
from ._candidates import BEFORE, SHAPE_POINTS
from ._filter import SlopeFilter, compute_envelope, envelope_weights
from ._search import REFRACTORY, search_window

WINDOW = 10.0
# A beat is open to revision until this many seconds of signal have followed it.
_SETTLE = 3.5
# More than fit in a window, with a mark of lost signal between any two of them.
MAX_ENTRIES = 2 * int(WINDOW / REFRACTORY) + 4
_OFFLINE_HOP = 2.5
_FLUSH_SECONDS = 0.35
# Cutting into hum looks like a beat, so none counts this close to either end.
_EDGE = 0.04


class Searches(NamedTuple):
    """What the search found at each of its steps.

    The entries of a step are rows of (time, quality) and replace all earlier
    entries from its ``cut`` on. A quality of 0 can also mark lost signal.
    """

    ends: np.ndarray  # how many samples each step had seen
    cuts: np.ndarray
    entries: np.ndarray  # (n_steps, MAX_ENTRIES, 2)
    counts: np.ndarray


class BeatTracker:
    """Search the last ``WINDOW`` seconds every ``hop`` seconds.

    The steps lie on a fixed grid, so the chunking of the input changes nothing.
    A given template is kept up to date in place.
    """

    def __init__(
        self, sfreq: float, hop: float, template: np.ndarray | None = None
    ) -> None:
        self.filter = SlopeFilter(sfreq)
        self._template = np.zeros(SHAPE_POINTS) if template is None else template
        self._sfreq = float(sfreq)
        self._hop = round(hop * sfreq)
        self._weights = envelope_weights(self.filter.rate)
        self._width = round(WINDOW * self.filter.rate)
        # Silence before the start gives a beat in the first moments room for its shape.
        self._slope = np.zeros(round(BEFORE * self.filter.rate))
        self._n_dropped = -len(self._slope)
        self._resolution = np.inf

    def push(self, samples: np.ndarray, *, is_last: bool = False) -> Searches:
        """Take the next samples, and run the steps that they complete."""
        hop, step, rate = self._hop, self.filter.step, self.filter.rate
        first = (self.filter.n_samples // hop + 1) * hop
        fresh, resolution = self.filter.push(samples)
        resolution = np.append(self._resolution, resolution)
        parts = [self._slope, fresh]
        ends = np.arange(first, self.filter.n_samples + 1, hop)
        if is_last:
            held = np.full(round(_FLUSH_SECONDS * self._sfreq), np.nan)
            parts.append(np.nan_to_num(self.filter.push(held)[0]))
            ends = np.append(ends, self.filter.n_samples)
        slope = np.concatenate(parts)
        cuts = np.maximum((ends - hop) / self._sfreq - _SETTLE, _EDGE)
        entries = np.empty((len(ends), MAX_ENTRIES, 2))
        counts = np.zeros(len(ends), np.int64)
        if len(ends):
            is_lost = np.isnan(slope)
            whole = np.where(is_lost, 0.0, slope)
            stops = (ends + step - 1) // step - self._n_dropped
            _run_steps(
                (whole, compute_envelope(whole, self._weights), is_lost),
                stops,
                resolution.take(stops - len(self._slope), mode="clip"),
                (self._width, len(self._weights) // 2, self._n_dropped),
                (rate, self.filter.delay),
                self._template,
                entries,
                counts,
            )
        self._slope = slope[-self._width - len(self._weights) :].copy()
        self._resolution = resolution[-1]
        self._n_dropped += len(slope) - len(self._slope)
        return Searches(ends, cuts, entries, counts)


@kernel()
def _run_steps(
    signals: tuple[np.ndarray, np.ndarray, np.ndarray],
    stops: np.ndarray,
    resolutions: np.ndarray,
    sizes: tuple[int, int, int],
    timing: tuple[float, float],
    template: np.ndarray,
    entries: np.ndarray,
    counts: np.ndarray,
) -> None:
    slope, envelope, is_lost = signals
    width, margin, offset = sizes
    rate, delay = timing
    for s in range(len(stops)):
        # Within the margin, the envelope would tell of samples that come later.
        start, stop = max(stops[s] - width, 0), stops[s] - margin
        times, quality = search_window(
            slope[start:stop], envelope[start:stop], rate, resolutions[s], template
        )
        origin = (start + offset) / rate - delay
        n, i = 0, start
        for k in range(len(times) + 1):
            until = start + int(times[k] * rate) if k < len(times) else stops[s]
            lost = -1
            while i < until:
                if is_lost[i]:
                    lost = i
                i += 1
            if lost >= 0:
                entries[s, n, 0] = origin + (lost - start) / rate
                entries[s, n, 1] = 0.0
                n += 1
            if k < len(times):
                entries[s, n, 0], entries[s, n, 1] = origin + times[k], quality[k]
                n += 1
        counts[s] = n


@kernel()
def revise(history: np.ndarray, n: int, entries: np.ndarray, cut: float) -> int:
    """Replace the history after ``cut`` with a step's entries; return its length."""
    while n > 0 and history[n - 1, 0] >= cut:
        n -= 1
    n_kept = n
    for k in range(len(entries)):
        time, quality = entries[k, 0], entries[k, 1]
        # Two steps can time one beat a rounding error apart, either side of the cut.
        if time < cut - 1e-6:
            continue
        if n == n_kept and n > 0:
            are_beats = quality > 0.0 and history[n - 1, 1] > 0.0
            if time - history[n - 1, 0] < (REFRACTORY if are_beats else 1e-6):
                continue
        history[n, 0], history[n, 1] = time, quality
        n += 1
    return n


class BeatCollector:
    """Gather all the entries of one unbroken stretch of a recording."""

    def __init__(self, sfreq: float, template: np.ndarray | None = None) -> None:
        self._sfreq = sfreq
        self._tracker = BeatTracker(sfreq, _OFFLINE_HOP, template)
        # The last settled entry, which the next must keep clear of, then the rest.
        self._open = np.array([[-np.inf, 0.0]])

    def push(self, samples: np.ndarray, *, is_last: bool) -> np.ndarray:
        """Return the (time, quality) rows that these samples have settled."""
        end = (self._tracker.filter.n_samples + len(samples)) / self._sfreq
        found = self._tracker.push(samples, is_last=is_last)
        history = np.empty((len(self._open) + found.counts.sum(), 2))
        history[: len(self._open)] = self._open
        n = _revise_all(history, len(self._open), *found[1:])
        cut = end - _EDGE if is_last else found.cuts.max(initial=0.0)
        n_settled = 1 + np.searchsorted(history[1:n, 0], cut)
        self._open = history[n_settled - 1 : n].copy()
        return history[1:n_settled].copy()


@kernel()
def _revise_all(
    history: np.ndarray,
    n: int,
    cuts: np.ndarray,
    entries: np.ndarray,
    counts: np.ndarray,
) -> int:
    for s in range(len(cuts)):
        n = revise(history, n, entries[s, : counts[s]], cuts[s])
    return n
