"""What the network sees of a window. None of it depends on gain or offset."""

import math
from typing import NamedTuple

import numpy as np

from ..._utils import kernel
from .._signal import (
    LINE_LENGTH,
    N_BINS,
    N_LEVELS,
    SHARES,
    SPECTRUM,
    TOTAL,
    Floats,
    Rhythms,
    Table,
)

N_INPUTS = SHARES + SPECTRUM + N_BINS + 1
# The usual centre and inverse spread of a window's own levels and shapes.
_CENTRES = np.array(
    [0, -2.5, -3, -3, -4, -4, -5, -9, -9, -3, 1.1, 1.2, 2.8, 1.9, 0.6, 0.3]
)
_FACTORS = np.array([0.4] * N_LEVELS + [2, 2, 2, 2, 3, 5])
_LOWEST, _HIGHEST = -2.0, 4.0  # a rise in level beyond these says no more
_YOUTH = 20.0  # windows; a younger baseline may itself be a seizure


class Inputs(NamedTuple):
    """Consecutive windows of some channels. Unusable ones have a gain of zero."""

    slopes: Table  # (n_channels, n_times)
    gains: Table  # (n_channels, n_windows), which bring the mean slope to one
    spectra: Table  # (n_channels, n_windows, N_INPUTS)


def make_inputs(signal: Floats, rhythms: Rhythms) -> Inputs:
    """Return the inputs for the windows that fill a signal."""
    shape = rhythms.described.shape[:2]
    inputs = Inputs(
        *(
            np.zeros(one, np.float32)
            for one in (signal.shape, shape, (*shape, N_INPUTS))
        )
    )
    _fill(np.ascontiguousarray(signal), *rhythms, *inputs)
    return inputs


@kernel(vectorize=True)
def _fill(
    signal: Floats,
    described: Floats,
    relative: Floats,
    slopes: Table,
    gains: Table,
    spectra: Table,
) -> None:
    for channel in range(len(signal)):
        for i in range(signal.shape[1] - 1):
            slope = signal[channel, i + 1] - signal[channel, i]
            slopes[channel, i] = slope if abs(slope) < 1e30 else 0.0
        for window in range(gains.shape[1]):
            row, rise = described[channel, window], relative[channel, window]
            if math.isnan(row[TOTAL]):
                continue
            out = spectra[channel, window]
            gains[channel, window] = math.exp(-row[LINE_LENGTH] / 2)
            excess = rise[TOTAL] - min(max(rise[TOTAL], _LOWEST), _HIGHEST)
            for k in range(SHARES):
                out[k] = 0.4 * min(max(rise[k] - excess, -4.0), 7.0)
            for k in range(N_LEVELS, SPECTRUM):
                out[k] = rise[k]
            for k in range(SPECTRUM):
                own = row[k] - _CENTRES[k] - (row[TOTAL] if k < N_LEVELS else 0.0)
                out[SHARES + k] = _FACTORS[k] * min(max(own, -5.0), 5.0)
            out[SHARES + TOTAL] = 0.5 * min(max(excess, -2.0), 3.0)
            for k in range(N_BINS):
                out[SHARES + SPECTRUM + k] = 8 * math.sqrt(row[SHARES + k]) - 1
            out[N_INPUTS - 1] = math.exp(-rise[SHARES] / _YOUTH)
