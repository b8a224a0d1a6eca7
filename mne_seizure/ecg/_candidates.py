"""List and measure the peaks of the envelope that could be beats."""

from typing import NamedTuple

import numpy as np

from .._utils import kernel

SHAPE_POINTS = 32
_SHAPE_STEP = 0.0125
# Seconds of signal that a candidate needs before and after it.
BEFORE, AFTER = 0.3, 0.25
PEAK_RADIUS = 0.08
_FLOOR_BLOCK = 0.25
_FLOOR_BLOCKS_AROUND = 2


class Candidates(NamedTuple):
    """The peaks of one window. Pitches and shapes end with the template's."""

    times: np.ndarray
    heights: np.ndarray
    floors: np.ndarray  # the envelope between the peaks nearby
    pitches: np.ndarray
    shapes: np.ndarray  # rows of unit length


@kernel()
def ramp(value: float, zero: float, one: float) -> float:
    """Go from 0 to 1 as ``value`` goes from ``zero`` to ``one``."""
    return min(max((value - zero) / (one - zero), 0.0), 1.0)


@kernel()
def median(values: np.ndarray) -> float:
    """Return the lower median of a few values, without allocating."""
    rank = (len(values) - 1) // 2
    for value in values:
        n_below = n_equal = 0
        for other in values:
            n_below += other < value
            n_equal += other == value
        if n_below <= rank < n_below + n_equal:
            return value
    return np.nan


@kernel(vectorize=True)
def correlate(shapes: np.ndarray, first: int, second: int) -> float:
    """Return the cosine between two rows of unit length."""
    total = 0.0
    for k in range(SHAPE_POINTS):
        total += shapes[first, k] * shapes[second, k]
    return total


@kernel()
def find_candidates(
    slope: np.ndarray,
    envelope: np.ndarray,
    rate: float,
    resolution: float,
    template: np.ndarray,
) -> Candidates:
    """Measure the peaks of the envelope. No noise floor is below ``resolution``."""
    radius = round(PEAK_RADIUS * rate)
    size = len(envelope) // radius + 1
    times, heights, floors = np.empty(size), np.empty(size), np.empty(size)
    shapes = np.empty((size + 1, SHAPE_POINTS))
    block = round(_FLOOR_BLOCK * rate)
    valleys = _find_valleys(envelope[: len(envelope) - radius], block)
    n = 0
    for i in range(int(BEFORE * rate) + 1, len(envelope) - int(AFTER * rate)):
        height = envelope[i]
        if height <= envelope[i - 1] or height < envelope[i + 1]:
            continue
        # The centre of the peak's top moves less with noise than its highest point.
        mass = moment = 0.0
        is_highest = True
        for k in range(-radius, radius + 1):
            other = envelope[i + k]
            if other > height or (k < 0 and other == height):
                is_highest = False
                break
            excess = max(other / height - 0.6, 0.0)
            mass += excess
            moment += k * excess
        if not is_highest:
            continue
        centre = i + moment / mass
        times[n], heights[n] = centre / rate, height
        first = max(i // block - _FLOOR_BLOCKS_AROUND, 0)
        last = min(i // block + _FLOOR_BLOCKS_AROUND + 1, len(valleys))
        floors[n] = 0.0
        for k in range(first, last):
            floors[n] += valleys[k] / (last - first)
        floors[n] = max(floors[n], resolution)
        _cut_shape(slope, centre, rate, shapes[n])
        n += 1
    for k in range(SHAPE_POINTS):
        shapes[n, k] = template[k]
    shapes = shapes[: n + 1]
    return Candidates(
        times[:n], heights[:n], floors[:n], _measure_pitch(shapes), shapes
    )


@kernel()
def _find_valleys(envelope: np.ndarray, block: int) -> np.ndarray:
    """Return the lowest value of each block: there is one between any two beats."""
    valleys = np.empty(len(envelope) // block)
    for b in range(len(valleys)):
        lowest = np.inf
        for i in range(b * block, (b + 1) * block):
            lowest = min(lowest, envelope[i])
        valleys[b] = lowest
    return valleys


@kernel()
def _cut_shape(slope: np.ndarray, centre: float, rate: float, out: np.ndarray) -> None:
    energy = 0.0
    for k in range(SHAPE_POINTS):
        position = centre + (k - SHAPE_POINTS // 2) * _SHAPE_STEP * rate
        position = min(max(position, 0.0), len(slope) - 2.0)
        i = int(position)
        out[k] = slope[i] + (position - i) * (slope[i + 1] - slope[i])
        energy += out[k] * out[k]
    scale = 1.0 / np.sqrt(energy) if energy > 0.0 else 0.0
    for k in range(SHAPE_POINTS):
        out[k] *= scale


@kernel()
def _measure_pitch(shapes: np.ndarray) -> np.ndarray:
    """Return the typical frequency of each shape's middle, in Hz: high if narrow."""
    pitches = np.empty(len(shapes))
    for i in range(len(shapes)):
        energy, change = 1e-12, 1e-12
        for k in range(SHAPE_POINTS // 4, 3 * SHAPE_POINTS // 4):
            energy += (shapes[i, k + 1] + shapes[i, k]) ** 2 / 4
            change += (shapes[i, k + 1] - shapes[i, k]) ** 2
        pitches[i] = np.arctan(np.sqrt(change / energy) / 2) / (np.pi * _SHAPE_STEP)
    return pitches
