"""The system of Iscan, Dokur and Demiralp."""

from collections.abc import Callable
from functools import partial

from sklearn.base import BaseEstimator
from sklearn.discriminant_analysis import LinearDiscriminantAnalysis
from sklearn.feature_selection import VarianceThreshold
from sklearn.naive_bayes import GaussianNB
from sklearn.neighbors import KNeighborsClassifier
from sklearn.preprocessing import MinMaxScaler
from sklearn.tree import DecisionTreeClassifier

from ..classifiers import ParzenClassifier
from ..features import ISCAN_CC, ISCAN_PSD
from ..selection import DivergenceSelector
from ._classifiers import BoundedLSSVM, MajorityVote, MarginSVC, NearestMean, Quadratic
from ._pipeline import MethodPipeline, Names, choose, choose_classifier, extract

FEATURES = {"cc": [ISCAN_CC], "psd": [ISCAN_PSD], "combined": [ISCAN_CC, ISCAN_PSD]}
CLASSIFIERS: dict[str, Callable[[], BaseEstimator]] = {
    "knn": partial(KNeighborsClassifier, 3),
    "svm": partial(MarginSVC, kernel="linear", break_ties=True),
    "lssvm": BoundedLSSVM,
    "parzen": partial(ParzenClassifier, "auto"),
    "lda": LinearDiscriminantAnalysis,
    "quadratic": Quadratic,
    "tree": partial(DecisionTreeClassifier, criterion="entropy", random_state=0),
    "naive_bayes": GaussianNB,
    "nearest_mean": NearestMean,
}


def make_iscan(
    sfreq: float,
    *,
    features: str = "combined",
    classifier: str | BaseEstimator = "lssvm",
    n_features: int | None = None,
    ch_names: Names = None,
) -> MethodPipeline:
    """Iscan's ten features for each channel, scaled to 0-1 :footcite:`Iscan2011`.

    The option ``features`` is ``'combined'``, ``'cc'`` (the cross-correlogram) or
    ``'psd'`` (the power ratios). ``classifier`` is ``'lssvm'``, ``'knn'``, ``'svm'``,
    ``'parzen'``, ``'lda'``, ``'quadratic'``, ``'tree'``, ``'naive_bayes'``,
    ``'nearest_mean'``, their ``'vote'``, or any scikit-learn classifier.
    ``n_features`` keeps so many columns by divergence analysis; None keeps all.

    Departures from the paper:

    - The correlogram's reference is the first training epoch of the lowest class, for
      each channel, and that epoch stays in the training set.
    - The scaling is learned from the training epochs alone. New values are clipped to
      it, and constant columns are dropped.
    - The LS-SVM is tuned by leave-one-out error, not by ten folds, and trains on at
      most 1,600 evenly spaced epochs.
    - The quadratic classifier is regularised, as the five ratios sum to one. It uses at
      most half as many principal components as the rarest class has epochs.
    - The paper gives no settings for its PRTools classifiers. Here the SVM is linear
      with C = 1, naive Bayes is Gaussian, the tree splits by entropy, and Parzen's
      bandwidth is chosen by leave-one-out error.
    - The paper only proposes the vote. Here it is a plain majority of all nine.
    """
    sets = choose("features", features, FEATURES)
    ranking = [] if n_features is None else [("rank", DivergenceSelector(n_features))]
    last = choose_classifier(classifier, {**CLASSIFIERS, "vote": _make_vote})
    return MethodPipeline(
        [
            ("features", extract(sfreq, ch_names, *sets)),
            ("scale", MinMaxScaler(clip=True)),
            ("drop_constant", VarianceThreshold()),
            *ranking,
            ("classifier", last),
        ]
    )


def _make_vote() -> MajorityVote:
    return MajorityVote([(name, make()) for name, make in CLASSIFIERS.items()])
