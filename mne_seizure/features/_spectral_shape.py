"""Where the spectrum lies, and how peaked it is."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np

from .._utils import kernel
from ._batch import Batch, Floats, Signals, as_batch, check_number, ratio
from ._registry import feature
from ._spectra import magnitude, psd, tapered_power

_MIN_TIMES = 4  # two frequencies besides 0 Hz
_ROOT_HALF_BITS = int(np.sqrt(0.5).view(np.int64))
_ARTANH = tuple(float(2 / np.log(2) / order) for order in range(19, 0, -2))


@feature(
    formula="-sum(p log2(p)) above 0 Hz, p = P / sum(P), P = Welch PSD",
    unit="bit",
    source="Nagwanshi, Hasan, Greene's set in Nasehi",
    flat="0",
)
def compute_spect_entropy(
    sfreq: float,
    data: Signals,
    psd_method: str = "welch",
    psd_params: Mapping[str, Any] | None = None,
) -> Floats:
    """Compute the spectral entropy."""
    batch = as_batch(data, "spect_entropy", _MIN_TIMES)
    values = psd(batch, sfreq, psd_method, psd_params).values
    return _entropy(values, ratio(1.0, values.sum(axis=1)))


@kernel(vectorize=True)
def _entropy(values: Floats, scales: Floats) -> Floats:
    out = np.empty(len(values))
    for row in range(len(values)):
        above_zero, scale, total = values[row, 1:], scales[row], 0.0
        for i in range(len(above_zero)):
            share = above_zero[i] * scale
            total += share * _log2(share)
        out[row] = abs(total)
    return out


@kernel(vectorize=True, inline=True)
def _log2(x: float) -> float:
    """Return a logarithm that is finite at zero. Unlike libm's, this one vectorises."""
    bits = np.float64(x).view(np.int64)
    exponent = (bits - _ROOT_HALF_BITS) >> 52
    rest = np.int64(bits - (exponent << 52)).view(np.float64)  # from 0.71 to 1.41
    z, series = (rest - 1) / (rest + 1), 0.0
    for coefficient in _ARTANH:
        series = series * (z * z) + coefficient
    return np.int32(exponent) + z * series


def _name_edges(params: Mapping[str, Any]) -> list[list[str]]:
    return [[f"{100 * share:g}%" for share in _read_edges(params["edge"])]]


@feature(
    formula="lowest f with sum(P up to f) >= edge sum(P up to ref_freq), P = Welch PSD",
    unit="Hz",
    source="mne-features",
    flat="0",
    bands=_name_edges,
)
def compute_spect_edge_freq(
    sfreq: float,
    data: Signals,
    ref_freq: float | None = None,
    edge: Sequence[float] | None = None,
    psd_method: str = "welch",
    psd_params: Mapping[str, Any] | None = None,
) -> Floats:
    """Compute the spectral edge frequency."""
    batch = as_batch(data, "spect_edge_freq", _MIN_TIMES)
    values, freqs = psd(batch, sfreq, psd_method, psd_params)
    if ref_freq is not None:
        check_number(ref_freq, "spect_edge_freq__ref_freq", open_low=True)
        values = values[:, : freqs.searchsorted(ref_freq) + 1]
    return _quantile_freqs(values, freqs, _read_edges(edge))


def _name_line(params: Mapping[str, Any]) -> list[list[str]]:
    return [["intercept", "slope", "MSE", "R2"][not params["with_intercept"] :]]


@feature(
    formula="intercept, slope, MSE and R2 of log10(P) on log10(f), P = Welch PSD",
    unit="none",
    source="mne-features",
    flat="0",
    bands=_name_line,
)
def compute_spect_slope(
    sfreq: float,
    data: Signals,
    fmin: float = 0.1,
    fmax: float = 50.0,
    with_intercept: bool = True,
    psd_method: str = "welch",
    psd_params: Mapping[str, Any] | None = None,
) -> Floats:
    """Compute the line through the log-log spectrum.

    The function of mne-features 0.3.2 fails with NumPy 2.4, so it is computed here.
    """
    check_number(fmin, "spect_slope__fmin", open_low=True)
    batch = as_batch(data, "spect_slope", _MIN_TIMES)
    values, freqs = psd(batch, sfreq, psd_method, psd_params)
    inside = slice(freqs.searchsorted(fmin), freqs.searchsorted(fmax, "right"))
    if len(x := np.log10(freqs[inside])) < 2:
        raise ValueError(
            f"'spect_slope' needs two frequencies between {fmin:g} and {fmax:g} Hz. "
            "Use longer windows or a wider range."
        )
    has_power = values[:, inside].all(axis=1, keepdims=True)
    y = np.log10(np.where(has_power, values[:, inside], 1.0))
    slope = (y * (x - x.mean())).mean(axis=1) / x.var()
    intercept = y.mean(axis=1) - slope * x.mean()
    error = (y - slope[:, np.newaxis] * x).var(axis=1)
    explained = ratio(slope**2 * x.var(), y.var(axis=1))
    line = np.column_stack([intercept, slope, error, explained])
    return line[:, int(not with_intercept) :].ravel()


@feature(formula="sum(f |X|) / sum(|X|)", unit="Hz", source="Nagwanshi", flat="0")
def compute_spect_centroid(sfreq: float, data: Signals) -> Floats:
    """Compute the spectral centroid."""
    values, freqs = magnitude(as_batch(data, "spect_centroid", _MIN_TIMES), sfreq)
    return ratio((values * freqs).sum(axis=1), values.sum(axis=1))


@feature(
    formula="lowest f with sum(|X| up to f) >= 0.85 sum(|X|)",
    unit="Hz",
    source="Hasan, Nagwanshi",
    flat="0",
)
def compute_spect_rolloff(sfreq: float, data: Signals, share: float = 0.85) -> Floats:
    """Compute the spectral roll-off.

    Hasan prints only the right-hand side of the defining equation, which is no
    frequency. Its text is followed: the frequency below which 85% of the magnitude
    lies. ``spect_edge_freq`` differs, in that it sums power.

    Parameters
    ----------
    %(sfreq)s
    %(data)s
    share : float
        The share of the magnitude, above 0 and at most 1.
    """
    share = check_number(share, "spect_rolloff__share", 0, 1, open_low=True)
    values, freqs = magnitude(as_batch(data, "spect_rolloff", _MIN_TIMES), sfreq)
    return _quantile_freqs(values, freqs, [share])


@feature(
    formula="f of the largest P above 0 Hz, P = Hamming periodogram",
    unit="Hz",
    source="Greene's set in Nasehi",
    flat="0",
)
def compute_dominant_freq(sfreq: float, data: Signals) -> Floats:
    """Compute the frequency of the dominant spectral peak."""
    return as_batch(data, "dominant_freq", _MIN_TIMES).share(_dominant_peak, sfreq)[0]


@feature(
    formula="width of that peak at half its power",
    unit="Hz",
    source="Greene's set in Nasehi",
    flat="0",
)
def compute_dominant_bandwidth(sfreq: float, data: Signals) -> Floats:
    """Compute the bandwidth of the dominant spectral peak.

    The half-power points are interpolated between the bins of the Hamming periodogram,
    so a pure tone has a width of about 1.3 over the window's duration.
    """
    batch = as_batch(data, "dominant_bandwidth", _MIN_TIMES)
    return batch.share(_dominant_peak, sfreq)[1]


@feature(
    formula="sum(P in that peak, to the first bins under half its power) / sum(P)",
    unit="none",
    source="Greene's set in Nasehi",
    flat="0",
)
def compute_dominant_power_ratio(sfreq: float, data: Signals) -> Floats:
    """Compute the share of the power that lies in the dominant spectral peak.

    Nasehi names a "power ratio" without defining it. Here the peak is set against the
    same window's whole power, so that no earlier background is needed.
    """
    batch = as_batch(data, "dominant_power_ratio", _MIN_TIMES)
    return batch.share(_dominant_peak, sfreq)[2]


def _read_edges(edge: Sequence[float] | None) -> list[float]:
    return [
        check_number(share, "spect_edge_freq__edge", 0, 1, open_low=False)
        for share in np.ravel([0.5] if edge is None else edge)
    ]


def _quantile_freqs(values: Floats, freqs: Floats, shares: Sequence[float]) -> Floats:
    totals = values.cumsum(axis=1)
    bins = [np.argmax(totals >= share * totals[:, -1:], axis=1) for share in shares]
    return freqs[np.column_stack(bins)].ravel()


def _dominant_peak(batch: Batch, sfreq: float) -> Floats:
    values, freqs = tapered_power(batch, sfreq)
    return _measure_peaks(values, freqs[1])


@kernel()
def _measure_peaks(spectra: Floats, resolution: float) -> Floats:
    n_rows, n_freqs = spectra.shape
    out = np.zeros((3, n_rows))
    for row in range(n_rows):
        p = spectra[row]
        peak = 1
        for i in range(2, n_freqs):
            if p[i] > p[peak]:
                peak = i
        half = p[peak] / 2
        if half == 0:
            continue
        low = high = peak
        while low > 0 and p[low] >= half:
            low -= 1
        while high < n_freqs - 1 and p[high] >= half:
            high += 1
        width = float(high - low)
        if p[low] < half:
            width -= (half - p[low]) / (p[low + 1] - p[low])
        if p[high] < half:
            width -= (half - p[high]) / (p[high - 1] - p[high])
        out[0, row], out[1, row] = peak * resolution, width * resolution
        out[2, row] = p[low : high + 1].sum() / p.sum()
    return out
