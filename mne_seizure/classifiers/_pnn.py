"""The probabilistic neural network and the Parzen classifier."""

import math

from ._checks import check_option
from ._density import DensityClassifier, Priors
from ._kernel_sums import GAUSSIAN, KERNELS


class PNNClassifier(DensityClassifier):
    """Specht's probabilistic neural network, as in :footcite:`Bao2008`.

    It stores the training rows, called patterns. Each one at distance ``d`` adds
    ``0.5 ** (d / spread) ** 2`` to the evidence for its class. Patterns can be added
    and removed without retraining.

    Parameters
    ----------
    spread : float | 'auto'
        The distance at which a kernel is 0.5. The default suits features scaled to
        0-1. ``'auto'`` takes the spread with the least leave-one-out Brier score.
    priors : 'empirical' | 'uniform' | array-like | dict
        How probable each class is beforehand: as in the training data (the plain
        sums of the paper), all alike, or as given, in the order of ``classes_`` or
        by label. Given values are scaled to sum to one.

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
        The labels, sorted.
    class_prior_ : ndarray, shape (n_classes,)
        The priors in use.
    spread_ : float
        The spread in use.
    width_scores_ : ndarray, shape (n_tried, 2)
        Each spread that ``'auto'`` tried, and its Brier score.
    patterns_ : ndarray, shape (n_patterns, n_features)
        The stored patterns, in the order in which they were added.
    pattern_classes_ : ndarray of int, shape (n_patterns,)
        Their classes, as indices into ``classes_``.
    pattern_weights_ : ndarray, shape (n_patterns,)
        Their weights.
    pattern_groups_ : ndarray of int, shape (n_patterns,)
        Their groups, numbered.

    See Also
    --------
    ParzenClassifier

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> X, y = [[0.0], [0.1], [0.9], [1.0]], [0, 0, 1, 1]
    >>> PNNClassifier(0.2).fit(X, y).predict_proba([[0.5]]).round(2)
    array([[0.5, 0.5]])
    """

    _width_name = "spread"
    _bandwidth_per_width = 1 / math.sqrt(2 * math.log(2))

    def __init__(
        self, spread: float | str = 0.1, *, priors: Priors = "empirical"
    ) -> None:
        self.spread = spread
        self.priors = priors

    def _shape(self) -> int:
        return GAUSSIAN


class ParzenClassifier(DensityClassifier):
    """Bayes' rule on Parzen's density estimates, as in :footcite:`Iscan2011`.

    Parameters
    ----------
    bandwidth : float | 'auto'
        The Gaussian's standard deviation, the exponential's decay length, or the
        radius of the other kernels. ``'auto'`` takes the bandwidth with the least
        leave-one-out Brier score.
    kernel : str
        ``'gaussian'``, ``'exponential'``, ``'tophat'``, ``'epanechnikov'``,
        ``'linear'`` or ``'cosine'``, as in scikit-learn's ``KernelDensity``. The last
        four end at the bandwidth: a row that no pattern reaches gets the class of the
        nearest one.
    priors : 'empirical' | 'uniform' | array-like | dict
        As in :class:`PNNClassifier`.

    Attributes
    ----------
    bandwidth_ : float
        The bandwidth in use. The other attributes are those of :class:`PNNClassifier`.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> X, y = [[0.0], [0.1], [0.9], [1.0]], [0, 0, 1, 1]
    >>> ParzenClassifier(0.2).fit(X, y).predict([[0.2], [0.7]])
    array([0, 1])
    """

    _width_name = "bandwidth"

    def __init__(
        self,
        bandwidth: float | str = 1.0,
        *,
        kernel: str = "gaussian",
        priors: Priors = "empirical",
    ) -> None:
        self.bandwidth = bandwidth
        self.kernel = kernel
        self.priors = priors

    def _shape(self) -> int:
        return check_option("kernel", self.kernel, KERNELS)
