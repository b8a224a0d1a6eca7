"""Stored patterns, laid out for kernel sums in tiles."""

from contextlib import nullcontext

import numpy as np

from .._utils import count_threads, run_in_threads, serial_blas
from ._kernel_sums import EXPONENTIAL, GAUSSIAN, Floats, Integers, add_tile

# A tile stays in the cache between the product and the sums. Rows of 1024 would all
# fall into the same few sets of that cache, which slows the product by a third.
_QUERIES_PER_TILE = 256
_PATTERNS_PER_TILE = 1000
_MIN_PAIRS_FOR_THREADS, _MIN_QUERIES_PER_THREAD = 2**19, 64
_ROWS_FOR_CENTRE = 256
_NEGLIGIBLE = 25.0
# The squares of widths outside this range are not doubles.
_WIDTH_RANGE = (1e-150, 1e150)


class PatternBank:
    """The patterns that have weight, centred and sorted by class."""

    def __init__(
        self, patterns: Floats, codes: Integers, weights: Floats, n_classes: int
    ) -> None:
        self.patterns = np.ascontiguousarray(patterns, np.float64)
        self.n_classes = n_classes
        used = np.flatnonzero(weights > 0)
        self.rows = used[np.argsort(codes[used], kind="stable")]
        self.codes = codes[self.rows]
        self.weights = weights[self.rows] / weights.max()
        self.class_weights = np.bincount(self.codes, self.weights, n_classes).astype(
            float
        )
        self.centred = self.patterns[self.rows]
        step = max(len(used) // _ROWS_FOR_CENTRE, 1)
        self.centre = np.median(self.centred[::step], axis=0)
        self.centred -= self.centre
        self.norms = np.einsum("ij,ij->i", self.centred, self.centred)
        self._reach = _NEGLIGIBLE + np.log(len(used)) - np.log(self.weights.min())
        edges = np.searchsorted(self.codes, np.arange(n_classes + 1))
        self._tiles = [
            (code, slice(start, min(start + _PATTERNS_PER_TILE, edges[code + 1])))
            for code in range(n_classes)
            for start in range(edges[code], edges[code + 1], _PATTERNS_PER_TILE)
        ]

    def sum_kernels(
        self,
        queries: Floats,
        shape: int,
        widths: Floats,
        groups: tuple[Integers, Integers] | None = None,
    ) -> tuple[Floats, Floats]:
        """Return squared distances to the nearest pattern, and sums relative to it.

        Both have shape (n_classes, n_queries, n_widths). ``groups`` holds those of the
        queries and of the sorted patterns: a query does not see its own group.
        """
        queries = np.require(queries, np.float64, ["C", "W"])
        query_groups, pattern_groups = groups or (np.full(len(queries), -1), self.rows)
        nearest = np.full((self.n_classes, len(queries), len(widths)), np.inf)
        sums = np.zeros_like(nearest)

        def work(part: slice) -> None:
            centred = queries[part] - self.centre
            norms = np.einsum("ij,ij->i", centred, centred)
            buffer = np.empty(len(centred) * _PATTERNS_PER_TILE)
            for code, tile in self._tiles:
                size = len(centred) * (tile.stop - tile.start)
                products = buffer[:size].reshape(len(centred), -1)
                np.matmul(centred, self.centred[tile].T, out=products)
                add_tile(
                    products,
                    queries[part],
                    norms,
                    query_groups[part],
                    self.patterns,
                    self.rows[tile],
                    self.norms[tile],
                    self.weights[tile],
                    pattern_groups[tile],
                    shape,
                    widths,
                    self._reach,
                    nearest[code, part],
                    sums[code, part],
                )

        is_small = len(queries) * len(self.rows) < _MIN_PAIRS_FOR_THREADS
        n_threads = 1 if is_small else count_threads()
        share = max(-(-len(queries) // n_threads), _MIN_QUERIES_PER_THREAD)
        batch = min(share, _QUERIES_PER_TILE)
        is_threaded = len(queries) > batch and count_threads() > 1
        with serial_blas.hold() if is_threaded else nullcontext():
            run_in_threads(work, len(queries), batch)
        return nearest, sums

    def log_posteriors(
        self,
        queries: Floats,
        shape: int,
        widths: Floats,
        factors: Floats,
        groups: tuple[Integers, Integers] | None = None,
    ) -> Floats:
        """Return log probabilities, of shape (n_classes, n_queries, n_widths).

        ``factors`` (n_classes, 1 or n_queries) multiplies the sum of each class.
        """
        widths = widths.clip(*_WIDTH_RANGE)
        nearest, sums = self.sum_kernels(queries, shape, widths, groups)
        factors = factors[..., np.newaxis]
        nearest = np.where(factors > 0, nearest, np.inf)
        least = nearest.min(axis=0)
        with np.errstate(divide="ignore", over="ignore", under="ignore"):
            logs = np.log(sums) + np.log(factors)
            if shape == GAUSSIAN:
                logs -= (nearest - least) / (2 * widths**2)
            elif shape == EXPONENTIAL:
                logs -= (np.sqrt(nearest) - np.sqrt(least)) / widths
            else:  # where no kernel reaches the query, the nearest pattern decides
                is_alone = np.isneginf(logs).all(axis=0)
                logs = np.where(is_alone, np.log(factors * (nearest == least)), logs)
            logs -= logs.max(axis=0)
            return logs - np.log(np.exp(logs).sum(axis=0))
