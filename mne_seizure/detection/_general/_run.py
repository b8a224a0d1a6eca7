"""Run the network on windows as they come.

The baseline learns only from what is not a seizure, or a long seizure would become its
own baseline. So the output depends on the baseline, and the baseline on earlier output.
"""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from ..._utils import run_in_threads, serial_blas
from ...channels import ChannelLabel
from .._signal import (
    N_MEASURES,
    TOTAL,
    WINDOWS_PER_TASK,
    Floats,
    Levels,
    Mask,
    Table,
    Windows,
)
from ._hold import Hold, InputNoise
from ._inputs import NOVELTY, compare_levels, prepare_waves
from ._network import AHEAD, BEHIND, Network, Weights, add_levels, embed_waves, judge
from ._odds import Calibration, pool
from ._quantile import MEMORY, follow_quantiles, start_quantiles
from ._version2 import Version2Run

_SURE = 32  # windows, from which the usual output counts in full
_QUIETER = 0.7  # the share of an opening that is taken for its background


class _Memory(NamedTuple):
    """What each channel carries from one window to the next."""

    baseline: Table
    usual_output: Table
    vectors: Table  # of the last BEHIND + AHEAD windows
    costs: Table  # to take off the last AHEAD; NaN where they were unusable


class NetworkRun:
    """Holds windows back until those that the network looks ahead to have come."""

    def __init__(self, network: Network, montage: Sequence[ChannelLabel]) -> None:
        self._judge = (
            _Judge(network.weights, network.calibration, len(montage))
            if network.calibration
            else Version2Run(network.weights, montage)
        )

    def push(
        self, windows: Windows | None, *, is_last: bool
    ) -> tuple[Windows, Floats] | None:
        """Return the windows that can now be judged, and each channel's log odds."""
        with serial_blas.hold():
            return self._judge.push(windows, is_last=is_last)


class _Judge:
    """For each window that comes in, judges the one AHEAD windows before it."""

    def __init__(self, weights: Weights, calibration: Calibration, count: int) -> None:
        self._weights, self._calibration = weights, calibration
        self._waiting: Windows | None = None
        self._hold, self._noise = Hold(), InputNoise(count, calibration)
        self._memory = _Memory(
            start_quantiles(count, N_MEASURES),
            start_quantiles(count, 1),
            np.zeros((count, BEHIND + AHEAD, len(weights["out"])), np.float32),
            np.full((count, AHEAD), np.nan, np.float32),
        )

    def push(
        self, windows: Windows | None, *, is_last: bool
    ) -> tuple[Windows, Floats] | None:
        waiting, parts = self._waiting, []
        if windows is not None:
            parts.append(self._embed(windows))
            waiting = waiting.join(windows) if waiting else windows
        if waiting is None or not (parts or is_last):
            return None
        if is_last:
            nothing = np.zeros_like(self._memory.vectors[:, :AHEAD])
            lost = np.full((len(nothing), AHEAD, N_MEASURES), np.nan, np.float32)
            parts.append((nothing, lost))
        shapes, measures = (np.hstack(column) for column in zip(*parts, strict=True))
        odds = self._follow(shapes, measures)
        count = max(len(waiting.times) - (0 if is_last else AHEAD), 0)
        self._waiting = None if is_last else waiting.take(slice(count, None))
        if is_last:
            self._memory.vectors[:] = 0
        return (waiting.take(slice(count)), odds[-count:]) if count else None

    def _embed(self, windows: Windows) -> tuple[Table, Table]:
        if not isinstance(windows.rhythms, Levels):
            raise ValueError("The network needs the default features of revision 3.")
        measures, signal, opening = windows.rhythms
        if opening is not None:
            self._settle(opening)
        shapes = np.empty((*measures.shape[:2], len(self._weights["out"])), np.float32)

        def work(rows: slice) -> None:
            waves = prepare_waves(signal[rows], measures[rows])
            shapes[rows] = embed_waves(self._weights, *waves)

        run_in_threads(work, len(shapes), math.ceil(WINDOWS_PER_TASK / shapes.shape[1]))
        return shapes, measures

    def _settle(self, opening: Table) -> None:
        """Begin with a mature baseline, from the quieter of the opening's windows."""
        memory, levels = self._memory, opening[..., TOTAL]
        memory.baseline[:] = start_quantiles(len(opening), N_MEASURES)
        if opening.shape[1]:
            n_usable = np.sum(~np.isnan(levels), axis=1, keepdims=True)
            ranks = (np.linspace(0, _QUIETER, MEMORY) * n_usable).astype(int)
            rows = np.take_along_axis(np.argsort(levels, axis=1), ranks, axis=1)
            quiet = np.take_along_axis(opening, rows[..., None], axis=1)
            follow_quantiles(quiet, ~np.isnan(quiet[..., TOTAL]), memory.baseline, 0.0)
        # Or a seizure at the start would be the usual output, and hide the next.
        clean = np.full((len(opening), MEMORY, 1), self._calibration.clean_output)
        enters = np.ones(clean.shape[:2], bool)
        follow_quantiles(clean, enters, memory.usual_output, 0.0)

    def _follow(self, shapes: Table, measures: Table) -> Floats:
        """Guess when the baseline is held, and score again until the scores agree.

        A hold depends on earlier windows alone, so this ends, and on the result of
        going window by window. Without a seizure the first guess is right.
        """
        rules, follows_noise = self._calibration, self._noise.push(measures[..., TOTAL])
        is_held = np.full(shapes.shape[1], self._hold.is_on)
        while True:
            memory = _Memory(*(part.copy() for part in self._memory))
            odds = self._score(shapes, measures, is_held, memory)
            pooled = np.where(follows_noise, -np.inf, pool(odds, rules.centres))
            guess, (is_held, hold) = is_held, self._hold.follow(pooled, rules)
            if np.array_equal(guess, is_held):
                self._memory, self._hold = memory, hold
                return odds

    def _score(
        self, shapes: Table, measures: Table, is_held: Mask, memory: _Memory
    ) -> Floats:
        """Return (n_windows, n_channels), -inf where unusable, and update memory."""
        weights, rules = self._weights, self._calibration
        odds = np.empty(shapes.shape[:2])

        def work(rows: slice) -> None:
            baseline, usual_output, past, last_costs = (part[rows] for part in memory)
            usable = ~np.isnan(measures[rows, :, TOTAL])
            levels = compare_levels(
                measures[rows], is_held, baseline, rules.quantile, rules.largest_rise
            )
            new = add_levels(weights, shapes[rows], levels, usable)
            vectors = np.hstack([past, new])
            past[:] = vectors[:, -BEHIND - AHEAD :]
            output = judge(weights, vectors)
            costs = rules.novelty_cost * levels[..., NOVELTY]
            costs[~usable] = np.nan
            costs, last_costs[:] = np.hsplit(np.hstack([last_costs, costs]), [-AHEAD])
            is_judged = ~np.isnan(costs)
            usual, counts = follow_quantiles(
                output[..., None], is_judged & ~is_held, usual_output, rules.quantile
            )
            excess = np.where(counts > 0, usual[..., 0] - rules.clean_output, 0).clip(0)
            output -= rules.usual_cost * excess * np.minimum(counts / _SURE, 1)
            odds[rows] = np.where(is_judged, output - costs, -np.inf)

        run_in_threads(
            work, len(odds), math.ceil(2 * WINDOWS_PER_TASK / shapes.shape[1])
        )
        return odds.T
