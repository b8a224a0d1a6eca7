"""What the network sees of a window. None of it depends on gain or offset.

The fine spectrum is left out on purpose. With it, the network learns little from the
waves, and does worse on new people.
"""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._signal import LINE_LENGTH, N_LEVELS, N_MEASURES, TOTAL, Floats, Mask, Table
from ._quantile import follow_quantiles

N_RISES = N_LEVELS + 2
# Columns: the rise beyond _HIGHEST, and one that falls from 1 as the baseline ages.
LEAP, NOVELTY = N_LEVELS, N_LEVELS + 1
N_INPUTS = N_RISES + 2 * (N_MEASURES - N_LEVELS)
_LOWEST, _HIGHEST = -2.0, 4.0  # a rise in level beyond these says no more
_YOUNG = 10.0  # windows; a baseline from fewer may itself be a seizure


class Inputs(NamedTuple):
    """Consecutive windows of some channels. Unusable ones have a gain of zero."""

    differences: Table  # (n_channels, n_times), the signal's first differences
    gains: Table  # (n_channels, n_windows), which bring the line length to one
    levels: Table  # (n_channels, n_windows, N_INPUTS)


def make_inputs(signal: Floats, measures: NDArray, levels: Table) -> Inputs:
    """Return the inputs for the windows that fill a signal."""
    differences, gains = prepare_waves(signal, measures)
    levels[gains == 0] = 0
    return Inputs(differences, gains, levels)


def prepare_waves(signal: Floats, measures: NDArray) -> tuple[Table, Table]:
    """Return the first differences and the gains."""
    is_lost = np.isnan(measures[..., TOTAL])
    differences = np.zeros(signal.shape, np.float32)
    with np.errstate(all="ignore"):  # the rows of unusable windows hold anything
        np.subtract(signal[:, 1:], signal[:, :-1], out=differences[:, :-1])
        gains = np.exp(-measures[..., LINE_LENGTH] / 2).astype(np.float32)
    if is_lost.any():
        differences[np.isnan(differences)] = gains[is_lost] = 0
    return differences, gains


def compare_levels(
    measures: Table,
    is_held: Mask,
    baseline: Table,
    quantile: float,
    largest_rise: float = np.inf,
) -> Table:
    """Return the levels against the baseline, which takes in the windows not held."""
    usable = ~np.isnan(measures[..., TOTAL])
    usual, counts = follow_quantiles(measures, usable & ~is_held, baseline, quantile)
    # A channel has no baseline if it comes to life in a seizure, or leaps from nothing.
    is_new = (counts == 0) | (measures[..., TOTAL] > usual[..., TOTAL] + largest_rise)
    if is_new.any():
        usual[is_new], counts[is_new] = measures[is_new], 1
    with np.errstate(all="ignore"):
        rises = encode_rises((measures - usual)[..., :N_LEVELS], counts - 1)
        steadiness = [
            -2 * np.log(1.1 - one[..., N_LEVELS:]) for one in (measures, usual)
        ]
    levels = np.concatenate([rises, *steadiness], axis=2)
    levels[~usable] = 0
    return levels


def encode_rises(rises: NDArray, ages: NDArray) -> Table:
    """Return N_RISES columns, from the rise of each level and the baseline's age."""
    out = np.empty((*ages.shape, N_RISES), np.float32)
    with np.errstate(all="ignore"):
        excess = rises[..., TOTAL] - rises[..., TOTAL].clip(_LOWEST, _HIGHEST)
        out[..., :N_LEVELS] = 0.5 * (rises - excess[..., None]).clip(-4, 6)
        out[..., LEAP] = 0.5 * excess.clip(-2, 3)
        out[..., NOVELTY] = np.exp(-ages / _YOUNG)
    return out
