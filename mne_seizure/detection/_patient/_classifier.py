"""The classifier that is trained on one patient's windows."""

from typing import Any, Self

import numpy as np
from numpy.typing import NDArray
from scipy.special import expit
from sklearn import config_context
from sklearn.base import BaseEstimator, TransformerMixin, clone
from sklearn.metrics import pairwise_distances_argmin_min
from sklearn.pipeline import Pipeline, make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.utils.validation import has_fit_parameter

from ...classifiers import PNNClassifier
from .._signal import Design, Floats
from ._patterns import REJECTED, SEIZURE_PRIOR, Patterns, thin

SPREAD = 0.45
_REJECTED_WEIGHT = 20.0
_HEART_SHARE = 0.35
# Other classifiers take no priors, so their classes are kept within this ratio.
_BACKGROUND_PER_SEIZURE = 10
_LEAST_BACKGROUND = 300
# A PNN is sure of the nearer class, however far away that is. So beyond a distance from
# every known seizure window, which grows with the number of features, its odds fall.
_FEW_AND_MANY, _REACHES = (22, 154), (0.7, 1.0)
_SUREST, _FALL = 4.0, 8.0

# The user's global settings are for their own pipelines. Ours pass arrays, and
# arguments by the name of a step.
_plain_sklearn = config_context(
    enable_metadata_routing=False, transform_output="default"
)


class SeparationScaler(TransformerMixin, BaseEstimator):
    """Weights features by how well they part the classes, for a total variance of 1.

    One spread then suits any number of features, and channels that a patient's
    seizures never reach add little noise to the distances. The last ``n_heart``
    features get a fixed share, or hundreds of EEG features would drown them.
    """

    def __init__(self, n_heart: int = 0) -> None:
        self.n_heart = n_heart

    def fit(self, X: Floats, y: NDArray[np.int64]) -> Self:
        """Learn the weights."""
        self.centre_ = np.median(X[y == 0], axis=0)
        scale = np.mean([np.abs(X[y == k] - self.centre_).mean(0) for k in (0, 1)], 0)
        self.scale_ = np.where(scale > 0, 2 * scale, np.inf)
        background, seizure = (self._compress(X[y == k]) for k in (0, 1))
        gap = np.abs(seizure.mean(axis=0) - background.mean(axis=0))
        deviation = np.sqrt((seizure.var(0) + background.var(0)) / 2 + gap**2 / 4)
        deviation[deviation == 0] = np.inf
        weights = gap / deviation
        eeg, heart = np.split(weights, [len(weights) - self.n_heart])
        share = _HEART_SHARE if len(eeg) and len(heart) else float(not len(eeg))
        for part, variance in ((eeg, 1 - share), (heart, share)):
            part *= np.sqrt(variance) / (np.linalg.norm(part) or 1.0)
        self.weights_ = weights / deviation
        return self

    def transform(self, X: Floats) -> Floats:
        """Apply them."""
        return self._compress(X) * self.weights_

    def _compress(self, X: Floats) -> Floats:
        """Tame long tails, such as those of powers in volts squared."""
        return np.arcsinh((X - self.centre_) / self.scale_)


class PatientClassifier:
    """Gives seizure probabilities, from the EEG alone where the ECG is missing."""

    def __init__(self, design: Design, template: Any, patterns: Patterns) -> None:
        n_heart = len(design.heart_features)
        self._n_eeg = patterns.table.shape[1] - n_heart
        self._combined = self._eeg_only = None
        self._is_default = design.method is None and template is None
        with_heart = patterns.take(~np.isnan(patterns.table).any(axis=1))
        if n_heart and 0 < with_heart.is_seizure.sum() < len(with_heart.keys):
            self._combined = _fit(design, template, with_heart, n_heart)
        if self._n_eeg:
            eeg = patterns._replace(table=patterns.table[:, : self._n_eeg])
            self._eeg_only = _fit(design, template, eeg, 0)

    @property
    def uses_heart(self) -> bool:
        """Whether there was a heart rate in both classes to learn from."""
        return self._combined is not None

    @property
    def pipeline(self) -> Pipeline:
        """The fitted scaling and classifier."""
        return self._combined if self.uses_heart else self._eeg_only

    def predict(self, table: NDArray[np.float32], is_wary: bool = False) -> Floats:
        """Return a probability for each row, and NaN where its signals are missing."""
        proba = np.full(len(table), np.nan)
        for pipeline, columns in (
            (self._combined, table),
            (self._eeg_only, table[:, : self._n_eeg]),
        ):
            rows = np.isnan(proba) & np.isfinite(columns).all(axis=1)
            if pipeline is not None and rows.any():
                proba[rows] = _predict(pipeline, columns[rows].astype(float))
                if (
                    is_wary
                    and self._is_default
                    and (rows := rows & (proba > 0.02)).any()
                ):
                    known = columns[rows].astype(float)
                    proba[rows] = _doubt_the_unknown(pipeline, known, proba[rows])
        return proba


def _doubt_the_unknown(pipeline: Pipeline, table: Floats, proba: Floats) -> Floats:
    scaler, network = pipeline[0], pipeline[1]
    seizures = network.patterns_[network.pattern_classes_ == 1]
    distances = pairwise_distances_argmin_min(
        np.asarray(scaler.transform(table)), seizures
    )[1]
    reach = np.interp(np.log(table.shape[1]), np.log(_FEW_AND_MANY), _REACHES)
    return np.minimum(proba, expit(_SUREST - _FALL * (distances - reach)))


@_plain_sklearn
def _fit(design: Design, template: Any, patterns: Patterns, n_heart: int) -> Pipeline:
    extras = {}
    if design.method is None and template is None:
        network = PNNClassifier(SPREAD, priors=[1 - SEIZURE_PRIOR, SEIZURE_PRIOR])
        pipeline = make_pipeline(SeparationScaler(n_heart), network)
        weights = np.where(patterns.kinds == REJECTED, _REJECTED_WEIGHT, 1.0)
        extras["pnnclassifier__sample_weight"] = weights
    else:
        n_seizure = int(patterns.is_seizure.sum())
        n_other = max(_BACKGROUND_PER_SEIZURE * n_seizure, _LEAST_BACKGROUND)
        patterns = thin(patterns, n_seizure + n_other)
        pipeline = _assemble(design, template)
        name, last = pipeline.steps[-1]
        if has_fit_parameter(last, "groups"):
            extras[f"{name}__groups"] = _group_neighbours(patterns)
    labels = patterns.is_seizure.astype(np.int64)
    return pipeline.fit(patterns.table.astype(float), labels, **extras)


def _assemble(design: Design, template: Any) -> Pipeline:
    method = design.split_method()[1] if design.method else None
    steps = method.steps if method else [("scale", StandardScaler()), ("", None)]
    if template is not None:
        steps = [*steps[:-1], ("classifier", clone(template))]
    pipeline = Pipeline(steps)
    # A saved detector is refitted from its patterns, and has to come out the same.
    unseeded = {
        name: 0
        for name, value in pipeline.get_params().items()
        if name.endswith("__random_state") and value is None
    }
    return pipeline.set_params(**unseeded)


def _group_neighbours(patterns: Patterns) -> NDArray[np.int64]:
    """Group by recording where possible, so that overlapping windows stay together."""
    if all(
        len(np.unique(patterns.groups[rows])) > 1
        for rows in (patterns.is_seizure, ~patterns.is_seizure)
    ):
        return patterns.groups
    groups = np.zeros(len(patterns.keys), np.int64)
    for rows in (patterns.is_seizure, ~patterns.is_seizure):
        groups[rows] = np.arange(rows.sum()) * 4 // rows.sum()  # quarters, in time
    return groups


@_plain_sklearn
def _predict(pipeline: Pipeline, table: Floats) -> Floats:
    if hasattr(pipeline, "predict_proba"):
        return pipeline.predict_proba(table)[:, 1]
    if hasattr(pipeline, "decision_function"):
        return expit(2 * pipeline.decision_function(table))
    return pipeline.predict(table).astype(float)
