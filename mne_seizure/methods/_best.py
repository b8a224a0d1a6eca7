"""Our own combination of the papers' parts."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.signal import welch
from sklearn.base import BaseEstimator, OneToOneFeatureMixin, TransformerMixin
from sklearn.preprocessing import StandardScaler
from sklearn.utils.validation import check_is_fitted, validate_data

from ..features import BAO, GREENE, HASAN, ISCAN_PSD, NAGWANSHI, Choice, Floats, ratio
from ._classifiers import BoundedLSSVM
from ._pipeline import MethodPipeline, Names
from ._steps import SameLengthFeatures

# The mean is an amplifier's offset, and the standard error repeats the deviation.
_LEFT_OUT = {"mean", "subband_mean", "coef_variation", "std_error", "variance"}
_EDGES = np.r_[0.5, 1.5, 2.5, 4:14:1.5, 14:30:3, 30:88:6]  # in Hz
_SEGMENT = 1.5  # in s, for Welch's method
_LAGS = 0.006 * 2 ** np.arange(6)  # in s
# Where classes hardly overlap, a search for it has too few errors to go by.
_GAMMA = 0.6


def make_best(sfreq: float, *, ch_names: Names = None) -> MethodPipeline:
    """Our own combination, the most accurate of these on the Bonn segments.

    It takes the features of Bao, Nagwanshi, Hasan and Greene and Iscan's power ratios,
    and adds the slope of the spectrum from band to band and the shape of the signal's
    increments, which shows spikes and asymmetric waves. Positive features are put on a
    log scale, all are standardised, and an LS-SVM is fitted on up to 1,600 epochs.
    """
    sets = (BAO, NAGWANSHI, HASAN, GREENE, ISCAN_PSD)
    aliases = dict.fromkeys(alias for each in sets for alias in each.features)
    features: list[Choice] = [
        *(alias for alias in aliases if alias not in _LEFT_OUT),
        ("spectral_steps", spectral_steps),
        ("increment_shape", increment_shape),
    ]
    extract = SameLengthFeatures(
        features, sfreq, params=dict(BAO.params), ch_names=ch_names
    )
    return MethodPipeline(
        [
            ("features", extract),
            ("scale", LogScaler()),
            ("classifier", BoundedLSSVM(gamma=_GAMMA)),
        ]
    )


def spectral_steps(sfreq: float, data: Floats) -> Floats:
    """Compute the log ratio of each band's power to that of the band below."""
    n_segment = min(round(_SEGMENT * sfreq), data.shape[-1])
    freqs, density = welch(data, sfreq, nperseg=n_segment, nfft=2 * n_segment)
    starts = np.unique(freqs.searchsorted(_EDGES[sfreq / 2 > _EDGES]))
    powers = np.add.reduceat(density[:, : starts[-1]], starts[:-1], axis=1)
    shares = ratio(powers, powers.sum(axis=1, keepdims=True))
    return np.diff(np.log(shares + 1e-12)).ravel()


def increment_shape(sfreq: float, data: Floats) -> Floats:
    """Describe the skew and tails of first and second differences, at six lags."""
    columns = []
    for lag in np.rint(_LAGS * sfreq).clip(1, data.shape[-1] // 3).astype(int):
        steps = data
        for _ in range(2):
            steps = steps[:, lag:] - steps[:, :-lag]
            centred = steps - steps.mean(axis=1, keepdims=True)
            scores = ratio(centred, centred.std(axis=1, keepdims=True))
            squares = scores * scores
            columns += [
                np.arcsinh(3 * (squares * scores).mean(axis=1)),
                (squares * squares).mean(axis=1),
                np.median(np.abs(scores), axis=1),
                (scores > 0).mean(axis=1),
            ]
    return np.column_stack(columns).ravel()


class LogScaler(OneToOneFeatureMixin, TransformerMixin, BaseEstimator):
    """Log the columns that were never negative, and scale to a total variance of 1."""

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Find those columns, and a floor for each that keeps zeros finite."""
        table = validate_data(self, X, dtype=float, copy=True)
        self.columns_ = (table >= 0).all(axis=0) & (table > 0).any(axis=0)
        positive = np.where(table > 0, table, np.nan)[:, self.columns_]
        self.floors_ = np.nanquantile(positive, 0.01, axis=0) / 2
        self.scaler_ = StandardScaler().fit(self._log(table))
        return self

    def transform(self, X: ArrayLike) -> Floats:
        """Scale the columns."""
        check_is_fitted(self)
        table = validate_data(self, X, dtype=float, copy=True, reset=False)
        return self.scaler_.transform(self._log(table)) / np.sqrt(table.shape[1])

    def _log(self, table: Floats) -> Floats:
        table[:, self.columns_] = np.log(table[:, self.columns_].clip(self.floors_))
        return table
