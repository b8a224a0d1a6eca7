"""The system of Nagwanshi and Potnis."""

from collections.abc import Callable
from functools import partial

from sklearn.base import BaseEstimator
from sklearn.decomposition import PCA
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.linear_model import LogisticRegression
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import StandardScaler

from ..features import NAGWANSHI
from ._classifiers import MarginSVC
from ._pipeline import MethodPipeline, Names, choose_classifier, extract
from ._steps import AnovaSelector, WaveletDenoiser

CLASSIFIERS: dict[str, Callable[[], BaseEstimator]] = {
    "svm": partial(MarginSVC, C=10.0, break_ties=True),
    "knn": KNeighborsClassifier,
    "lda": LinearDiscriminantAnalysis,
    "naive_bayes": GaussianNB,
    "logistic": partial(LogisticRegression, max_iter=5000),
}
_KEPT_VARIANCE = 0.99


def make_nagwanshi(
    sfreq: float,
    *,
    classifier: str | BaseEstimator = "svm",
    denoise: bool = True,
    ch_names: Names = None,
) -> MethodPipeline:
    """Nagwanshi's denoising, wavelet features, ANOVA and PCA :footcite:`Nagwanshi`.

    The option ``classifier`` is ``'svm'``, ``'knn'``, ``'lda'``, ``'naive_bayes'``,
    ``'logistic'`` or any scikit-learn classifier. ``denoise=False`` skips the wavelet
    threshold.

    Departures from the paper:

    - Each epoch is denoised alone, with a soft threshold and a noise level taken from
      its finest details.
    - The sub-bands end at 4, 8, 16, 32 and 64 Hz at any sampling rate.
    - Zero crossings and the spectral centroid, roll-off and entropy, which it lists
      only in its results, are among the features.
    - Its ``p`` of 0.001 is read as the false discovery rate of the ANOVA. If fewer than
      five features pass, the best five are kept.
    - It gives no other settings. Features are standardised, PCA keeps 99% of their
      variance, the RBF-SVM has C = 10, and k-NN has five neighbours.
    """
    return MethodPipeline(
        [
            *([("denoise", WaveletDenoiser(sfreq))] if denoise else []),
            ("features", extract(sfreq, ch_names, NAGWANSHI)),
            ("anova", AnovaSelector()),
            ("scale", StandardScaler()),
            ("pca", PCA(_KEPT_VARIANCE)),
            ("classifier", choose_classifier(classifier, CLASSIFIERS)),
        ]
    )
