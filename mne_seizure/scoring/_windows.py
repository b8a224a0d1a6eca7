"""Scores that count windows."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._utils import list_names
from ._counts import Counts, percent, ratio


@dataclass(frozen=True, eq=False, repr=False)
class WindowScores(Counts):
    """Scores by window, as fractions. Pool recordings with ``+`` or ``sum``.

    Attributes
    ----------
    tp, fp, fn, tn : int
        Seizure windows found, other windows flagged, seizure windows missed, and
        other windows left alone.
    n_seizures : int
        Runs of consecutive seizure windows.
    n_found : int
        Those runs in which at least one window was flagged.
    """

    tn: int
    n_seizures: int
    n_found: int

    _reported = (
        *("tp", "fp", "fn", "tn", "n_seizures", "n_found", "accuracy"),
        *("sensitivity", "specificity", "precision", "f1", "fdr", "gdr"),
    )

    @property
    def accuracy(self) -> float:
        """The fraction of all windows that were classified rightly."""
        return ratio(self.tp + self.tn, self.n_true + self.fp + self.tn)

    @property
    def specificity(self) -> float:
        """The fraction of non-seizure windows that were left alone."""
        return ratio(self.tn, self.tn + self.fp)

    @property
    def fdr(self) -> float:
        """Nasehi's false detection rate: 1 - specificity, not 1 - precision."""
        return ratio(self.fp, self.tn + self.fp)

    @property
    def gdr(self) -> float:
        """Nasehi's good detection rate: the fraction of seizures that were found."""
        return ratio(self.n_found, self.n_seizures)

    def __repr__(self) -> str:
        return (
            f"<WindowScores | accuracy {percent(self.accuracy)}, sensitivity "
            f"{percent(self.sensitivity)}, specificity {percent(self.specificity)}, "
            f"FDR {percent(self.fdr)}, GDR {percent(self.gdr)} "
            f"({self.n_found} of {self.n_seizures} seizures)>"
        )


def score_windows(
    y_true: ArrayLike,
    y_pred: ArrayLike,
    *,
    pos_label: Any = None,
    groups: ArrayLike | None = None,
) -> WindowScores:
    """Score the classes given to windows, with the measures of :footcite:`Nasehi2011`.

    Parameters
    ----------
    y_true : array-like, shape (n_windows,)
        The true class of each window. For the GDR, windows must be in order of time.
    y_pred : array-like, shape (n_windows,)
        The predicted classes.
    pos_label : object | None
        The class that means a seizure; all others mean none. With None, the classes
        must be 0 and 1, or False and True.
    groups : array-like, shape (n_windows,) | None
        The recording of each window, so that no seizure runs on into the next one.

    Returns
    -------
    scores : instance of WindowScores
        Accuracy, sensitivity, specificity, precision, F1, FDR and GDR.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> scores = score_windows([0, 0, 1, 1], [0, 0, 0, 1])
    >>> scores.sensitivity, scores.specificity, scores.gdr
    (0.5, 1.0, 1.0)
    """
    true, predicted = np.asarray(y_true), np.asarray(y_pred)
    parts = np.zeros(true.shape) if groups is None else np.asarray(groups)
    if true.ndim != 1 or not true.shape == predicted.shape == parts.shape:
        raise ValueError(
            "y_true, y_pred and any groups need one value for each window, got shapes "
            f"{true.shape}, {predicted.shape} and {parts.shape}."
        )
    _check_classes(set(true.tolist()), set(predicted.tolist()), pos_label)
    positive = 1 if pos_label is None else pos_label
    return count_windows(true == positive, predicted == positive, parts)


def count_windows(
    true: NDArray[np.bool_], flagged: NDArray[np.bool_], groups: NDArray[Any] | None
) -> WindowScores:
    """Score two masks."""
    continues = true[:-1] if groups is None else true[:-1] & (groups[1:] == groups[:-1])
    starts = true.copy()
    starts[1:] &= ~continues
    hits = true & flagged
    return WindowScores(
        tp=int(hits.sum()),
        fp=int((flagged & ~true).sum()),
        fn=int((true & ~flagged).sum()),
        tn=int((~true & ~flagged).sum()),
        n_seizures=int(starts.sum()),
        n_found=len(np.unique(np.cumsum(starts)[hits])),
    )


def _check_classes(true: set[Any], predicted: set[Any], pos_label: Any) -> None:
    classes = true | predicted
    found = list_names(sorted(classes, key=str), 6)
    if any(isinstance(label, float) and not label.is_integer() for label in classes):
        raise ValueError(
            f"Windows are scored by class, got {found}. Apply a threshold to "
            "probabilities first, and leave out windows that have none."
        )
    if len({isinstance(label, str) for label in classes}) > 1:
        raise ValueError(f"y_true and y_pred mix names and numbers: {found}.")
    if pos_label is None and not classes <= {0, 1}:
        raise ValueError(
            f"The classes are {found}, not 0 and 1. Pass pos_label to say which one "
            "means a seizure."
        )
    if pos_label is not None and pos_label not in classes and len(classes) > 1:
        raise ValueError(f"pos_label={pos_label!r} is none of the classes: {found}.")
