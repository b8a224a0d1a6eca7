"""Search the doubtful parts of a window again, with the matched filter."""

import math

import numpy as np

from .._utils import kernel
from ._candidates import (
    AFTER,
    BEFORE,
    PEAK_RADIUS,
    bisect,
    find_maxima,
    median,
    ramp,
    running_median,
)
from ._matched import Wave, familiarity, match
from ._quality import MANY, MIN_QUALITY, steadiness
from ._search import Beats, choose_beats

# Beats of this quality stay.
_CLEAR = 0.65
_BLOCK = 0.25
_NOISE_BLOCKS, _BEAT_BLOCKS = 9, 6
# A peak is as likely a beat as not at this share of the usual beat's output.
_THRESHOLD = 0.55
_MAX_EVIDENCE = 5.0
# In standard deviations of the filtered noise, whose own peaks reach about 2.3.
_NEEDED, _BEYOND_DOUBT, _FOR_RHYTHM, _FOR_STRANGER = 3.1, 4.5, 1.5, 2.0
_NEEDED_ALONE = 4.0  # of a buried beat, for which no other vouches


@kernel()
def repair(
    found: Beats, slope: np.ndarray, rate: float, resolution: float, wave: Wave
) -> tuple[np.ndarray, np.ndarray]:
    """Return the times and quality of the beats, given those of the first search."""
    block, is_open = round(_BLOCK * rate), _find_open(found)
    is_ready = len(slope) >= 2 * _BEAT_BLOCKS * block and wave.size[1] > 1e-12
    if not (is_ready and is_open.any()):
        return found.times, found.quality
    output, gain = match(slope, wave)
    level, noise = _measure(output, block, 0.5 * resolution * gain)
    times, evidence, sizes, scores, quality = _list_peaks(
        found, is_open, output, rate, level, noise
    )
    even = np.ones(len(times))
    beats = choose_beats(times, even, evidence, even)
    times, scores, quality = times[beats], scores[beats], quality[beats]
    with_rhythm = np.empty(len(beats))
    for k, i in enumerate(beats):
        doubt = max(1.0 - familiarity(wave), ramp(abs(math.log(sizes[i])), 0.3, 0.9))
        scores[k] = min(scores[k], _BEYOND_DOUBT) - _FOR_STRANGER * doubt
        with_rhythm[k] = scores[k] + _FOR_RHYTHM * steadiness(times, k)
    needed = _NEEDED + 0.3 * max(MANY // 2 + 1 - len(beats), 0)
    wide, near = running_median(with_rhythm, MANY), running_median(scores, 3)
    for k in range(len(beats)):
        excess = wide[k] - needed
        # At the edge of a noisy stretch, two sure beats speak for themselves.
        if scores[k] == near[k] == _BEYOND_DOUBT:
            excess = max(excess, 0.0)
        if _is_buried(found, times[k]):
            excess = min(excess, scores[k] - _NEEDED_ALONE)
        quality[k] = max(quality[k], MIN_QUALITY + 0.1 * excess)
    return times, quality


@kernel(inline=True)
def _is_buried(found: Beats, time: float) -> bool:
    """Go by the nearest beat of the first search."""
    k = min(bisect(found.times, time), len(found.times) - 1)
    k -= k > 0 and time - found.times[k - 1] < found.times[k] - time
    return found.is_buried[k]


@kernel()
def _find_open(found: Beats) -> np.ndarray:
    """Tell whether to search before each beat, and after the last.

    That is beside a doubtful beat, and where a regular rhythm skips one or two.
    """
    times, quality = found.times, found.quality
    is_open = np.zeros(len(times) + 1, np.bool_)
    intervals = times[1:] - times[:-1]
    usual = median(intervals)
    is_regular = median(np.abs(intervals - usual)) < 0.05 * usual
    for k in range(len(times)):
        if quality[k] < _CLEAR:
            is_open[k] = is_open[k + 1] = True
        elif k > 0 and is_regular:
            ratio = intervals[k - 1] / usual
            is_open[k] |= min(abs(ratio - 2.0), abs(ratio - 3.0)) < 0.2
    return is_open


@kernel(vectorize=True)
def _measure(output: np.ndarray, block: int, floor: float) -> tuple[float, np.ndarray]:
    """Return the usual beat's output, and the deviation of the noise in each block."""
    n_blocks = len(output) // block
    sizes, tops = np.empty(n_blocks), np.empty(n_blocks)
    for b in range(n_blocks):
        part = output[b * block : (b + 1) * block]
        size = top = 0.0
        for i in range(block):
            size += abs(part[i])
            top = max(top, part[i])
        sizes[b], tops[b] = size / block * math.sqrt(math.pi / 2), top
    noise = running_median(sizes, _NOISE_BLOCKS)
    for b in range(n_blocks):
        noise[b] = max(noise[b], floor)
    hop = _BEAT_BLOCKS // 2
    levels = np.empty(n_blocks // hop - 1)
    for k in range(len(levels)):
        levels[k] = tops[k * hop : k * hop + _BEAT_BLOCKS].max()
    return median(levels), noise


@kernel()
def _list_peaks(
    found: Beats,
    is_open: np.ndarray,
    output: np.ndarray,
    rate: float,
    level: float,
    noise: np.ndarray,
) -> tuple[np.ndarray, ...]:
    """Return each candidate's time, evidence, size, ratio to the noise and quality.

    The first search's beats are among them: an ectopic beat does not match the wave.
    """
    radius, block = round(PEAK_RADIUS * rate), round(_BLOCK * rate)
    first, last = int(BEFORE * rate), len(output) - int(AFTER * rate)
    maxima = find_maxima(output, first - radius, last + radius, radius, 0.2 * level)
    peaks = np.zeros((5, len(maxima) + len(found.times)))
    times, evidence, sizes = peaks[0], peaks[1], peaks[2]
    scores, quality = peaks[3], peaks[4]
    n = k = m = 0
    while m < len(maxima) or k < len(found.times):
        own = (
            math.floor(found.times[k] * rate + 0.5)
            if k < len(found.times)
            else len(output)
        )
        is_found = m == len(maxima) or own <= maxima[m]
        i = own if is_found else maxima[m]
        m += m < len(maxima) and maxima[m] == i
        top = height = output[i]
        if is_found:
            for j in range(i - radius, i + radius + 1):
                top = max(top, output[j])
        elif not is_open[k]:
            continue
        deviation = noise[min(i // block, len(noise) - 1)]
        weight = min(0.3 * (level / deviation) ** 2, 6.0)
        evidence[n] = weight * (min(height / level, 1.0) - _THRESHOLD)
        sizes[n], scores[n] = max(top, 1e-9), top / deviation
        if is_found:
            times[n], quality[n] = found.times[k], found.quality[k]
            clarity = 4.0 * min(math.log(found.contrast[k] / 3.0), 1.0)
            is_clear = quality[n] >= _CLEAR
            evidence[n] = _MAX_EVIDENCE if is_clear else max(evidence[n], clarity)
            k += 1
        else:
            before, after = output[i - 1], output[i + 1]
            times[n] = (i + (before - after) / (before - 2 * height + after) / 2) / rate
            for j in range(max(k - 1, 0), min(k + 1, len(found.times))):
                if abs(found.times[j] - times[n]) < PEAK_RADIUS:  # the same beat
                    quality[n] = found.quality[j]
        n += 1
    return times[:n], evidence[:n], sizes[:n], scores[:n], quality[:n]
