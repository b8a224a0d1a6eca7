"""From the network's output to log odds that hold in long recordings.

The network learns from half minutes, of which a third are seizures. Where it has little
to go on it falls back on that share, and it cannot know that a patient's background
always looks a little like a seizure. The constants were chosen on people left out of
training, so that a probability of 0.5 gives the false alarms in the model card.
"""

import math

import numpy as np

from ..._utils import kernel
from .._signal import Floats, Table

_SLOPE = 0.6
# The network's output that counts as even odds, by the number of usable channels.
_COUNTS, _CENTRES = (1, 2, 4, 16), (0.6, -0.8, -0.4, 0.0)
_N_POOLED, _MOST_SKIPPED = 2, 2
_SUREST = 5.0  # or no rejected example could outweigh it
_YOUTH_COST = 3.0
_BREAK_COST, _BREAK_STRETCH = 0.4, 0.3
_HABIT_COST, _CLEAN, _QUIET = 0.7, -5.0, -1.0
_HABIT_MEMORY, _HABIT_STEP, _ICTAL_RATE = 60.0, 1.5, 0.05


def start_habits(n_channels: int) -> Floats:
    """Return each channel's usual output, and the windows that it rests on."""
    return np.tile([_CLEAN + 1, 0.0], (n_channels, 1))


def correct(output: Floats, youth: Table, unseen: Floats, habits: Floats) -> Floats:
    """Return (n_channels, n_windows) with a start, a break or a habit no evidence.

    ``output`` is NaN where unusable. ``unseen`` is from 0 to 1: how much of a window's
    surroundings lie beyond a break. ``habits`` is updated.
    """
    odds = output - unseen * (_BREAK_COST + _BREAK_STRETCH * np.maximum(-output, 0))
    odds -= _YOUTH_COST * youth
    _discount_habits(output, youth, habits, odds)
    return _SLOPE * odds


def pool(by_channel: Floats) -> Floats:
    """Average the two highest channels, after those one electrode could explain.

    A seizure has a field. A loose electrode shows in two pairs and nowhere else.
    """
    n_usable = np.isfinite(by_channel).sum(axis=1)
    n_skipped = np.maximum(
        np.clip((n_usable - 2) // 3, 0, _MOST_SKIPPED), n_usable // 10
    )
    last = np.minimum(n_skipped + _N_POOLED, n_usable)
    ranks = np.arange(by_channel.shape[1])
    is_pooled = (n_skipped[:, None] <= ranks) & (ranks < last[:, None])
    total = np.sum(-np.sort(-by_channel, axis=1), axis=1, where=is_pooled)
    centre = np.interp(np.log(n_usable.clip(1)), np.log(_COUNTS), _CENTRES)
    odds = total / (last - n_skipped).clip(1) - _SLOPE * centre
    odds = np.minimum(odds, _SUREST)
    # One channel cannot speak for many, though it may for two.
    return np.where(n_usable >= (2 if by_channel.shape[1] > 2 else 1), odds, np.nan)


@kernel()
def _discount_habits(
    output: Floats, youth: Table, habits: Floats, odds: Floats
) -> None:
    for channel in range(len(output)):
        usual, count = habits[channel, 0], habits[channel, 1]
        for window in range(output.shape[1]):
            value = output[channel, window]
            if usual > _CLEAN:
                odds[channel, window] -= _HABIT_COST * (usual - _CLEAN)
            if not math.isnan(value) and youth[channel, window] < 0.35:
                count += count < _HABIT_MEMORY - 5
                step = value - usual if value - usual < _HABIT_STEP else _HABIT_STEP
                usual += step / (count + 5) * (1.0 if value < _QUIET else _ICTAL_RATE)
        habits[channel, 0], habits[channel, 1] = usual, count
