"""Select the features on which a classifier does best."""

from collections.abc import Callable
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, clone
from sklearn.metrics import check_scoring
from sklearn.model_selection import StratifiedGroupKFold, StratifiedKFold, check_cv
from sklearn.utils.parallel import Parallel, delayed

from ..classifiers import KNNClassifier
from ._selector import FeatureSelector, Floats, Subset, search_subsets

_Splits = list[tuple[NDArray[np.int64], NDArray[np.int64]]]


class WrapperSelector(FeatureSelector):
    """Search for the features with the best cross-validated score :footcite:`Hasan`.

    Parameters
    ----------
    estimator : scikit-learn classifier | None
        The classifier to serve. None is three nearest neighbours on features scaled to
        0-1.
    search : 'best_first' | 'forward'
        Sequential forward search adds the best feature until none helps. Best-first
        search then goes on from the most promising subsets seen so far, which can find
        features that help only together.
    max_features : int | None
        The most features to keep. None sets no limit.
    patience : int
        Best-first search ends after this many steps in a row without a gain.
    cv : int | cross-validation splitter | iterable of splits
        A number gives that many stratified folds, unshuffled, with each group on one
        side; fewer if there are too few rows or groups.
    scoring : str | callable | None
        A scikit-learn scorer. None is the classifier's accuracy.
    n_jobs : int | None
        How many subsets to score at once.

    Attributes
    ----------
    order_ : ndarray of int, shape (n_kept,)
        The kept features, in the order in which they were added.
    ranking_ : ndarray of int, shape (n_features,)
        The rank of each feature, from 1. Those not kept share the last rank.
    path_scores_ : ndarray, shape (n_kept,)
        The score of the first 1, 2, ... features of ``order_``. The search has chosen
        by these scores, so they overstate how the classifier will do on new data.
    scores_ : ndarray, shape (n_features,)
        The score of each feature alone.
    support_ : ndarray of bool, shape (n_features,)
        Which features are kept.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> X, y = np.random.default_rng(0).normal(size=(40, 3)), np.arange(40) % 2
    >>> X[:, 1] += 9 * y
    >>> WrapperSelector().fit(X, y).get_support(indices=True)
    array([1])
    """

    def __init__(
        self,
        estimator: BaseEstimator | None = None,
        *,
        search: str = "best_first",
        max_features: int | None = None,
        patience: int = 5,
        cv: Any = 5,
        scoring: str | Callable[..., float] | None = None,
        n_jobs: int | None = None,
    ) -> None:
        self.estimator = estimator
        self.search = search
        self.max_features = max_features
        self.patience = patience
        self.cv = cv
        self.scoring = scoring
        self.n_jobs = n_jobs

    def fit(self, X: ArrayLike, y: ArrayLike, groups: ArrayLike | None = None) -> Self:
        """Search for the best subset.

        Parameters
        ----------
        X : array-like, shape (n_rows, n_features)
            The features.
        y : array-like, shape (n_rows,)
            The classes.
        groups : array-like, shape (n_rows,) | None
            Rows of one group, such as a person or a segment, stay on one side of each
            split.

        Returns
        -------
        self : object
            The fitted selector.
        """
        table, labels = self._check_data(X, y)
        splits = _make_splits(self.cv, table, labels, groups)
        estimator = KNNClassifier(3) if self.estimator is None else self.estimator
        scorer = check_scoring(estimator, self.scoring)
        if self.estimator is None and self.scoring is None:
            scorer = _accuracy
        rescale = self.estimator is None

        def rate(subset: Subset, candidates: list[int]) -> list[float]:
            scores = Parallel(self.n_jobs)(
                delayed(_validate)(
                    estimator,
                    scorer,
                    table[:, sorted((*subset, new))],
                    labels,
                    splits,
                    rescale,
                )
                for new in candidates
            )
            if not subset:
                self.scores_ = np.array(scores)
            return scores

        order, self.path_scores_ = search_subsets(
            rate, table.shape[1], self.search, self.max_features, self.patience
        )
        self._keep(order, len(order))
        return self


def _make_splits(
    cv: Any, table: Floats, labels: NDArray[Any], groups: ArrayLike | None
) -> _Splits:
    if isinstance(cv, int | np.integer):
        rarest = np.unique(labels, return_counts=True)[1].min()
        n_groups = len(labels) if groups is None else len(np.unique(groups))
        if min(rarest, n_groups) < 2:
            raise ValueError(
                "Cross-validation needs two rows of each class and two groups, got "
                f"{rarest} of the rarest class and {n_groups} groups. Add data."
            )
        splitter = StratifiedKFold if groups is None else StratifiedGroupKFold
        cv = splitter(min(cv, rarest, n_groups))
    splits = list(check_cv(cv, labels, classifier=True).split(table, labels, groups))
    if not splits:
        raise ValueError("cv gave no splits. A generator runs out: pass a list.")
    return splits


# On a few features, the checks in scikit-learn's scorers, scalers and pipelines take
# longer than the default classifier does, so its scaling and score are written out.
def _accuracy(estimator: KNNClassifier, table: Floats, labels: NDArray[Any]) -> float:
    return float(np.mean(estimator.predict(table) == labels))


def _validate(
    estimator: BaseEstimator,
    scorer: Callable[..., float],
    table: Floats,
    labels: NDArray[Any],
    splits: _Splits,
    rescale: bool,
) -> float:
    scores = []
    for train, test in splits:
        ranges = np.ptp(table[train], axis=0) if rescale else 1
        scaled = table / np.where(ranges, ranges, 1)
        fitted = clone(estimator).fit(scaled[train], labels[train])
        scores.append(scorer(fitted, scaled[test], labels[test]))
    if not np.isfinite(scores).all():
        raise ValueError(
            "A fold has no finite score, perhaps for lack of a class. Use fewer folds "
            "or another scoring."
        )
    return float(np.mean(scores))
