"""How the last seconds of a channel differ from its baseline, and how steadily.

A seizure raises the level for many seconds, with a spectral peak that persists from
window to window. Artefacts are brief, spiky or jumpy, and normal rhythms are in the
baseline already.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..._utils import kernel
from ._rhythm import (
    BANDS,
    FREQS,
    LINE_LENGTH,
    N_BANDS,
    N_BINS,
    N_LAGS,
    N_LEVELS,
    QUIETEST,
    SHARES,
    SPECTRUM,
    TOTAL,
    Floats,
    measure_periodicity,
)

_BAND_NAMES = ("1-3", "3-5", "5-8", "8-12", "12-18", "18-26")
_SHAPES = (
    "kurtosis",
    "slope_kurtosis",
    "entropy",
    "centroid",
    "periodicity",
    "ringing",
)
_LEVELS = ("total", *_BAND_NAMES, "line_length", "quietest", "drift")
_MOMENTS = (
    *(f"rise_{name}" for name in _LEVELS + _SHAPES),
    *_SHAPES,
    *(f"share_{name}" for name in _BAND_NAMES),
    *("evenness", "persistence", "overshoot"),
    *("jump_total", "jump_1-3", "jump_line_length"),
)
_PEAKS = (
    *("peak_rise", "peak_contrast", "peak_frequency", "rise_spread"),
    *("prominence", "rise_prominence", "lasting_periodicity"),
    *("floor_total", "floor_3-5", "floor_5-8", "floor_quietest"),
)
TREND_NAMES = _MOMENTS + _PEAKS + tuple(f"slow_{name}" for name in _MOMENTS + _PEAKS)
N_TRENDS = len(TREND_NAMES)

_N_MOMENTS, _N_PEAKS = len(_MOMENTS), len(_PEAKS)
_N_SHAPES = len(_SHAPES)
_JUMPS = (TOTAL, BANDS, LINE_LENGTH)
_FLOORS = (TOTAL, BANDS + 1, BANDS + 2, QUIETEST)
_FLOOR_SPAN = 6
# Beyond these a level says no more, and would linger in the averages.
_LOWEST, _HIGHEST = -1.5, 3.5
_FAST, _SLOW, _SPECTRAL, _SLOW_PEAKS = 0.35, 0.1, 0.3, 0.15

# Rows of a channel's state.
_COUNT, _FAST_ROW, _SLOW_ROW, _PEAK_ROW, _LAST = range(5)
_RISE_ROW, _SPECTRUM_ROW, _SHARE_ROW = range(5, 8)
_PATTERNS = 8
_RECENT = _PATTERNS + 2


def start_trends(n_channels: int) -> Floats:
    """Return the state at the start of a continuous stretch."""
    return np.zeros((n_channels, _RECENT + _FLOOR_SPAN, N_BINS))


@kernel(vectorize=True)
def follow_trends(
    described: Floats, relative: Floats, states: Floats, out: NDArray[np.float32]
) -> None:
    """Fill (n_channels, n_windows, N_TRENDS), with NaN for unusable windows."""
    moments, peaks = np.empty(_N_MOMENTS), np.empty(_N_PEAKS)
    bounded, correlation = np.empty(SHARES), np.empty(N_LAGS)
    for channel in range(out.shape[0]):
        state = states[channel]
        for window in range(out.shape[1]):
            row, rise = described[channel, window], relative[channel, window]
            features = out[channel, window]
            if math.isnan(rise[TOTAL]):
                for k in range(N_TRENDS):
                    features[k] = np.nan
                continue
            state[_COUNT, 0] += 1
            count = int(state[_COUNT, 0])
            overshoot = rise[TOTAL] - min(max(rise[TOTAL], _LOWEST), _HIGHEST)
            for k in range(SHARES):
                bounded[k] = rise[k] - overshoot
            for k in range(N_LEVELS, SPECTRUM):
                bounded[k] = rise[k]
            _measure_moments(row, rise, bounded, state, count, moments)
            _average(state[_FAST_ROW], moments, _FAST, count)
            _average(state[_SLOW_ROW], moments, _SLOW, count)
            _average(state[_RISE_ROW], bounded[SPECTRUM:], _SPECTRAL, count)
            _average(state[_SPECTRUM_ROW], row[SPECTRUM:SHARES], _SPECTRAL, count)
            _average(state[_SHARE_ROW], row[SHARES:], _SPECTRAL, count)
            _measure_peaks(bounded, state, count, correlation, peaks)
            _average(state[_PEAK_ROW], peaks, _SLOW_PEAKS, count)
            for k in range(_N_MOMENTS):
                features[k] = state[_FAST_ROW, k]
                features[N_TRENDS // 2 + k] = state[_SLOW_ROW, k]
            for k in range(_N_PEAKS):
                features[_N_MOMENTS + k] = peaks[k]
                features[N_TRENDS // 2 + _N_MOMENTS + k] = state[_PEAK_ROW, k]


@kernel(inline=True)
def _average(mean: Floats, values: Floats, rate: float, count: int) -> None:
    """Update an exponential mean, which starts as a plain one."""
    rate = max(rate, 1 / count)
    for k in range(len(values)):
        mean[k] += rate * (values[k] - mean[k])


@kernel(vectorize=True)
def _measure_moments(
    row: Floats, rise: Floats, bounded: Floats, state: Floats, count: int, out: Floats
) -> None:
    for k in range(SPECTRUM):
        out[k] = bounded[k]
    for k in range(_N_SHAPES):
        out[SPECTRUM + k] = row[N_LEVELS + k]
    at = SPECTRUM + _N_SHAPES
    for k in range(N_BANDS):
        out[at + k] = row[BANDS + k] - row[TOTAL]
    at += N_BANDS
    out[at] = max(row[QUIETEST] - row[LINE_LENGTH], -3.0)

    # Persistence correlates the spectrum with the last one that shares no sample.
    earlier, shares = state[_PATTERNS + count % 2], row[SHARES:]
    energy, product = 1e-12, 0.0
    for k in range(N_BINS):
        energy += (shares[k] - 1 / N_BINS) ** 2
    scale = 1 / math.sqrt(energy)
    for k in range(N_BINS):
        value = (shares[k] - 1 / N_BINS) * scale
        product += value * earlier[k]
        earlier[k] = value
    out[at + 1] = product if count > 2 else 0.3
    out[at + 2] = min(max(rise[TOTAL] - _HIGHEST, 0.0), 3.0)
    for k in range(len(_JUMPS)):
        jump = abs(rise[_JUMPS[k]] - state[_LAST, k]) if count > 1 else 0.5
        out[at + 3 + k] = min(jump, 3.0)
        state[_LAST, k] = rise[_JUMPS[k]]


@kernel(vectorize=True)
def _measure_peaks(
    bounded: Floats, state: Floats, count: int, correlation: Floats, out: Floats
) -> None:
    rise = state[_RISE_ROW]
    mean = spread = 0.0
    for k in range(N_BINS):
        mean += rise[k] / N_BINS
    for k in range(N_BINS):
        spread += (rise[k] - mean) ** 2
    peak, highest = 2, rise[2]
    for k in range(3, 40):  # up to 20 Hz
        if rise[k] > highest:
            peak, highest = k, rise[k]
    out[0], out[1] = highest, highest - mean
    out[2], out[3] = math.log(FREQS[peak]), math.sqrt(spread / N_BINS)
    out[4], out[5] = _prominence(state[_SPECTRUM_ROW]), _prominence(rise)
    out[6] = measure_periodicity(state[_SHARE_ROW], correlation)
    for k in range(len(_FLOORS)):
        floor = state[_RECENT + (count - 1) % _FLOOR_SPAN, k] = bounded[_FLOORS[k]]
        for age in range(min(count, _FLOOR_SPAN)):
            floor = min(floor, state[_RECENT + age, k])
        out[7 + k] = floor


@kernel(inline=True)
def _prominence(spectrum: Floats) -> float:
    """Return how far the sharpest peak stands above the spectrum 1.5 Hz away."""
    best = -np.inf
    for k in range(4, 40):
        best = max(best, spectrum[k] - 0.5 * (spectrum[k - 3] + spectrum[k + 3]))
    return best
