"""Slide the beat search along a signal that arrives in chunks."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from .._utils import kernel
from ._candidates import BEFORE, SHAPE_POINTS
from ._filter import SlopeFilter, check_sfreq, compute_envelope, envelope_weights
from ._matched import Wave, familiarity, learn_wave, start_wave
from ._mne import ask_mne, list_mne_beats
from ._repair import repair
from ._search import REFRACTORY, search_window

WINDOW = 10.0
# A beat is open to revision until this many seconds of signal have followed it.
_SETTLE = 3.5
# With a long hop it settles sooner, to have this much of the window before it.
_LEAD_IN = 2.5
# More than fit in a window, with a mark of lost signal between any two of them.
MAX_ENTRIES = 2 * int(WINDOW / REFRACTORY) + 4
_LIVE_HOP = 0.5
_LONG_HOP = 4.5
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


@dataclass
class Memory:
    """What is known of this person's beat. It may pass from one stretch to the next."""

    template: np.ndarray
    wave: Wave
    has_asked_mne: bool = False


class BeatTracker:
    """Search the last ``WINDOW`` seconds every ``hop`` seconds.

    MNE's beats of the first 4.5 s show what to look for. It is slow, so it is asked
    again only at 9, 18, 36 s and so on, and only if the beat is then unknown.
    The steps lie on a fixed grid, so the chunking of the input changes nothing.
    """

    def __init__(
        self,
        sfreq: float,
        hop: float = _LIVE_HOP,
        memory: Memory | None = None,
        *,
        repairs: bool = True,
    ) -> None:
        self.filter, self.hop = SlopeFilter(sfreq), hop
        self.memory = memory or Memory(
            np.zeros(SHAPE_POINTS), start_wave(self.filter.rate)
        )
        self._sfreq, self._repairs = float(sfreq), repairs
        self._hop = round(hop * sfreq)
        self._mne_due = round(_LONG_HOP / hop) * self._hop
        self._weights = envelope_weights(self.filter.rate)
        self._width = round(WINDOW * self.filter.rate)
        # Silence before the start gives a beat in the first moments room for its shape.
        self._slope = np.zeros(round(BEFORE * self.filter.rate))
        self._n_dropped = -len(self._slope)
        self._resolution = np.inf

    def push(self, samples: np.ndarray, *, is_last: bool = False) -> Searches:
        """Take the next samples, and run the steps that they complete."""
        seen, step = self.filter.n_samples, self.filter.step
        fresh, resolution = self.filter.push(samples)
        resolution = np.append(self._resolution, resolution)
        parts = [self._slope, fresh]
        ends = _list_steps(seen, len(samples), self._hop)
        if is_last:
            held = np.full(round(_FLUSH_SECONDS * self._sfreq), np.nan)
            parts.append(np.nan_to_num(self.filter.push(held)[0]))
            ends = np.append(ends, self.filter.n_samples)
        slope = np.concatenate(parts)
        found = _start_searches(ends, self._hop, self._sfreq)
        if len(ends):
            stops = (ends + step - 1) // step - self._n_dropped
            floors = resolution.take(stops - len(self._slope), mode="clip")
            self._search(slope, stops, floors, found)
        self._slope = slope[-self._width - len(self._weights) :].copy()
        self._resolution = resolution[-1]
        self._n_dropped += len(slope) - len(self._slope)
        return found

    def _search(
        self, slope: np.ndarray, stops: np.ndarray, floors: np.ndarray, found: Searches
    ) -> None:
        is_lost = np.isnan(slope)
        slope = np.where(is_lost, 0.0, slope)
        envelope = compute_envelope(slope, self._weights)
        first = 0
        while first < len(stops):
            given = np.empty(0)
            if found.ends[first] >= self._mne_due:
                self._mne_due *= 2
                given = self._ask_mne(slope[: stops[first]][-self._width :])
            last = max(int(found.ends.searchsorted(self._mne_due)), first + 1)
            steps, first = slice(first, last), last
            _run_steps(
                (slope, envelope, is_lost),
                stops[steps],
                floors[steps],
                (self._width, len(self._weights) // 2, self._n_dropped),
                (self.filter.rate, self.filter.delay, float(self.hop)),
                (self.memory.template, self.memory.wave, given),
                self._repairs,
                found.entries[steps],
                found.counts[steps],
            )

    def _ask_mne(self, slope: np.ndarray) -> np.ndarray:
        """Return MNE's beats, in seconds from the start of this window."""
        if self.memory.has_asked_mne and familiarity(self.memory.wave) == 1.0:
            return np.empty(0)
        self.memory.has_asked_mne = True
        # The sum of the slope is the ECG, and filtered, so MNE's filter is a dummy.
        peaks = ask_mne(
            slope.cumsum(),
            self.filter.rate,
            [(0, len(slope))],
            l_freq=None,
            h_freq=None,
            filter_length=3,
            qrs_threshold=0.6,
        )
        return peaks / self.filter.rate


class MneTracker:
    """Follow MNE's beats alone, in the same windows. It is too slow for short hops."""

    hop = _LONG_HOP

    def __init__(self, sfreq: float) -> None:
        self._sfreq = check_sfreq(sfreq)
        self._hop, self._width = round(self.hop * sfreq), round(WINDOW * sfreq)
        self._recent, self._n_samples = np.empty(0), 0

    def push(self, samples: np.ndarray) -> Searches:
        """Take the next samples, and run the steps that they complete."""
        ends = _list_steps(self._n_samples, len(samples), self._hop)
        found = _start_searches(ends, self._hop, self._sfreq)
        signal = np.concatenate([self._recent, samples])
        offset = self._n_samples - len(self._recent)
        for s, end in enumerate(ends):
            window = signal[: end - offset][-self._width :]
            entries = list_mne_beats(window, self._sfreq, [(0, len(window))])
            if np.isfinite(window[-1]):
                entries = entries[:-1]  # the window's end is no break
            entries = entries[-MAX_ENTRIES:]
            entries[:, 0] += (end - len(window)) / self._sfreq
            found.entries[s, : len(entries)], found.counts[s] = entries, len(entries)
        self._recent = signal[-self._width :].copy()
        self._n_samples += len(samples)
        return found


def _list_steps(n_seen: int, n_new: int, hop: int) -> np.ndarray:
    return np.arange((n_seen // hop + 1) * hop, n_seen + n_new + 1, hop)


def _start_searches(ends: np.ndarray, hop: int, sfreq: float) -> Searches:
    cuts = np.maximum((ends - hop) / sfreq - _SETTLE, ends / sfreq - WINDOW + _LEAD_IN)
    cuts = cuts.clip(_EDGE)
    entries = np.empty((len(ends), MAX_ENTRIES, 2))
    return Searches(ends, cuts, entries, np.zeros(len(ends), np.int64))


@kernel()
def _run_steps(
    signals: tuple[np.ndarray, np.ndarray, np.ndarray],
    stops: np.ndarray,
    resolutions: np.ndarray,
    sizes: tuple[int, int, int],
    timing: tuple[float, float, float],
    known: tuple[np.ndarray, Wave, np.ndarray],
    repairs: bool,
    entries: np.ndarray,
    counts: np.ndarray,
) -> None:
    slope, envelope, is_lost = signals
    width, margin, offset = sizes
    rate, delay, hop = timing
    template, wave, given = known
    for s in range(len(stops)):
        # Within the margin, the envelope would tell of samples that come later.
        start, stop = max(stops[s] - width, 0), stops[s] - margin
        window, floor = slope[start:stop], resolutions[s]
        found = search_window(
            window, envelope[start:stop], rate, floor, template, given
        )
        given = given[:0]  # they are the first step's
        times, quality = found.times, found.quality
        if repairs:
            times, quality = repair(found, window, rate, floor, wave)
        learn_wave(wave, window, times * rate, quality, hop)
        origin = (start + offset) / rate - delay
        n, i = 0, start
        for k in range(len(times) + 1):
            until = start + int(times[k] * rate) if k < len(times) else stops[s]
            between, i = is_lost[i:until], until
            if np.count_nonzero(between):
                while not is_lost[until - 1]:
                    until -= 1
                entries[s, n, 0] = origin + (until - 1 - start) / rate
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
        self._tracker = BeatTracker(sfreq, _LONG_HOP, memory)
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
