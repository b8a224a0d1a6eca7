"""The general detector's network, which judges one channel at a time.

Each 2 s window becomes a short vector, from the shape of its waves and from how its
bands differ from the baseline. The vectors of 23 s then give one window's log odds.
An unusable window, and all beyond a break, is a vector of zeros.
"""

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np
from numpy.lib.stride_tricks import as_strided
from numpy.typing import NDArray

from .._signal import N_TRENDS, Floats, Mask, Table
from ._inputs import N_INPUTS, N_RISES, Inputs
from ._odds import VERSION_2, Calibration, pool

Weights = Mapping[str, Table]
Tape = dict[str, Table]  # what training needs of a pass

WAVE_STRIDES = (1, 2, 2)  # from 16 steps a second, of 4 samples each, down to 4
WAVE_TAPS = 4
DILATIONS = (1, 2, 4, 4)
AHEAD = 4  # windows after the one that is judged
BEHIND = 2 * sum(DILATIONS) - AHEAD
WAVE_FLOOR = 0.2


def list_shapes(
    width: int, wave_widths: tuple[int, ...], n_inputs: int = N_INPUTS
) -> dict[str, tuple[int, ...]]:
    """Return the shape of each array of weights."""
    shapes: dict[str, tuple[int, ...]] = {}
    for layer, size in enumerate(wave_widths):
        shapes[f"wave{layer}"] = WAVE_TAPS * (4, *wave_widths)[layer], size
    shapes |= {"shape": (2 * wave_widths[-1], width), "level": (n_inputs, width)}
    shapes |= {f"context{layer}": (3 * width, width) for layer in range(len(DILATIONS))}
    shapes["out"] = width, 1
    biased = [name for name in shapes if not name.startswith(("wave", "shape"))]
    return shapes | {f"{name}_bias": shapes[name][1:] for name in biased}


@dataclass(frozen=True)
class Network:
    """The weights, as plain arrays."""

    weights: Weights
    scales: Table  # the trends' deviations in training, by which adapting compares them
    calibration: Calibration | None = None  # None in version 2 files

    def __post_init__(self) -> None:
        arrays = self.weights
        waves = tuple(arrays[f"wave{k}"].shape[1] for k in range(len(WAVE_STRIDES)))
        shapes = {name: array.shape for name, array in arrays.items()}
        n_inputs = N_INPUTS if self.calibration else N_RISES
        if not (
            shapes == list_shapes(len(arrays["out"]), waves, n_inputs)
            and all(np.isfinite(array).all() for array in arrays.values())
            and self.scales.shape == (N_TRENDS,)
            and np.all(self.scales > 0)
        ):
            raise ValueError("the arrays of its network do not fit together")

    @property
    def opening_margin(self) -> float:
        """By how many log odds a seizure at the start must pass the threshold."""
        return (self.calibration or VERSION_2).opening_margin

    def pool(self, by_channel: Floats) -> Floats:
        """Return each window's log odds from those of its channels."""
        return pool(by_channel, (self.calibration or VERSION_2).centres)


def embed(weights: Weights, inputs: Inputs, tape: Tape | None = None) -> Table:
    """Return the windows' vectors, (n_channels, n_windows, width)."""
    shapes = embed_waves(weights, inputs.differences, inputs.gains, tape)
    return add_levels(weights, shapes, inputs.levels, inputs.gains > 0, tape)


def embed_waves(
    weights: Weights, differences: Table, gains: Table, tape: Tape | None = None
) -> Table:
    """Return the part of the vectors that does not depend on the baseline.

    The wave layers have no bias, so their output grows in step with the gain. Dividing
    by each window's amplitude then leaves its shape alone, although windows overlap.
    """
    waves = differences.reshape(len(differences), -1, 4)
    for layer, stride in enumerate(WAVE_STRIDES):
        waves = _convolve(weights, f"wave{layer}", waves, stride, tape)
    steps = list_steps(waves)
    mean, peak = steps[0] + steps[1], np.maximum(steps[0], steps[1])
    for step in steps[2:]:
        mean += step
        np.maximum(peak, step, out=peak)
    shape = np.concatenate([mean / len(steps), peak], axis=2)
    shape *= gains[..., None]
    shape += WAVE_FLOOR
    if tape is not None:
        tape |= {"peak": peak, "ratio": gains[..., None] / shape}
    return _apply(weights, "shape", np.log(shape), tape, rectify=False)


def add_levels(
    weights: Weights,
    shapes: Table,
    levels: Table,
    usable: Mask,
    tape: Tape | None = None,
) -> Table:
    """Complete the vectors."""
    vectors = shapes + _apply(weights, "level", levels, tape, rectify=False)
    vectors.clip(0, np.inf, out=vectors)
    vectors[~usable] = 0
    return vectors


def judge(weights: Weights, vectors: Table, tape: Tape | None = None) -> Table:
    """Return the log odds of all windows but the first BEHIND and the last AHEAD."""
    for layer, dilation in enumerate(DILATIONS):
        taps = list_taps(vectors, dilation)
        change = _apply(weights, f"context{layer}", np.concatenate(taps, axis=2), tape)
        vectors = taps[0] + taps[1]
        vectors += taps[2]
        vectors /= 3
        vectors += change
    return _apply(weights, "out", vectors, tape, rectify=False)[..., 0]


def list_steps(waves: Table) -> list[Table]:
    """Return views of the five steps of the last wave layer that fill each window."""
    return [waves[:, step : waves.shape[1] - 4 + step : 4] for step in range(5)]


def list_taps(vectors: Table, dilation: int) -> list[Table]:
    """Return three views, each ``dilation`` windows after the one before."""
    count = vectors.shape[1] - 2 * dilation
    return [vectors[:, tap * dilation :][:, :count] for tap in range(3)]


def _convolve(
    weights: Weights, name: str, waves: Table, stride: int, tape: Tape | None
) -> Table:
    n_rows, n_steps, width = waves.shape
    shape = n_rows, (n_steps - WAVE_TAPS) // stride + 1
    row, step, item = waves.strides
    taps = as_strided(waves, (*shape, WAVE_TAPS * width), (row, stride * step, item))
    out = np.empty(
        (*shape, weights[name].shape[1]), np.result_type(waves, weights[name])
    )
    # BLAS takes steps without a copy if they do not overlap.
    apart = WAVE_TAPS // stride
    for first in range(apart):
        np.matmul(taps[:, first::apart], weights[name], out=out[:, first::apart])
    out.clip(0, np.inf, out=out)
    if tape is not None:
        tape |= {f"{name}_in": taps, f"{name}_out": out}
    return out


def _apply(
    weights: Weights, name: str, x: NDArray, tape: Tape | None, *, rectify: bool = True
) -> Table:
    out = (x.reshape(-1, x.shape[-1]) @ weights[name]).reshape(*x.shape[:-1], -1)
    if (bias := weights.get(f"{name}_bias")) is not None:
        out += bias
    if rectify:
        out.clip(0, np.inf, out=out)  # four times as fast as np.maximum
    if tape is not None:
        tape |= {f"{name}_in": x, f"{name}_out": out}
    return out
