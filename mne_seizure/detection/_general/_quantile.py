"""What is usual for a channel: a running quantile of its last two minutes."""

import numpy as np
from numpy.typing import NDArray

from ..._utils import kernel
from .._signal import Mask, Table

MEMORY = 128  # windows
# Windows overlap by half, so every second one is kept. A state holds the kept values in
# order of size between -inf and inf, the same in order of arrival, and a count.
_SIZE = MEMORY // 2
_RING, _COUNT = _SIZE + 2, 2 * _SIZE + 2


def start_quantiles(n_channels: int, n_columns: int) -> Table:
    """Return the state of channels that have seen nothing."""
    state = np.full((n_channels, n_columns, _COUNT + 1), np.inf, np.float32)
    state[..., 0], state[..., _COUNT] = -np.inf, 0
    return state


def follow_quantiles(
    values: Table, enters: Mask, state: Table, quantile: float
) -> tuple[Table, Table]:
    """Take in those of (n_channels, n_windows, n_columns) that ``enters`` marks.

    Return the quantile after each window, which is inf before the first, and how many
    windows have entered (exactly up to MEMORY).
    """
    values = np.ascontiguousarray(values, np.float32)
    before = state[:, :1, _COUNT].astype(int)
    counts = before + enters.cumsum(axis=1)
    is_kept = enters & (counts & 1).astype(bool)
    slots = (is_kept * (_RING + counts // 2 % _SIZE)).astype(np.uint32, order="C")
    n_kept = (counts + 1).clip(max=MEMORY) // 2
    ranks = 1 + (quantile * n_kept).astype(np.uint32, order="C")
    usual, spare = np.empty_like(values), np.empty(_SIZE + 1, np.float32)
    _follow(values, slots, ranks, state, usual, spare)
    after = before + enters.sum(axis=1, keepdims=True)
    state[..., _COUNT] = np.minimum(after, MEMORY + after % MEMORY)
    return usual, counts.astype(np.float32)


@kernel(vectorize=True)
def _follow(
    values: Table,
    slots: NDArray[np.uint32],
    ranks: NDArray[np.uint32],
    states: Table,
    usual: Table,
    spare: Table,
) -> None:
    """Put each window in its slot of the ring, unless that is 0, and read its rank."""
    for c in range(values.shape[0]):
        for column in range(values.shape[2]):
            state = states[c, column]
            for w in range(values.shape[1]):
                slot = slots[c, w]
                if slot > 0:
                    old, new = state[slot], values[c, w, column]
                    state[slot] = new
                    # Take one value out and put one in without a branch, in vectors.
                    for i in range(_SIZE + 1):
                        own, above = state[i], state[i + 1]
                        spare[i] = own if own < old else above
                    for i in range(_SIZE):
                        below, own = spare[i], spare[i + 1]
                        own = own if own < new else new
                        state[i + 1] = own if own > below else below
                usual[c, w, column] = state[ranks[c, w]]
