"""The system of Nasehi and Pourghassem."""

from ..classifiers import PNNClassifier
from ..features import GREENE, NASEHI, FeatureSet
from ._pipeline import MethodPipeline, Names, choose, extract
from ._steps import RankScaler

HEART = ("hr_mean", "hr_instant", "hr_power_ratio", "hr_spectral_entropy")
GREENE_HEART = (
    "rr_mean",
    "rr_std",
    "rr_spectral_entropy",
    "rr_mean_change",
    "rr_cv",
    "rr_power",
)
# The features of the EEG and of the heart, and the columns of one EEG channel.
_FEATURES = {"gabor": (NASEHI, HEART, 70), "greene": (GREENE, GREENE_HEART, None)}


def make_nasehi(
    sfreq: float,
    *,
    features: str = "gabor",
    ecg: bool = False,
    spread: float | str = "auto",
    ch_names: Names = None,
) -> MethodPipeline:
    """Nasehi's 70 Gabor features for each channel and a PNN :footcite:`Nasehi2011`.

    The option ``features`` is ``'gabor'``, or ``'greene'`` for the set that the paper
    compares with. ``ecg=True`` adds that set's heart features, from an ECG channel in
    epochs of at least 5 s. ``spread`` is the PNN's, by default ``'auto'``. The paper's
    2 s windows and its training on the first 20 s of each seizure are applied by
    ``SeizureDetector(method="nasehi")``, which adds the ECG if there is one.

    Departures from the paper:

    - Its counts of Gabor functions disagree. Five scales and eight directions give its
      14 representations; see :func:`~mne_seizure.features.compute_gabor`.
    - Two seconds hold too few beats, so heart features look further back.
    - It names no normalisation or spread. Features are scaled to 0-1 by their training
      quantiles, and the spread is chosen by held-out error.
    - The four heart features weigh as much as all Gabor features together, which would
      otherwise drown them. An unknown heart rate counts as the median.
    - Greene's features get the same PNN, so only the features are compared.
    """
    eeg, heart, n_per_channel = choose("features", features, _FEATURES)
    sets = [eeg, FeatureSet(heart, {})] if ecg else [eeg]
    return MethodPipeline(
        [
            ("features", extract(sfreq, ch_names, *sets)),
            ("scale", RankScaler(n_per_channel)),
            ("classifier", PNNClassifier(spread)),
        ]
    )
