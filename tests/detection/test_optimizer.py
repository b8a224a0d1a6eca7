"""The steps that training takes."""

import numpy as np

from mne_seizure.detection._general._training._optimizer import Optimizer


def test_along_one_axis_it_is_adam():
    sizes, axis = np.random.default_rng(0).normal(size=50), np.array([0.6, 0, -0.8])
    optimizer, ages = Optimizer(axis), np.arange(50)[::-1]
    steps = [optimizer.step(size * axis) for size in sizes]
    mean = np.average(sizes, weights=0.9**ages)
    square = np.average(sizes**2, weights=0.99**ages)
    np.testing.assert_allclose(steps[-1], axis * mean / np.sqrt(square), atol=1e-5)


def test_it_fits_inputs_that_are_strongly_correlated():
    rng = np.random.default_rng(0)
    inputs = rng.normal(size=(200, 1)) + 0.1 * rng.normal(size=(200, 8))
    truth, weights = rng.normal(size=(8, 2)), np.zeros((8, 2))
    optimizer = Optimizer(weights)
    for rate in np.linspace(0.05, 0, 600):
        rows = inputs[rng.integers(200, size=20)]
        weights -= rate * optimizer.step(rows.T @ rows @ (weights - truth))
    np.testing.assert_allclose(weights, truth, atol=0.05)
