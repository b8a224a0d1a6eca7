"""Bring out the steep slopes of QRS complexes, causally."""

import math
from functools import lru_cache

import numpy as np
from scipy import signal

from .._utils import kernel

MIN_SFREQ = 50.0
_BAND = (5.0, 22.0)
_MAINS = (50.0, 60.0)
_WORKING_RATE = 120.0
_ENVELOPE_SECONDS = 0.14
# Shorter losses hide no beat, so they are bridged.
_LOST_SECONDS = 0.03
# A decaying filter is cut off here, long before it reaches slow subnormal numbers.
_NEGLIGIBLE = 1e-100


def check_sfreq(sfreq: float) -> float:
    """Refuse a sampling rate too low to show a QRS complex."""
    if not MIN_SFREQ <= sfreq < math.inf:
        raise ValueError(
            f"Heart beats need a sampling rate of at least {MIN_SFREQ:g} Hz, got "
            f"{sfreq:g}. Use the recording as it was before downsampling."
        )
    return float(sfreq)


class SlopeFilter:
    """The band-passed slope of a signal, thinned to 120 to 240 samples a second.

    Sample ``k`` of the output is computed when input sample ``k * step`` arrives,
    and tells of the signal ``delay`` seconds before that.
    """

    def __init__(self, sfreq: float) -> None:
        sfreq = check_sfreq(sfreq)
        self.step = max(1, int(sfreq / _WORKING_RATE))
        self.rate = sfreq / self.step
        self._sections, self.delay, energy = _design(sfreq)
        self._step_height = math.sqrt(energy / self.step)
        self._max_lost = _LOST_SECONDS * sfreq
        self._memory = np.zeros((len(self._sections), 2))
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
        slope, smallest = _filter(
            samples, self._sections, *state, self.step, skip, self._max_lost
        )
        return slope, smallest * self._step_height


@lru_cache(maxsize=16)
def _design(sfreq: float) -> tuple[np.ndarray, float, float]:
    parts = [
        signal.butter(2, _BAND[0], "highpass", fs=sfreq, output="sos"),
        signal.butter(4, _BAND[1], "lowpass", fs=sfreq, output="sos"),
    ]
    for mains in _MAINS:
        if mains < 0.49 * sfreq:
            parts.append(np.concatenate(signal.iirnotch(mains, 5.0, fs=sfreq))[None])
    sections = np.vstack(parts)
    energy = signal.sosfilt(sections, np.r_[0.5, 0.5, np.zeros(int(sfreq))]) ** 2
    delay = np.average(np.arange(len(energy)), weights=energy) / sfreq
    return sections, float(delay), float(energy.sum())


@kernel()
def _filter(
    samples: np.ndarray,
    sections: np.ndarray,
    memory: np.ndarray,
    recent: np.ndarray,
    step: int,
    skip: int,
    max_lost: float,
) -> tuple[np.ndarray, np.ndarray]:
    out = np.empty((len(samples) - skip + step - 1) // step)
    resolution = np.empty(len(out))
    previous, n_lost, smallest, n_out = recent[0], recent[1], recent[2], 0
    for sample in samples:
        # Taking the slope first means that no offset and no gap rings the filter.
        value = sample - previous
        if not math.isfinite(value):
            value = 0.0
        if 0.0 < abs(value) < smallest:
            smallest = abs(value)
        previous = sample
        n_lost = 0.0 if math.isfinite(sample) else n_lost + 1.0
        for s in range(len(sections)):
            result = sections[s, 0] * value + memory[s, 0]
            if abs(result) < _NEGLIGIBLE:
                result = 0.0
            memory[s, 0] = (
                sections[s, 1] * value - sections[s, 4] * result + memory[s, 1]
            )
            memory[s, 1] = sections[s, 2] * value - sections[s, 5] * result
            value = result
        if skip == 0:
            out[n_out] = np.nan if n_lost > max_lost else value
            resolution[n_out] = smallest
            n_out += 1
            skip = step
        skip -= 1
    recent[0], recent[1], recent[2] = previous, n_lost, smallest
    return out, resolution


def envelope_weights(rate: float) -> np.ndarray:
    """Return a Hann window of odd length, about as wide as a QRS complex."""
    half = round(_ENVELOPE_SECONDS * rate / 2)
    return np.cos(np.pi * np.arange(-half, half + 1) / (2 * half + 2)) ** 2


@kernel()
def compute_envelope(slope: np.ndarray, weights: np.ndarray) -> np.ndarray:
    """Return the root of the weighted squares round each sample; 0 at both ends."""
    half = len(weights) // 2
    squares = slope * slope
    total = np.zeros(len(slope))
    inner = total[half : len(slope) - half]
    for k in range(len(weights)):
        shifted, weight = squares[k:], weights[k]
        for i in range(len(inner)):
            inner[i] += weight * shifted[i]
    return np.sqrt(total)
