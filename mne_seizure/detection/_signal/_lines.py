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
WIDTH = 0.7  # Hz; real lines wander by a tenth of this
N_BINS, LOWEST = 56, 3  # half a hertz each

# Rows of a channel's state, with a column for each bin. Complex values take two rows.
_SHARE, _FREQ, _ADVANCE, _LINE, _LAST, _BEFORE = 0, 1, 2, 4, 6, 8
_TAPER = TAPER.astype(np.float32)
_RATE, _TINY = np.float32(RATE), np.float32(1e-30)


class LineFilter:
    """Takes the overlapping signals of consecutive windows, in any chunks."""

    def __init__(self, n_channels: int) -> None:
        self._states = np.zeros((n_channels, _BEFORE + 2, N_BINS), np.float32)
        self._overlap = np.zeros((n_channels, STEP))  # cleaned, and to come again
        self._n_windows = np.zeros(n_channels, int)

    def restart(self) -> None:
        """Forget the phases at a break in the signal. The lines stay."""
        self._states[:, _LINE:] = self._n_windows[:] = 0

    def clean(self, signal: Floats, rows: slice) -> None:
        """Take the lines out of some channels, in place."""
        own, n_done = signal[rows], int(self._n_windows[rows][0])
        n_windows, first = own.shape[1] // STEP - 1, n_done % 2
        waves = np.empty((len(own), (n_windows - first + 1) // 2, N_TIMES), np.float32)
        _taper_slopes(own, first, waves)
        if n_done:
            own[:, :STEP] = self._overlap[rows]
        _follow(rfft(waves).view(np.float32), first, self._states[rows], own)
        self._overlap[rows] = own[:, -STEP:]
        self._n_windows[rows] += n_windows


@kernel(vectorize=True)
def _taper_slopes(signal: Floats, first: int, waves: Table) -> None:
    for c in range(waves.shape[0]):
        for w in range(waves.shape[1]):
            source, wave = signal[c, (first + 2 * w) * STEP :], waves[c, w]
            wave[0] = 0
            for i in range(N_TIMES - 1):
                wave[i + 1] = (source[i + 1] - source[i]) * _TAPER[i + 1]


@kernel(vectorize=True)
def _follow(spectra: Table, first: int, states: Table, signal: Floats) -> None:
    """Learn from every second window, and clean each window's last second."""
    for c in range(len(signal)):
        state, may_have_line = states[c], True
        for w in range(signal.shape[1] // STEP - 1):
            if w % 2 == first:
                may_have_line = _learn(spectra[c, w // 2], state)
            for k in range(LOWEST, N_BINS - 1 if may_have_line else 0):
                if w % 2 == first:
                    _tune(state, k)
                if state[_FREQ, k] > 0:
                    _notch(signal[c, (w + 1) * STEP : (w + 2) * STEP], state, k)


@kernel(vectorize=True)
def _learn(spectrum: Table, s: Table) -> bool:
    """Update each bin's share and mean advance. Return whether any may hold a line."""
    total, count = _TINY, 0
    for k in range(2 * N_BINS):
        total += spectrum[k] * spectrum[k]
    if not math.isfinite(total):
        for k in range(N_BINS):
            s[_LAST, k] = s[_LAST + 1, k] = s[_BEFORE, k] = s[_BEFORE + 1, k] = 0
        return True
    for k in range(N_BINS):
        x, y = spectrum[2 * k], spectrum[2 * k + 1]
        u, v = s[_BEFORE, k], s[_BEFORE + 1, k]
        a, b = s[_ADVANCE, k], s[_ADVANCE + 1, k]
        power = x * x + y * y
        scale = np.float32(1) / math.sqrt(power + _TINY)
        x, y, rate = x * scale, y * scale, _RATE * (u * u + v * v)  # 0 without a past
        a, b = a + rate * (x * u + y * v - a), b + rate * (y * u - x * v - b)
        s[_SHARE, k] += _RATE * (power / total - s[_SHARE, k]) + _TINY
        s[_ADVANCE, k], s[_ADVANCE + 1, k] = a, b
        s[_BEFORE, k], s[_BEFORE + 1, k] = s[_LAST, k], s[_LAST + 1, k]
        s[_LAST, k], s[_LAST + 1, k] = x, y
        count += (a * a + b * b > np.float32(LOCK**2)) | (s[_FREQ, k] > 0)
    return count > 0


@kernel()
def _tune(s: Table, k: int) -> None:
    """Set, follow or lift the notch of a bin."""
    a, b, near = s[_ADVANCE, k], s[_ADVANCE + 1, k], float(s[_FREQ, k])
    below, own, above = s[_SHARE, k - 1], s[_SHARE, k], s[_SHARE, k + 1]
    is_peak = own > below and own > above and own > LEAST_SHARE
    if is_peak and a * a + b * b > LOCK**2 and s[_FREQ, k - 1] == s[_FREQ, k + 1] == 0:
        below, own, above = math.sqrt(below), math.sqrt(own), math.sqrt(above)
        near = k / 2 + (above - below) / (below + 2 * own + above)
    if near and a * a + b * b > RELEASE**2:
        # The advance gives the frequency finely, but only within a quarter of a hertz.
        turns = math.atan2(b, a) / (2 * math.pi)
        s[_FREQ, k] = (turns + math.floor(4 * near - turns + 0.5)) / 4
    else:
        s[_FREQ, k] = s[_LINE, k] = s[_LINE + 1, k] = 0


@kernel()
def _notch(second: Floats, s: Table, k: int) -> None:
    """Subtract a sine wave whose size and phase follow the signal's."""
    angle = 2 * math.pi * s[_FREQ, k] / SFREQ
    cos, sin = math.cos(angle), math.sin(angle)
    offset = a = b = 0.0
    for i in range(STEP):
        offset += second[i] / STEP
    if math.isfinite(offset):
        a, b = s[_LINE, k], s[_LINE + 1, k]
        for i in range(STEP):
            a, b = a * cos - b * sin, a * sin + b * cos
            pull = math.pi * WIDTH / SFREQ * (second[i] - offset - a)
            second[i] -= a + pull
            a += 2 * pull
    s[_LINE, k], s[_LINE + 1, k] = a, b
