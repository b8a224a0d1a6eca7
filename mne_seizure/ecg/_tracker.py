"""Slide the beat search along a signal that arrives in chunks."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._utils import kernel
from ._candidates import BEFORE, SHAPE_POINTS, bisect, measure_peaks, pick_candidates
from ._filter import SlopeFilter, check_sfreq, compute_envelope, envelope_weights
from ._matched import Wave, learn_wave, start_wave
from ._mne import list_mne_beats
from ._repair import repair
from ._search import REFRACTORY, search_window


class Pace(NamedTuple):
    """How the search moves along the signal, in seconds."""

    window: float
    hop: float
    lead_in: float  # of a window, before the first beat that it may revise
    rate: float  # the fewest samples a second to work on


# A live beat is open to revision for 4 s. A recording is searched in long strides.
LIVE = Pace(10.0, 0.5, 6.0, 120.0)
WHOLE = Pace(15.0, 11.0, 2.0, 100.0)
_LIVE_MNE = LIVE._replace(hop=4.5, lead_in=2.5)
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
    entries: np.ndarray  # (n_steps, n_entries, 2)
    counts: np.ndarray


@dataclass
class Memory:
    """What is known of this person's beat. It may pass from one stretch to the next."""

    template: np.ndarray
    wave: Wave


class BeatTracker:
    """Search the last window of the signal after every hop.

    The steps lie on a fixed grid, so the chunking of the input changes nothing.
    """

    def __init__(
        self,
        sfreq: float,
        pace: Pace = LIVE,
        memory: Memory | None = None,
        *,
        repairs: bool = True,
        doubts: bool = True,
    ) -> None:
        self.filter, self.pace = SlopeFilter(sfreq, pace.rate), pace
        self.memory = memory or Memory(
            np.zeros(SHAPE_POINTS), start_wave(self.filter.rate)
        )
        self._sfreq, self._steps = float(sfreq), (repairs, doubts)
        self._hop = round(pace.hop * sfreq)
        self._weights = envelope_weights(self.filter.rate)
        self._width = round(pace.window * self.filter.rate)
        # Silence before the start gives a beat in the first moments room for its shape.
        self._slope = np.zeros(round(BEFORE * self.filter.rate))
        self._n_dropped = -len(self._slope)
        self._resolution = np.inf

    def push(self, samples: np.ndarray, *, is_last: bool = False) -> Searches:
        """Take the next samples, and run the steps that they complete."""
        seen, step = self.filter.n_samples, self.filter.step
        fresh, resolution = self.filter.push(samples)
        parts = [self._slope, fresh]
        ends = _list_steps(seen, len(samples), self._hop)
        if is_last:
            held = np.full(round(_FLUSH_SECONDS * self._sfreq), np.nan)
            parts.append(np.nan_to_num(self.filter.push(held)[0]))
            ends = np.append(ends, self.filter.n_samples)
        slope = np.concatenate(parts)
        found = _start_searches(ends, self.pace, self._sfreq)
        if len(ends):
            stops = (ends + step - 1) // step - self._n_dropped
            lasts = np.minimum(stops - len(self._slope), len(resolution)) - 1
            floors = np.full(len(stops), self._resolution)
            floors[lasts >= 0] = resolution[lasts[lasts >= 0]]
            self._search(slope, stops, floors, found)
        self._slope = slope[-self._width - len(self._weights) :].copy()
        self._resolution = resolution[-1] if len(resolution) else self._resolution
        self._n_dropped += len(slope) - len(self._slope)
        return found

    def _search(
        self, slope: np.ndarray, stops: np.ndarray, floors: np.ndarray, found: Searches
    ) -> None:
        if len(lost := np.flatnonzero(np.isnan(slope))):
            slope = np.where(np.isnan(slope), 0.0, slope)
        envelope = compute_envelope(slope, self._weights)
        _run_steps(
            (slope, envelope, lost),
            stops,
            floors,
            (self._width, len(self._weights) // 2, self._n_dropped),
            (self.filter.rate, self.filter.delay, self.pace.hop, self.pace.window),
            (self.memory.template, self.memory.wave),
            self._steps,
            found.entries,
            found.counts,
        )


class MneTracker:
    """Follow MNE's beats alone, in the same windows. It is too slow for short hops."""

    pace = _LIVE_MNE

    def __init__(self, sfreq: float) -> None:
        self._sfreq = check_sfreq(sfreq)
        self._hop = round(self.pace.hop * sfreq)
        self._width = round(self.pace.window * sfreq)
        self._recent, self._n_samples = np.empty(0), 0

    def push(self, samples: np.ndarray) -> Searches:
        """Take the next samples, and run the steps that they complete."""
        ends = _list_steps(self._n_samples, len(samples), self._hop)
        found = _start_searches(ends, self.pace, self._sfreq)
        signal = np.concatenate([self._recent, samples])
        offset = self._n_samples - len(self._recent)
        for s, end in enumerate(ends):
            window = signal[: end - offset][-self._width :]
            entries = list_mne_beats(window, self._sfreq)[-count_entries(self.pace) :]
            entries[:, 0] += (end - len(window)) / self._sfreq
            found.entries[s, : len(entries)], found.counts[s] = entries, len(entries)
        self._recent = signal[-self._width :].copy()
        self._n_samples += len(samples)
        return found


def _list_steps(n_seen: int, n_new: int, hop: int) -> np.ndarray:
    return np.arange((n_seen // hop + 1) * hop, n_seen + n_new + 1, hop)


def count_entries(pace: Pace) -> int:
    """Return more than fit in a window, with a mark of lost signal between any two."""
    return 2 * int(pace.window / REFRACTORY) + 4


def _start_searches(ends: np.ndarray, pace: Pace, sfreq: float) -> Searches:
    cuts = (ends / sfreq - pace.window + pace.lead_in).clip(_EDGE)
    entries = np.empty((len(ends), count_entries(pace), 2))
    return Searches(ends, cuts, entries, np.zeros(len(ends), np.int64))


@kernel()
def _run_steps(
    signals: tuple[np.ndarray, np.ndarray, np.ndarray],
    stops: np.ndarray,
    resolutions: np.ndarray,
    sizes: tuple[int, int, int],
    timing: tuple[float, float, float, float],
    known: tuple[np.ndarray, Wave],
    steps: tuple[bool, bool],
    entries: np.ndarray,
    counts: np.ndarray,
) -> None:
    slope, envelope, lost = signals
    width, margin, offset = sizes
    rate, delay, hop, length = timing
    template, wave = known
    repairs, doubts = steps
    peaks = measure_peaks(slope, envelope, rate)
    for s in range(len(stops)):
        # Within the margin, the envelope would tell of samples that come later.
        start, stop = max(stops[s] - width, 0), stops[s] - margin
        window, floor = slope[start:stop], resolutions[s]
        shown = pick_candidates(
            peaks, envelope[start:stop], start, rate, floor, template
        )
        found = search_window(shown, template, doubts)
        times, quality = found.times, found.quality
        origin, share = (start + offset) / rate - delay, 2 * hop / length
        if repairs:
            if wave.size[1] == 0.0:  # a short recording has no earlier window
                learn_wave(wave, window, times * rate, quality, 0.0, share)
            times, quality = repair(found, window, rate, floor, wave)
        learn_wave(wave, window, times * rate, quality, hop, share)
        n, n_lost = 0, bisect(lost, start)
        for k in range(len(times) + 1):
            until = start + int(times[k] * rate) if k < len(times) else stops[s]
            if n_lost < len(lost) and lost[n_lost] < until:
                n_lost = bisect(lost, until)
                entries[s, n, 0] = origin + (lost[n_lost - 1] - start) / rate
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

    def __init__(self, sfreq: float, memory: Memory | None = None) -> None:
        self._sfreq = sfreq
        self._tracker = BeatTracker(sfreq, WHOLE, memory)
        self.memory = self._tracker.memory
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
