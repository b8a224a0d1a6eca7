"""Move each beat to the tip of its R wave in the unfiltered signal."""

import math

import numpy as np

from .._utils import kernel

_RADIUS = 0.07
_SMOOTHING = 0.012
# A beat that leans this far against the usual side is an ectopic one.
_OPPOSITE = 0.5
_LEAN_MEMORY = 20
# Where R and S are of one size, the side must not flicker between them.
_HYSTERESIS = 0.15


@kernel()
def _find_tips(
    samples: np.ndarray, centre: int, sfreq: float
) -> tuple[int, int, float]:
    """Return the highest and lowest sample near ``centre``, and which stands out."""
    radius, half = round(_RADIUS * sfreq), int(_SMOOTHING * sfreq)
    last = len(samples) - 1
    centre = min(max(centre, 0), last)
    level, count = 0.0, 0
    for i in range(max(centre - 2 * radius, 0), min(centre + 2 * radius, last) + 1):
        if abs(i - centre) >= radius and math.isfinite(samples[i]):
            level += samples[i]
            count += 1
    level /= max(count, 1)
    top = bottom = centre
    highest, lowest = -np.inf, np.inf
    for i in range(max(centre - radius, 0), min(centre + radius, last) + 1):
        value = 0.0
        for k in range(-half, half + 1):
            value += (half + 1 - abs(k)) * (samples[min(max(i + k, 0), last)] - level)
        if math.isfinite(value):
            if value > highest:
                top, highest = i, value
            if value < lowest:
                bottom, lowest = i, value
    if not highest > lowest:
        return top, bottom, 0.0
    return top, bottom, min(max((highest + lowest) / (highest - lowest), -1.0), 1.0)


@kernel()
def move_to_tips(
    samples: np.ndarray, centres: np.ndarray, sfreq: float, polarity: np.ndarray
) -> np.ndarray:
    """Return each beat's tip. ``polarity`` (mean lean, side, count) follows them."""
    tips = np.empty(len(centres), np.int64)
    for k in range(len(centres)):
        top, bottom, lean = _find_tips(samples, centres[k], sfreq)
        polarity[2] = min(polarity[2] + 1, _LEAN_MEMORY)
        polarity[0] += (lean - polarity[0]) / polarity[2]
        if polarity[1] == 0.0 or abs(polarity[0]) > _HYSTERESIS:
            polarity[1] = math.copysign(1.0, polarity[0])
        side = lean if abs(lean) > _OPPOSITE else polarity[1]
        tips[k] = top if side > 0.0 else bottom
    return tips
