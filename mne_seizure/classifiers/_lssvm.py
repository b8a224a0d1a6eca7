"""The least-squares support vector machine."""

from typing import Any, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax
from sklearn.metrics.pairwise import euclidean_distances

from ._base import Classifier
from ._checks import (
    check_groups,
    check_option,
    check_positive,
    check_queries,
    check_training,
    check_weights,
    unchanged_on_error,
)
from ._folds import Folds, make_folds, spread_evenly
from ._held_out import System, calibrate
from ._kernel_sums import Floats, Integers

_KERNELS = ("rbf", "linear")
# Time grows with the cube of the patterns, and memory with their square.
_MAX_PATTERNS = 10_000
_MAX_FOR_SEARCH, _MIN_PER_CLASS = 1000, 30
_VALUES_PER_BLOCK = 2**20
# In units of the data's scatter and of the mean weight.
_GAMMAS = 3.0 ** np.arange(-4, 12)
_COSTS = 10.0 ** np.arange(-1, 5.5, 0.5)
# Narrower kernels than these are tried only for as long as they do better.
_N_USUAL_GAMMAS = 8


class LSSVMClassifier(Classifier):
    """Suykens' least-squares support vector machine, as in :footcite:`Iscan2011`.

    One machine for each class fits +1 for it and -1 for the rest. Parameters are
    chosen, and probabilities calibrated, on exact leave-one-out outputs, which need no
    refitting. It takes up to 10,000 training rows (patterns).

    Parameters
    ----------
    C : float | 'auto'
        The cost of squared errors: larger values regularise less.
    gamma : float | 'auto'
        The RBF kernel is ``exp(-gamma * distance ** 2)``. Both ``'auto'`` take the
        value of a grid with the least held-out log loss; ``gamma`` is searched on
        about 1,000 of the patterns if there are more.
    kernel : 'rbf' | 'linear'
        The kernel.

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
        The labels, sorted.
    C_, gamma_ : float
        The parameters in use. The linear kernel ignores ``gamma_``.
    centre_ : ndarray, shape (n_features,)
        The mean of the patterns, which is subtracted from all rows.
    support_vectors_ : ndarray, shape (n_patterns, n_features)
        The distinct patterns that have weight, centred, in no particular order.
    dual_coef_ : ndarray, shape (n_patterns, n_classes)
        The weight of each pattern's kernel in each machine.
    intercept_ : ndarray, shape (n_classes,)
        The bias of each machine.
    slope_ : float
        Probabilities are the softmax of the machines' outputs times this.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> X, y = [[0.0], [0.1], [0.9], [1.0]], [0, 0, 1, 1]
    >>> LSSVMClassifier().fit(X, y).predict([[0.2], [0.7]])
    array([0, 1])
    """

    def __init__(
        self,
        C: float | str = "auto",
        *,
        gamma: float | str = "auto",
        kernel: str = "rbf",
    ) -> None:
        self.C = C
        self.gamma = gamma
        self.kernel = kernel

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Choose the parameters that are ``'auto'``, and solve for the machines.

        Parameters
        ----------
        X : array-like, shape (n_patterns, n_features)
            The patterns. The kernels treat all features alike, so scale them first.
        y : array-like, shape (n_patterns,)
            Their classes.
        sample_weight : array-like, shape (n_patterns,) | None
            How many times each pattern's error counts.
        groups : array-like, shape (n_patterns,) | None
            Patterns of one group, such as the pieces of one segment, are left out
            together.

        Returns
        -------
        self : object
            The fitted classifier.
        """
        check_option("kernel", self.kernel, _KERNELS)
        cost, gamma = check_positive("C", self.C), check_positive("gamma", self.gamma)
        with unchanged_on_error(self):
            table, labels = check_training(self, X, y, reset=True)
            weights = check_weights(sample_weight, len(labels))
            numbers = check_groups(groups, len(labels))
            self.classes_ = np.unique(labels[weights > 0])
            _check_size(int(np.count_nonzero(weights)), len(self.classes_))
            codes = np.searchsorted(self.classes_, labels)
            self._solve(make_folds(table, codes, weights, numbers), cost, gamma)
        return self

    def decision_function(self, X: ArrayLike) -> Floats:
        """Compute the machines' outputs.

        Parameters
        ----------
        X : array-like, shape (n_rows, n_features)
            The rows to classify.

        Returns
        -------
        outputs : ndarray, shape (n_rows, n_classes) or (n_rows,)
            With two classes, the output for ``classes_[1]`` alone.
        """
        outputs = self._outputs(X)
        return outputs[:, 1] if len(self.classes_) == 2 else outputs

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Compute probabilities, as calibrated on held-out patterns.

        Parameters
        ----------
        X : array-like, shape (n_rows, n_features)
            The rows to classify.

        Returns
        -------
        proba : ndarray, shape (n_rows, n_classes)
            In the order of ``classes_``.
        """
        return softmax(self._outputs(X) * self.slope_, axis=1)

    def _solve(self, folds: Folds, cost: float | None, gamma: float | None) -> None:
        table, codes, weights, groups = folds
        self.centre_ = np.average(table, axis=0, weights=weights)
        self.support_vectors_ = table = table - self.centre_
        scatter = np.average((table**2).sum(axis=1), weights=weights) or 1.0
        unit = weights.mean() * (scatter if self.kernel == "linear" else 1)
        costs = _COSTS / unit if cost is None else np.array([cost])
        targets = 2 * np.eye(len(self.classes_))[codes] - 1

        def search(gamma: float, rows: Any) -> tuple[float, float, float, System]:
            """Return the least held-out loss, with its cost, slope and system."""
            gram = self._gram(table[rows], table[rows], gamma)
            system = System(gram, weights[rows], targets[rows])
            fits = [
                calibrate(system.held_out(c, groups[rows]), codes[rows], weights[rows])
                for c in costs
            ]
            best = int(np.argmin([loss for _, loss in fits]))
            return fits[best][1], float(costs[best]), fits[best][0], system

        if gamma is None and self.kernel == "rbf":
            rows, losses = _thin(codes), []
            for index, value in enumerate(_GAMMAS / scatter):
                losses.append(search(value, rows)[0])
                if index >= _N_USUAL_GAMMAS - 1 and np.argmin(losses) < index:
                    break
            gamma = _GAMMAS[np.argmin(losses)] / scatter
        self.gamma_ = float(gamma or 1 / scatter)
        _, self.C_, self.slope_, system = search(self.gamma_, slice(None))
        self.dual_coef_, self.intercept_, _ = system.solve(self.C_)

    def _gram(self, rows: Floats, patterns: Floats, gamma: float) -> Floats:
        if self.kernel == "linear":
            return rows @ patterns.T
        gram = euclidean_distances(rows, patterns, squared=True)
        gram *= -gamma
        # Subnormal numbers would slow every later product.
        return np.exp(gram.clip(-200, out=gram), out=gram)

    def _outputs(self, X: ArrayLike) -> Floats:
        queries = check_queries(self, X)
        step = max(_VALUES_PER_BLOCK // len(self.support_vectors_), 1)
        blocks = [
            self._gram(block - self.centre_, self.support_vectors_, self.gamma_)
            @ self.dual_coef_
            for block in np.split(queries, range(step, len(queries), step))
        ]
        return np.vstack(blocks) + self.intercept_


def _check_size(n_patterns: int, n_classes: int) -> None:
    if n_classes < 2:
        raise ValueError(
            "An LS-SVM needs two classes with a weight above zero, got "
            f"{n_classes} class{'' if n_classes == 1 else 'es'}."
        )
    if n_patterns > _MAX_PATTERNS:
        raise ValueError(
            f"An LS-SVM takes at most {_MAX_PATTERNS:,} rows, got {n_patterns:,}. "
            "Train on a subset, or use PNNClassifier."
        )


def _thin(codes: Integers) -> Integers:
    """Return the rows to search on, with the classes in their proportions."""
    share = min(_MAX_FOR_SEARCH / len(codes), 1)
    members = [np.flatnonzero(codes == code) for code in np.unique(codes)]
    return np.concatenate(
        [
            spread_evenly(rows, max(int(share * len(rows)), _MIN_PER_CLASS))
            for rows in members
        ]
    )
