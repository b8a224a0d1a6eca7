"""What the network is told of each window beside its wave: its levels and steadiness.

Steadiness is how well a window's spectrum, phases included, is foretold by the ones
before it. A device, a flashing light or a paced heart keeps its phase for many seconds.
A seizure's frequency wanders, so it is foretold one second ahead, and hardly four.
"""

import math

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view

from ..._utils import kernel
from ._rhythm import (
    FLAT_RATIO,
    LINE_LENGTH,
    N_LEVELS,
    N_TIMES,
    QUARTER,
    QUIETEST,
    STEP,
    SUMMED,
    SUMS,
    TAPER,
    TOTAL,
)
from ._windows import Floats, Table

LAGS = (1, 2, 4)  # windows
RATES = (0.5, 0.35, 0.2)  # at which each lag's usual advance of phase is learned
N_MEASURES = N_LEVELS + len(LAGS)
_N_BINS, _N_PAST = 56, max(LAGS)
_WEIGHTS = (np.arange(_N_BINS) * (np.arange(_N_BINS) >= 3)).astype(np.float32)
_SUMS = np.pad(SUMS.T, ((0, _N_BINS - SUMS.shape[1]), (0, 0))).astype(np.float32)
_SUMS = np.vstack([_SUMS, _SUMS])  # of real and of imaginary parts
_LAGS, _RATES = np.array(LAGS), np.array(RATES, np.float32)
_TINY = np.float32(1e-12)


def _design_maps() -> list[Table]:
    """Return the matrices from a window's slopes to its trend, spectrum and means.

    Slopes have no offset, so single precision is enough for them. A spectrum has its
    real parts first. The means are of the whole window and of its quarters.
    """
    waves = np.tri(N_TIMES, N_TIMES - 1, -1).T  # a step for each slope
    waves -= waves.mean(axis=1, keepdims=True)
    ramp = waves.sum(axis=0)
    spectra = np.fft.rfft(waves * TAPER)[:, :_N_BINS]
    quarters = np.arange(N_TIMES - 1) // QUARTER == np.arange(4)[:, None]
    maps = (
        waves @ ramp / (ramp @ ramp),
        np.hstack([spectra.real, spectra.imag]),
        np.vstack([np.full(N_TIMES - 1, 1 / (N_TIMES - 1)), quarters / QUARTER]),
    )
    return [np.ascontiguousarray(one, np.float32) for one in maps]


_TREND, _SPECTRUM, _MEANS = _design_maps()


def start_phases(n_channels: int) -> Table:
    """Return the state at the start of a stretch: past spectra, then mean advances."""
    return np.zeros((n_channels, _N_PAST + len(LAGS), 2 * _N_BINS), np.float32)


def measure_levels(signal: Floats, phases: Table) -> Table:
    """Return (n_channels, n_windows, N_MEASURES), and update ``phases``.

    The first N_LEVELS columns are those of ``describe``, with NaN in ``TOTAL`` for an
    unusable window. The steadiness at each lag follows, from -1 to 1.
    """
    shape = len(signal), signal.shape[1] // STEP - 1
    history = np.empty((shape[0], _N_PAST + shape[1], 2 * _N_BINS), np.float32)
    history[:, :_N_PAST], spectra = phases[:, :_N_PAST], history[:, _N_PAST:]
    with np.errstate(all="ignore"):
        slopes = _cut_slopes(signal)
        np.matmul(slopes, _SPECTRUM, out=spectra)
        sizes = np.abs(slopes, out=slopes).reshape(-1, N_TIMES - 1)
        means = (_MEANS @ sizes.T).reshape(-1, *shape)
        length, quarters = means[0], means[1:]
        floor = FLAT_RATIO * length
        is_lost = ~np.isfinite(length) | ((quarters <= floor).sum(axis=0) >= 2)
        # Waves of size one keep products of spectra within single precision.
        spectra /= length[..., None]
        spectra[is_lost] = 0
        sums = np.square(spectra) @ _SUMS
        out = np.empty((*shape, N_MEASURES), np.float32)
        out[..., LINE_LENGTH] = 2 * np.log(length)
        out[..., QUIETEST] = 2 * np.log(np.maximum(quarters.min(axis=0), floor))
        out[..., SUMMED] = np.log(sums + 1e-6) + out[..., LINE_LENGTH, None]
    out[is_lost, TOTAL] = np.nan
    _compare_phases(history, phases, out)
    phases[:, :_N_PAST] = history[:, -_N_PAST:]
    return out


def _cut_slopes(signal: Floats) -> Table:
    """Return each window's first differences, less those of its trend."""
    slopes = np.empty((len(signal), signal.shape[1] - 1), np.float32)
    np.subtract(signal[:, 1:], signal[:, :-1], out=slopes)
    windows = sliding_window_view(slopes, N_TIMES - 1, axis=1)[:, ::STEP].copy()
    windows -= (windows @ _TREND)[..., None]
    return windows


@kernel(vectorize=True)
def _compare_phases(spectra: Table, phases: Table, out: Table) -> None:
    """Fill in the steadiness, and follow the mean advances."""
    for c in range(out.shape[0]):
        for w in range(out.shape[1]):
            for j in range(len(_LAGS)):
                now, mean, rate = _N_PAST + w, _N_PAST + j, _RATES[j]
                past = now - _LAGS[j]
                foretold = total = _TINY
                for k in range(_N_BINS):
                    x, y = spectra[c, now, k], spectra[c, now, _N_BINS + k]
                    u, v = spectra[c, past, k], spectra[c, past, _N_BINS + k]
                    a, b = phases[c, mean, k], phases[c, mean, _N_BINS + k]
                    real, imaginary = x * u + y * v, y * u - x * v
                    size, weight = math.sqrt(a * a + b * b + _TINY), _WEIGHTS[k]
                    foretold += weight * (real * a + imaginary * b) / size
                    total += weight * (x * x + y * y + u * u + v * v)
                    phases[c, mean, k] = a + rate * (real - a) + _TINY
                    phases[c, mean, _N_BINS + k] = b + rate * (imaginary - b) + _TINY
                out[c, w, N_LEVELS + j] = 2 * foretold / total * (total > _TINY)
