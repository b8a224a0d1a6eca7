"""Bring out the steep slopes of QRS complexes, causally."""

import math
from functools import lru_cache

import numpy as np
from scipy import signal

from .._utils import kernel

MIN_SFREQ = 50.0
_BAND = (5.0, 22.0)
_MAINS = (50.0, 60.0)
_ENVELOPE_SECONDS = 0.14
# Shorter losses hide no beat, so they are bridged.
_LOST_SECONDS = 0.03
# A decaying filter is cut off here, long before it reaches slow subnormal numbers.
_NEGLIGIBLE = 1e-100
# A fixed count, filled up with sections that do nothing, keeps the state in registers.
_N_SECTIONS = 5
_TILE = 1536  # samples, which stay in the fastest cache

_Row = tuple[float, ...]


def check_sfreq(sfreq: float) -> float:
    """Refuse a sampling rate too low to show a QRS complex."""
    if not MIN_SFREQ <= sfreq < math.inf:
        raise ValueError(
            f"Heart beats need a sampling rate of at least {MIN_SFREQ:g} Hz, got "
            f"{sfreq:g}. Use the recording as it was before downsampling."
        )
    return float(sfreq)


class SlopeFilter:
    """The band-passed slope of a signal, thinned to no less than ``least_rate``.

    Sample ``k`` of the output is computed when input sample ``k * step`` arrives,
    and tells of the signal ``delay`` seconds before that.
    """

    def __init__(self, sfreq: float, least_rate: float) -> None:
        sfreq = check_sfreq(sfreq)
        self.step = max(1, int(sfreq / least_rate))
        self.rate = sfreq / self.step
        self._sections, self._gain, self.delay, energy = _design(sfreq)
        self._step_height = math.sqrt(energy / self.step)
        self._max_lost = _LOST_SECONDS * sfreq
        self._memory: tuple[_Row, ...] = ((0.0, 0.0),) * _N_SECTIONS
        # The last sample, the length of the present loss, and the smallest change.
        self._recent = np.array([np.nan, 0.0, np.inf])
        self.n_samples = 0

    def push(self, samples: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
        """Return the slope (NaN while the lead is lost) and the resolution.

        The resolution is the envelope that the smallest change so far would raise.
        It tells a beat from a dead lead's flicker between two digital values.
        """
        skip = -self.n_samples % self.step
        self.n_samples += len(samples)
        state = (self._memory, self._recent)
        slope, smallest, self._memory = _filter(
            samples, self._sections, self._gain, *state, self.step, skip, self._max_lost
        )
        smallest *= self._step_height
        return slope, smallest


@lru_cache(maxsize=16)
def _design(sfreq: float) -> tuple[tuple[_Row, ...], float, float, float]:
    """Return (b1, a1, a2) of each section, and the gain, delay and energy of all."""
    parts = [
        signal.butter(2, _BAND[0], "highpass", fs=sfreq, output="sos"),
        signal.butter(4, _BAND[1], "lowpass", fs=sfreq, output="sos"),
    ]
    for mains in _MAINS:
        if mains < 0.49 * sfreq:
            parts.append(np.concatenate(signal.iirnotch(mains, 5.0, fs=sfreq))[None])
    sections = np.vstack([*parts, *[[1.0, 0, 1, 1, 0, 1]] * 2])[:_N_SECTIONS]
    energy = signal.sosfilt(sections, np.r_[0.5, 0.5, np.zeros(int(sfreq))]) ** 2
    delay = np.average(np.arange(len(energy)), weights=energy) / sfreq
    # Every zero lies on the unit circle, so b0 and b2 are both the section's gain.
    rows = tuple((b1 / b0, a1, a2) for b0, b1, _, _, a1, a2 in sections.tolist())
    return rows, float(sections[:, 0].prod()), float(delay), float(energy.sum())


@kernel(vectorize=True)
def _filter(
    samples: np.ndarray,
    sections: tuple[_Row, ...],
    gain: float,
    memory: tuple[_Row, ...],
    recent: np.ndarray,
    step: int,
    skip: int,
    max_lost: float,
) -> tuple[np.ndarray, np.ndarray, tuple[_Row, ...]]:
    out = np.empty((len(samples) - skip + step - 1) // step)
    resolution = np.empty(len(out))
    previous, n_lost, smallest, n_out = recent[0], recent[1], recent[2], np.uint64(0)
    c0, c1, c2, c3, c4 = sections
    m0, m1, m2, m3, m4 = memory
    for sample in samples:
        # Taking the slope first means that no offset and no gap rings the filter.
        value = sample - previous
        previous, n_lost = sample, 0.0 if abs(sample) < np.inf else n_lost + 1.0
        if not abs(value) < np.inf:
            value = 0.0
        smallest = min(smallest, abs(value) if value else np.inf)
        value, m0 = _run_section(c0, m0, value)
        value, m1 = _run_section(c1, m1, value)
        value, m2 = _run_section(c2, m2, value)
        value, m3 = _run_section(c3, m3, value)
        value, m4 = _run_section(c4, m4, value)
        if skip == 0:
            out[n_out] = np.nan if n_lost > max_lost else gain * value
            resolution[n_out] = smallest
            n_out += np.uint64(1)
            skip = step
            if abs(value) < _NEGLIGIBLE and abs(m0[0]) + abs(m0[1]) < _NEGLIGIBLE:
                m0 = m1 = m2 = m3 = m4 = (0.0, 0.0)
        skip -= 1
    recent[0], recent[1], recent[2] = previous, n_lost, smallest
    return out, resolution, (m0, m1, m2, m3, m4)


@kernel(inline=True)
def _run_section(c: _Row, memory: _Row, value: float) -> tuple[float, _Row]:
    result = value + memory[0]
    return result, (c[0] * value + memory[1] - c[1] * result, value - c[2] * result)


def envelope_weights(rate: float) -> np.ndarray:
    """Return a Hann window of odd length, about as wide as a QRS complex."""
    half = round(_ENVELOPE_SECONDS * rate / 2)
    return np.cos(np.pi * np.arange(-half, half + 1) / (2 * half + 2)) ** 2


@kernel()
def compute_envelope(slope: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the root of the weighted squares round each sample; 0 at both ends."""
    envelope = correlate_with(slope * slope, weights)
    return np.sqrt(envelope, envelope)


@kernel(vectorize=True)
def correlate_with(values: np.ndarray, taps: np.ndarray) -> np.ndarray:
    """Slide an odd number of taps along the values, centred, with 0 at both ends."""
    total = np.zeros(len(values))
    inner = total[len(taps) // 2 : len(values) - len(taps) // 2]
    n_single = len(taps) % 6
    for first in range(0, len(inner), _TILE):
        part = inner[first : first + _TILE]
        for k in range(n_single):
            near, tap = values[first + k :], taps[k]
            for i in range(len(part)):
                part[i] += tap * near[i]
        # Six at a time, since writing the sums back is what takes longest.
        for k in range(n_single, len(taps), 6):
            near, (a, b, c) = values[first + k :], (taps[k], taps[k + 1], taps[k + 2])
            d, e, f = taps[k + 3], taps[k + 4], taps[k + 5]
            for i in range(len(part)):
                low = part[i] + a * near[i] + b * near[i + 1] + c * near[i + 2]
                part[i] = low + d * near[i + 3] + e * near[i + 4] + f * near[i + 5]
    return total
