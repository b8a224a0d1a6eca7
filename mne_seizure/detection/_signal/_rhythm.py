"""The level, shape and spectrum of 2 s windows: the default detector's raw material."""

import math
from itertools import pairwise

import numpy as np
from numpy.typing import NDArray
from scipy.fft import rfft

from ..._utils import kernel

# Nothing above 26 Hz is used: there, recorders' filters and mains hum differ most.
SFREQ = 64
N_TIMES = 2 * SFREQ
STEP = SFREQ
FREQS = np.arange(2, 53) / 2
N_BINS = len(FREQS)

# Columns. Levels are natural logarithms of power, so that gain only shifts them.
TOTAL, BANDS, LINE_LENGTH, QUIETEST, DRIFT = 0, 1, 7, 8, 9
N_BANDS, N_LEVELS = 6, 10
KURTOSIS, SLOPE_KURTOSIS, ENTROPY, CENTROID, PERIODICITY, RINGING = range(10, 16)
SPECTRUM = 16  # smoothed log power at FREQS
SHARES = SPECTRUM + N_BINS  # power times frequency at FREQS, summing to one
N_COLUMNS = SHARES + N_BINS

N_LAGS = 40
# The levels that are sums over the spectrum, and the weight of each bin in them.
SUMMED = [TOTAL, *range(BANDS, BANDS + N_BANDS), DRIFT]
_BIN_FREQS = np.arange(N_BINS + 3) / 2
_RANGES = ((2, 20), *pairwise((1, 3, 5, 8, 12, 18, 26.5)), (0, 1))  # Hz
SUMS = np.array([(a <= _BIN_FREQS) & (b > _BIN_FREQS) for a, b in _RANGES], float)
SUMS[0] *= _BIN_FREQS
_COSINES = np.cos(2 * np.pi * np.outer(FREQS, np.arange(1, N_LAGS + 1)) / SFREQ)
_LOG_FREQS = np.log(FREQS)
_RAMP = np.arange(N_TIMES) - (N_TIMES - 1) / 2
_RAMP_ENERGY = float(_RAMP @ _RAMP)
TAPER = np.hanning(N_TIMES + 1)[:-1]
QUARTER = N_TIMES // 4 - 1
FLAT_RATIO = 1e-3

Floats = NDArray[np.float64]


def describe(signal: Floats, out: Floats) -> Floats:
    """Describe the windows of (n_channels, n_times), one a second from its start.

    ``out`` is (n_channels, n_windows, N_COLUMNS), or has the first N_LEVELS columns
    alone. ``TOTAL`` is NaN, and the rest of the row meaningless, where a window holds
    NaN or half of it is flat.
    """
    waves = np.empty((*out.shape[:2], N_TIMES))
    _measure_waves(np.ascontiguousarray(signal), waves, out)
    spectra = rfft(waves * TAPER)[..., : N_BINS + 3]
    with np.errstate(all="ignore"):  # NumPy's logarithm is vectorised; numba's is not
        power = spectra.real**2 + spectra.imag**2
        # Keeps the logarithm finite for a pure tone, at any gain.
        power += 1e-9 * np.exp(out[..., LINE_LENGTH, None])
        is_lost = np.isnan(out[..., TOTAL])
        out[..., SUMMED] = np.log(np.einsum("cwk,lk->cwl", power, SUMS))
        out[is_lost, TOTAL] = np.nan
        if out.shape[2] > N_LEVELS:
            _measure_shapes(waves, power, out)
            np.log(out[..., SPECTRUM:SHARES], out=out[..., SPECTRUM:SHARES])
    return out


@kernel(vectorize=True)
def _measure_waves(signal: Floats, waves: Floats, out: Floats) -> None:
    """Fill in each window without its trend, and the levels of its slope."""
    for channel in range(out.shape[0]):
        for window in range(out.shape[1]):
            source, x = signal[channel, window * STEP :], waves[channel, window]
            mean = trend = length = 0.0
            for i in range(N_TIMES):
                mean += source[i]
                trend += source[i] * _RAMP[i]
            for i in range(N_TIMES):
                x[i] = source[i] - mean / N_TIMES - trend / _RAMP_ENERGY * _RAMP[i]
            for i in range(N_TIMES - 1):
                length += abs(x[i + 1] - x[i]) / (N_TIMES - 1)
            quietest, n_flat, floor = np.inf, 0, FLAT_RATIO * length
            for quarter in range(4):
                part, total = x[quarter * QUARTER :], 0.0
                for i in range(QUARTER):
                    total += abs(part[i + 1] - part[i]) / QUARTER
                if total <= floor:
                    total, n_flat = floor, n_flat + 1
                if total < quietest:
                    quietest = total
            is_alive = length < np.inf and n_flat < 2
            out[channel, window, TOTAL] = 0.0 if is_alive else np.nan
            out[channel, window, LINE_LENGTH] = 2 * math.log(length)
            out[channel, window, QUIETEST] = 2 * math.log(quietest)


@kernel(vectorize=True)
def _log_kurtosis(x: Floats) -> float:
    second = fourth = 0.0
    for i in range(len(x)):
        second += x[i] * x[i]
        fourth += x[i] * x[i] * x[i] * x[i]
    return math.log(len(x) * fourth / (second * second))


@kernel(vectorize=True)
def _measure_shapes(waves: Floats, powers: Floats, out: Floats) -> None:
    slope, correlation = np.empty(N_TIMES - 1), np.empty(N_LAGS)
    for channel in range(out.shape[0]):
        for window in range(out.shape[1]):
            row, x = out[channel, window], waves[channel, window]
            if math.isnan(row[TOTAL]):
                continue
            for i in range(N_TIMES - 1):
                slope[i] = x[i + 1] - x[i]
            row[KURTOSIS], row[SLOPE_KURTOSIS] = _log_kurtosis(x), _log_kurtosis(slope)
            power, shares, total = powers[channel, window], row[SHARES:], 0.0
            for k in range(N_BINS):
                shares[k] = power[k + 2] * FREQS[k]
                total += shares[k]
            for k in range(N_BINS):
                near = 0.5 * (power[k + 1] + power[k + 3])
                row[SPECTRUM + k] = power[k + 2] + near
            squares = centroid = 0.0
            for k in range(N_BINS):
                shares[k] /= total
                squares += shares[k] * shares[k]
                centroid += shares[k] * _LOG_FREQS[k]
            row[ENTROPY], row[CENTROID] = -math.log(squares), centroid
            row[PERIODICITY] = measure_periodicity(shares, correlation)
            ringing = 0.0
            for lag in range(SFREQ // 4, N_LAGS):
                ringing = max(ringing, abs(correlation[lag]))
            row[RINGING] = ringing


@kernel(vectorize=True)
def measure_periodicity(shares: Floats, correlation: Floats) -> float:
    """Fill in a spectrum's autocorrelation, and return its largest rise."""
    for lag in range(N_LAGS):
        correlation[lag] = 0.0
    for k in range(0, N_BINS, 3):  # three at a time, for fewer stores
        a, b, c = shares[k], shares[k + 1], shares[k + 2]
        for lag in range(N_LAGS):
            part = a * _COSINES[k, lag] + b * _COSINES[k + 1, lag]
            correlation[lag] += part + c * _COSINES[k + 2, lag]
    lowest, rise = 1.0, 0.0
    for lag in range(N_LAGS):
        lowest = min(lowest, correlation[lag])
        rise = max(rise, correlation[lag] - lowest)
    return rise
