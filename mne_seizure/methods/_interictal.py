"""Tell groups of people apart by a short recording with no seizure in it."""

from collections import Counter
from collections.abc import Iterable, Sequence
from numbers import Real
from typing import Any, Self

import numpy as np
from mne.io import BaseRaw
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator, ClassifierMixin
from sklearn.linear_model import LogisticRegression
from sklearn.utils.multiclass import check_classification_targets
from sklearn.utils.validation import check_is_fitted

from .._recording import Recording, as_list, as_raw
from .._utils import list_names, progress, warn
from ..channels import parse_label, pick_brain
from ..features import Floats
from ._background import Background, describe_background

_Recordings = Recording | Iterable[Recording]
_MAX_SCORE = 4.0  # in standard deviations, so that no single feature decides


class InterictalClassifier(ClassifierMixin, BaseEstimator):
    """Give one probability for each resting recording, the aim of :footcite:`Bao2008`.

    **This is no diagnosis.** It learns whatever sets the training groups apart, which
    can be medication, age or the day of recording as well as epilepsy.

    Windows of 2 s that are flat, missing, marked as bad or unusually strong are left
    out, and so are dead channels. The rest is taken to the average reference. In eight
    bands from 1 to 30 Hz, three kinds of feature weigh alike in a logistic regression:
    each channel's relative power, the mean coherence, and the coupling of each pair of
    channels. None depends on the gain, offset or sampling rate.

    Parameters
    ----------
    C : float
        The inverse of the regression's penalty. Larger values give bolder
        probabilities.
    ch_names : list of str | None
        The channels to use. None takes the EEG channels that are good in over half of
        the training recordings. Order and spelling do not matter.

    Attributes
    ----------
    classes_ : ndarray, shape (n_classes,)
        The labels, sorted. They count as equally likely beforehand, so a probability is
        not a person's risk.
    ch_names_ : list of str
        The channels in use. A recording needs half of them; those that it lacks count
        as average.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> from mne_seizure.simulation import simulate_raw
    >>> raws = [simulate_raw(30, seizures=0, patient=k) for k in range(3)]
    >>> model = InterictalClassifier().fit(raws[:2], ["control", "epilepsy"])
    >>> model.predict_proba(raws[2]).shape
    (1, 2)
    """

    def __init__(
        self, *, C: float = 10.0, ch_names: Sequence[str] | None = None
    ) -> None:
        self.C = C
        self.ch_names = ch_names

    def fit(self, X: _Recordings, y: ArrayLike) -> Self:
        """Learn from labelled recordings.

        Parameters
        ----------
        X : list of Raw | path-like
            The recordings, one for each person, with at least 10 s of clean EEG. Of a
            long one, 20 minutes' worth of windows are taken evenly from the whole.
        y : array-like, shape (n_recordings,)
            The group of each.

        Returns
        -------
        self : object
            The fitted classifier.
        """
        recordings, labels = as_list(X), np.asarray(y)
        if not isinstance(self.C, Real) or not 0 < self.C < np.inf:
            raise ValueError(f"C must be a positive number, got {self.C!r}.")
        if labels.shape != (len(recordings),):
            raise ValueError(
                f"y needs one label for each of the {len(recordings)} recordings, got "
                f"the shape {labels.shape}."
            )
        if len(set(labels.tolist())) < 2:
            raise ValueError(
                f"All recordings are of the group {list_names(labels[:1])}. Add some "
                "of another."
            )
        check_classification_targets(np.tile(labels, 2))  # few people are no fault
        raws = [as_raw(recording) for recording in recordings]
        names = self._choose_channels(raws)
        return self._fit_backgrounds(_describe(raws, names), labels, names)

    def predict_proba(self, X: _Recordings) -> Floats:
        """Compute the probability of each group.

        Parameters
        ----------
        X : Raw | path-like | list of them
            The recordings.

        Returns
        -------
        proba : ndarray, shape (n_recordings, n_classes)
            In the order of ``classes_``.
        """
        check_is_fitted(self)
        raws = [as_raw(recording) for recording in as_list(X)]
        return self._rate(_describe(raws, self.ch_names_))

    def predict(self, X: _Recordings) -> NDArray[Any]:
        """Find the most probable group.

        Parameters
        ----------
        X : Raw | path-like | list of them
            The recordings.

        Returns
        -------
        y : ndarray, shape (n_recordings,)
            The groups.
        """
        best = self.predict_proba(X).argmax(axis=1)
        return self.classes_[best]

    def _choose_channels(self, raws: list[BaseRaw]) -> list[str]:
        if isinstance(self.ch_names, str):
            raise TypeError(f"ch_names must be a list, such as [{self.ch_names!r}].")
        if self.ch_names is not None:
            names = {parse_label(name).name for name in self.ch_names}
        else:
            counts = Counter(name for raw in raws for name in _find_channels(raw))
            names = {name for name, count in counts.items() if 2 * count > len(raws)}
        if not names:
            raise ValueError(
                "No EEG channel is chosen, or shared by over half of the recordings. "
                "Give the same electrodes the same names."
            )
        return sorted(names)

    def _fit_backgrounds(
        self, backgrounds: list[Background], labels: NDArray[Any], names: list[str]
    ) -> Self:
        table = np.ma.masked_invalid(_tabulate(backgrounds))
        sizes = [part.size for part in backgrounds[0]]
        deviations = table.std(axis=0).filled(0)
        self._means = table.mean(axis=0).filled(0)
        self._deviations = np.where(deviations > 1e-9, deviations, np.inf)
        self._weights = (len(sizes) * np.repeat(sizes, sizes)) ** -0.5
        # Weighting every row by C equals passing C, which scikit-learn 1.10 deprecates.
        self._model = LogisticRegression(
            class_weight="balanced", tol=1e-8, max_iter=1000
        ).fit(self._scale(backgrounds), labels, np.full(len(labels), float(self.C)))
        self.classes_, self.ch_names_ = self._model.classes_, names
        return self

    def _scale(self, backgrounds: list[Background]) -> Floats:
        scores = np.nan_to_num(
            (_tabulate(backgrounds) - self._means) / self._deviations
        )
        return scores.clip(-_MAX_SCORE, _MAX_SCORE) * self._weights

    def _rate(self, backgrounds: list[Background]) -> Floats:
        return self._model.predict_proba(self._scale(backgrounds))


def _find_channels(raw: BaseRaw) -> dict[str, int]:
    return {label.name: index for index, label in pick_brain(raw.info).items()}


def _describe(raws: list[BaseRaw], names: list[str]) -> list[Background]:
    backgrounds = []
    for number, raw in progress(list(enumerate(raws)), "Recordings"):
        title = f"Recording {number}"
        if raw.filenames[0] is not None:
            title += f" ({raw.filenames[0].name})"
        found = _find_channels(raw)
        absent = [name for name in names if name not in found]
        _check_channels(title, absent, names)
        try:
            background = describe_background(raw, [found.get(name) for name in names])
        except ValueError as error:
            raise ValueError(
                f"{title} cannot be used: {error}. Leave it out, or record again."
            ) from error
        unused = np.array(names)[np.isnan(background.power[0])]
        _check_channels(title, unused.tolist(), names)
        marked = {parse_label(name).name for name in raw.info["bads"]}
        if lacking := [name for name in absent if name not in marked]:
            warn(f"{title} lacks {list_names(lacking)}; they count as average.")
        backgrounds.append(background)
    return backgrounds


def _check_channels(title: str, lost: list[str], names: list[str]) -> None:
    if 2 * len(lost) > len(names):
        raise ValueError(
            f"{title} needs half of the {len(names)} channels, but these are absent, "
            f"bad or dead: {list_names(lost)}. Leave it out, or fit with ch_names "
            "that it has."
        )


def _tabulate(backgrounds: list[Background]) -> Floats:
    return np.array([np.concatenate(each, axis=None) for each in backgrounds])
