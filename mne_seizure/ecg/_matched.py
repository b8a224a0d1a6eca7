"""A filter matched to this person's beat, in the noise of one window."""

import math
from typing import NamedTuple

import numpy as np

from .._utils import kernel
from ._candidates import ramp
from ._filter import correlate_with

_HALF_WIDTH = 0.2
# A share of white noise keeps the filter from trusting bands that hold nothing.
_LOADING = 0.003
# A clean beat teaches 2,000 times more than a peak of noise.
_QUALITY_POWER = 6
_MEMORY = 30.0


class Wave(NamedTuple):
    """A person's recent beats, as sums that grow with each sure one."""

    shape: np.ndarray  # of the beats, each scaled to unit length
    size: np.ndarray  # of the logarithms of their amplitudes, and of their weights


def start_wave(rate: float) -> Wave:
    """Return the wave before any beat is seen."""
    return Wave(np.zeros(2 * round(_HALF_WIDTH * rate) + 1), np.zeros(2))


@kernel(vectorize=True)
def dot(first: np.ndarray, second: np.ndarray) -> float:
    """Return the inner product, over the length of the first."""
    total = 0.0
    for i in range(len(first)):
        total += first[i] * second[i]
    return total


@kernel()
def learn_wave(
    wave: Wave, slope: np.ndarray, centres: np.ndarray, quality: np.ndarray, hop: float
) -> None:
    """Let ``hop`` seconds pass, and add the beats at these fractional samples."""
    shape, size = wave
    shape *= math.exp(-hop / _MEMORY)
    size *= math.exp(-hop / _MEMORY)
    beat = np.empty(len(shape))
    for k in range(len(centres)):
        first, late = int(centres[k]) - len(shape) // 2, centres[k] % 1.0
        if first < 0 or first + len(shape) >= len(slope):
            continue
        near = slope[first:]
        for i in range(len(shape)):
            beat[i] = near[i] + late * (near[i + 1] - near[i])
        # Short hops show each beat more often.
        weight, energy = 0.2 * hop * quality[k] ** _QUALITY_POWER, dot(beat, beat)
        if weight * energy > 0.0:
            for i in range(len(shape)):
                shape[i] += weight / math.sqrt(energy) * beat[i]
            amplitude = dot(beat, shape) / math.sqrt(dot(shape, shape))
            if amplitude > 0.0:
                size[0] += weight * math.log(amplitude)
                size[1] += weight


@kernel()
def familiarity(wave: Wave) -> float:
    """Go from 0, for a wave that noise could have taught, to 1 for a known beat."""
    return ramp(math.log10(dot(wave.shape, wave.shape) + 1e-12), -2.0, 0.0)


@kernel()
def match(slope: np.ndarray, wave: Wave) -> tuple[np.ndarray, float]:
    """Return the filter's output, which is 1 at a usual beat, and its noise gain.

    It weighs each frequency by the wave's amplitude over the window's power, so
    tremor, sway and muscle each count for little, whichever band they are in.
    """
    shape, size = wave
    n = len(shape)
    covariance = np.empty(n)
    for lag in range(n):
        covariance[lag] = dot(slope[lag:], slope)
    covariance[0] *= 1.0 + _LOADING
    taps = solve_toeplitz(covariance, shape)
    taps *= (
        math.sqrt(dot(shape, shape)) / dot(taps, shape) / math.exp(size[0] / size[1])
    )
    return correlate_with(slope, taps), math.sqrt(dot(taps, taps))


@kernel()
def solve_toeplitz(column: np.ndarray, target: np.ndarray) -> np.ndarray:
    """Solve by Levinson's recursion, since a kernel cannot call SciPy's."""
    forward, solution = np.zeros(len(column)), np.zeros(len(column))
    forward[0], solution[0], error = 1.0, target[0] / column[0], column[0]
    for m in range(1, len(column)):
        reflection, misfit = 0.0, target[m]
        for i in range(m):
            reflection -= forward[i] * column[m - i]
            misfit -= solution[i] * column[m - i]
        reflection /= error
        for i in range(m // 2 + 1):
            low, high = forward[i], forward[m - i]
            forward[i] = low + reflection * high
            forward[m - i] = high + reflection * low
        error *= 1.0 - reflection * reflection
        misfit /= error
        for i in range(m + 1):
            solution[i] += misfit * forward[m - i]
    return solution
