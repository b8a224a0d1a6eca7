"""The pipeline that every method is, and what their builders share."""

from collections.abc import Callable, Mapping, Sequence
from typing import Any, Self, TypeVar

import numpy as np
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, clone, is_classifier
from sklearn.pipeline import Pipeline

from .._utils import list_names
from ..classifiers import KNNClassifier, ParzenClassifier, PNNClassifier
from ..features import FeatureSet
from ._steps import SameLengthFeatures

_Value = TypeVar("_Value")
Names = Sequence[str] | None


class MethodPipeline(Pipeline):
    """A pipeline that keeps its table of features, so that it can learn online."""

    steps: list[tuple[str, Any]]

    def fit(self, X: Any, y: ArrayLike | None = None, **params: Any) -> Self:
        """Fit every step. ``params`` go to the steps after the features."""
        n_head = self._count_head()
        if not 0 < n_head < len(self):
            return super().fit(X, y, **params)
        if y is None:
            raise ValueError("y is needed: give the class of each epoch.")
        table = self[:n_head].fit_transform(X, y)
        self[n_head:].fit(table, y, **params)
        self.table_, self.labels_, self._n_selected_on = table, np.array(y), len(table)
        return self

    def partial_fit(
        self, X: Any, y: ArrayLike, classes: ArrayLike | None = None
    ) -> Self:
        """Learn from more epochs, without the signals of the earlier ones.

        Scaling and the classifier are brought up to date at once. A search for
        features is slow, so it is repeated only when the epochs have doubled in number
        or a class is new.

        Parameters
        ----------
        X : Epochs | ndarray, shape (n_epochs, n_channels, n_times)
            The new epochs, in volts.
        y : array-like, shape (n_epochs,)
            Their classes, known or new.
        classes : array-like | None
            All classes. A classifier that can learn online gives those yet to come
            their column of probabilities.

        Returns
        -------
        self : Pipeline
            The updated method.
        """
        n_head = self._count_head()
        is_first = not hasattr(self, "table_")
        head = self[:n_head].fit(X, y) if is_first else self[:n_head]
        table, labels = head.transform(X), np.asarray(y)
        if labels.shape != (len(table),):
            raise ValueError(
                f"There are {len(table)} epochs, but y has the shape {labels.shape}."
            )
        is_due = True
        if not is_first:
            if (labels.dtype.kind in "OSU") != (self.labels_.dtype.kind in "OSU"):
                raise ValueError(
                    "y mixes names and numbers with the earlier classes "
                    f"({list_names(self.classes_)}). Keep to one kind."
                )
            table = _stack(self.table_, table)
            is_due = len(table) >= 2 * self._n_selected_on
            is_due |= not np.isin(labels, self.labels_).all()
            labels = np.concatenate([self.labels_, labels])
            classes = self.classes_ if classes is None else classes
        # Copies are fitted, so that a failure leaves the method as it was.
        tail, rows = [], table
        for name, step in self.steps[n_head:-1]:
            if step not in (None, "passthrough"):
                if is_due or name != "select":
                    step = clone(step).fit(rows, labels)
                rows = step.transform(rows)
            tail.append((name, step))
        name, last = self.steps[-1]
        tail.append((name, _fit_classifier(clone(last), rows, labels, classes)))
        self.steps = self.steps[:n_head] + tail
        self.table_, self.labels_ = table, labels
        if is_due:
            self._n_selected_on = len(table)
        return self

    def _count_head(self) -> int:
        """Count the steps that see signals; a slice of a method may have none."""
        names = [name for name, _ in self.steps]
        return names.index("features") + 1 if "features" in names else 0


def _stack(old: Any, new: Any) -> Any:
    """Keep a DataFrame one, since the later steps check the names of its columns."""
    rows = np.vstack([old, new])
    return type(new)(rows, columns=new.columns) if hasattr(new, "columns") else rows


def _fit_classifier(
    classifier: Any, rows: ArrayLike, labels: ArrayLike, classes: ArrayLike | None
) -> Any:
    # Only a store of patterns learns as much in partial_fit as in fit.
    if isinstance(classifier, KNNClassifier | PNNClassifier | ParzenClassifier):
        return classifier.partial_fit(rows, labels, classes)
    return classifier.fit(rows, labels)


def extract(sfreq: float, ch_names: Names, *sets: FeatureSet) -> SameLengthFeatures:
    """Make the step that computes some sets of features, side by side."""
    aliases = [alias for each in sets for alias in each.features]
    params = {key: value for each in sets for key, value in each.params.items()}
    return SameLengthFeatures(aliases, sfreq, params=params or None, ch_names=ch_names)


def choose(option: str, value: Any, choices: Mapping[Any, _Value]) -> _Value:
    """Look up the value of an option."""
    if not isinstance(value, str | None) or value not in choices:
        raise ValueError(
            f"{option} must be one of {', '.join(map(repr, choices))}, got {value!r}."
        )
    return choices[value]


def choose_classifier(
    value: str | BaseEstimator, choices: Mapping[str, Callable[[], BaseEstimator]]
) -> BaseEstimator:
    """Make a paper's classifier by name, or copy the user's own."""
    if isinstance(value, BaseEstimator) and is_classifier(value):
        return clone(value)
    return choose("classifier", value, choices)()
