"""Stock classifiers, adapted so that each gives probabilities on any table."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.special import softmax
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import QuadraticDiscriminantAnalysis
from sklearn.ensemble import VotingClassifier
from sklearn.metrics.pairwise import euclidean_distances
from sklearn.neighbors import NearestCentroid
from sklearn.pipeline import make_pipeline
from sklearn.svm import SVC
from sklearn.utils.validation import check_is_fitted

from ..classifiers import LSSVMClassifier
from ..features import Floats
from ._steps import thin

_MAX_LSSVM_PATTERNS = 1600


class MarginSVC(SVC):
    """An SVM whose probabilities follow its margins, and so agree with its classes."""

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Compute the softmax of the margins, which is not calibrated."""
        margins = self.decision_function(X)
        if margins.ndim == 1:
            margins = np.column_stack([-margins, margins])
        return softmax(margins, axis=1)


class NearestMean(NearestCentroid):
    """The nearest mean, with probabilities by the same Euclidean distance."""

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Take each class as a sphere of the same variance."""
        check_is_fitted(self)
        variance = np.mean(self.within_class_std_dev_**2) or 1.0
        distances = euclidean_distances(X, self.centroids_, squared=True)
        return softmax(-distances / (2 * variance), axis=1)


class BoundedLSSVM(LSSVMClassifier):
    """An LS-SVM on no more patterns than Iscan's, as time grows with their cube."""

    def fit(
        self,
        X: ArrayLike,
        y: ArrayLike,
        sample_weight: ArrayLike | None = None,
        groups: ArrayLike | None = None,
    ) -> Self:
        """Fit on evenly spaced patterns of each class."""
        rows = thin(np.asarray(y), _MAX_LSSVM_PATTERNS)
        extras = [
            None if each is None else np.asarray(each)[rows]
            for each in (sample_weight, groups)
        ]
        table = X.iloc[rows] if hasattr(X, "iloc") else np.asarray(X)[rows]
        return super().fit(table, np.asarray(y)[rows], *extras)


class Quadratic(ClassifierMixin, BaseEstimator):
    """Regularised QDA, on as many principal components as the rarest class can fill."""

    def __init__(self, reg_param: float = 1e-5) -> None:
        self.reg_param = reg_param

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit a Gaussian to each class."""
        self.classes_, counts = np.unique(y, return_counts=True)
        n_components = min(np.shape(X)[1], max(counts.min() // 2, 1))
        self.model_ = make_pipeline(
            PCA(n_components, svd_solver="full"),
            QuadraticDiscriminantAnalysis(reg_param=self.reg_param, tol=0.0),
        ).fit(X, y)
        return self

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Compute the probability of each class."""
        check_is_fitted(self)
        return self.model_.predict_proba(X)

    def predict(self, X: ArrayLike) -> ArrayLike:
        """Find the most probable class."""
        check_is_fitted(self)
        return self.model_.predict(X)


class MajorityVote(VotingClassifier):
    """A plain vote, with each class's share of it as the probability."""

    def predict_proba(self, X: ArrayLike) -> Floats:
        """Count the votes."""
        votes = np.asarray(self.transform(X))[..., np.newaxis]
        return (votes == np.arange(len(self.classes_))).mean(axis=1)
