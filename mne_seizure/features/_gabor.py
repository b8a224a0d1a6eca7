"""Nasehi's Gabor representations."""

from functools import lru_cache

import numpy as np
from numpy.typing import NDArray
from scipy import fft

from .._utils import kernel
from ._batch import Floats, Signals, as_batch, check_number, check_sfreq
from ._registry import feature

_FREQS = (2, 4, 8, 16, 32)
_PHASES = np.pi * np.arange(8) / 8
_REPRESENTATIONS = (
    *(f"D{freq}Hz" for freq in _FREQS),
    *(f"S{direction}" for direction in range(len(_PHASES))),
    "SD",
)
_STATISTICS = ("zeros", "min", "max", "mean", "std")
_REACH = 2.5  # periods on either side, where the envelope has fallen under 1e-4


@feature(
    formula="zeros, min, max, mean, std of |x * sum(g)|, summed over 8 phases (D), "
    "5 scales (S) or both (SD)",
    unit="count for zeros, otherwise V",
    source="Nasehi",
    flat="N for zeros, otherwise 0",
    bands=tuple(f"{name}_{stat}" for name in _REPRESENTATIONS for stat in _STATISTICS),
)
def compute_gabor(sfreq: float, data: Signals, zero_level: float = 0.05) -> Floats:
    """Compute five statistics of 14 Gabor representations (GaborD, GaborS, GaborSD).

    The paper's counts disagree: its 2 scales and 4 directions give 7 sums, it lists 4,
    6 and 1, and it totals 14. Five scales and eight directions give 5 + 8 + 1 = 14, and
    that is the reading here. The functions are
    ``g = exp(-(1.25 f t)^2 + i (2 pi f t + pi d / 8))`` for d from 0 to 7. The scale f
    rises by octaves from the paper's 2 Hz to 32 Hz, and each is an octave wide, with a
    gain of one for a sine at f. A scale at or above the Nyquist frequency gives zeros.

    A direction is a phase, which the modulus of a complex output would cancel. GaborS
    therefore takes the absolute value of the real part, so that its eight outputs are
    not copies of one another. GaborD and GaborSD take the modulus. The window's mean is
    removed, and it is padded with zeros.

    Parameters
    ----------
    %(sfreq)s
    %(data)s
    zero_level : float
        No coefficient of a real signal is exactly zero. One counts as zero when it is
        at most this share of the largest in its representation.
    """
    sfreq = check_sfreq(sfreq)
    level = check_number(zero_level, "gabor__zero_level", 0, 1, open_low=False)
    batch = as_batch(data, "gabor", max(2, int(sfreq / _FREQS[0])))
    bank = _filter_bank(sfreq, batch.n_times)
    spectra = fft.fft(batch.centered, bank.shape[1])
    out = np.empty((len(spectra), len(_REPRESENTATIONS), len(_STATISTICS)))
    n_cached = max(1, 2**15 // bank.size)
    for start in range(0, len(spectra), n_cached):
        part = slice(start, start + n_cached)
        outputs = fft.ifft(spectra[part, np.newaxis] * bank, overwrite_x=True)
        _summarize(outputs, batch.n_times, level, out[part])
    return out.ravel()


@lru_cache(maxsize=4)
def _filter_bank(sfreq: float, n_times: int) -> NDArray[np.complex128]:
    """Return the DFT of each scale's function at phase zero, centred on sample 0."""
    reach = int(_REACH * sfreq / _FREQS[0])
    n_fft = fft.next_fast_len(max(n_times, reach + 1) + reach)
    samples = np.arange(-reach, reach + 1)
    bank = np.zeros((len(_FREQS), n_fft), complex)
    for function, freq in zip(bank, _FREQS, strict=True):
        if freq < sfreq / 2:
            cycles = freq * samples / sfreq
            envelope = np.exp(-((1.25 * cycles) ** 2))
            envelope *= 2 / envelope.sum()
            function[samples] = envelope * np.exp(2j * np.pi * cycles)
    return fft.fft(bank)


@kernel(vectorize=True)
def _summarize(
    outputs: NDArray[np.complex128], n_times: int, level: float, out: Floats
) -> None:
    """Form the representations; a phase only turns the output of phase zero."""
    n_rows, n_scales, _ = outputs.shape
    cosines, sines = np.cos(_PHASES), np.sin(_PHASES)
    gain = np.hypot(cosines.sum(), sines.sum())
    real, imag, values = np.empty(n_times), np.empty(n_times), np.empty(n_times)
    for row in range(n_rows):
        real[:] = imag[:] = 0.0
        for scale in range(n_scales):
            z = outputs[row, scale]
            for i in range(n_times):
                real[i] += z[i].real
                imag[i] += z[i].imag
                values[i] = gain * np.sqrt(z[i].real ** 2 + z[i].imag ** 2)
            _describe(values, level, out[row, scale])
        for direction in range(len(_PHASES)):
            cosine, sine = cosines[direction], sines[direction]
            for i in range(n_times):
                values[i] = abs(real[i] * cosine - imag[i] * sine)
            _describe(values, level, out[row, n_scales + direction])
        for i in range(n_times):
            values[i] = gain * np.sqrt(real[i] ** 2 + imag[i] ** 2)
        _describe(values, level, out[row, -1])


@kernel(vectorize=True)
def _describe(values: Floats, level: float, out: Floats) -> None:
    # Floats without a sign sort as their bits do, and integer extremes vectorise.
    bits, extremes = values.view(np.int64), out.view(np.int64)
    least = most = bits[0]
    for i in range(len(bits)):
        least, most = min(least, bits[i]), max(most, bits[i])
    extremes[1], extremes[2] = least, most
    total = 0.0
    for i in range(len(values)):
        total += values[i]
    mean, zero = total / len(values), level * out[2]
    n_zeros, squares = 0, 0.0
    for i in range(len(values)):
        n_zeros += values[i] <= zero
        squares += (values[i] - mean) ** 2
    out[0], out[3], out[4] = n_zeros, mean, np.sqrt(squares / (len(values) - 1))
