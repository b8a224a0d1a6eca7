"""Correlation-based feature selection."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike

from ._selector import (
    FeatureSelector,
    Floats,
    Subset,
    indicators,
    search_subsets,
    standardize,
)


class CFSSelector(FeatureSelector):
    """Hall's correlation-based feature selection, as in :footcite:`Hasan`.

    It seeks features that correlate with the class but not with each other. The merit
    of ``k`` features is ``k * r_cf / sqrt(k + k * (k - 1) * r_ff)``, with their mean
    absolute Pearson correlations with the class and with each other.

    Parameters
    ----------
    search : 'best_first' | 'forward'
        As in :class:`WrapperSelector`.
    max_features : int | None
        The most features to keep. None sets no limit.
    patience : int
        Best-first search ends after this many steps in a row without a gain.

    Attributes
    ----------
    order_ : ndarray of int, shape (n_kept,)
        The kept features, in the order in which they were added.
    ranking_ : ndarray of int, shape (n_features,)
        The rank of each feature, from 1. Those not kept share the last rank.
    path_scores_ : ndarray, shape (n_kept,)
        The merit of the first 1, 2, ... features of ``order_``.
    scores_ : ndarray, shape (n_features,)
        Each feature's absolute correlation with the class. With over two classes, it
        is the mean over the classes' indicators, weighted by their frequency.
    support_ : ndarray of bool, shape (n_features,)
        Which features are kept.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> X, y = np.random.default_rng(0).normal(size=(40, 3)), np.arange(40) % 2
    >>> X[:, 1] += 9 * y
    >>> CFSSelector().fit(X, y).get_support(indices=True)
    array([1])
    """

    def __init__(
        self,
        *,
        search: str = "best_first",
        max_features: int | None = None,
        patience: int = 5,
    ) -> None:
        self.search = search
        self.max_features = max_features
        self.patience = patience

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Search for the subset of highest merit.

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
        table, members = standardize(table), indicators(labels)
        relevance = np.abs(table.T @ standardize(members)) @ members.mean(axis=0)
        redundancy = np.abs(table.T @ table)
        np.fill_diagonal(redundancy, 1)

        def merits(subset: Subset, candidates: list[int]) -> Floats:
            rows = redundancy[list(subset)]
            shared = rows[:, list(subset)].sum() + 2 * rows[:, candidates].sum(axis=0)
            total = relevance[list(subset)].sum() + relevance[candidates]
            return total / np.sqrt(shared + 1)

        order, self.path_scores_ = search_subsets(
            merits, table.shape[1], self.search, self.max_features, self.patience
        )
        self.scores_ = relevance
        self._keep(order, len(order))
        return self
