"""Tell heart beats from the peaks that noise, hum and movement make."""

import math
from typing import Any

import numpy as np

from .._utils import kernel
from ._candidates import Candidates, correlate, median, ramp, running_median

MIN_QUALITY = 0.5

# Hum has an even envelope, and sway has slower waves than the widest beat.
_MIN_CONTRAST = 1.6
_MIN_PITCH = 4.5
_FEW, MANY = 7, 13
_BURST_HEIGHT, _BURST_RISE = 0.2, 4.0


@kernel()
def find_burst_floor(height: Any, floor: Any) -> Any:
    """Return the noise floor that marks a burst, given the usual beat and floor."""
    return np.maximum(_BURST_HEIGHT * height, _BURST_RISE * floor)


@kernel()
def find_buried(peaks: Candidates, beats: np.ndarray) -> np.ndarray:
    """Tell which beats lie in a burst of noise."""
    floors = peaks.floors[beats]
    return floors > find_burst_floor(median(peaks.heights[beats]), median(floors))


@kernel(vectorize=True)
def judge_beats(
    peaks: Candidates, beats: np.ndarray, is_buried: np.ndarray
) -> np.ndarray:
    """Rate each beat from 0 to 1, by the median score of the beats round it.

    Noise scores about 0.25. It strays less from that over many peaks than over a
    few, so the bar falls as the beats add up. Clean beats do not vouch for buried ones.
    """
    n = len(beats)
    scores, times = np.empty(n), peaks.times[beats]
    # Two of eight neighbours are enough, since beats of several kinds can alternate.
    best, second = np.zeros(n), np.zeros(n)
    for k in range(n):
        for m in range(max(k - 4, 0), k):
            likeness = correlate(peaks.shapes, beats[k], beats[m])
            for one in (k, m):
                second[one] = max(second[one], min(best[one], likeness))
                best[one] = max(best[one], likeness)
    for k, i in enumerate(beats):
        contrast, likeness = (
            peaks.heights[i] / peaks.floors[i],
            second[k] if n > 4 else best[k],
        )
        scores[k] = _score(contrast, peaks.pitches[i], likeness, steadiness(times, k))
    quality, wide = running_median(scores, _FEW), running_median(scores, MANY)
    for k in range(n):
        value = quality[k] - 0.05 - 0.04 * max(_FEW - n, 0)
        if n >= MANY - 2:
            value = max(value, wide[k])
        if is_buried[k]:
            value = min(value, scores[k])
        quality[k] = min(max(value, 0.0), 1.0)
    return quality


@kernel()
def steadiness(times: np.ndarray, k: int) -> float:
    """Go from 0 to 1 as the intervals either side of a beat become equal."""
    if len(times) < 3:
        return 0.0
    m = min(max(k, 1), len(times) - 2)
    change = (times[m + 1] - times[m]) / (times[m] - times[m - 1])
    return ramp(abs(math.log(change)), 0.1, 0.0)


@kernel()
def _score(contrast: float, pitch: float, likeness: float, steady: float) -> float:
    """Add up how a beat stands out, resembles its neighbours and keeps time."""
    if contrast < _MIN_CONTRAST or pitch < _MIN_PITCH:
        return 0.0
    contrast, likeness = min(contrast, 30.0), min(likeness, 0.98)
    return 0.125 * math.log(contrast**2 / (1.0 - likeness)) + 0.15 * steady
