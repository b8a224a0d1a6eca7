"""List and measure the peaks of the envelope that could be beats.

Unsigned indices spare the hot loops numba's test for a negative one. Loops over a
shape take its length from the array: a constant one is unrolled, and not vectorised.
"""

import math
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


class Peaks(NamedTuple):
    """The peaks of a stretch, measured once for all the windows that show them."""

    samples: np.ndarray
    shifts: np.ndarray  # from each sample to the centre of its peak's top
    pitches: np.ndarray
    shapes: np.ndarray


class Candidates(NamedTuple):
    """The peaks of one window. Pitches and shapes end with the template's."""

    times: np.ndarray
    heights: np.ndarray
    floors: np.ndarray  # the envelope between the peaks nearby
    pitches: np.ndarray
    shapes: np.ndarray  # rows of unit length


@kernel(vectorize=True)
def ramp(value: float, zero: float, one: float) -> float:
    """Go from 0 to 1 as ``value`` goes from ``zero`` to ``one``."""
    return min(max((value - zero) / (one - zero), 0.0), 1.0)


@kernel()
def median(values: np.ndarray) -> float:
    """Return the lower median of a few values, without allocating."""
    rank, low, high = (len(values) - 1) // 2, -np.inf, np.inf
    for value in values:
        if not low <= value <= high:
            continue
        n_below = n_equal = 0
        for other in values:
            n_below += other < value
            n_equal += other == value
        if n_below <= rank < n_below + n_equal:
            return value
        low, high = (value, high) if n_below <= rank else (low, value)
    return np.nan


@kernel()
def running_median(values: np.ndarray, size: int) -> np.ndarray:
    """Return the median of ``size`` values round each, as far as they go."""
    n, size = len(values), min(size, len(values))
    medians, ranks = np.empty(n), np.zeros(n, np.int64)
    for k in range(n):
        # As value k comes in and one leaves, the ranks move with no branch.
        first, rank, middle = max(k - size + 1, 0), 0, k
        new, old = values[k], values[first - 1] if first else np.inf
        for i in range(np.uint64(first), np.uint64(k)):
            ranks[i] += np.int64(values[i] > new) - np.int64(values[i] >= old)
            rank += values[i] <= new
            middle = int(np.int64(i)) if ranks[i] == (size - 1) // 2 else middle
        ranks[k] = rank
        if k >= size - 1:
            low = first + size // 2 if first else 0
            for i in range(low, first + size // 2 + 1 if k < n - 1 else n):
                medians[i] = values[middle]
    return medians


@kernel(vectorize=True, inline=True)
def correlate(shapes: np.ndarray, first: int, second: int) -> float:
    """Return the cosine between two rows of unit length."""
    total = np.float32(0.0)
    for k in range(shapes.shape[1]):
        total += shapes[np.uint64(first), k] * shapes[np.uint64(second), k]
    return float(total)


@kernel()
def find_maxima(
    values: np.ndarray, first: int, last: int, radius: int, floor: float
) -> np.ndarray:
    """Return the samples in a range that are the first highest within a radius."""
    near, is_top = values[first - 1 :], np.empty(max(last - first, 0), np.uint8)
    for i in range(len(is_top)):
        is_top[i] = (near[i + 1] > max(near[i], floor)) & (near[i + 1] >= near[i + 2])
    maxima, n = np.empty(len(is_top) // 2 + 2, np.int64), 0
    for i in range(len(is_top)):  # with no branch, which noise would upset
        maxima[np.uint64(n)] = first + i
        n += is_top[i]
    n_kept = 0
    for i in maxima[:n]:
        top, n_higher = values[i], 0
        for k in range(2, radius + 1):
            before, after = values[np.uint64(i - k)], values[np.uint64(i + k)]
            n_higher += (before >= top) | (after > top)
        maxima[n_kept] = i
        n_kept += n_higher == 0
    return maxima[:n_kept]


@kernel()
def measure_peaks(slope: np.ndarray, envelope: np.ndarray, rate: float) -> Peaks:
    """Find the peaks of the envelope, and cut out the slope's shape at each."""
    radius, last = round(PEAK_RADIUS * rate), len(envelope) - int(AFTER * rate)
    samples = find_maxima(envelope, int(BEFORE * rate) + 1, last, radius, 0.0)
    return _measure_at(samples, slope, envelope, rate)


def describe_peaks(
    slope: np.ndarray,
    envelope: np.ndarray,
    floor: np.ndarray,
    samples: np.ndarray,
    rate: float,
) -> Candidates:
    """Measure the peaks that another finder chose. They end with no template."""
    room = int(BEFORE * rate) + 1
    padded = np.pad(slope, room), np.pad(envelope, room)
    _, shifts, pitches, shapes = _measure_at(samples + room, *padded, rate)
    times = (samples + shifts) / rate
    return Candidates(times, envelope[samples], floor[samples], pitches, shapes)


@kernel(vectorize=True)
def _measure_at(
    samples: np.ndarray, slope: np.ndarray, envelope: np.ndarray, rate: float
) -> Peaks:
    """Cut out the slope's shape at these peaks, which must have room round them."""
    radius = round(PEAK_RADIUS * rate)
    shifts, pitches = np.empty(len(samples)), np.empty(len(samples))
    shapes = np.empty((len(samples), SHAPE_POINTS), np.float32)
    for n, i in enumerate(samples):
        # The centre of the peak's top moves less with noise than its highest point.
        mass = moment = 0.0
        for k in range(-radius, radius + 1):
            excess = max(envelope[np.uint64(i + k)] - 0.6 * envelope[i], 0.0)
            mass += excess
            moment += k * excess
        shifts[n] = moment / mass
        _cut_shape(slope, i, shifts[n], 1.0 / envelope[i], rate, shapes, n)
        pitches[n] = _measure_pitch(shapes, n)
    return Peaks(samples, shifts, pitches, shapes)


@kernel()
def pick_candidates(
    peaks: Peaks,
    envelope: np.ndarray,
    start: int,
    rate: float,
    resolution: float,
    template: np.ndarray,
) -> Candidates:
    """Return the peaks of the window whose envelope this is, from ``start`` on.

    No noise floor is below ``resolution``.
    """
    first = bisect(peaks.samples, start + int(BEFORE * rate) + 1)
    n = max(bisect(peaks.samples, start + len(envelope) - int(AFTER * rate)) - first, 0)
    times, heights, floors = np.empty(n), np.empty(n), np.empty(n)
    pitches, shapes = np.empty(n + 1), np.empty((n + 1, SHAPE_POINTS), np.float32)
    block = round(_FLOOR_BLOCK * rate)
    valleys = _find_valleys(
        envelope[: len(envelope) - round(PEAK_RADIUS * rate)], block
    )
    for m in range(n):
        i = peaks.samples[first + m] - start
        times[m], heights[m] = (i + peaks.shifts[first + m]) / rate, envelope[i]
        low = max(i // block - _FLOOR_BLOCKS_AROUND, 0)
        high = min(i // block + _FLOOR_BLOCKS_AROUND + 1, len(valleys))
        total = 0.0
        for k in range(low, high):
            total += valleys[k]
        floors[m] = max(total / max(high - low, 1), resolution)
        pitches[m] = peaks.pitches[first + m]
        for k in range(shapes.shape[1]):
            shapes[m, k] = peaks.shapes[np.uint64(first + m), k]
    for k in range(SHAPE_POINTS):
        shapes[n, k] = template[k]
    pitches[n] = _measure_pitch(shapes, n)
    return Candidates(times, heights, floors, pitches, shapes)


@kernel()
def bisect(values: np.ndarray, value: float) -> int:
    """Count the sorted values below one. Numba's searchsorted is slow to compile."""
    low, high = 0, len(values)
    while low < high:
        middle = (low + high) // 2
        low, high = (middle + 1, high) if values[middle] < value else (low, middle)
    return low


@kernel()
def _find_valleys(envelope: np.ndarray, block: int) -> np.ndarray:
    """Return the lowest value of each block: there is one between any two beats."""
    valleys = np.empty(len(envelope) // block)
    # The bits of numbers that are not negative sort as they do, and vectorise.
    bits, lowest = envelope.view(np.int64), valleys.view(np.int64)
    for b in range(len(valleys)):
        least = bits[b * block]
        for i in range(np.uint64(b * block), np.uint64((b + 1) * block)):
            least = min(least, bits[i])
        lowest[b] = least
    return valleys


@kernel(vectorize=True, inline=True)
def _cut_shape(
    slope: np.ndarray,
    sample: int,
    shift: float,
    gain: float,
    rate: float,
    out: np.ndarray,
    row: int,
) -> None:
    """Interpolate the slope round a peak, and scale it to unit length."""
    reach = int(BEFORE * rate)
    for k in range(SHAPE_POINTS):
        position = reach + shift + (k - SHAPE_POINTS // 2) * _SHAPE_STEP * rate
        i, late = sample - reach + int(position), position - int(position)
        before, after = slope[np.uint64(i)], slope[np.uint64(i + 1)]
        out[row, k] = gain * (before + late * (after - before))
    energy = correlate(out, row, row)
    scale = np.float32(1.0 / np.sqrt(energy) if energy > 0.0 else 0.0)
    for k in range(out.shape[1]):
        out[row, k] *= scale


@kernel(vectorize=True)
def _measure_pitch(shapes: np.ndarray, row: int) -> float:
    """Return the typical frequency of a shape's middle, in Hz: high if narrow."""
    energy, change = 4e-12, 1e-12
    for k in range(SHAPE_POINTS // 4, SHAPE_POINTS // 4 + shapes.shape[1] // 2):
        energy += (shapes[row, k + 1] + shapes[row, k]) ** 2
        change += (shapes[row, k + 1] - shapes[row, k]) ** 2
    return math.atan(math.sqrt(change / energy)) / (math.pi * _SHAPE_STEP)
