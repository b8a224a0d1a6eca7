"""Change the sampling rate of a signal as it arrives."""

import math
from functools import lru_cache
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray

from ..._utils import kernel, run_in_threads

Floats = NDArray[np.float64]
Indices = NDArray[np.uint64]

_PHASES = 256
_HALF_WIDTH = 12  # samples of the lower rate
_KAISER_BETA = 9.0  # 90 dB, so that strong mains hum cannot fold into the EEG's bands
_VALUES_PER_TASK, _ROWS_AT_ONCE = 2**20, 4
_ONE = np.uint64(1)


class Resampler:
    """A windowed-sinc resampler for any ratio, whose output ignores the chunking.

    SciPy's and MNE's resamplers need the whole signal. Where the input is constant
    for ``longest_flat`` seconds, as from a dead lead, the output is NaN. It comes in
    multiples of ``unit`` samples, and what is left over at the end is dropped.
    """

    def __init__(
        self, sfreq: float, target: float, longest_flat: float = 0.32, unit: int = 1
    ) -> None:
        self._ratio, self._unit = sfreq / target, unit
        self._taps = _design_taps(self._ratio)
        self._flat_reach = math.ceil(longest_flat / 2 * sfreq)
        self._margin = max(self._taps.shape[1] // 2, self._flat_reach)
        self._held: Floats | None = None  # the end of the input so far
        self._n_in = self._n_out = 0

    def push(self, data: Floats, *, is_last: bool = False) -> Floats:
        """Take (n_channels, n_times), and return the samples that are now settled."""
        return self.split(data, is_last=is_last)[0]

    def split(self, data: Floats, *, is_last: bool = False) -> tuple[Floats, Floats]:
        """Return those samples, and what the filter took from them, such as hum."""
        taps, reach, margin = self._taps, np.uint64(self._flat_reach), self._margin
        if self._held is None:
            if not data.shape[1]:
                return data, data
            self._held = np.repeat(data[:, :1], margin, axis=1)
        if is_last:
            last = (data if data.shape[1] else self._held)[:, -1:]
            data = np.hstack([data, np.repeat(last, margin, axis=1)])
        start, self._n_in = self._n_in, self._n_in + data.shape[1]
        centres, phases = self._place(self._n_in - margin)
        out, residue = np.empty((2, len(data), len(centres)))
        # Only the first outputs reach back into what is held, so the rest need no copy.
        head = np.hstack([self._held, data[:, : 2 * margin]])
        edges = np.array(
            [0, centres.searchsorted(np.uint64(start + margin)), len(centres)],
            np.uint64,
        )
        centres[: edges[1]] += np.uint64(self._held.shape[1])
        centres -= np.uint64(start)

        def work(rows: slice) -> None:
            for source, (low, high) in zip((head, data), pairwise(edges), strict=True):
                own = np.require(source[rows], np.float64, ["C", "W"])
                _interpolate(
                    own,
                    taps,
                    centres,
                    phases,
                    low,
                    high,
                    reach,
                    out[rows],
                    residue[rows],
                )

        n_groups = _VALUES_PER_TASK // (_ROWS_AT_ONCE * data.shape[1] + 1)
        run_in_threads(work, len(data), _ROWS_AT_ONCE * max(1, n_groups))
        n_held = max(self._n_in - int(self._n_out * self._ratio), 0) + margin
        self._held = np.hstack([self._held, data[:, -n_held:]])[:, -n_held:]
        return out, residue

    def _place(self, n_settled: int) -> tuple[Indices, Indices]:
        """Count the next outputs, and return the input sample and the taps of each."""
        places = np.arange(self._n_out, math.ceil(n_settled / self._ratio), dtype=float)
        places *= self._ratio
        places = places[: places.searchsorted(n_settled) // self._unit * self._unit]
        self._n_out += len(places)
        centres = np.floor(places)
        phases = np.rint((places - centres) * (len(self._taps) - 1))
        return centres.astype(np.uint64), phases.astype(np.uint64)


@lru_cache(maxsize=8)
def _design_taps(ratio: float) -> Floats:
    """Return a row of taps for each position between two input samples."""
    if ratio == 1:
        return np.ones((1, 1))
    stretch = max(ratio, 1.0)
    half = 8 * math.ceil(_HALF_WIDTH * stretch / 8)  # fills whole vector registers
    offsets = np.arange(1 - half, half + 1) - np.linspace(0, 1, _PHASES + 1)[:, None]
    inside = np.sqrt(np.clip(1 - (offsets / half) ** 2, 0, None))
    taps = np.sinc(0.97 * offsets / stretch) * (np.i0(_KAISER_BETA * inside) - 1)
    return taps / taps.sum(axis=1, keepdims=True)


@kernel(vectorize=True)
def _interpolate(
    data: Floats,
    taps: Floats,
    centres: Indices,
    phases: Indices,
    start: np.uint64,
    stop: np.uint64,
    flat_reach: np.uint64,
    out: Floats,
    residue: Floats,
) -> None:
    # Unsigned indices need no test for wrapping round, so the sums are vectorised.
    n_taps, n_rows = np.uint64(taps.shape[1]), data.shape[0]
    for a in range(0, n_rows, _ROWS_AT_ONCE):
        # Loading is slower than multiplying, so the rows a to d share each tap.
        b = a + (a + 1 < n_rows)
        c = b + (b + 1 < n_rows)
        d = c + (c + 1 < n_rows)
        for j in range(start, stop):
            first, phase = centres[j] - ((n_taps - _ONE) >> _ONE), phases[j]
            sum_a = sum_b = sum_c = sum_d = 0.0
            for tap in range(n_taps):
                i, weight = first + tap, taps[phase, tap]
                sum_a += data[a, i] * weight
                if b > a:
                    sum_b += data[b, i] * weight
                    sum_c += data[c, i] * weight
                    sum_d += data[d, i] * weight
            out[d, j], out[c, j] = sum_d, sum_c
            out[b, j], out[a, j] = sum_b, sum_a
        for row in range(a, d + 1):
            for j in range(start, stop):
                centre, total, value = centres[j], out[row, j], np.nan
                for k in range(centre - flat_reach, centre + flat_reach):
                    if data[row, k] != data[row, k + _ONE]:
                        value = total if abs(total) < np.inf else np.nan
                        break
                before, after = data[row, centre], data[row, centre + _ONE]
                between = before + phases[j] / _PHASES * (after - before)
                out[row, j], residue[row, j] = value, between - total
