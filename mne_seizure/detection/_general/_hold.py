"""Decide which windows are kept out of the baseline, as being of a seizure."""

from typing import NamedTuple

import numpy as np

from .._signal import Floats, Mask, Table
from ._odds import Calibration
from ._quantile import follow_quantiles, start_quantiles

_TAIL = 0.1


class Hold(NamedTuple):
    """What decides whether the next window enters the baseline."""

    ictal_seconds: float = 0.0
    is_on: bool = False

    def follow(self, pooled: Floats, rules: Calibration) -> tuple[Mask, "Hold"]:
        """Return which windows are held, and the state after the last."""
        (seconds, is_on), is_held = self, np.zeros(len(pooled), bool)
        if seconds or np.any(pooled > rules.hold_odds):
            for window, odds in enumerate(pooled.tolist()):
                is_held[window] = is_on
                is_ictal = seconds >= rules.hold_after
                level = rules.release_odds if is_ictal else rules.hold_odds
                step = (odds > level) - (odds <= level)  # none for NaN
                seconds = min(max(seconds + step, 0.0), rules.longest_hold)
                is_on = seconds >= rules.hold_after and not odds < rules.pause_odds
        return is_held, Hold(seconds, is_on)


class InputNoise:
    """Tells when signal rises from the faint noise of an input that was not connected.

    Against that, any EEG looks like a seizure, and would hold the baseline for good.
    Suppressed EEG is as faint, but its level varies more than that of noise.
    """

    def __init__(self, n_channels: int, rules: Calibration) -> None:
        self._rules = rules
        self._usual, self._tails = (start_quantiles(n_channels, n) for n in (1, 2))

    def push(self, levels: Table) -> Mask:
        """Take (n_channels, n_windows), and mark windows where most channels do so."""
        rules, column, usable = self._rules, levels[..., None], ~np.isnan(levels)
        usual, _ = follow_quantiles(column, usable, self._usual, rules.quantile)
        both, is_faint = np.dstack([column, -column]), levels < rules.noise_level
        tails, _ = follow_quantiles(both, is_faint, self._tails, _TAIL)
        rises = (usual[..., 0] < rules.noise_level) & usable & ~is_faint
        rises &= -tails.sum(axis=2) < rules.noise_spread
        return 2 * rises.sum(axis=0) > usable.sum(axis=0)
