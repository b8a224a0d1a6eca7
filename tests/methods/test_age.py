import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.polynomial.polynomial import polyadd, polysub, polyval
from numpy.testing import assert_allclose
from sklearn.model_selection import LeaveOneGroupOut, cross_val_predict

from mne_seizure.methods import EntropyAgeRegressor

AGES = np.arange(5.0, 90.0, 5.0)
EQUATION_4_1 = [0.001932, 0.00052903, -1.2915e-05, 1.3277e-07]
EQUATION_4_2 = [0.0032633, -0.0014727, 0.00018623, -1.0201e-05]
EQUATION_4_2 += [2.8173e-07, -4.0981e-09, 2.9924e-11, -8.6358e-14]


def test_equation_and_table_of_the_thesis():
    model = EntropyAgeRegressor().fit(AGES, polyval(AGES, EQUATION_4_1))
    assert_allclose(model.coef_, EQUATION_4_1)
    assert_allclose(model.residuals_, 0, atol=1e-12)
    errors = model.compute_errors([20, 40, 60, 80], [0.008, 0.0114, 0.0148, 0.0])
    assert_allclose(errors.predicted[:3], [0.00841, 0.0109, 0.0159], atol=5e-5)
    assert_allclose(errors.error_percent, [5.13, 4.39, 7.43, np.nan], atol=0.3)


def test_the_fits_of_the_residuals():
    """Both of the thesis' pairs of equations add up to one curve of order 7."""
    whole = polysub(EQUATION_4_1, EQUATION_4_2)  # its residual is the curve less data
    for order in (3, 4):
        model = EntropyAgeRegressor(order).fit(AGES, polyval(AGES, whole))
        assert_allclose(polyadd(model.coef_, model.residual_coef_), whole, rtol=1e-6)
        assert_allclose(model.residual_polynomial_(AGES), model.residuals_, atol=1e-12)
    assert len(model.set_params(order=1).fit(AGES[:4], AGES[:4]).residual_coef_) == 4
    with pytest.raises(ValueError, match="residual_order must be"):
        model.set_params(residual_order=-1).fit(AGES, AGES)


@given(st.integers(0, 5))
def test_the_true_order_is_found(order):
    values = 1 + ((AGES - 30) / 50) ** order
    assert EntropyAgeRegressor().fit(AGES[:, np.newaxis], values).order_ == order


def test_an_age_is_held_out_whole():
    ages = np.repeat(AGES, 3)
    values = np.random.default_rng(0).normal(size=len(ages))
    held = cross_val_predict(
        EntropyAgeRegressor(2), ages, values, groups=ages, cv=LeaveOneGroupOut()
    )
    errors = EntropyAgeRegressor().fit(ages, values).cv_errors_
    assert_allclose(errors[2], np.sqrt(np.mean((held - values) ** 2)))


@pytest.mark.parametrize(
    ("order", "ages", "message"),
    [
        (3, [1, 2, 3], "needs 4 different ages"),
        ("auto", [1, 1, 1], "needs 2 different ages"),
        ("best", [1, 2, 3], "whole number"),
        (1, [1, 2, np.nan], "NaN"),
        (1, [1, 2], "2 ages"),
        (1, np.ones((3, 2)), "one column"),
    ],
)
def test_bad_input(order, ages, message):
    with pytest.raises(ValueError, match=message):
        EntropyAgeRegressor(order).fit(ages, [0.5, 0.6, 0.7])
