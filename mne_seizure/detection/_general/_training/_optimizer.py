"""Adam in the principal axes of each layer's gradients (SOAP; Vyas et al., 2024).

The layers' inputs are strongly correlated, so plain Adam needs many more steps.
"""

import math

import numpy as np

from ..._signal import Table

_MOMENTUM, _MEMORY = 0.9, 0.99
_STEPS_PER_TURN = 20


class Optimizer:
    """Turns the gradients of one array of weights into steps of about size one."""

    def __init__(self, weights: Table) -> None:
        shape = np.atleast_2d(weights).shape
        self._first, self._second = np.zeros(shape), np.zeros(shape)
        self._spreads = [np.zeros((size, size)) for size in shape]
        self._axes = [np.eye(size) for size in shape]
        self._count = 0

    def step(self, gradient: Table) -> Table:
        """Return the direction in which the loss rises."""
        rows = np.atleast_2d(gradient).astype(float)
        for spread, side in zip(self._spreads, (rows, rows.T), strict=True):
            spread += (1 - _MEMORY) * (side @ side.T - spread)
        self._count += 1
        if self._count % _STEPS_PER_TURN == 1:
            self._turn()
        left, right = self._axes
        self._first += (1 - _MOMENTUM) * (rows - self._first)
        self._second += (1 - _MEMORY) * ((left.T @ rows @ right) ** 2 - self._second)
        change = left.T @ self._first @ right / np.sqrt(self._second + 1e-18)
        change *= math.sqrt(1 - _MEMORY**self._count) / (1 - _MOMENTUM**self._count)
        return (left @ change @ right.T).reshape(gradient.shape).astype(np.float32)

    def _turn(self) -> None:
        """Take the newest axes, and carry the squared gradients over to them."""
        axes = [np.linalg.eigh(spread)[1] for spread in self._spreads]
        left, right = (old.T @ new for old, new in zip(self._axes, axes, strict=True))
        self._second, self._axes = left.T**2 @ self._second @ right**2, axes
