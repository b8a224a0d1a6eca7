"""The system of Nasehi and Pourghassem."""

from typing import Self

import numpy as np
from numpy.typing import ArrayLike
from scipy.stats import rankdata

from ..classifiers import PNNClassifier
from ..ecg import GREENE_FEATURES, NASEHI_FEATURES, check_finder
from ..features import GREENE, NASEHI, FeatureSet, Floats, ratio
from ._pipeline import MethodPipeline, Names, choose, extract
from ._steps import RankScaler

HEART = {"gabor": NASEHI_FEATURES, "greene": GREENE_FEATURES}
_SHAPE = (14, 5)  # representations and statistics; the first of these is a count
_LEVEL = (-1, 3)  # the mean of GaborSD
# Between people, chance gives a feature the lower AUC. It counts fully from the upper.
_CHANCE, _TELLING = 0.65, 0.8


def make_nasehi(
    sfreq: float,
    *,
    features: str = "gabor",
    ecg: bool = False,
    r_peaks: str = "auto",
    spread: float | str = "auto",
    weighting: str = "learned",
    ch_names: Names = None,
) -> MethodPipeline:
    """Nasehi's 70 Gabor features for each channel and a PNN :footcite:`Nasehi2011`.

    The option ``features`` is ``'gabor'``, or ``'greene'`` for the set that the paper
    compares with. ``ecg=True`` adds that set's heart features, from an ECG channel in
    epochs of at least 5 s. ``r_peaks`` says who finds the beats, as in
    :func:`~mne_seizure.ecg.find_r_peaks`. ``spread`` is the PNN's, or ``'auto'``.
    ``weighting`` is ``'learned'`` or ``'fixed'``, as below. The paper's
    2 s windows and its training on the first 20 s of each seizure are applied by
    ``SeizureDetector(method="nasehi")``, which adds the ECG if there is one.

    Departures from the paper:

    - Its counts of Gabor functions disagree. Five scales and eight directions give its
      14 representations; see :func:`~mne_seizure.features.compute_gabor`.
    - Two seconds hold too few beats, so heart features look further back.
    - It names no normalisation or spread. Features are scaled to 0-1 by their training
      quantiles, and the spread is chosen by held-out error.
    - It trains on one patient, whose seizures raise amplitude and heart rate. Between
      people they mostly tell who it is. So each epoch's overall amplitude and the heart
      features count only as far as they part the training classes: not at all up to an
      AUC of 0.65, and fully from 0.8. With ``weighting='fixed'`` both count fully,
      which is better within one patient, and is the default in ``SeizureDetector``.
    - The four heart features then weigh as much as all Gabor features together, which
      would otherwise drown them. An unknown heart rate counts as the median.
    - Greene's features get the same PNN, so only the features are compared.
    """
    eeg = choose("features", features, {"gabor": NASEHI, "greene": GREENE})
    learns = choose("weighting", weighting, {"learned": True, "fixed": False})
    if check_finder(r_peaks) != "auto" and not ecg:
        raise ValueError(
            "r_peaks needs ecg=True. A SeizureDetector takes r_peaks itself, and not "
            "in method_params."
        )
    sets = [eeg, FeatureSet(HEART[features], {})] if ecg else [eeg]
    return MethodPipeline(
        [
            ("features", extract(sfreq, ch_names, *sets).set_params(r_peaks=r_peaks)),
            ("scale", GaborScaler(learns) if eeg is NASEHI else RankScaler()),
            ("classifier", PNNClassifier(spread)),
        ]
    )


class GaborScaler(RankScaler):
    """Weigh the overall amplitude, and the heart features after the last channel.

    ``amplitude_weight_`` and ``heart_weight_`` go from 0 to 1.
    """

    def __init__(self, learns: bool = True) -> None:
        self.learns = learns

    def fit(self, X: ArrayLike, y: ArrayLike | None = None) -> Self:
        """Find the weights and the quantiles."""
        table = self._check(X, reset=True)
        gabor, heart = _split(table)
        self.amplitude_weight_ = self.heart_weight_ = 1.0
        if self.learns and y is not None and len(np.unique(y)) > 1:
            self.amplitude_weight_ = _weigh(_measure_level(gabor)[:, np.newaxis], y)
            self.heart_weight_ = _weigh(heart, y)
        self._fit_ranks(self._level_out(table))
        sizes = [gabor[0].size, heart.shape[1]]
        self.weights_ = np.sqrt(
            np.repeat([1, self.heart_weight_], sizes) / np.repeat(sizes, sizes)
        )
        return self

    def transform(self, X: ArrayLike) -> Floats:
        """Scale the columns."""
        return self._rank(self._level_out(self._check(X, reset=False))) * self.weights_

    def _level_out(self, table: Floats) -> Floats:
        gabor, heart = _split(table)
        level = _measure_level(gabor) ** (1 - self.amplitude_weight_)
        gabor[..., 1:] = ratio(gabor[..., 1:], level.reshape(-1, 1, 1, 1))
        return np.hstack([gabor.reshape(len(table), -1), heart])


def _split(table: Floats) -> tuple[Floats, Floats]:
    n_gabor = table.shape[1] - table.shape[1] % int(np.prod(_SHAPE))
    return table[:, :n_gabor].reshape(len(table), -1, *_SHAPE), table[:, n_gabor:]


def _measure_level(gabor: Floats) -> Floats:
    return np.median(gabor[..., *_LEVEL], axis=1)


def _weigh(columns: Floats, y: ArrayLike) -> float:
    """Go by the best AUC of any column, for any class against the rest."""
    best = 0.5
    for column in columns.T:
        is_known = ~np.isnan(column)
        ranks, labels = rankdata(column[is_known]), np.asarray(y)[is_known]
        if len(classes := np.unique(labels)) > 1:
            gaps = [
                ranks[labels == c].mean() - ranks[labels != c].mean() for c in classes
            ]
            best = max(best, 0.5 + np.abs(gaps).max() / len(ranks))
    return float(np.interp(best, [_CHANCE, _TELLING], [0, 1]))
