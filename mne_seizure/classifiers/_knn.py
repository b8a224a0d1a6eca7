"""Nearest neighbours with a choice of tie rule, which can learn online."""

import hashlib
from numbers import Integral
from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.spatial.distance import cdist
from sklearn.utils import check_random_state

from .._utils import run_in_threads
from ._base import Classifier
from ._checks import (
    check_option,
    check_queries,
    check_training,
    join_labels,
    unchanged_on_error,
)
from ._kernel_sums import Floats, Integers

_METRICS = ("euclidean", "cityblock", "cosine", "correlation")
_TIE_RULES = ("nearest", "random", "smallest")
_WEIGHTS = ("uniform", "similarity")
_DISTANCES_PER_BLOCK = 2**19
# Lifts the winner of a tie, so that it is also the class of highest probability.
_CASTING_VOTE = 1e-9


class KNNClassifier(Classifier):
    """The k-nearest-neighbour classifier of :footcite:`Hasan`.

    Unlike scikit-learn's, it has a choice of rules for a tied vote and can learn
    online. Of stored rows (patterns) at one distance, the first added is the nearer.

    Parameters
    ----------
    n_neighbors : int
        How many patterns vote. While fewer are stored, all do.
    metric : 'euclidean' | 'cityblock' | 'cosine' | 'correlation'
        The distance. A row with no direction (all zero for cosine, constant for
        correlation) is at distance 1 from every other.
    tie_break : 'nearest' | 'random' | 'smallest'
        Which of the classes with the most votes wins: the one with the nearest
        neighbour, a random one, or the first in ``classes_``.
    weights : 'uniform' | 'similarity'
        A neighbour's vote: 1, or its cosine with the row (equation 3.9 of the thesis,
        which also chooses the neighbours by ``metric='cosine'``). A negative cosine
        counts as 0, and where all do, the votes are uniform.
    random_state : int | instance of RandomState | None
        Seeds ``'random'``. After fitting, the same row always gets the same class.

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
        The labels, sorted.
    patterns_ : ndarray, shape (n_patterns, n_features)
        The stored patterns, in the order in which they were added.
    pattern_classes_ : ndarray of int, shape (n_patterns,)
        Their classes, as indices into ``classes_``.
    seed_ : int
        The seed of random tie breaks.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> knn = KNNClassifier(3, metric="cosine", weights="similarity")
    >>> knn.fit([[1, 0], [1, 9], [0, 1]], [1, 0, 0]).predict([[9, 1]])
    array([1])
    """

    patterns_: Floats
    pattern_classes_: Integers

    def __init__(
        self,
        n_neighbors: int = 1,
        *,
        metric: str = "euclidean",
        tie_break: str = "nearest",
        weights: str = "uniform",
        random_state: int | np.random.RandomState | None = 0,
    ) -> None:
        self.n_neighbors = n_neighbors
        self.metric = metric
        self.tie_break = tie_break
        self.weights = weights
        self.random_state = random_state

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Store the patterns.

        Parameters
        ----------
        X : array-like, shape (n_patterns, n_features)
            The patterns. Distances treat all features alike, so scale them first.
        y : array-like, shape (n_patterns,)
            Their classes.

        Returns
        -------
        self : object
            The fitted classifier.
        """
        with unchanged_on_error(self):
            return self._add(X, y, None, reset=True)

    def partial_fit(
        self, X: ArrayLike, y: ArrayLike, classes: ArrayLike | None = None
    ) -> Self:
        """Add patterns, of known classes or new ones, as if all had come at once.

        Parameters
        ----------
        X : array-like, shape (n_patterns, n_features)
            The new patterns.
        y : array-like, shape (n_patterns,)
            Their classes.
        classes : array-like | None
            All classes, to give those yet to come their column of probabilities.

        Returns
        -------
        self : object
            The updated classifier.
        """
        with unchanged_on_error(self):
            return self._add(X, y, classes, reset=not hasattr(self, "classes_"))

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Compute each class's share of the votes.

        Parameters
        ----------
        X : array-like, shape (n_rows, n_features)
            The rows to classify.

        Returns
        -------
        proba : ndarray, shape (n_rows, n_classes)
            In the order of ``classes_``. The winner of a tie is ahead by under 1e-9.
        """
        queries = check_queries(self, X)
        self._check_parameters()
        patterns = _prepare(self.patterns_, self.metric)
        votes = np.empty((len(queries), len(self.classes_)))

        def work(part: slice) -> None:
            distances = _distances(queries[part], patterns, self.metric)
            votes[part] = self._count(
                _nearest(distances, self.n_neighbors), queries[part]
            )

        batch = max(_DISTANCES_PER_BLOCK // len(patterns), 1)
        run_in_threads(work, len(queries), batch)
        return votes / votes.sum(axis=1, keepdims=True)

    def _check_parameters(self) -> None:
        check_option("metric", self.metric, _METRICS)
        check_option("tie_break", self.tie_break, _TIE_RULES)
        check_option("weights", self.weights, _WEIGHTS)
        if not isinstance(self.n_neighbors, Integral) or self.n_neighbors < 1:
            raise ValueError(
                f"n_neighbors must be a whole number from 1, got {self.n_neighbors!r}."
            )

    def _add(
        self, X: ArrayLike, y: ArrayLike, announced: ArrayLike | None, *, reset: bool
    ) -> Self:
        self._check_parameters()
        patterns, labels = check_training(self, X, y, reset=reset)
        if reset:
            self.seed_ = int(check_random_state(self.random_state).randint(2**31 - 1))
            joined = join_labels(None, np.empty(0, int), labels, announced)
        else:
            joined = join_labels(
                self.classes_, self.pattern_classes_, labels, announced
            )
            patterns = np.vstack([self.patterns_, patterns])
        self.classes_, self.pattern_classes_ = joined
        self.patterns_ = patterns
        return self

    def _weigh(self, neighbours: Integers, queries: Floats) -> Floats:
        if self.weights == "uniform":
            return np.ones(neighbours.shape)
        rows = _prepare(queries, "cosine")
        cosines = np.column_stack(
            [
                (rows * _prepare(self.patterns_[k], "cosine")).sum(1)
                for k in neighbours.T
            ]
        ).clip(0)
        largest = cosines.max(axis=1, keepdims=True)
        return np.divide(cosines, largest, np.ones_like(cosines), where=largest > 0)

    def _count(self, neighbours: Integers, queries: Floats) -> Floats:
        """Count votes, given each row's neighbours, nearest first."""
        voters = self.pattern_classes_[neighbours]
        rows = np.arange(len(voters))[:, np.newaxis]
        votes = np.zeros((len(voters), len(self.classes_)))
        np.add.at(votes, (rows, voters), self._weigh(neighbours, queries))
        leads = votes == votes.max(axis=1, keepdims=True)
        for row in np.flatnonzero(leads.sum(axis=1) > 1):
            tied = np.flatnonzero(leads[row])
            if self.tie_break == "nearest":
                winner = voters[row, leads[row, voters[row]].argmax()]
            elif self.tie_break == "random":  # drawn from the row, not from its batch
                key = b"%d" % self.seed_
                digest = hashlib.blake2b(queries[row].tobytes(), key=key).digest()
                winner = tied[int.from_bytes(digest) % len(tied)]
            else:
                winner = tied[0]
            votes[row, winner] += _CASTING_VOTE
        return votes


def _prepare(table: Floats, metric: str) -> Floats:
    """For an angle, scale rows to unit length, or to 0 if they have no direction."""
    if metric not in ("cosine", "correlation"):
        return table
    table = np.ascontiguousarray(table)
    if metric == "correlation":
        table = table - table[:, :1]  # makes a constant row exactly zero
        table -= table.mean(axis=1, keepdims=True)
    lengths = np.linalg.norm(table, axis=1, keepdims=True)
    return table / np.where(lengths > 0, lengths, 1)


def _distances(queries: Floats, patterns: Floats, metric: str) -> Floats:
    """Return numbers in the order of the distances, each from its own pair alone."""
    queries = _prepare(queries, metric)
    if metric == "cityblock":
        return cdist(queries, patterns, "cityblock")
    squared = cdist(queries, patterns, "sqeuclidean")
    if metric != "euclidean":  # between unit rows, this is twice the cosine distance
        squared[~queries.any(axis=1)] = 2.0
        squared[:, ~patterns.any(axis=1)] = 2.0
    return squared


def _nearest(distances: Floats, count: int) -> Integers:
    """Return each row's nearest columns in order; of equals, the first."""
    count = min(count, distances.shape[1])
    if count == 1:
        return distances.argmin(axis=1, keepdims=True)
    limits = np.partition(distances, count - 1, axis=1)[:, [count - 1]]
    rows, columns = np.nonzero(distances <= limits)
    columns = columns[np.lexsort((distances[rows, columns], rows))]
    firsts = np.searchsorted(rows, np.arange(len(distances)))
    return columns[firsts[:, np.newaxis] + np.arange(count)]
