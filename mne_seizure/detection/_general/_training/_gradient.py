"""The network's gradient, by the chain rule: each step undoes one of ``_network``."""

from collections.abc import Callable

import numpy as np

from ..._signal import Table
from .._inputs import Inputs
from .._network import (
    AHEAD,
    BEHIND,
    DILATIONS,
    WAVE_STRIDES,
    WAVE_TAPS,
    Tape,
    Weights,
    embed,
    judge,
    list_steps,
    list_taps,
)


def differentiate(
    weights: Weights, inputs: Inputs, kept: Table, loss_slope: Callable[[Table], Table]
) -> dict[str, Table]:
    """Return the gradient of a loss, given its slope at each window's log odds.

    The windows' vectors are multiplied by ``kept``, for dropout.
    """
    tape: Tape = {}
    gradient = {}

    def undo(name: str, slope: Table) -> Table:
        flat, given = slope.reshape(-1, slope.shape[-1]), tape[f"{name}_in"]
        gradient[name] = given.reshape(len(flat), -1).T @ flat
        if f"{name}_bias" in weights:
            gradient[f"{name}_bias"] = flat.sum(axis=0)
        if name in ("level", "wave0"):  # nothing comes before these
            return given
        return (flat @ weights[name].T).reshape(given.shape)

    vectors = embed(weights, inputs, tape)
    padded = np.pad(vectors * kept, ((0, 0), (BEHIND, AHEAD), (0, 0)))
    slope = undo("out", loss_slope(judge(weights, padded, tape))[..., None])
    for layer, dilation in reversed(list(enumerate(DILATIONS))):
        name, (n_rows, count, width) = f"context{layer}", slope.shape
        by_tap = np.split(undo(name, slope * (tape[f"{name}_out"] > 0)), 3, axis=2)
        share = slope / 3
        slope = np.zeros((n_rows, count + 2 * dilation, width), slope.dtype)
        for view, part in zip(list_taps(slope, dilation), by_tap, strict=True):
            view += part + share

    slope = slope[:, BEHIND:-AHEAD] * kept * (vectors > 0)
    undo("level", slope)
    of_mean, of_peak = np.split(undo("shape", slope) * tape["ratio"], 2, axis=2)
    waves = tape[f"wave{len(WAVE_STRIDES) - 1}_out"]
    slope, steps = np.zeros_like(waves), list_steps(waves)
    for view, step in zip(list_steps(slope), steps, strict=True):
        view += of_mean / len(steps) + of_peak * (step == tape["peak"])
    for layer, stride in reversed(list(enumerate(WAVE_STRIDES))):
        slope *= tape[f"wave{layer}_out"] > 0
        by_tap = np.split(undo(f"wave{layer}", slope), WAVE_TAPS, axis=2)
        if layer:
            slope = np.zeros_like(tape[f"wave{layer - 1}_out"])
            for tap, part in enumerate(by_tap):
                slope[:, tap::stride][:, : part.shape[1]] += part
    return gradient
