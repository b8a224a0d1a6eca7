"""What the network sees of a window. None of it depends on gain or offset.

The fine spectrum is left out on purpose. With it, the network learns little from the
waves, and does worse on new people.
"""

from typing import NamedTuple

import numpy as np

from .._signal import LINE_LENGTH, N_LEVELS, TOTAL, Floats, Rhythms, Table

N_INPUTS = N_LEVELS + 2
_LOWEST, _HIGHEST = -2.0, 4.0  # a rise in level beyond these says no more
_YOUTH = 10.0  # windows; a younger baseline may itself be a seizure


class Inputs(NamedTuple):
    """Consecutive windows of some channels. Unusable ones have a gain of zero."""

    slopes: Table  # (n_channels, n_times)
    gains: Table  # (n_channels, n_windows), which bring the mean slope to one
    levels: Table  # (n_channels, n_windows, N_INPUTS); the last is the baseline's youth


def make_inputs(signal: Floats, rhythms: Rhythms) -> Inputs:
    """Return the inputs for the windows that fill a signal."""
    described, relative = rhythms
    is_lost = np.isnan(described[..., TOTAL])
    slopes = np.zeros(signal.shape, np.float32)
    levels = np.empty((*is_lost.shape, N_INPUTS), np.float32)
    with np.errstate(all="ignore"):  # the rows of unusable windows hold anything
        np.subtract(signal[:, 1:], signal[:, :-1], out=slopes[:, :-1])
        gains = np.exp(-described[..., LINE_LENGTH] / 2).astype(np.float32)
        excess = relative[..., TOTAL] - relative[..., TOTAL].clip(_LOWEST, _HIGHEST)
        rises = relative[..., :N_LEVELS] - excess[..., None]
        levels[..., :N_LEVELS] = 0.5 * rises.clip(-4, 6)
        levels[..., -2] = 0.5 * excess.clip(-2, 3)
        levels[..., -1] = np.exp(-relative[..., -1] / _YOUTH)
    if is_lost.any():
        slopes[np.isnan(slopes)] = gains[is_lost] = levels[is_lost] = 0
    return Inputs(slopes, gains, levels)
