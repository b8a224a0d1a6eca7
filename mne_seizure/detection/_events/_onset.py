"""Where a seizure's rhythm begins, on which side, and at what frequency.

A rhythm is a narrow spectral peak that lasts 5 s. Muscle, movement and electrode pops
can be far larger, but they raise the whole spectrum, and so count for nothing.
"""

import math
import re
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray
from scipy.fft import rfft

from ...channels import ChannelLabel, find_hemisphere

Floats = NDArray[np.float64]

_SFREQ = 64
_WINDOW, _STEP, _SPAN = 2 * _SFREQ, _SFREQ // 2, 5 * _SFREQ
_FREQS = np.arange(3, 41) / 2  # Hz
_FLOOR_REACH = 8  # bins to either side of a peak
_INNER = slice(_FLOOR_REACH, -_FLOOR_REACH)
_LOOK_BACK = 10 * _SFREQ  # detections tend to begin late
_SURELY_BEFORE = 14 * _SFREQ
_N_POOLED, _N_NAMED = 4, 3
_JUMP_COST, _LONGEST_JUMP = 0.2, 6  # per bin, and bins
_FRONTOPOLAR_WEIGHT = 0.25  # these channels also hold the eyes
# Peaks are logs of amplitude over the floor, and asymmetries (R - L) / (R + L).
_CHANCE, _CHANCE_IN_ONE, _CLEAR_PEAK = 0.75, 1.05, 1.1  # noise stays below chance
_BEGUN = 0.7  # of the highest peak
_ONE_SIDED = 0.1


class Onset(NamedTuple):
    """The beginning of a seizure. Without a rhythm: unclear, NaN and no channels."""

    side: str = "unclear"  # or left, right or both
    frequency: float = math.nan  # Hz
    channels: tuple[int, ...] = ()  # indices into the montage, strongest first


def describe_onset(
    signal: Floats, n_before: int, montage: Sequence[ChannelLabel]
) -> Onset:
    """Describe the rhythm in a 64 Hz signal whose event begins at sample n_before."""
    start = max(n_before - _LOOK_BACK, 0)
    if signal.shape[1] - start < _SPAN:
        return Onset()
    level = _compute_lasting_spectra(signal[:, start:])
    floor = _find_floor(level)
    if n_before - _SURELY_BEFORE >= _SPAN:  # what was there already, such as alpha
        earlier = _compute_lasting_spectra(signal[:, :_SPAN])
        floor = np.maximum(floor, np.nan_to_num(earlier[..., _INNER]))
    level = level[..., _INNER]
    peaks = np.nan_to_num(np.log(level / floor))
    pooled = np.sort(peaks, axis=0)[-_N_POOLED:].mean(axis=0)
    times, bins = np.arange(len(pooled)), _follow_ridge(pooled)
    heights = pooled[times, bins]
    if heights.max() < (_CHANCE if len(montage) > 1 else _CHANCE_IN_ONE):
        return Onset()

    excess = np.maximum(level - floor, 0)  # NaN where unusable
    excess[[_is_frontopolar(label) for label in montage]] *= _FRONTOPOLAR_WEIGHT
    weights = np.maximum(heights, 1e-3) ** 4
    rhythm = excess[:, times, bins]
    side = _choose_side(rhythm, weights, montage)
    if side == "both" and heights.max() < _CLEAR_PEAK:
        side = "unclear"

    best = peaks[:, times, bins].max(axis=0)
    first = np.argmax(best >= _BEGUN * best.max())
    early = slice(first, first + _SPAN // _STEP)
    strength = np.nan_to_num(rhythm[:, early]) @ weights[early]
    if other := {"left": 1, "right": -1}.get(side):
        strength[[find_hemisphere(label) == other for label in montage]] = 0
    order = np.argsort(-strength, kind="stable")[:_N_NAMED]
    channels = order[strength[order] > strength[order[0]] / 2]
    if not len(channels):
        return Onset(side)
    spectra = np.nan_to_num(excess * np.maximum(peaks, 0))[channels, early]
    frequency = _find_dominant(weights[early] @ spectra.sum(axis=0))
    return Onset(side, frequency, tuple(channels.tolist()))


def _compute_lasting_spectra(signal: Floats) -> Floats:
    """Return (n_channels, n_spans, n_bins) amplitudes, with a margin round _FREQS.

    The slope of the signal has a nearly level spectrum, and the geometric mean over a
    span gives little to a burst.
    """
    bins = np.arange(-_FLOOR_REACH, len(_FREQS) + _FLOOR_REACH) + round(2 * _FREQS[0])
    with np.errstate(all="ignore"):
        slope = np.diff(signal, prepend=signal[:, :1])
        windows = sliding_window_view(slope, _WINDOW, axis=1)[:, ::_STEP]
        spectra = rfft(windows * np.hanning(_WINDOW)).take(np.abs(bins - 1) + 1, -1)
        logs = np.log(np.abs(spectra))
    logs[~np.isfinite(logs)] = np.nan
    count = (_SPAN - _WINDOW) // _STEP + 1
    spans = sliding_window_view(logs, count, axis=1)
    return np.exp(sum(np.moveaxis(spans, -1, 0)) / count)


def _find_floor(level: Floats) -> Floats:
    """Return the median of the frequencies around each, without the margin."""
    around = sliding_window_view(level, 2 * _FLOOR_REACH + 1, axis=-1)
    return np.sort(around)[..., _FLOOR_REACH]


def _follow_ridge(peaks: Floats) -> NDArray[np.intp]:
    """Return each time's bin on the highest path that seldom jumps, by Viterbi."""
    bins = np.arange(peaks.shape[1])
    costs = _JUMP_COST * np.minimum(np.abs(bins[:, None] - bins), _LONGEST_JUMP)
    totals, origins = peaks[0], []
    for row in peaks[1:]:
        options = totals - costs
        origins.append(options.argmax(axis=1))
        totals = options.max(axis=1) + row
    path = [totals.argmax()]
    for origin in reversed(origins):
        path.append(origin[path[-1]])
    return np.array(path[::-1])


def _choose_side(
    rhythm: Floats, weights: Floats, montage: Sequence[ChannelLabel]
) -> str:
    """Compare the hemispheres, on those channels whose mirror image is usable too."""
    rows = {frozenset(label[2:]): row for row, label in enumerate(montage)}
    pairs = [
        (row, rows[image])
        for row, label in enumerate(montage)
        if find_hemisphere(label) < 0
        and (image := frozenset(map(_mirror, label[2:]))) in rows
    ]
    if not pairs:
        return "unclear"
    paired = rhythm[np.transpose(pairs)]
    left, right = np.where(np.isnan(paired).any(axis=0), 0, paired).max(axis=1)
    # The rhythm may lie where there is nothing to compare it with.
    if (left + right) @ weights <= np.nan_to_num(rhythm).max(axis=0) @ weights / 2:
        return "unclear"
    asymmetry = np.average((right - left) / (right + left + 1e-300), weights=weights)
    if abs(asymmetry) < _ONE_SIDED:
        return "both"
    return "right" if asymmetry > 0 else "left"


def _find_dominant(slope_spectrum: Floats) -> float:
    """Return the centre of the peak with the largest amplitude."""
    spectrum = slope_spectrum / _FREQS
    around = slice(max(spectrum.argmax() - 1, 0), spectrum.argmax() + 2)
    return round(float(np.average(_FREQS[around], weights=spectrum[around])), 1)


def _mirror(site: str | None) -> str | None:
    return site and re.sub(r"\d+", lambda n: str(int(n[0]) - (-1) ** int(n[0])), site)


def _is_frontopolar(label: ChannelLabel) -> bool:
    return any(site.startswith("Fp") for site in label[2:] if site)
