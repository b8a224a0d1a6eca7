"""Entropies that count how often short patterns recur."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._utils import kernel
from ._batch import Batch, Floats, Signals, as_batch, check_count, check_number
from ._registry import feature

_MAX_EMB = 32
_TOLERANCE = 0.2  # in standard deviations; mne-features has no other
_ONE = np.uint64(1)


class _Matches(NamedTuple):
    """Counts for patterns of m samples (short) and of m + 1 (long), for each row."""

    mean_log_short: Floats
    mean_log_long: Floats
    pairs_short: Floats
    pairs_long: Floats
    pairs_with_last_short: Floats


@feature(
    formula="phi(m) - phi(m+1), phi = mean(ln(share of patterns within 0.2 std))",
    unit="nat",
    source="Hasan",
    flat="0",
)
def compute_app_entropy(
    data: Signals, emb: int = 2, metric: str = "chebyshev"
) -> Floats:
    """Compute the approximate entropy."""
    batch = _check(data, "app_entropy", emb)
    if metric != "chebyshev":
        from mne_features.univariate import compute_app_entropy as with_any_metric

        return with_any_metric(batch.rows, emb, metric)
    matches = batch.share(_match, emb, _TOLERANCE)
    return matches.mean_log_short - matches.mean_log_long


@feature(
    formula="ln(pairs within 0.2 std for m samples / those for m + 1)",
    unit="nat",
    source="mne-features",
    flat="0",
)
def compute_samp_entropy(
    data: Signals, emb: int = 2, metric: str = "chebyshev"
) -> Floats:
    """Compute the sample entropy."""
    batch = _check(data, "samp_entropy", emb)
    if metric != "chebyshev":
        from mne_features.univariate import compute_samp_entropy as with_any_metric

        return with_any_metric(batch.rows, emb, metric)
    matches = batch.share(_match, emb, _TOLERANCE)
    if not matches.pairs_long.all():
        raise ValueError(
            f"'samp_entropy' is not defined: no pattern of {emb + 1} samples recurs in "
            f"a window of {batch.n_times}. Use longer windows, or 'app_entropy'."
        )
    pairs_short = matches.pairs_short - matches.pairs_with_last_short
    return np.log(pairs_short / matches.pairs_long)


@feature(
    formula="ln(C(m) / C(m+1)), C = share of pairs of patterns within 0.2 std",
    unit="nat/sample",
    source="Hasan, after Grassberger and Procaccia",
    flat="0",
)
def compute_k2_entropy(
    data: Signals, emb: int = 2, tolerance: float = _TOLERANCE
) -> Floats:
    """Compute the K2 estimate of the Kolmogorov-Sinai entropy.

    Hasan defines the entropy as a supremum over partitions and gives no way to
    compute it. K2, from the correlation sums C, is its usual lower bound. Where no
    pattern recurs, one pair is counted, so that the result stays finite. At equal
    parameters, K2 differs from sample entropy only by its last pattern.

    Parameters
    ----------
    %(data)s
    emb : int
        The length m of the patterns, in samples; at most 32.
    tolerance : float
        How far matching samples may differ, in standard deviations of the signal.
    """
    tolerance = check_number(tolerance, "k2_entropy__tolerance", open_low=True)
    batch = _check(data, "k2_entropy", emb)
    matches = batch.share(_match, emb, tolerance)
    n_long = batch.n_times - emb
    short = matches.pairs_short / ((n_long + 1) * n_long / 2)
    long = matches.pairs_long.clip(1) / (n_long * (n_long - 1) / 2)
    # With no short pair to go on, the signal is as unpredictable as can be told.
    return np.log(np.where(matches.pairs_short > 0, short, 1.0) / long)


def _check(data: Signals, alias: str, emb: int) -> Batch:
    return as_batch(data, alias, check_count(emb, f"{alias}__emb", 1, _MAX_EMB) + 2)


def _match(batch: Batch, emb: int, tolerance: float) -> _Matches:
    order = batch.rows.argsort(axis=1)
    return _Matches(*_count_matches(batch.rows, order, tolerance * batch.std, int(emb)))


@kernel()
def _count_matches(
    rows: Floats, orders: NDArray[np.intp], radii: Floats, emb: int
) -> Floats:
    """Count each pattern's neighbours, some 60 candidates at a time.

    The samples near a given one are a range of ranks. With a bit for each candidate,
    that set is the difference of two running unions over the ranks, and the candidates
    that match a whole pattern are the intersection of its samples' shifted sets.
    """
    n_rows, n_times = rows.shape
    n_long = n_times - emb
    logs = np.log(np.arange(n_times + 1.0))
    rank, low, high = np.empty((3, n_times), np.uint32)
    below = np.empty(n_times + 1, np.uint64)
    near, alike = np.empty((2, n_times), np.uint64)
    short, long = np.empty((2, n_long + 1), np.uint64)
    stride = 64 - emb  # the top bits only continue patterns that start below them
    out = np.empty((5, n_rows))
    for row in range(n_rows):
        _rank_neighbours(rows[row], orders[row], radii[row], rank, low, high)
        short[:] = long[:] = 0
        for first in range(0, n_long + 1, stride):
            below[:] = 0
            for bit in range(min(64, n_times - first)):
                below[rank[first + bit] + 1] = _ONE << np.uint64(bit)
            union = np.uint64(0)
            for i in range(n_times + 1):
                union |= below[i]
                below[i] = union
            for i in range(n_times):
                near[i] = below[high[i]] ^ below[low[i]]
            alike[:] = (_ONE << np.uint64(stride)) - _ONE
            for lag in range(emb):
                later = near[lag:]
                for i in range(n_long + 1):
                    alike[i] &= later[i] >> np.uint64(lag)
            for i in range(n_long + 1):
                short[i] += _count_bits(alike[i])
            later = near[emb:]
            for i in range(n_long):
                long[i] += _count_bits(alike[i] & (later[i] >> np.uint64(emb)))
        for kind, counts in enumerate((short[:], long[:n_long])):
            n, log_sum = len(counts), 0.0
            for count in counts:
                log_sum += logs[count] - logs[n]
            out[kind, row] = log_sum / n
            out[2 + kind, row] = (float(counts.sum()) - n) / 2
        out[4, row] = short[n_long] - 1.0
    return out


@kernel()
def _rank_neighbours(
    x: Floats,
    order: NDArray[np.intp],
    radius: float,
    rank: NDArray[np.uint32],
    low: NDArray[np.uint32],
    high: NDArray[np.uint32],
) -> None:
    """Fill in each sample's rank, and the range of ranks within the radius of it."""
    ordered = x[order]
    start = stop = 0
    for position in range(len(x)):
        value = ordered[position]
        while value - ordered[start] > radius:
            start += 1
        while stop < len(x) and ordered[stop] - value <= radius:
            stop += 1
        sample = order[position]
        rank[sample], low[sample], high[sample] = position, start, stop


@kernel(inline=True)
def _count_bits(word: np.uint64) -> np.uint64:
    # The compiler turns this idiom into the processor's own instruction.
    pairs, nibbles = np.uint64(0x5555555555555555), np.uint64(0x3333333333333333)
    word = word - ((word >> _ONE) & pairs)
    word = (word & nibbles) + ((word >> np.uint64(2)) & nibbles)
    word = (word + (word >> np.uint64(4))) & np.uint64(0x0F0F0F0F0F0F0F0F)
    return (word * np.uint64(0x0101010101010101)) >> np.uint64(56)
