"""Signals of equal length, with the intermediate results that features share."""

from collections.abc import Callable, Hashable, Sequence
from functools import cached_property
from numbers import Integral, Real
from typing import Any, TypeAlias, TypeVar

import numpy as np
from numpy.typing import ArrayLike, NDArray

from .._utils import kernel

Floats: TypeAlias = NDArray[np.float64]
_Result = TypeVar("_Result")


class Batch:
    """Finite signals, a row for each channel of each window.

    The other arguments only word the error for a signal that is not finite: ``locate``
    describes a window by its index, which starts at ``first``.
    """

    def __init__(
        self,
        windows: NDArray[Any],
        ch_names: Sequence[str] | None = None,
        locate: Callable[[int], str] | None = None,
        first: int = 0,
    ) -> None:
        self.n_windows, self.n_channels, self.n_times = windows.shape
        # Kernels compile anew for read-only arrays, so those are copied.
        rows = np.require(np.asarray(windows), np.float64, ["C", "A", "W"])
        self.rows = rows.reshape(-1, self.n_times)
        self.mean, self.sum_squares = _moments(self.rows)
        self._shared: dict[Hashable, Any] = {}
        if not (is_finite := np.isfinite(self.sum_squares)).all():
            window, channel = divmod(int(np.argmin(is_finite)), self.n_channels)
            name = channel if ch_names is None else repr(ch_names[channel])
            where = "" if locate is None else f" in {locate(first + window)}"
            raise ValueError(
                f"Channel {name} holds NaN or infinite values{where}. Leave the "
                "channel out, or mark the stretch as bad (see "
                "mne.preprocessing.annotate_nan)."
            )

    def share(self, compute: Callable[..., _Result], *args: Hashable) -> _Result:
        """Return ``compute(self, *args)``, which runs once for all features."""
        if (key := (compute, *args)) not in self._shared:
            self._shared[key] = compute(self, *args)
        return self._shared[key]

    @cached_property
    def centered(self) -> Floats:
        """The rows less their means. A flat row becomes exactly zero."""
        return self.rows - self.mean[:, None]

    @cached_property
    def std(self) -> Floats:
        """The standard deviation of each row, with N - 1 degrees of freedom."""
        return np.sqrt(self.sum_squares / (self.n_times - 1))


Signals: TypeAlias = ArrayLike | Batch


def as_batch(data: Signals, alias: str, min_times: int = 2) -> Batch:
    """Check what a feature function was given: a user's array or the engine's batch."""
    if isinstance(data, Batch):
        check_length(alias, data.n_times, min_times)
        return data
    array = as_array(data, alias)
    check_length(alias, array.shape[1], min_times)
    return Batch(array[np.newaxis])


def check_length(alias: str, n_times: int, min_times: int) -> None:
    """Refuse windows that are too short for a feature."""
    if n_times < min_times:
        raise ValueError(
            f"{alias!r} needs at least {min_times} samples, but a window has "
            f"{n_times}. Use longer windows."
        )


def as_array(data: ArrayLike, alias: str) -> NDArray[Any]:
    """Return a user's (n_channels, n_times) signals."""
    array = as_real(data, "data")
    if array.ndim != 2 or not len(array):
        raise ValueError(
            f"{alias!r} takes an array of shape (n_channels, n_times), got "
            f"{array.shape}. For a single signal, pass signal[np.newaxis]."
        )
    return array


def as_real(values: ArrayLike, name: str) -> NDArray[Any]:
    """Return an array of real numbers, without a copy where there is one already."""
    if np.ma.is_masked(values):
        return np.ma.filled(np.ma.asarray(values, float), np.nan)
    array = np.asarray(values)
    if array.dtype.kind not in "fiub":
        raise TypeError(f"{name} must hold real numbers, got {array.dtype} values.")
    return array


def check_number(
    value: Any, name: str, low: float = 0.0, high: float = np.inf, *, open_low: bool
) -> float:
    """Return a finite number in a range, or say what is wrong with it."""
    is_number = isinstance(value, Real) and np.isfinite(float(value))
    if not is_number or not low <= value <= high or (open_low and value == low):
        limits = f"above {low:g}" if open_low else f"of at least {low:g}"
        limits += f" and at most {high:g}" if np.isfinite(high) else ""
        raise ValueError(f"{name} must be a number {limits}, got {value!r}.")
    return float(value)


def check_sfreq(sfreq: Any) -> float:
    """Return a sampling rate in Hz."""
    return check_number(sfreq, "sfreq", open_low=True)


def check_count(value: Any, name: str, low: int, high: float = np.inf) -> int:
    """Return a whole number in a range."""
    if not isinstance(value, Integral):
        raise ValueError(f"{name} must be an integer, got {value!r}.")
    return int(check_number(value, name, low, high, open_low=False))


def ratio(numerator: ArrayLike, denominator: Floats) -> Floats:
    """Divide, with zero where the denominator is zero."""
    out = np.zeros(np.broadcast(numerator, denominator).shape)
    return np.divide(numerator, denominator, out=out, where=denominator != 0)


@kernel(vectorize=True)
def _moments(rows: Floats) -> tuple[Floats, Floats]:
    n_rows, n_times = rows.shape
    means, sums_squares = np.empty(n_rows), np.empty(n_rows)
    for row in range(n_rows):
        x = rows[row]
        means[row] = mean = exact_mean(x)
        squares = 0.0
        for i in range(n_times):
            squares += (x[i] - mean) ** 2
        sums_squares[row] = squares
    return means, sums_squares


@kernel(vectorize=True)
def exact_mean(x: Floats) -> float:
    """Average so that a flat signal has no rounding residue to pass for activity."""
    total, n_changes = 0.0, 0
    for i in range(len(x)):
        total += x[i]
        n_changes += x[i] != x[0]
    return total / len(x) if n_changes else x[0]
