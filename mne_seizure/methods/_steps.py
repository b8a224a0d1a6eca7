"""Steps that let the papers' recipes cope with any number of channels and rows."""

from typing import Any, Self

import numpy as np
from mne import BaseEpochs
from numpy.typing import ArrayLike, NDArray
from scipy.stats import false_discovery_control
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin, clone
from sklearn.feature_selection import f_classif
from sklearn.preprocessing import MinMaxScaler
from sklearn.utils import Tags
from sklearn.utils.validation import check_is_fitted, validate_data

from .._utils import warn
from ..classifiers import spread_evenly
from ..features import FeatureTransformer, Floats, as_real
from ..preprocessing import denoise_array
from ..selection import FeatureSelector, LarsSelector, standardize


def thin(labels: NDArray[Any], limit: int) -> NDArray[np.int64]:
    """Return about ``limit`` evenly spaced rows at most, sparing the rare classes."""
    classes = np.unique(labels)
    members = [np.flatnonzero(labels == each) for each in classes]
    if len(labels) <= limit:
        return np.arange(len(labels))
    share, floor = limit / len(labels), limit // (10 * len(classes)) + 2
    kept = [spread_evenly(rows, max(int(share * len(rows)), floor)) for rows in members]
    return np.sort(np.concatenate(kept))


class SameLengthFeatures(FeatureTransformer):
    """Warn of epochs of a new length, on which many of the papers' features depend."""

    def fit(self, X: Any, y: ArrayLike | None = None) -> Self:
        """Fit the features, and note the length."""
        super().fit(X, y)
        self.n_times_ = _count_times(X)
        return self

    def transform(self, X: Any) -> Floats:
        """Compute the features."""
        table, n_times = super().transform(X), _count_times(X)
        if not np.isclose(n_times, getattr(self, "n_times_", n_times), rtol=0.05):
            warn(
                f"These epochs have {n_times} samples, but those in fit had "
                f"{self.n_times_}, so their classes cannot be trusted. Cut them to the "
                "same length."
            )
        return table


def _count_times(X: Any) -> int:
    first = X[0] if isinstance(X, list | tuple) else X
    return len(first.times) if isinstance(first, BaseEpochs) else np.shape(first)[-1]


class WaveletDenoiser(TransformerMixin, BaseEstimator, auto_wrap_output_keys=None):  # type: ignore[call-arg]
    """Denoise each channel of each window by its own universal threshold."""

    def __init__(self, sfreq: float) -> None:
        self.sfreq = sfreq

    def fit(self, X: Any, y: ArrayLike | None = None) -> Self:
        """Learn nothing."""
        return self

    def transform(self, X: Any) -> Any:
        """Return a denoised copy. Bad input passes, for the next step to explain."""
        if isinstance(X, BaseEpochs):
            epochs = X.copy().load_data()
            return epochs.apply_function(self._denoise, "all", channel_wise=False)
        if isinstance(X, list | tuple) and X and isinstance(X[0], BaseEpochs):
            return [self.transform(part) for part in X]
        if isinstance(X, np.ndarray | list | tuple) and np.ndim(X) == 3 and np.size(X):
            return self._denoise(as_real(X, "X").astype(float, copy=False))
        return X

    def set_output(self, *, transform: str | None = None) -> Self:
        """Do nothing: signals make no DataFrame."""
        return self

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        """Pass the names on, so that a pipeline can name its columns."""
        return input_features

    def __sklearn_tags__(self) -> Tags:
        tags = super().__sklearn_tags__()
        tags.requires_fit = False
        return tags

    def _denoise(self, data: Floats) -> Floats:
        with np.errstate(invalid="ignore"):
            return denoise_array(data, self.sfreq)


class ChannelScaler(MinMaxScaler):
    """Scale to 0-1, then shrink so that distances are those of a single channel."""

    def __init__(self, n_per_channel: int) -> None:
        super().__init__()
        self.n_per_channel = n_per_channel

    def transform(self, X: ArrayLike) -> Floats:
        """Scale the columns."""
        table = super().transform(X)
        return table / np.sqrt(max(table.shape[1] / self.n_per_channel, 1))


class RankScaler(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Scale to 0-1 by the training quantiles, which no artefact upsets; NaN is 0.5."""

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Find the quantiles."""
        return self._fit_ranks(self._check(X, reset=True))

    def transform(self, X: ArrayLike) -> Floats:
        """Scale the columns, so that distances do not grow with their number."""
        return self._rank(self._check(X, reset=False)) * self.weights_

    def _check(self, X: ArrayLike, *, reset: bool) -> Floats:
        if not reset:
            check_is_fitted(self)
        options = {"ensure_all_finite": "allow-nan", "copy": True}
        return validate_data(self, X, dtype=float, reset=reset, **options)

    def _fit_ranks(self, table: Floats) -> Self:
        is_lost, levels = np.isnan(table), np.linspace(0, 1, 33)
        self.quantiles_ = np.quantile(np.where(is_lost, 0, table), levels, axis=0).T
        for column in np.flatnonzero(is_lost.any(axis=0) & ~is_lost.all(axis=0)):
            self.quantiles_[column] = np.nanquantile(table[:, column], levels)
        self.weights_ = np.full(table.shape[1], table.shape[1] ** -0.5)
        return self

    def _rank(self, table: Floats) -> Floats:
        levels = np.linspace(0, 1, self.quantiles_.shape[1])
        ranks = [
            np.interp(column, knots, levels) * (knots[0] < knots[-1])
            for column, knots in zip(table.T, self.quantiles_, strict=True)
        ]
        return np.nan_to_num(np.column_stack(ranks), nan=0.5)


class AnovaSelector(FeatureSelector):
    """Keep what ANOVA finds at a false discovery rate, or else the best few."""

    def __init__(self, alpha: float = 1e-3, min_features: int = 5) -> None:
        self.alpha = alpha
        self.min_features = min_features

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Test each column, and adjust as Benjamini and Hochberg do."""
        table, labels = self._check_data(X, y)
        table = standardize(table)
        varies = np.count_nonzero(table, axis=0) > 0
        self.scores_, pvalues = np.zeros(len(varies)), np.ones(len(varies))
        if not varies.any():
            raise ValueError("No feature varies between epochs. Is the signal flat?")
        with np.errstate(divide="ignore", invalid="ignore"):
            scores, found = f_classif(table[:, varies], labels)
        # A column that is constant within each class can round to below zero.
        self.scores_[varies] = np.abs(np.nan_to_num(scores))
        pvalues[varies] = np.nan_to_num(found)
        self.pvalues_ = false_discovery_control(pvalues)
        count = max(int((self.pvalues_ <= self.alpha).sum()), self.min_features)
        self._keep(np.argsort(-self.scores_, kind="stable").tolist(), count)
        return self


class BoundedSearch(FeatureSelector):
    """Run a slow selector on a LARS shortlist of columns and a share of the rows.

    Until every class has two rows there is nothing to validate, and all is kept.
    """

    def __init__(
        self, selector: FeatureSelector, max_columns: int = 12, max_rows: int = 1000
    ) -> None:
        self.selector = selector
        self.max_columns = max_columns
        self.max_rows = max_rows

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Select the columns."""
        table, labels = validate_data(self, X, y, dtype=float)
        columns = np.arange(table.shape[1])
        counts = np.unique(labels, return_counts=True)[1]
        if len(counts) > 1 and counts.min() > 1:
            if len(columns) > self.max_columns:
                columns = columns[LarsSelector(self.max_columns).fit(table, y).support_]
            rows = thin(labels, self.max_rows)
            found = clone(self.selector).fit(table[np.ix_(rows, columns)], labels[rows])
            columns = columns[found.order_[: found.support_.sum()]]
        self._keep(columns.tolist(), len(columns))
        return self
