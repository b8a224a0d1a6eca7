"""Keep the last minutes of signal, to tell where each event began."""

from collections import deque
from collections.abc import Sequence

import numpy as np

from ...channels import ChannelLabel
from .._signal import SFREQ, Design, Floats, Resampler, Windows
from ._onset import describe_onset
from ._tracker import Alarm

_BEFORE, _AFTER = 20.0, 30.0  # s around an onset


class Locator:
    """Gives alarms their side, frequency and onset channels, whatever the chunks."""

    def __init__(
        self, design: Design, montage: Sequence[ChannelLabel], sources: list[list[str]]
    ) -> None:
        self._design, self._montage, self._sources = design, montage, sources
        # Each piece has its stretch's start, and its first sample within that stretch.
        self._pieces: deque[tuple[float, int, Floats]] = deque()
        self._next: tuple[float, int] | None = None
        self._waiting: list[Alarm] = []

    def hear(self, windows: Windows | None, *, is_last: bool) -> None:
        """Take the signal of the next windows."""
        if windows is not None and windows.signal is not None:
            design = self._design
            start, first = self._next or (windows.times[0] - design.window / 2, 0)
            n_known = design.n_times - design.n_step if self._next else 0
            new = windows.signal[:, n_known:]
            self._pieces.append((start, first, new))
            self._next = start, first + new.shape[1]
        if is_last:
            self._next = None

    def expect(self, alarms: list[Alarm]) -> None:
        """Note new alarms."""
        self._waiting += alarms

    def locate(self, open_until: float, earliest_onset: float) -> None:
        """Describe the alarms that are far enough on, and forget what none can need.

        The open alarm is known to last until ``open_until``, and no later alarm will
        begin before ``earliest_onset``.
        """
        waiting, self._waiting = self._waiting, []
        for alarm in waiting:
            if alarm.end is not None or open_until >= alarm.onset + _AFTER:
                self._describe(alarm)
            else:
                self._waiting.append(alarm)
        needed = min([earliest_onset, *(one.onset for one in self._waiting)]) - _BEFORE
        while self._pieces:
            start, first, signal = self._pieces[0]
            if start + (first + signal.shape[1]) / self._design.sfreq >= needed:
                break
            self._pieces.popleft()

    def read(self, tmin: float, tmax: float, within: float) -> tuple[Floats, float]:
        """Return a span, cut to the stretch that holds ``within``, and its start."""
        sfreq = self._design.sfreq
        start = max(piece[0] for piece in self._pieces if piece[0] <= within + 1e-6)
        low, high = max(round((tmin - start) * sfreq), 0), round((tmax - start) * sfreq)
        parts = [
            signal[:, max(low - first, 0) : max(high - first, 0)]
            for own_start, first, signal in self._pieces
            if own_start == start
        ]
        return np.hstack(parts), start + low / sfreq

    def _describe(self, alarm: Alarm) -> None:
        end = min(alarm.onset + _AFTER, np.inf if alarm.end is None else alarm.end)
        signal, start = self.read(alarm.onset - _BEFORE, end, alarm.onset)
        if self._design.sfreq != SFREQ:
            signal = Resampler(self._design.sfreq, SFREQ).push(signal, is_last=True)
        n_before = round((alarm.onset - start) * SFREQ)
        alarm.side, alarm.frequency, rows = describe_onset(
            signal, n_before, self._montage
        )
        if rows:
            names = (name for row in rows for name in self._sources[row])
            alarm.ch_names = tuple(dict.fromkeys(names))
