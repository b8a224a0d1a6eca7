"""What the feature selectors share."""

import heapq
from collections.abc import Callable, Sequence
from numbers import Integral
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator
from sklearn.feature_selection import SelectorMixin
from sklearn.utils import Tags
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted, validate_data

from .._utils import list_names

Floats = NDArray[np.float64]
Subset = tuple[int, ...]
# Rates a subset with each of the candidates added in turn.
Rate = Callable[[Subset, list[int]], Sequence[float] | Floats]

_SEARCHES = ("best_first", "forward")
_MIN_GAIN = 1e-9


class FeatureSelector(SelectorMixin, BaseEstimator):
    """A selector that puts features in order and keeps the first ones."""

    n_features_in_: int

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.target_tags.required = True
        return tags

    def _get_support_mask(self) -> NDArray[np.bool_]:
        check_is_fitted(self, "support_")
        return self.support_

    def _check_data(self, X: ArrayLike, y: ArrayLike) -> tuple[Floats, NDArray[Any]]:
        table, labels = validate_data(self, X, y, dtype=np.float64)
        check_classification_targets(labels)
        if len(np.unique(labels)) < 2:
            raise ValueError(
                "Features are selected to tell classes apart, got 1 class."
            )
        return table, labels

    def _keep(self, order: Sequence[int], count: int) -> None:
        """Record the order; features that are not in it share the next rank."""
        self.order_ = np.array(order, np.int64)
        self.ranking_ = np.full(self.n_features_in_, len(order) + 1)
        self.ranking_[self.order_] = np.arange(1, len(order) + 1)
        self.support_ = self.ranking_ <= min(count, len(order))


class RankingSelector(FeatureSelector):
    """A selector that ranks all features, and keeps as many as it is told to."""

    def __init__(self, n_features: int | None = None) -> None:
        self.n_features = n_features

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Rank the features.

        Parameters
        ----------
        X : array-like, shape (n_rows, n_features)
            The features.
        y : array-like, shape (n_rows,)
            The classes.

        Returns
        -------
        self : object
            The fitted selector.
        """
        table, labels = self._check_data(X, y)
        count = check_count("n_features", self.n_features, max(table.shape[1] // 2, 1))
        self._keep(self._rank(standardize(table), indicators(labels)), count)
        return self

    def _rank(self, table: Floats, members: Floats) -> list[int]:
        """Order standardised columns, given the indicator of each class."""
        raise NotImplementedError


def check_count(name: str, value: Any, default: int | None = None) -> int:
    """Return a whole number from 1, or the default for None if there is one."""
    if value is None and default is not None:
        return default
    if not isinstance(value, Integral) or int(value) < 1:
        raise ValueError(f"{name} must be a whole number from 1, got {value!r}.")
    return int(value)


def standardize(table: Floats) -> Floats:
    """Centre the columns and scale them to unit length; constant ones become zero."""
    centred = table - table[0]
    centred /= np.where(centred.any(axis=0), np.abs(centred).max(axis=0), 1)
    centred -= centred.mean(axis=0)
    lengths = np.linalg.norm(centred, axis=0)
    return centred / np.where(lengths > 0, lengths, 1)


def indicators(labels: NDArray[Any]) -> Floats:
    """Return a column of zeros and ones for each class."""
    classes, codes = np.unique(labels, return_inverse=True)
    return np.eye(len(classes))[codes]


def search_subsets(
    rate: Rate, n_features: int, search: str, max_features: int | None, patience: int
) -> tuple[Subset, Floats]:
    """Grow subsets from nothing. Return the best, and its score after each addition.

    Forward search adds the best feature until none helps. Best-first search (Kohavi
    and John) always grows the best subset that it has not grown yet, so it can go
    back, and gives up after ``patience`` steps in a row that found nothing better.
    """
    if search not in _SEARCHES:
        raise ValueError(
            f"search must be one of {list_names(_SEARCHES)}, got {search!r}."
        )
    largest = check_count("max_features", max_features, n_features)
    patience = check_count("patience", patience) if search == "best_first" else 1
    scores: dict[frozenset[int], float] = {}
    frontier: list[tuple[float, int, Subset]] = [(0.0, 0, ())]
    best: Subset = ()
    best_score, n_stale = -np.inf, 0
    while frontier and n_stale < patience:
        parent = heapq.heappop(frontier)[2]
        candidates = [
            feature
            for feature in range(n_features)
            if feature not in parent and frozenset((*parent, feature)) not in scores
        ]
        n_stale += 1
        for feature, score in zip(candidates, rate(parent, candidates), strict=True):
            child = (*parent, feature)
            scores[frozenset(child)] = score
            if len(child) < largest:
                heapq.heappush(frontier, (-score, len(child), child))
            if score > best_score + _MIN_GAIN:
                best, best_score, n_stale = child, score, 0
        if search == "forward":
            frontier = [entry for entry in frontier if entry[2] == best]
    return best, np.array([scores[frozenset(best[: i + 1])] for i in range(len(best))])
