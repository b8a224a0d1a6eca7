"""Rank features by how far they set the classes apart."""

import numpy as np

from ._selector import Floats, RankingSelector

# A share of each feature's variance. It keeps the divergence finite where a feature is
# constant within the classes, and level where one follows from the others.
_RIDGE = 1e-10


class DivergenceSelector(RankingSelector):
    """Divergence analysis, as in :footcite:`Iscan2011`.

    The divergence of a set of features is ``trace(inv(Sw) @ Sb)``, for the scatter
    matrices within and between classes. Each step adds the feature that raises it most,
    so a copy of a chosen feature comes last. Units and offsets do not matter.

    Parameters
    ----------
    n_features : int | None
        How many features to keep, at most. None keeps half. All are ranked.

    Attributes
    ----------
    order_ : ndarray of int, shape (n_features,)
        The features in the order in which they were added.
    ranking_ : ndarray of int, shape (n_features,)
        The rank of each feature, from 1.
    path_scores_ : ndarray, shape (n_features,)
        The divergence of the first 1, 2, ... features of ``order_``: a row of the
        paper's tables 9 to 14.
    scores_ : ndarray, shape (n_features,)
        The divergence of each feature alone.
    support_ : ndarray of bool, shape (n_features,)
        Which features are kept.

    Notes
    -----
    The paper gives no formula; this is the usual separability measure of that name.
    Ranks mean little once there are about as many features before them as rows.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> X, y = np.random.default_rng(0).normal(size=(40, 3)), np.arange(40) % 2
    >>> X[:, 1] += 9 * y
    >>> DivergenceSelector(1).fit(X, y).get_support(indices=True)
    array([1])
    """

    def _rank(self, table: Floats, members: Floats) -> list[int]:
        sizes = members.sum(axis=0)[:, np.newaxis]
        means = members.T @ table / sizes
        deviations = table - members @ means
        within = deviations.T @ deviations + _RIDGE * np.eye(table.shape[1])
        between = np.sqrt(sizes) * means
        self.scores_ = (between**2).sum(axis=0) / within.diagonal()
        order, gains = _add_greedily(within, between)
        self.path_scores_ = np.cumsum(gains)
        return order


def _add_greedily(within: Floats, between: Floats) -> tuple[list[int], list[float]]:
    """Run a Cholesky factorisation that pivots on the gain in divergence."""
    factor = np.zeros_like(within)
    variances = within.diagonal().copy()
    order: list[int] = []
    gains = []
    for step in range(len(within)):
        candidates = (between**2).sum(axis=0) / variances
        candidates[order] = -1
        # Of features that add the same, rounding must not pick the winner.
        best = int(np.argmax(candidates >= candidates.max() * (1 - 1e-7)))
        order.append(best)
        gains.append(candidates[best])
        scale = np.sqrt(variances[best])
        factor[step] = (within[best] - factor[:step, best] @ factor[:step]) / scale
        factor[step, order] = 0
        between = between - np.outer(between[:, best] / scale, factor[step])
        variances = np.maximum(variances - factor[step] ** 2, _RIDGE)
    return order, gains
