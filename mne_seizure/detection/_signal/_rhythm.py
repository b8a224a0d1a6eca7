"""The level, shape and spectrum of 2 s windows: the default detector's raw material."""

import math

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
_BAND_EDGES = np.array([2, 6, 10, 16, 24, 36, 53])  # 1, 3, 5, 8, 12, 18 and 26.5 Hz
_COSINES = np.cos(2 * np.pi * np.outer(FREQS, np.arange(1, N_LAGS + 1)) / SFREQ)
_LOG_FREQS = np.log(FREQS)
_RAMP = np.arange(N_TIMES) - (N_TIMES - 1) / 2
_RAMP_ENERGY = float(_RAMP @ _RAMP)
_TAPER = np.hanning(N_TIMES + 1)[:-1]
_QUARTER = N_TIMES // 4 - 1
_FLAT_RATIO = 1e-3

Floats = NDArray[np.float64]


def describe(signal: Floats, n_windows: int, out: Floats | None = None) -> Floats:
    """Describe the windows of (n_channels, n_times), one a second from its start.

    Returns (n_channels, n_windows, N_COLUMNS). ``TOTAL`` is NaN, and the rest of the
    row meaningless, where a window holds NaN or half of it is flat.
    """
    if out is None:
        out = np.empty((len(signal), n_windows, N_COLUMNS))
    tapered = np.empty((len(signal), n_windows, N_TIMES))
    _describe_waveforms(np.ascontiguousarray(signal), tapered, out)
    _describe_spectra(rfft(tapered).view(np.float64), out)
    with np.errstate(all="ignore"):  # NumPy's logarithm is vectorised; numba's is not
        np.log(out[..., SPECTRUM:SHARES], out=out[..., SPECTRUM:SHARES])
    return out


@kernel(vectorize=True)
def _describe_waveforms(signal: Floats, tapered: Floats, out: Floats) -> None:
    x, slope = np.empty(N_TIMES), np.empty(N_TIMES - 1)
    for channel in range(out.shape[0]):
        for window in range(out.shape[1]):
            source = signal[channel, window * STEP : window * STEP + N_TIMES]
            row, target = out[channel, window], tapered[channel, window]
            mean = trend = 0.0
            for i in range(N_TIMES):
                mean += source[i]
                trend += source[i] * _RAMP[i]
            for i in range(N_TIMES):
                x[i] = source[i] - mean / N_TIMES - trend / _RAMP_ENERGY * _RAMP[i]
                target[i] = x[i] * _TAPER[i]
            length = 0.0
            for i in range(N_TIMES - 1):
                slope[i] = x[i + 1] - x[i]
                length += abs(slope[i])
            quietest, n_flat = np.inf, 0
            for quarter in range(4):
                part, total = slope[quarter * _QUARTER :], 0.0
                for i in range(_QUARTER):
                    total += abs(part[i])
                quietest = min(quietest, total / _QUARTER)
                n_flat += total <= _FLAT_RATIO * length / 4
            length /= N_TIMES - 1
            is_alive = math.isfinite(length) and n_flat < 2
            row[TOTAL] = 0.0 if is_alive else np.nan
            row[LINE_LENGTH] = 2 * math.log(length)
            row[QUIETEST] = 2 * math.log(max(quietest, _FLAT_RATIO * length))
            row[KURTOSIS] = _log_kurtosis(x)
            row[SLOPE_KURTOSIS] = _log_kurtosis(slope)


@kernel(vectorize=True)
def _log_kurtosis(x: Floats) -> float:
    second = fourth = 0.0
    for i in range(len(x)):
        second += x[i] * x[i]
        fourth += x[i] * x[i] * x[i] * x[i]
    return math.log(len(x) * fourth / (second * second))


@kernel(vectorize=True)
def _describe_spectra(spectra: Floats, out: Floats) -> None:
    power, correlation = np.empty(N_BINS + 3), np.empty(N_LAGS)
    for channel in range(out.shape[0]):
        for window in range(out.shape[1]):
            row, spectrum = out[channel, window], spectra[channel, window]
            if math.isnan(row[TOTAL]):
                continue
            # Keeps the logarithm finite for a pure tone, at any gain.
            floor = 1e-9 * math.exp(row[LINE_LENGTH])
            for k in range(N_BINS + 3):
                power[k] = spectrum[2 * k] ** 2 + spectrum[2 * k + 1] ** 2 + floor
            row[DRIFT] = math.log(power[0] + power[1])
            for band in range(N_BANDS):
                total = 0.0
                for k in range(_BAND_EDGES[band], _BAND_EDGES[band + 1]):
                    total += power[k]
                row[BANDS + band] = math.log(total)
            shares, total, core = row[SHARES:], 0.0, 0.0
            for k in range(N_BINS):
                shares[k] = power[k + 2] * FREQS[k]
                total += shares[k]
            for k in range(2, 38):  # 2 to 20 Hz
                core += shares[k]
            row[TOTAL] = math.log(core)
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
