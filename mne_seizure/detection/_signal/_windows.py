"""What the front end hands on."""

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]
Table = NDArray[np.float32]
Mask = NDArray[np.bool_]

WINDOWS_PER_TASK = 4096  # summed over channels; what they need fits the cache


class Rhythms(NamedTuple):
    """Windows as ``describe`` and ``subtract_baseline`` give them, by channel."""

    described: Floats
    relative: Floats


class Levels(NamedTuple):
    """Windows as ``measure_levels`` gives them, by channel."""

    values: Table
    signal: Floats  # without steady lines
    opening: Table | None = None  # other windows, from which the baseline starts anew


class Windows(NamedTuple):
    """Consecutive windows of one continuous stretch."""

    times: Floats  # centres, in s from the first sample
    eeg: Table
    usable: Mask  # (n_windows, n_channels)
    heart: Floats  # NaN where there is no heart rate
    faults: NDArray[np.int8]  # the reason, should a window not be analysed
    signal: Floats | None = None  # the montage's, from the first window to the last
    rhythms: Levels | Rhythms | None = None  # for a network; Rhythms in revision 2

    def take(self, rows: slice) -> "Windows":
        """Return some of the windows, without the signal and the rhythms."""
        times, eeg, usable, heart, faults = self[:5]
        return Windows(times[rows], eeg[rows], usable[rows], heart[rows], faults[rows])

    def join(self, later: "Windows") -> "Windows":
        """Return these and the next windows, without the signal and the rhythms."""
        pairs: Any = zip(self[:5], later[:5], strict=True)
        joined: list[Any] = [np.concatenate(pair) for pair in pairs]
        return Windows(*joined)
