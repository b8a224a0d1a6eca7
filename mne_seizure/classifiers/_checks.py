"""Input checks that the classifiers share."""

from collections.abc import Iterator
from contextlib import contextmanager
from numbers import Real
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray
from sklearn.base import BaseEstimator
from sklearn.utils.multiclass import check_classification_targets, unique_labels
from sklearn.utils.validation import check_is_fitted, validate_data

from .._utils import list_names

# Squared distances between larger values overflow.
_LARGEST_FEATURE = 1e150


@contextmanager
def unchanged_on_error(estimator: BaseEstimator) -> Iterator[None]:
    """Keep the earlier fit whole if a new one is refused or interrupted."""
    state = estimator.__dict__.copy()
    try:
        yield
    except BaseException:
        estimator.__dict__ = state
        raise


def check_training(
    estimator: BaseEstimator, X: ArrayLike, y: ArrayLike, *, reset: bool
) -> tuple[NDArray[np.float64], NDArray[Any]]:
    """Return a table that shares no memory with the caller's, and its labels."""
    table, labels = validate_data(
        estimator, X, y, reset=reset, dtype=np.float64, order="C", copy=True
    )
    check_classification_targets(labels)
    return _check_magnitude(table), labels


def check_queries(estimator: BaseEstimator, X: ArrayLike) -> NDArray[np.float64]:
    """Return the table to classify."""
    check_is_fitted(estimator, "classes_")
    return _check_magnitude(validate_data(estimator, X, reset=False, dtype=np.float64))


def check_weights(sample_weight: ArrayLike | None, n_rows: int) -> NDArray[np.float64]:
    """Return a weight for each row."""
    weights = np.array(1.0 if sample_weight is None else sample_weight, np.float64)
    if weights.ndim == 0:
        weights = np.full(n_rows, weights)
    if weights.shape != (n_rows,):
        raise ValueError(
            f"sample_weight needs one value for each of the {n_rows} rows, got shape "
            f"{weights.shape}."
        )
    if not np.all(np.isfinite(weights) & (weights >= 0)):
        raise ValueError("sample_weight must be finite and not negative.")
    return weights


def check_groups(groups: ArrayLike | None, n_rows: int) -> NDArray[np.int64]:
    """Return a group number for each row. Without groups, each row is its own."""
    if groups is None:
        return np.arange(n_rows)
    names = np.asarray(groups)
    if names.shape != (n_rows,):
        raise ValueError(
            f"groups needs one label for each of the {n_rows} rows, got shape "
            f"{names.shape}."
        )
    return np.unique(names, return_inverse=True)[1]


def check_positive(name: str, value: Any) -> float | None:
    """Return a positive number, or None for 'auto'."""
    if isinstance(value, str) and value == "auto":
        return None
    if (
        isinstance(value, bool)
        or not isinstance(value, Real)
        or not 0 < float(value) < np.inf
    ):
        raise ValueError(f"{name} must be a positive number or 'auto', got {value!r}.")
    return float(value)


def check_option(name: str, value: Any, options: tuple[str, ...]) -> int:
    """Return the position of a value among its options."""
    if not isinstance(value, str) or value not in options:
        raise ValueError(f"{name} must be one of {list_names(options)}, got {value!r}.")
    return options.index(value)


def join_labels(
    known: NDArray[Any] | None,
    known_codes: NDArray[np.int64],
    labels: NDArray[Any],
    announced: ArrayLike | None,
) -> tuple[NDArray[Any], NDArray[np.int64]]:
    """Return all classes so far, and the class index of the old rows, then the new."""
    parts = [np.unique(labels)] + ([] if known is None else [known])
    if announced is not None:
        parts.append(np.asarray(announced))
        if len(strangers := np.setdiff1d(labels, parts[-1])):
            raise ValueError(f"y holds {list_names(strangers)}, which classes lacks.")
    if len(parts) > 1:
        unique_labels(*parts)  # refuses a mix of strings and numbers
    classes = np.unique(np.concatenate(parts))
    codes = np.searchsorted(classes, labels)
    if known is None:
        return classes, codes
    return classes, np.concatenate(
        [np.searchsorted(classes, known)[known_codes], codes]
    )


def _check_magnitude(table: NDArray[np.float64]) -> NDArray[np.float64]:
    if max(table.max(), -table.min()) > _LARGEST_FEATURE:
        raise ValueError(
            f"X holds values beyond {_LARGEST_FEATURE:g}, whose squared distances "
            "overflow. Scale the features, or take their logarithm."
        )
    return table
