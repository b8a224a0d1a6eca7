"""Find a device's steady lines and notch them out, so that they hide no seizure.

A line advances its phase by the same amount in each 4 s, for a quarter of a minute on
end. A seizure's frequency wanders too much for that.
"""

import math

import numpy as np
from scipy.fft import rfft

from ..._utils import kernel
from ._rhythm import N_TIMES, SFREQ, STEP, TAPER
from ._windows import Floats, Table

RATE = 0.16  # of the running means, which take every second window
LOCK, RELEASE = 0.72, 0.3  # the coherence at which a notch is set, and lifted
LEAST_SHARE = 0.05  # of the slope's power; a fainter line hides nothing
FIRM_SHARE = 0.1  # a line this strong keeps its notch when it slips in phase
WIDTH = 0.7  # Hz; real lines wander by a tenth of this
N_BINS, LOWEST = 56, 3  # half a hertz each

# Where each part of a channel's state begins, with a value for each bin. A complex part
# is followed by its imaginary one. Fixed offsets compile much faster than rows do.
_SHARE, _FREQ, _ADVANCE, _LINE, _LAST, _BEFORE, _END = (
    N_BINS * place for place in (0, 1, 2, 4, 6, 8, 10)
)
_TAPER = TAPER.astype(np.float32)
_RATE, _TINY, _ONE = np.float32(RATE), np.float32(1e-30), np.float32(1)
_LOCKED, _HELD, _PULL = LOCK**2, RELEASE**2, math.pi * WIDTH / SFREQ


class LineFilter:
    """Takes the overlapping signals of consecutive windows, in any chunks."""

    def __init__(self, n_channels: int) -> None:
        self._states = np.zeros((n_channels, _END), np.float32)
        self._overlap = np.zeros((n_channels, STEP))  # cleaned, and to come again
        self._n_windows = np.zeros(n_channels, int)

    def restart(self) -> None:
        """Forget the phases at a break in the signal. The lines stay."""
        self._states[:, _LINE:] = self._n_windows[:] = 0

    def clean(self, signal: Floats, rows: slice) -> None:
        """Take the lines out of some channels, in place."""
        own, n_done = signal[rows], int(self._n_windows[rows][0])
        n_windows, first = own.shape[1] // STEP - 1, n_done % 2
        slopes = np.zeros((len(own), (n_windows - first + 1) // 2, N_TIMES), np.float32)
        waves = own[:, first * STEP :][:, : slopes[0].size].reshape(slopes.shape)
        with np.errstate(all="ignore"):
            np.subtract(waves[..., 1:], waves[..., :-1], out=slopes[..., 1:])
            slopes *= _TAPER
        spectra = rfft(slopes).view(np.float32)
        totals = np.einsum("cwk,cwk->cw", *[spectra[..., : 2 * N_BINS]] * 2) + _TINY
        if n_done:
            own[:, :STEP] = self._overlap[rows]
        seconds = own.reshape(len(own), -1, STEP)
        _follow(spectra, totals, first, self._states[rows], seconds)
        self._overlap[rows] = own[:, -STEP:]
        self._n_windows[rows] += n_windows


@kernel(vectorize=True)
def _follow(
    spectra: Table, totals: Table, first: int, states: Table, seconds: Floats
) -> None:
    """Learn from every second window, and clean each window's last second."""
    for c in range(len(seconds)):
        s, may_have_line = states[c], True
        for w in range(seconds.shape[1] - 1):
            if w % 2 == first:
                may_have_line = _learn(spectra[c, w // 2], totals[c, w // 2], s)
            for k in range(LOWEST, N_BINS - 1 if may_have_line else 0):
                if w % 2 == first:
                    _tune(s, k)
                if s[_FREQ + k] > 0:
                    _notch(seconds[c, w + 1], s, k)


@kernel(inline=True)
def _learn(spectrum: Table, total: float, s: Table) -> bool:
    """Update each bin's share and mean advance. Return whether any may hold a line."""
    if not total < np.inf:
        for k in range(_LAST, _END):
            s[k] = 0
        return True
    may_have_line = False
    for k in range(N_BINS):
        x, y = spectrum[2 * k], spectrum[2 * k + 1]
        u, v = s[_BEFORE + k], s[_BEFORE + N_BINS + k]
        a, b = s[_ADVANCE + k], s[_ADVANCE + N_BINS + k]
        power = x * x + y * y
        scale = _ONE / math.sqrt(power + _TINY)
        x, y, rate = x * scale, y * scale, _RATE * (u * u + v * v)  # 0 without a past
        a, b = a + rate * (x * u + y * v - a), b + rate * (y * u - x * v - b)
        s[_SHARE + k] += _RATE * (power / total - s[_SHARE + k]) + _TINY
        s[_ADVANCE + k], s[_ADVANCE + N_BINS + k] = a, b
        s[_BEFORE + k], s[_BEFORE + N_BINS + k] = s[_LAST + k], s[_LAST + N_BINS + k]
        s[_LAST + k], s[_LAST + N_BINS + k] = x, y
        may_have_line |= (a * a + b * b > _LOCKED) | (s[_FREQ + k] > 0)
    return may_have_line


@kernel(inline=True)
def _tune(s: Table, k: int) -> None:
    """Set, follow or lift the notch of a bin."""
    a, b, near = s[_ADVANCE + k], s[_ADVANCE + N_BINS + k], float(s[_FREQ + k])
    below, own, above = s[_SHARE + k - 1], s[_SHARE + k], s[_SHARE + k + 1]
    coherence, is_free = a * a + b * b, s[_FREQ + k - 1] + s[_FREQ + k + 1] == 0
    is_peak = (own > below) & (own > above) & (own > LEAST_SHARE)
    is_firm = (near > 0) & (own > FIRM_SHARE)
    if is_firm | (is_peak & is_free & (coherence > _LOCKED)):
        below, own, above = math.sqrt(below), math.sqrt(own), math.sqrt(above)
        near = k / 2 + (above - below) / (below + 2 * own + above)
    if (near > 0) & (coherence > _HELD):
        # The advance gives the frequency finely, but only within a quarter of a hertz.
        turns = math.atan2(b, a) / (2 * math.pi)
        s[_FREQ + k] = (turns + math.floor(4 * near - turns + 0.5)) / 4
    elif is_firm:
        s[_FREQ + k] = near
    else:
        s[_FREQ + k] = s[_LINE + k] = s[_LINE + N_BINS + k] = 0


@kernel(inline=True)
def _notch(second: Floats, s: Table, k: int) -> None:
    """Subtract a sine wave whose size and phase follow the signal's."""
    angle = 2 * math.pi * s[_FREQ + k] / SFREQ
    cos, sin = math.cos(angle), math.sin(angle)
    offset = a = b = 0.0
    for i in range(STEP):
        offset += second[i] / STEP
    if abs(offset) < np.inf:
        a, b = s[_LINE + k], s[_LINE + N_BINS + k]
        for i in range(STEP):
            a, b = a * cos - b * sin, a * sin + b * cos
            pull = _PULL * (second[i] - offset - a)
            second[i] -= a + pull
            a += 2 * pull
    s[_LINE + k], s[_LINE + N_BINS + k] = a, b
