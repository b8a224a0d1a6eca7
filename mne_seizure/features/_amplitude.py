"""Statistics of the amplitude."""

import numpy as np

from .._utils import kernel
from ._batch import Batch, Floats, Signals, as_batch, ratio
from ._registry import feature


@feature(formula="sum(x) / N", unit="V", source="Bao, Nagwanshi", flat="its level")
def compute_mean(data: Signals) -> Floats:
    """Compute the mean."""
    return as_batch(data, "mean", 1).mean


@feature(formula="sum((x - mean)^2) / (N - 1)", unit="V²", source="Nagwanshi", flat="0")
def compute_variance(data: Signals) -> Floats:
    """Compute the variance."""
    return as_batch(data, "variance").std ** 2


@feature(formula="sqrt(variance)", unit="V", source="Bao, Hasan", flat="0")
def compute_std(data: Signals) -> Floats:
    """Compute the standard deviation."""
    return as_batch(data, "std").std


@feature(formula="max(x) - min(x)", unit="V", source="mne-features", flat="0")
def compute_ptp_amp(data: Signals) -> Floats:
    """Compute the peak-to-peak amplitude."""
    return np.ptp(as_batch(data, "ptp_amp", 1).rows, axis=1)


@feature(
    formula="sqrt(mean(x^2))", unit="V", source="mne-features", flat="its magnitude"
)
def compute_rms(data: Signals) -> Floats:
    """Compute the root mean square."""
    batch = as_batch(data, "rms", 1)
    return np.sqrt(batch.sum_squares / batch.n_times + batch.mean**2)


@feature(formula="m3 / m2^1.5", unit="none", source="mne-features", flat="0")
def compute_skewness(data: Signals) -> Floats:
    """Compute the skewness, from the central moments m."""
    return as_batch(data, "skewness").share(_standard_moments)[0]


@feature(formula="m4 / m2^2", unit="none", source="mne-features", flat="0")
def compute_kurtosis(data: Signals) -> Floats:
    """Compute the kurtosis, from the central moments m."""
    return as_batch(data, "kurtosis").share(_standard_moments)[1]


@feature(formula="mean(|x|)", unit="V", source="Bao", flat="its magnitude")
def compute_abs_mean(data: Signals) -> Floats:
    """Compute the mean of the absolute value."""
    return as_batch(data, "abs_mean", 1).share(_rectified).mean


@feature(formula="std(|x|)", unit="V", source="Bao", flat="0")
def compute_abs_std(data: Signals) -> Floats:
    """Compute the standard deviation of the absolute value."""
    return as_batch(data, "abs_std").share(_rectified).std


@feature(formula="sqrt(mean((x - mean)^2) / N)", unit="V", source="Hasan", flat="0")
def compute_std_error(data: Signals) -> Floats:
    """Compute the standard error of the mean.

    As in Hasan's thesis, the deviation has N degrees of freedom; ``std`` has N - 1.
    """
    batch = as_batch(data, "std_error")
    return np.sqrt(batch.sum_squares) / batch.n_times


@feature(formula="std / mean", unit="none", source="Nagwanshi", flat="0")
def compute_coef_variation(data: Signals) -> Floats:
    """Compute the coefficient of variation.

    EEG has a mean near zero, so the values have long tails. Where the mean is zero to
    rounding (under 1e-12 of the deviation), the result is 0.
    """
    batch = as_batch(data, "coef_variation")
    has_mean = np.abs(batch.mean) > 1e-12 * batch.std
    return ratio(batch.std, batch.mean * has_mean)


@feature(
    formula="mean(w |x|), w = 1 for N/4 <= n <= 3N/4 and 0.5 elsewhere",
    unit="V",
    source="Hasan",
    flat="about 0.75 of its magnitude",
)
def compute_modified_mav(data: Signals) -> Floats:
    """Compute the modified mean absolute value."""
    batch = as_batch(data, "modified_mav")
    n = np.arange(1, batch.n_times + 1)
    weights = np.where((4 * n >= batch.n_times) & (4 * n <= 3 * batch.n_times), 1, 0.5)
    return (batch.share(_rectified).rows * weights).mean(axis=1)


def _rectified(batch: Batch) -> Batch:
    return Batch(np.abs(batch.rows)[np.newaxis])


def _standard_moments(batch: Batch) -> Floats:
    scale = ratio(1.0, np.sqrt(batch.sum_squares / batch.n_times))
    return _third_and_fourth(batch.rows, batch.mean, scale)


@kernel(vectorize=True)
def _third_and_fourth(rows: Floats, means: Floats, scales: Floats) -> Floats:
    n_rows, n_times = rows.shape
    out = np.empty((2, n_rows))
    for row in range(n_rows):
        x, mean, scale = rows[row], means[row], scales[row]
        third = fourth = 0.0
        for i in range(n_times):
            z = (x[i] - mean) * scale
            third += z * z * z
            fourth += z * z * z * z
        out[0, row], out[1, row] = third / n_times, fourth / n_times
    return out
