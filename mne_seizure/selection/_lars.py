"""Rank features by least-angle regression."""

import numpy as np

from ._selector import Floats, RankingSelector, standardize

# Less than this of a unit column, or of a correlation, is rounding.
_NOTHING = 1e-7


class LarsSelector(RankingSelector):
    """Rank features by when least-angle regression takes them, as in :footcite:`Hasan`.

    The standardised features are regressed on each class's indicator in turn. A
    feature's score is the correlation with the residual at which it enters the model,
    for the class where that is highest.

    Parameters
    ----------
    n_features : int | None
        How many features to keep, at most. None keeps half. All are ranked.

    Attributes
    ----------
    order_ : ndarray of int, shape (n_features,)
        The features, best first.
    ranking_ : ndarray of int, shape (n_features,)
        The rank of each feature, from 1.
    scores_ : ndarray, shape (n_features,)
        From 0 to 1. A feature that never enters, being constant or a combination of
        earlier ones, has 0.
    support_ : ndarray of bool, shape (n_features,)
        Which features are kept.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> X, y = np.random.default_rng(0).normal(size=(40, 3)), np.arange(40) % 2
    >>> X[:, 1] += 9 * y
    >>> LarsSelector(1).fit(X, y).get_support(indices=True)
    array([1])
    """

    def _rank(self, table: Floats, members: Floats) -> list[int]:
        targets = standardize(members).T
        gram = table.T @ table
        paths = [
            _entry_levels(gram, target @ table)
            for target in (targets[:1] if len(targets) == 2 else targets)
        ]
        self.scores_ = np.max(paths, axis=0)
        return np.argsort(-self.scores_, kind="stable").tolist()


def _entry_levels(gram: Floats, correlations: Floats) -> Floats:
    """Return the correlation at which each feature joins the path of Efron et al.

    scikit-learn's ``lars_path`` warns and stops early on collinear features, which are
    the rule here: a standard error is a multiple of the standard deviation.
    """
    levels = np.zeros(len(gram))
    factor = np.zeros_like(gram)  # the rows of a pivoted Cholesky factor
    unexplained = gram.diagonal().copy()
    slopes = np.zeros(len(gram))  # how fast each correlation falls with the level
    level = np.abs(correlations).max()
    for step in range(len(gram)):
        waiting = np.flatnonzero(unexplained > _NOTHING)
        if len(waiting) == 0:
            break
        signs = np.array([[1], [-1]])
        gaps = (level - signs * correlations[waiting]).clip(0)
        closing = 1 - signs * slopes[waiting]
        falls = np.full_like(gaps, np.inf)
        np.divide(gaps, closing, out=falls, where=closing > _NOTHING)
        fall = falls.min()
        if level - fall < _NOTHING:
            break
        best = waiting[np.argmax(falls.min(axis=0) <= fall + 1e-12)]
        level, correlations = level - fall, correlations - fall * slopes
        levels[best] = level
        scale = np.sqrt(unexplained[best])
        factor[step] = (gram[best] - factor[:step, best] @ factor[:step]) / scale
        slopes += factor[step] * (np.sign(correlations[best]) - slopes[best]) / scale
        unexplained -= factor[step] ** 2
    return levels
