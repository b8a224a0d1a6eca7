"""What the PNN and the Parzen classifier share: all but the name of the width."""

from collections.abc import Mapping
from functools import cached_property
from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.utils.validation import check_is_fitted

from .._utils import list_names
from ._bank import PatternBank
from ._base import Classifier
from ._checks import (
    check_groups,
    check_option,
    check_positive,
    check_queries,
    check_training,
    check_weights,
    join_labels,
    unchanged_on_error,
)
from ._folds import make_folds
from ._kernel_sums import Floats, Integers
from ._width import choose_width, class_factors

Priors = str | ArrayLike | Mapping[Any, float] | None

_LOG_FLOOR = np.log(1e-300)


class DensityClassifier(Classifier):
    """Bayes' rule on a kernel density estimate of each class.

    The attributes that end in an underscore are the whole fitted state.
    """

    priors: Priors
    patterns_: Floats
    pattern_classes_: Integers
    pattern_weights_: Floats
    pattern_groups_: Integers
    width_scores_: Floats

    _width_name: str
    _bandwidth_per_width = 1.0

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Store the patterns, and choose the width if it is ``'auto'``.

        Parameters
        ----------
        X : array-like, shape (n_patterns, n_features)
            The patterns. Distances treat all features alike, so scale them first.
        y : array-like, shape (n_patterns,)
            Their classes.
        sample_weight : array-like, shape (n_patterns,) | None
            How many times each pattern counts.
        groups : array-like, shape (n_patterns,) | None
            Patterns of one group, such as the windows of one seizure, are left out
            together while the width is chosen.

        Returns
        -------
        self : object
            The fitted classifier.
        """
        with unchanged_on_error(self):
            self._add(X, y, None, sample_weight, groups, reset=True)
        self._bank  # noqa: B018 (so that the first prediction is as quick as any)
        return self

    def partial_fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        classes: ArrayLike | None = None,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Add patterns, of known classes or new ones, after those already stored.

        An automatic width is chosen as soon as two classes have two patterns each, and
        is then kept. Call ``fit`` to choose it afresh.

        Parameters
        ----------
        X : array-like, shape (n_patterns, n_features)
            The new patterns.
        y : array-like, shape (n_patterns,)
            Their classes.
        classes : array-like | None
            All classes, to give those yet to come their column of probabilities.
        sample_weight : array-like, shape (n_patterns,) | None
            How many times each pattern counts.
        groups : array-like, shape (n_patterns,) | None
            As in ``fit``. Groups of separate calls are separate.

        Returns
        -------
        self : object
            The updated classifier.
        """
        is_first = not hasattr(self, "classes_")
        with unchanged_on_error(self):
            self._add(X, y, classes, sample_weight, groups, reset=is_first)
        return self

    def remove_patterns(self, indices: ArrayLike | slice) -> Self:
        """Forget stored patterns. The width and ``classes_`` stay as they are.

        Parameters
        ----------
        indices : array-like of int or bool | slice
            Rows of ``patterns_``, which are in the order in which they were added.

        Returns
        -------
        self : object
            The updated classifier.
        """
        check_is_fitted(self, "classes_")
        keep = np.ones(len(self.patterns_), bool)
        rows = indices if isinstance(indices, slice) else np.asarray(indices)
        if not isinstance(rows, slice) and rows.size == 0:
            return self
        try:
            keep[rows] = False
        except IndexError as error:
            raise IndexError(
                f"indices must be rows of the {len(keep)} stored patterns, or a mask "
                f"over them: {error}"
            ) from None
        self._store(
            self.classes_,
            self.patterns_[keep],
            self.pattern_classes_[keep],
            self.pattern_weights_[keep],
            self.pattern_groups_[keep],
        )
        return self

    def predict_log_proba(self, X: ArrayLike) -> Floats:
        """Compute the logarithm of the probability of each class.

        Parameters
        ----------
        X : array-like, shape (n_rows, n_features)
            The rows to classify.

        Returns
        -------
        log_proba : ndarray, shape (n_rows, n_classes)
            In the order of ``classes_``. Probabilities above zero stop at 1e-300.
        """
        queries = check_queries(self, X)
        width = getattr(self, f"{self._width_name}_") * self._bandwidth_per_width
        factors = class_factors(self.class_prior_, self._bank.class_weights[:, None])
        logs = self._bank.log_posteriors(
            queries, self._shape(), np.array([width]), factors
        )
        logs = np.ascontiguousarray(logs[..., 0].T)
        return np.maximum(logs, _LOG_FLOOR, out=logs, where=logs > -np.inf)

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Compute the probability of each class.

        Parameters
        ----------
        X : array-like, shape (n_rows, n_features)
            The rows to classify.

        Returns
        -------
        proba : ndarray, shape (n_rows, n_classes)
            In the order of ``classes_``. Each row sums to one.
        """
        return np.exp(self.predict_log_proba(X))

    def __getstate__(self) -> dict[str, Any]:
        state = super().__getstate__()
        return {name: value for name, value in state.items() if name != "_bank"}

    @cached_property
    def _bank(self) -> PatternBank:
        return PatternBank(
            self.patterns_,
            self.pattern_classes_,
            self.pattern_weights_,
            len(self.classes_),
        )

    def _shape(self) -> int:
        raise NotImplementedError

    def _add(
        self,
        X: ArrayLike,
        y: ArrayLike,
        announced: ArrayLike | None,
        sample_weight: ArrayLike | None,
        groups: ArrayLike | None,
        *,
        reset: bool,
    ) -> None:
        shape = self._shape()
        width = check_positive(self._width_name, getattr(self, self._width_name))
        patterns, labels = check_training(self, X, y, reset=reset)
        weights = check_weights(sample_weight, len(labels))
        numbers = check_groups(groups, len(labels))
        if reset:
            classes, codes = join_labels(None, np.empty(0, int), labels, announced)
        else:
            classes, codes = join_labels(
                self.classes_, self.pattern_classes_, labels, announced
            )
            patterns = np.vstack([self.patterns_, patterns])
            weights = np.concatenate([self.pattern_weights_, weights])
            numbers += self.pattern_groups_.max() + 1
            numbers = np.concatenate([self.pattern_groups_, numbers])
        self._store(classes, patterns, codes, weights, numbers)
        if width is not None:
            self.width_scores_ = np.empty((0, 2))
            setattr(self, f"{self._width_name}_", width)
        elif reset or len(self.width_scores_) == 0:
            priors = None if _is_empirical(self.priors) else self.class_prior_
            is_possible = self.class_prior_[codes] > 0
            folds = make_folds(patterns, codes, weights * is_possible, numbers)
            bandwidth, curve = choose_width(folds, len(classes), shape, priors)
            self.width_scores_ = curve / [self._bandwidth_per_width, 1]
            setattr(self, f"{self._width_name}_", bandwidth / self._bandwidth_per_width)

    def _store(
        self,
        classes: NDArray[Any],
        patterns: Floats,
        codes: Integers,
        weights: Floats,
        groups: Integers,
    ) -> None:
        """Replace the patterns, or change nothing if they cannot classify."""
        if not weights.any():
            raise ValueError(
                "No pattern would be left with a weight above zero. Keep at least one."
            )
        totals = np.bincount(codes, weights / weights.max(), len(classes))
        self.class_prior_ = _resolve_priors(self.priors, classes, totals.astype(float))
        self.classes_ = classes
        self.patterns_ = patterns
        self.pattern_classes_ = codes
        self.pattern_weights_ = weights
        self.pattern_groups_ = groups
        self.__dict__.pop("_bank", None)


def _is_empirical(priors: Priors) -> bool:
    return priors is None or (isinstance(priors, str) and priors == "empirical")


def _resolve_priors(priors: Priors, classes: NDArray[Any], totals: Floats) -> Floats:
    if _is_empirical(priors):
        return totals / totals.sum()
    if isinstance(priors, str):
        check_option("priors, if not numbers,", priors, ("empirical", "uniform"))
        return np.full(len(classes), 1 / len(classes))
    if isinstance(priors, Mapping):
        if missing := [label for label in classes.tolist() if label not in priors]:
            raise ValueError(f"priors lacks a value for class {list_names(missing)}.")
        priors = [priors[label] for label in classes.tolist()]
    given = np.asarray(priors, np.float64)
    if given.shape != classes.shape:
        raise ValueError(
            f"priors needs one value for each class ({list_names(classes)}), got "
            f"{given.size}. To name classes that come later, use a dict."
        )
    if not np.all(np.isfinite(given) & (given >= 0)) or not given[totals > 0].any():
        raise ValueError(
            "priors must be finite, not negative, and above zero for some class that "
            f"has patterns, got {given.tolist()}."
        )
    return given / given.sum()
