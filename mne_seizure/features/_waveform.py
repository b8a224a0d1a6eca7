"""Features of the steps from sample to sample."""

from functools import lru_cache
from typing import NamedTuple

import numpy as np

from .._utils import kernel
from ._batch import Batch, Floats, Signals, as_batch, check_count, check_number, ratio
from ._registry import feature

_EPS = float(np.finfo(np.float64).eps)


class _Steps(NamedTuple):
    """Sums over the first (d) and second (dd) differences of each row."""

    abs_d: Floats
    squared_d: Floats
    squared_dd: Floats
    n_turns: Floats


@feature(formula="mean(|d|)", unit="V", source="Greene's set in Nasehi", flat="0")
def compute_line_length(data: Signals) -> Floats:
    """Compute the line length, per sample."""
    batch = as_batch(data, "line_length")
    return batch.share(_steps).abs_d / (batch.n_times - 1)


@feature(
    formula="mean(|d|) / (max(x) - min(x))", unit="none", source="Nagwanshi", flat="0"
)
def compute_total_variation(data: Signals) -> Floats:
    """Compute the total variation, relative to the range."""
    batch = as_batch(data, "total_variation")
    return ratio(compute_line_length(batch), np.ptp(batch.rows, axis=1))


@feature(
    formula="mean(x[n]^2 - x[n-1] x[n+1]), less the mean of x",
    unit="V²",
    source="Greene's set in Nasehi",
    flat="0",
)
def compute_nonlinear_energy(data: Signals) -> Floats:
    """Compute the mean nonlinear (Teager-Kaiser) energy.

    The mean is removed first, so that an electrode's offset does not count.
    """
    return _teager(as_batch(data, "nonlinear_energy", 3).centered)


@feature(
    formula="std(d) / std(x), with a zero put before x",
    unit="1/sample",
    source="Bao, after Hjorth",
    flat="0 at zero level, otherwise about 1",
)
def compute_hjorth_mobility(data: Signals) -> Floats:
    """Compute the Hjorth mobility.

    Bao's printed formula lacks its squares. This is Hjorth's, as mne-features has it.
    """
    return as_batch(data, "hjorth_mobility", 3).share(_mobilities)[0]


@feature(
    formula="mobility(d) / mobility(x)",
    unit="none",
    source="Bao, after Hjorth",
    flat="0 at zero level, otherwise about 1.41",
)
def compute_hjorth_complexity(data: Signals) -> Floats:
    """Compute the Hjorth complexity.

    Bao's printed formula lacks its squares. This is Hjorth's, as mne-features has it.
    """
    of_signal, of_steps = as_batch(data, "hjorth_complexity", 3).share(_mobilities)
    return ratio(of_steps, of_signal)


@feature(
    formula="log(N) / (log(N) + log(N / (N + 0.4 T))), T = sign changes of d",
    unit="none",
    source="Bao, after Petrosian",
    flat="1",
)
def compute_petrosian_fd(data: Signals) -> Floats:
    """Compute the Petrosian fractal dimension.

    Bao prints an undefined ``n`` in the last denominator; Petrosian's definition has
    the length N there, and is followed. A step of zero counts as rising, as in antropy.
    """
    batch = as_batch(data, "petrosian_fd", 3)
    n = batch.n_times
    return np.log(n) / (np.log(n) + np.log(n / (n + 0.4 * batch.share(_steps).n_turns)))


@feature(
    formula="slope of log L(k) on log(1/k), L = curve length at lag k = 1..kmax",
    unit="none",
    source="Bao, after Higuchi",
    flat="1",
)
def compute_higuchi_fd(data: Signals, kmax: int = 10) -> Floats:
    """Compute the Higuchi fractal dimension."""
    kmax = check_count(kmax, "higuchi_fd__kmax", 2)
    batch = as_batch(data, "higuchi_fd", 2 * kmax + 1)
    return _higuchi(batch.rows, _higuchi_weights(batch.n_times, kmax))


@feature(
    formula="log(N - 1) / log((N - 1) max(|x - x[0]|) / sum(|d|))",
    unit="none",
    source="mne-features",
    flat="1",
)
def compute_katz_fd(data: Signals) -> Floats:
    """Compute the Katz fractal dimension."""
    batch = as_batch(data, "katz_fd", 3)
    reach = np.abs(batch.rows - batch.rows[:, :1]).max(axis=1)
    steps = ratio(reach, compute_line_length(batch))
    is_defined = (steps > 0) & (steps != 1)
    log_steps = np.log(np.where(is_defined, steps, batch.n_times - 1))
    return np.log(batch.n_times - 1) / log_steps


@feature(
    formula="sign changes of x, plus runs of |x| < threshold",
    unit="count",
    source="mne-features",
    flat="1 at zero level, otherwise 0",
)
def compute_zero_crossings(data: Signals, threshold: float = _EPS) -> Floats:
    """Compute the number of zero crossings."""
    threshold = check_number(threshold, "zero_crossings__threshold", open_low=False)
    return _count_zeros(as_batch(data, "zero_crossings").rows, threshold)


@feature(
    formula="sign changes of (x - mean) / (N - 1)",
    unit="1/sample",
    source="Nagwanshi",
    flat="0",
)
def compute_zero_crossing_rate(data: Signals) -> Floats:
    """Compute the zero-crossing rate.

    The mean is removed first, since a signal with an offset never crosses zero.
    """
    batch = as_batch(data, "zero_crossing_rate")
    crossings = _count_crossings(batch.centered, np.zeros(len(batch.rows)))
    return crossings / (batch.n_times - 1)


@feature(
    formula="sign changes of (x - mean) with |d| >= threshold",
    unit="count",
    source="Hasan",
    flat="0",
)
def compute_thresh_zero_crossings(
    data: Signals, threshold: float | None = None
) -> Floats:
    """Compute the number of zero crossings whose step reaches a threshold.

    Hasan's sign function would count the samples that do *not* cross; its text is
    followed instead. The mean is removed first.

    Parameters
    ----------
    %(data)s
    threshold : float | None
        The least step, in volts. Hasan gives no value. None takes a tenth of each
        signal's standard deviation, which suits any gain.
    """
    batch = as_batch(data, "thresh_zero_crossings")
    if threshold is None:
        return _count_crossings(batch.centered, 0.1 * batch.std)
    least = check_number(threshold, "thresh_zero_crossings__threshold", open_low=False)
    return _count_crossings(batch.centered, np.full(len(batch.rows), least))


def _steps(batch: Batch) -> _Steps:
    return _Steps(*_sum_steps(batch.rows))


def _mobilities(batch: Batch) -> tuple[Floats, Floats]:
    """Return the mobility of x and of d, each with mne-features' leading zero."""
    n, x, steps = batch.n_times, batch.rows, batch.share(_steps)
    first, last, last_step = x[:, 0], x[:, -1], x[:, -1] - x[:, -2]
    # Differences telescope, so their sums are the last values.
    squared_d = steps.squared_d + first**2
    squared_dd = steps.squared_dd + first**2 + (x[:, 1] - 2 * first) ** 2
    var_x = (batch.sum_squares + batch.mean**2 * n / (n + 1)) / n
    var_d = (squared_d - last**2 / n).clip(0) / (n - 1)
    var_padded_d = (squared_d - last**2 / (n + 1)) / n
    var_dd = (squared_dd - last_step**2 / n) / (n - 1)
    return np.sqrt(ratio(var_d, var_x)), np.sqrt(ratio(var_dd, var_padded_d))


@lru_cache(maxsize=4)
def _higuchi_weights(n_times: int, kmax: int) -> Floats:
    """Return the weight of the step from each sample, at each lag, in L(k)."""
    weights = np.zeros((kmax, n_times))
    for k in range(1, kmax + 1):
        # mne-features leaves out the last step of each of the k subseries.
        starts = np.arange(n_times - 2 * k)
        n_steps = (n_times - 1 - starts % k) // k
        weights[k - 1, starts] = (n_times - 1) / (n_steps * float(k) ** 3)
    return weights


@kernel(vectorize=True)
def _higuchi(rows: Floats, weights: Floats) -> Floats:
    n_rows, n_times = rows.shape
    log_scales = -np.log(np.arange(1.0, len(weights) + 1))
    out = np.ones(n_rows)
    for row in range(n_rows):
        n = sum_u = sum_v = sum_uu = sum_uv = 0.0
        for k in range(1, len(weights) + 1):
            early, late, weight = rows[row], rows[row, k:], weights[k - 1]
            length = 0.0
            for i in range(n_times - 2 * k):
                length += weight[i] * abs(late[i] - early[i])
            if length > 0:
                u, v = log_scales[k - 1], np.log(length)
                n += 1
                sum_u += u
                sum_v += v
                sum_uu += u * u
                sum_uv += u * v
        if n > 1:
            out[row] = (n * sum_uv - sum_u * sum_v) / (n * sum_uu - sum_u * sum_u)
    return out


@kernel(vectorize=True)
def _sum_steps(rows: Floats) -> Floats:
    n_rows, n_times = rows.shape
    out = np.empty((4, n_rows))
    for row in range(n_rows):
        x, y, z = rows[row], rows[row, 1:], rows[row, 2:]
        abs_d, squared_d = abs(x[1] - x[0]), (x[1] - x[0]) ** 2
        squared_dd, n_turns = 0.0, 0
        for i in range(n_times - 2):
            before, after = y[i] - x[i], z[i] - y[i]
            abs_d += abs(after)
            squared_d += after * after
            squared_dd += (after - before) ** 2
            n_turns += (y[i] < x[i]) != (z[i] < y[i])
        out[0, row], out[1, row] = abs_d, squared_d
        out[2, row], out[3, row] = squared_dd, n_turns
    return out


@kernel(vectorize=True)
def _teager(rows: Floats) -> Floats:
    n_rows, n_times = rows.shape
    out = np.empty(n_rows)
    for row in range(n_rows):
        x, y, z = rows[row], rows[row, 1:], rows[row, 2:]
        total = 0.0
        for i in range(n_times - 2):
            total += y[i] * y[i] - x[i] * z[i]
        out[row] = total / (n_times - 2)
    return out


@kernel()
def _count_zeros(rows: Floats, threshold: float) -> Floats:
    n_rows, n_times = rows.shape
    least = max(threshold, 5e-324)
    out = np.empty(n_rows)
    for row in range(n_rows):
        x, y = rows[row], rows[row, 1:]
        count = int(abs(x[0]) < least)
        for i in range(n_times - 1):
            leaves_top = (x[i] >= least) & (y[i] < least)
            leaves_bottom = (x[i] <= -least) & (y[i] > -least)
            count += leaves_top | leaves_bottom
        out[row] = count
    return out


@kernel()
def _count_crossings(rows: Floats, least_steps: Floats) -> Floats:
    n_rows, n_times = rows.shape
    out = np.empty(n_rows)
    for row in range(n_rows):
        x, y, least = rows[row], rows[row, 1:], least_steps[row]
        count = 0
        for i in range(n_times - 1):
            count += ((x[i] < 0) != (y[i] < 0)) & (abs(y[i] - x[i]) >= least)
        out[row] = count
    return out
