"""Tell heart beats from the peaks that noise, hum and movement make."""

import math

import numpy as np

from .._utils import kernel
from ._candidates import Candidates, correlate, median, ramp

MIN_QUALITY = 0.5

# Hum has an even envelope, and sway has slower waves than the widest beat.
_MIN_CONTRAST = 1.6
_MIN_PITCH = 4.5
_FEW, MANY = 7, 13


@kernel()
def judge_beats(peaks: Candidates, beats: np.ndarray) -> np.ndarray:
    """Rate each beat from 0 to 1, by the median score of the beats round it.

    Noise scores about 0.25. It strays less from that over many peaks than over a
    few, so the bar falls as the beats add up.
    """
    n = len(beats)
    scores, quality = np.empty(n), np.empty(n)
    times = peaks.times[beats]
    for k in range(n):
        scores[k] = _score(peaks, beats, k, steadiness(times, k))
    for k in range(n):
        value = median_round(scores, k, _FEW) - 0.05 - 0.04 * max(_FEW - n, 0)
        if n >= MANY - 2:
            value = max(value, median_round(scores, k, MANY))
        quality[k] = min(max(value, 0.0), 1.0)
    return quality


@kernel()
def median_round(scores: np.ndarray, k: int, size: int) -> float:
    """Return the median of ``size`` scores, centred on ``k`` as far as they go."""
    first = max(min(k - size // 2, len(scores) - size), 0)
    return median(scores[first : first + size])


@kernel()
def steadiness(times: np.ndarray, k: int) -> float:
    """Go from 0 to 1 as the intervals either side of a beat become equal."""
    if len(times) < 3:
        return 0.0
    m = min(max(k, 1), len(times) - 2)
    change = (times[m + 1] - times[m]) / (times[m] - times[m - 1])
    return ramp(abs(math.log(change)), 0.1, 0.0)


@kernel()
def _score(peaks: Candidates, beats: np.ndarray, k: int, steady: float) -> float:
    """Add up how a beat stands out, resembles its neighbours and keeps time."""
    _, heights, floors, pitches, shapes = peaks
    i, n = beats[k], len(beats)
    contrast = min(heights[i] / floors[i], 30.0)
    if contrast < _MIN_CONTRAST or pitches[i] < _MIN_PITCH:
        return 0.0
    # Two of eight neighbours are enough, since beats of several kinds can alternate.
    best = second = 0.0
    for m in range(max(k - 4, 0), min(k + 5, n)):
        if m != k:
            likeness = correlate(shapes, i, beats[m])
            best, second = max(best, likeness), max(second, min(best, likeness))
    likeness = min(second if n > 4 else best, 0.98)
    return 0.25 * math.log(contrast) - 0.125 * math.log(1.0 - likeness) + 0.15 * steady
