"""The spectra and frequency bands that spectral features share."""

from collections.abc import Mapping
from functools import lru_cache
from typing import Any, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray
from scipy import fft

from .._utils import kernel, list_names
from ._batch import Batch, Floats, check_count, check_sfreq, exact_mean

Bands: TypeAlias = ArrayLike | Mapping[str, ArrayLike] | None

RHYTHMS = ("delta", "theta", "alpha", "beta", "gamma")
_PSD_FMAX = 256.0  # mne-features cuts every spectrum here
_WELCH_DEFAULTS = {"welch_n_fft": 256, "welch_n_per_seg": None, "welch_n_overlap": 0}


class Spectrum(NamedTuple):
    """Values of shape (n_rows, n_freqs), at frequencies in Hz."""

    values: Floats
    freqs: Floats


def power(batch: Batch, sfreq: float) -> Spectrum:
    """Return the squared DFT of the whole window, less its mean."""
    freqs = np.arange(batch.n_times // 2 + 1) * check_sfreq(sfreq) / batch.n_times
    return Spectrum(batch.share(_dft_power), freqs)


def magnitude(batch: Batch, sfreq: float) -> Spectrum:
    """Return the modulus of the DFT of the whole window, less its mean."""
    return Spectrum(batch.share(_dft_magnitude), power(batch, sfreq).freqs)


def tapered_power(batch: Batch, sfreq: float) -> Spectrum:
    """Return the periodogram of the whole window, under a Hamming taper."""
    return batch.share(_welch, check_sfreq(sfreq), batch.n_times, batch.n_times, 0)


def psd(
    batch: Batch, sfreq: float, method: str, params: Mapping[str, Any] | None
) -> Spectrum:
    """Return the spectrum that mne-features' ``power_spectrum`` gives."""
    sfreq = check_sfreq(sfreq)
    if not isinstance(params, Mapping | None) or set(params or ()) - {*_WELCH_DEFAULTS}:
        raise ValueError(
            f"psd_params is a dict with keys among {list_names(_WELCH_DEFAULTS)}, got "
            f"{params!r}."
        )
    if method == "welch":
        n_fft, n_segment, n_overlap = (_WELCH_DEFAULTS | dict(params or {})).values()
        n_fft = min(check_count(n_fft, "welch_n_fft", 2), batch.n_times)
        n_segment = n_fft if n_segment is None else n_segment
        n_segment = min(check_count(n_segment, "welch_n_per_seg", 2), n_fft)
        n_overlap = check_count(n_overlap, "welch_n_overlap", 0, n_segment - 1)
        values, freqs = batch.share(_welch, sfreq, n_fft, n_segment, n_overlap)
    elif method == "fft":
        values = batch.share(_dft_power) * _fold(batch.n_times) / batch.n_times**2
        freqs = fft.rfftfreq(batch.n_times, 1 / sfreq)
    elif method == "multitaper":
        values, freqs = batch.share(_multitaper, sfreq)
    else:
        raise ValueError(
            f"psd_method must be 'welch', 'fft' or 'multitaper', got {method!r}."
        )
    n_kept = np.searchsorted(freqs, min(_PSD_FMAX, sfreq / 2), "right")
    return Spectrum(np.ascontiguousarray(values[:, :n_kept]), freqs[:n_kept])


def read_bands(bands: Bands, default: ArrayLike, sfreq: float = np.inf) -> Floats:
    """Return rows of (low, high) in Hz. Only default bands may pass Nyquist."""
    given = list(bands.values()) if isinstance(bands, Mapping) else bands
    try:
        edges = np.array(default if given is None else given, float)
    except (TypeError, ValueError):
        edges = np.empty(0)
    if edges.ndim == 1:
        edges = np.column_stack([edges[:-1], edges[1:]])
    is_table = edges.ndim == 2 and edges.shape[1] == 2 and len(edges) > 0
    if not is_table or not np.all((edges[:, 0] >= 0) & (edges[:, 0] <= edges[:, 1])):
        raise ValueError(
            "freq_bands must be rising edges, rows of (low, high) or a dict of such "
            f"rows, in Hz; got {bands!r}."
        )
    if bands is not None and edges.max() > sfreq / 2:
        raise ValueError(
            f"freq_bands reaches {edges.max():g} Hz, above the Nyquist frequency of "
            f"{sfreq / 2:g} Hz. Lower it, or leave freq_bands at its default."
        )
    return edges


def name_bands(bands: Bands, default: ArrayLike | None = None) -> list[str]:
    """Name bands by their keys or limits. With no default, they are the rhythms."""
    if isinstance(bands, Mapping):
        return [str(name) for name in bands]
    if bands is None and default is None:
        return list(RHYTHMS)
    edges = read_bands(bands, () if default is None else default)
    return [f"{low:g}-{high:g}Hz" for low, high in edges]


def sum_bins(values: Floats, starts: NDArray[Any], stops: NDArray[Any]) -> Floats:
    """Sum each row over ranges of bins, which may be empty or run past its end."""
    limits = np.column_stack([starts, stops]).clip(0, values.shape[1])
    return _sum_ranges(values, limits.astype(np.int64))


def _dft_power(batch: Batch) -> Floats:
    return _sum_power(
        fft.rfft(batch.centered)[:, np.newaxis], _all_but_dc(batch.n_times)
    )


def _dft_magnitude(batch: Batch) -> Floats:
    return np.sqrt(batch.share(_dft_power))


def _all_but_dc(n_fft: int) -> Floats:
    """Return weights that keep all bins but the one at 0 Hz, a rounding residue."""
    return np.minimum(np.arange(n_fft // 2 + 1.0), 1)


def _fold(n_fft: int) -> Floats:
    """Return the weights that add the negative frequencies to the positive ones."""
    bins = np.arange(n_fft // 2 + 1)
    return np.where((bins == 0) | (2 * bins == n_fft), 1.0, 2.0)


@lru_cache(maxsize=8)
def _taper_and_scale(n_fft: int, n_segment: int) -> tuple[Floats, Floats]:
    taper = np.hamming(n_segment + 1)[:-1]
    return taper, _fold(n_fft) / np.sum(taper**2)


def _welch(
    batch: Batch, sfreq: float, n_fft: int, n_segment: int, n_overlap: int
) -> Spectrum:
    taper, scale = _taper_and_scale(n_fft, n_segment)
    segments = _taper_segments(batch.rows, taper, n_segment - n_overlap)
    values = _sum_power(fft.rfft(segments, n_fft), scale / (sfreq * segments.shape[1]))
    return Spectrum(values, np.arange(len(scale), dtype=float) * (sfreq / n_fft))


def _multitaper(batch: Batch, sfreq: float) -> Spectrum:
    from mne.time_frequency import psd_array_multitaper

    return Spectrum(*psd_array_multitaper(batch.centered, sfreq))


@kernel()
def _taper_segments(rows: Floats, taper: Floats, step: int) -> Floats:
    n_rows, n_times = rows.shape
    n_segments = (n_times - len(taper)) // step + 1
    out = np.empty((n_rows, n_segments, len(taper)))
    for row in range(n_rows):
        for segment in range(n_segments):
            x = rows[row, segment * step : segment * step + len(taper)]
            mean, tapered = exact_mean(x), out[row, segment]
            for i in range(len(taper)):
                tapered[i] = (x[i] - mean) * taper[i]
    return out


@kernel()
def _sum_power(dfts: NDArray[np.complex128], weights: Floats) -> Floats:
    n_rows, n_segments, n_freqs = dfts.shape
    out = np.zeros((n_rows, n_freqs))
    for row in range(n_rows):
        total = out[row]
        for segment in range(n_segments):
            dft = dfts[row, segment]
            for i in range(n_freqs):
                total[i] += (dft[i].real ** 2 + dft[i].imag ** 2) * weights[i]
    return out


@kernel(vectorize=True)
def _sum_ranges(values: Floats, limits: NDArray[np.int64]) -> Floats:
    out = np.empty((len(values), len(limits)))
    for row in range(len(values)):
        for band in range(len(limits)):
            part = values[row, limits[band, 0] : limits[band, 1]]
            total = 0.0
            for i in range(len(part)):
                total += part[i]
            out[row, band] = total
    return out
