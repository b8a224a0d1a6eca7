"""Hasan's polynomial regression of approximate entropy on age."""

from numbers import Integral
from typing import Self

import numpy as np
import pandas as pd
from numpy.polynomial import Polynomial
from numpy.typing import ArrayLike
from sklearn.base import BaseEstimator, RegressorMixin
from sklearn.utils.validation import check_is_fitted

from ..features import Floats, as_real


class EntropyAgeRegressor(RegressorMixin, BaseEstimator):
    """Fit approximate entropy as a polynomial of age, as in :footcite:`Hasan`.

    The thesis compares orders 3 and 4 on four ages. Here the order is chosen by leaving
    out one age at a time, so that the epochs of one person stay on one side.

    Parameters
    ----------
    order : int | 'auto'
        The order of the polynomial. ``'auto'`` takes the one with the least held-out
        error, from 0 (age does not matter) to ``max_order``.
    max_order : int
        The highest order to try. Fewer are tried if there are few ages.
    residual_order : int
        The order of a second polynomial, fitted to the residuals as in the thesis'
        equations 4.2 and 4.4. With few ages, it is at most their number less one.

    Attributes
    ----------
    order_ : int
        The order in use.
    polynomial_ : instance of numpy.polynomial.Polynomial
        The fitted curve, to be called on ages.
    coef_ : ndarray, shape (order + 1,)
        Its coefficients, from the constant up.
    cv_errors_ : ndarray, shape (n_orders,)
        The held-out root mean square error of orders 0, 1 and so on. Empty if the order
        was given.
    residuals_ : ndarray, shape (n_rows,)
        The training values less the curve. The thesis has the opposite sign.
    residual_polynomial_ : instance of numpy.polynomial.Polynomial
        The fit of ``residuals_``, to be called on ages. It describes the training
        errors, and at so high an order does not predict those of other people.
    residual_coef_ : ndarray
        Its coefficients, from the constant up.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> ages = np.arange(10.0, 90.0, 10.0)
    >>> EntropyAgeRegressor().fit(ages, 0.5 + 1e-4 * ages**2).order_
    2
    """

    def __init__(
        self, order: int | str = "auto", *, max_order: int = 7, residual_order: int = 7
    ) -> None:
        self.order = order
        self.max_order = max_order
        self.residual_order = residual_order

    def fit(self, X: ArrayLike, y: ArrayLike) -> Self:
        """Fit the polynomial by least squares.

        Parameters
        ----------
        X : array-like, shape (n_rows,) | (n_rows, 1)
            The ages, in years.
        y : array-like, shape (n_rows,)
            The approximate entropies (the feature ``app_entropy``).

        Returns
        -------
        self : object
            The fitted regressor.
        """
        ages, values = _read_pairs(X, y)
        is_auto = isinstance(self.order, str) and self.order == "auto"
        order = self._check_order("max_order" if is_auto else "order")
        n_ages = len(np.unique(ages))
        residual_order = min(self._check_order("residual_order"), n_ages - 1)
        if n_ages < (needed := 2 if is_auto else order + 1):
            raise ValueError(
                f"order={self.order!r} needs {needed} different ages, got {n_ages}."
            )
        self.cv_errors_ = np.empty(0)
        if is_auto:
            orders = range(min(order, n_ages - 2) + 1)
            errors = np.array([_held_out_error(ages, values, k) for k in orders])
            # Among orders that differ by rounding alone, take the lowest.
            order = int(np.argmax(errors <= errors.min() + 1e-9 * abs(values).max()))
            self.cv_errors_ = errors
        self.order_, self.polynomial_ = order, _fit(ages, values, order)
        self.residuals_ = values - self.polynomial_(ages)
        self.residual_polynomial_ = _fit(ages, self.residuals_, residual_order)
        self.coef_ = _list_coefficients(self.polynomial_)
        self.residual_coef_ = _list_coefficients(self.residual_polynomial_)
        return self

    def predict(self, X: ArrayLike) -> Floats:
        """Compute the expected entropy. Beyond the training ages it means little.

        Parameters
        ----------
        X : array-like, shape (n_rows,) | (n_rows, 1)
            The ages, in years.

        Returns
        -------
        entropy : ndarray, shape (n_rows,)
            The values of the curve.
        """
        check_is_fitted(self)
        return self.polynomial_(_read_column(X, "X"))

    def compute_errors(self, X: ArrayLike, y: ArrayLike) -> pd.DataFrame:
        """Compare the curve with measured values, as table 4.5 of the thesis does.

        Parameters
        ----------
        X : array-like, shape (n_rows,) | (n_rows, 1)
            The ages, in years.
        y : array-like, shape (n_rows,)
            The measured entropies.

        Returns
        -------
        errors : pandas.DataFrame
            The columns are ``age``, ``actual``, ``predicted``, ``residual`` and
            ``error_percent``, which is NaN where the actual value is zero.
        """
        ages, actual = _read_pairs(X, y)
        table = pd.DataFrame(
            {"age": ages, "actual": actual, "predicted": self.predict(ages)}
        )
        table["residual"] = table.actual - table.predicted
        table["error_percent"] = 100 * abs(
            table.residual / table.actual.where(actual != 0)
        )
        return table

    def _check_order(self, name: str) -> int:
        order = getattr(self, name)
        if not isinstance(order, Integral) or int(order) < 0:
            raise ValueError(f"{name} must be a whole number from 0, got {order!r}.")
        return int(order)


def _list_coefficients(polynomial: Polynomial) -> Floats:
    coefficients = polynomial.convert().coef
    return np.pad(coefficients, (0, len(polynomial.coef) - len(coefficients)))


def _fit(ages: Floats, values: Floats, order: int) -> Polynomial:
    domain = (ages.min() - 1, ages.max() + 1)  # has a width even for a single age
    # With full=True, NumPy does not warn of an order that the held-out error rejects.
    return Polynomial.fit(ages, values, order, domain, full=True)[0]


def _held_out_error(ages: Floats, values: Floats, order: int) -> float:
    errors = np.empty(len(ages))
    for age in np.unique(ages):
        held = ages == age
        errors[held] = values[held] - _fit(ages[~held], values[~held], order)(age)
    return float(np.sqrt(np.mean(errors**2)))


def _read_pairs(X: ArrayLike, y: ArrayLike) -> tuple[Floats, Floats]:
    ages, values = _read_column(X, "X"), _read_column(y, "y")
    if len(ages) != len(values):
        raise ValueError(f"There are {len(ages)} ages, but {len(values)} entropies.")
    return ages, values


def _read_column(values: ArrayLike, name: str) -> Floats:
    column = np.atleast_1d(as_real(values, name)).astype(float)
    if column.shape[1:] not in ((), (1,)):
        raise ValueError(f"{name} must be one column, got the shape {column.shape}.")
    if not np.isfinite(column).all():
        raise ValueError(f"{name} holds NaN or infinite values. Leave those rows out.")
    return column.ravel()
