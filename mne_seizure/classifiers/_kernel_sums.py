"""Numba kernels that turn a tile of dot products into sums of kernel values.

A sum is kept as a pair: the squared distance to the nearest pattern, and the sum
relative to that pattern's kernel. Nothing then underflows, however far the query is.
"""

import math

import numpy as np
from numpy.typing import NDArray

from .._utils import kernel

Floats = NDArray[np.float64]
Integers = NDArray[np.int64]

KERNELS = ("gaussian", "exponential", "tophat", "epanechnikov", "linear", "cosine")
GAUSSIAN, EXPONENTIAL, TOPHAT, EPANECHNIKOV, LINEAR, COSINE = range(len(KERNELS))

# The most that rounding in the matrix product may change a kernel value, relatively.
_TOLERANCE = 1e-6
_UNDERFLOW = 1010.0  # halvings
_LN2 = math.log(2)
_TAYLOR = tuple((-_LN2) ** order / math.factorial(order) for order in range(11))
_EVEN, _ODD = _TAYLOR[8::-2], _TAYLOR[9::-2]


@kernel(vectorize=True, inline=True)
def _halve(times: float) -> float:
    """Return 2**-times for times >= 0, to 1e-12. Unlike libm's, this one vectorises."""
    times = times if times < _UNDERFLOW else 1023.0
    whole = np.rint(times)
    rest = times - whole
    even, odd = _TAYLOR[10], 0.0  # two chains, which do not wait for each other
    for k in range(len(_ODD)):
        even = even * (rest * rest) + _EVEN[k]
        odd = odd * (rest * rest) + _ODD[k]
    # Adding 2**52 puts a whole number in the lowest bits. An exponent of 0 gives 0.0.
    exponent = np.float64(2.0**52 + 1023 - whole).view(np.int64)
    return (even + rest * odd) * np.int64(exponent << 52).view(np.float64)


@kernel()
def _smallest(values: Floats) -> float:
    """Return the minimum of values >= 0, whose bits sort as integers do, but faster."""
    bits = values.view(np.int64)
    least = bits[0]
    for j in range(len(bits)):
        least = min(least, bits[j])
    return np.int64(least).view(np.float64)


@kernel(vectorize=True)
def _squared_distance(a: Floats, b: Floats) -> float:
    total = 0.0
    for j in range(len(a)):
        total += (a[j] - b[j]) ** 2
    return total


@kernel(inline=True)
def _is_doubtful(
    shape: int, width: float, squared: float, error: float, nearest: float, reach: float
) -> bool:
    """Tell whether an error in a squared distance could show in the probabilities."""
    least = max(squared - error, 0.0)
    if shape == GAUSSIAN:
        scale = 2 * width * width
        return error > _TOLERANCE * scale and least <= nearest + reach * scale
    if shape == EXPONENTIAL:
        return (
            error > _TOLERANCE * width * math.sqrt(least)
            and math.sqrt(least) <= math.sqrt(nearest) + reach * width
        )
    if least > width * width:
        return least <= nearest
    return error > _TOLERANCE * min(least, abs(width * width - squared))


@kernel(vectorize=True)
def _sum_kernels(
    shape: int, width: float, squared: Floats, weights: Floats, nearest: float
) -> float:
    total = 0.0
    if shape == GAUSSIAN:
        rate = 0.5 / (_LN2 * width * width)
        for j in range(len(squared)):
            total += weights[j] * _halve((squared[j] - nearest) * rate)
    elif shape == EXPONENTIAL:
        for j in range(len(squared)):
            beyond = max(math.sqrt(squared[j]) - math.sqrt(nearest), 0.0)
            total += weights[j] * _halve(beyond / (_LN2 * width))
    elif nearest < width * width:
        for j in range(len(squared)):
            if squared[j] < width * width:
                total += weights[j] * _compact(shape, math.sqrt(squared[j]) / width)
    return total


@kernel(inline=True)
def _compact(shape: int, radius: float) -> float:
    if shape == TOPHAT:
        return 1.0
    if shape == EPANECHNIKOV:
        return max(1 - radius * radius, 0.0)
    if shape == LINEAR:
        return max(1 - radius, 0.0)
    return max(math.cos(0.5 * math.pi * radius), 0.0)


@kernel(inline=True)
def _rebase(shape: int, width: float, old: float, new: float) -> float:
    """Return the factor that refers a sum to a nearer pattern."""
    if shape == GAUSSIAN:
        return math.exp((new - old) / (2 * width * width))
    if shape == EXPONENTIAL:
        return math.exp((math.sqrt(new) - math.sqrt(old)) / width)
    return 1.0


@kernel()
def add_tile(
    products: Floats,
    queries: Floats,
    query_norms: Floats,
    query_groups: Integers,
    patterns: Floats,
    rows: Integers,
    norms: Floats,
    weights: Floats,
    groups: Integers,
    shape: int,
    widths: Floats,
    reach: float,
    nearest: Floats,
    sums: Floats,
) -> None:
    """Add some patterns of one class to ``nearest`` and ``sums`` (queries, widths).

    ``products`` and the norms are of centred data, and ``products`` is overwritten.
    Where they have lost too many digits, the distance is taken again from the original
    ``queries`` and ``patterns[rows]``. A query skips the patterns of its own group,
    unless that is negative. Kernels under exp(-reach) of the nearest cannot matter.
    """
    rounding = (queries.shape[1] + 8) * 2.0**-52
    largest_norm = norms.max()
    for i in range(len(queries)):
        squared, own_norm, own_group = products[i], query_norms[i], query_groups[i]
        for j in range(len(squared)):
            squared[j] = abs(own_norm + norms[j] - 2 * squared[j])
        if own_group >= 0:
            for j in range(len(squared)):
                squared[j] = np.inf if groups[j] == own_group else squared[j]
        least = _smallest(squared)
        if least == np.inf:
            continue
        worst_error = rounding * (own_norm + largest_norm)
        for k in range(len(widths)):
            width = widths[k]
            if shape != GAUSSIAN or worst_error > _TOLERANCE * 2 * width * width:
                bound = min(nearest[i, k], least + worst_error)
                for j in range(len(squared)):
                    error = rounding * (own_norm + norms[j])
                    if squared[j] < np.inf and _is_doubtful(
                        shape, width, squared[j], error, bound, reach
                    ):
                        squared[j] = _squared_distance(queries[i], patterns[rows[j]])
                        bound = min(bound, squared[j])
                least = _smallest(squared)
            if least < nearest[i, k]:
                sums[i, k] *= _rebase(shape, width, nearest[i, k], least)
                nearest[i, k] = least
            sums[i, k] += _sum_kernels(shape, width, squared, weights, nearest[i, k])
