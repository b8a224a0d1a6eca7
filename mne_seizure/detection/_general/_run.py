"""Run the network on windows as they come."""

import math
from collections.abc import Sequence

import numpy as np

from ..._utils import run_in_threads, serial_blas
from ...channels import ChannelLabel
from .._signal import Floats, Rhythms, Table, Windows
from ._inputs import make_inputs
from ._network import AHEAD, BEHIND, Network, embed, judge
from ._odds import correct, discount_eyes, forget_evidence, start_memory

_WINDOWS_PER_TASK = 1024
# Two more columns travel with each window's vector.
_YOUTH, _IS_USABLE = -2, -1


class NetworkRun:
    """Holds windows back until those that the network looks ahead to have come."""

    def __init__(self, network: Network, montage: Sequence[ChannelLabel]) -> None:
        self._weights = network.weights
        self._held: tuple[Windows, Table] | None = None
        self._memory, self._eyes = start_memory(len(montage)), discount_eyes(montage)

    def push(
        self, windows: Windows | None, *, is_last: bool
    ) -> tuple[Windows, Floats] | None:
        """Return the windows that can now be judged, and each channel's log odds."""
        with serial_blas.hold():
            if windows is not None:
                self._take(windows)
            if self._held is None:
                return None
            windows, vectors = self._held
            if is_last:
                vectors = np.pad(vectors, ((0, 0), (0, AHEAD), (0, 0)))
            if (count := vectors.shape[1] - BEHIND - AHEAD) < 1:
                return None
            output = np.empty((len(vectors), count))

            def work(rows: slice) -> None:
                output[rows] = judge(self._weights, vectors[rows, :, :_YOUTH])

            run_in_threads(work, len(output), math.ceil(2 * _WINDOWS_PER_TASK / count))
        rest = windows.take(slice(count, None)), vectors[:, count:].copy()
        self._held, ready = None if is_last else rest, windows.take(slice(count))
        output[~ready.usable.T] = np.nan
        youth = vectors[:, BEHIND:-AHEAD, _YOUTH].copy()
        odds = correct(output, youth, _measure_unseen(vectors), self._memory)
        if is_last:
            forget_evidence(self._memory)
        return ready, np.where(ready.usable, odds.T - self._eyes, -np.inf)

    def _take(self, windows: Windows) -> None:
        if windows.signal is None or windows.rhythms is None:
            raise ValueError("The network needs the default features.")
        signal, (described, relative) = windows.signal, windows.rhythms
        count, n_channels = windows.usable.shape
        new = np.empty((n_channels, count, len(self._weights["out"]) + 2), np.float32)
        new[..., _IS_USABLE] = windows.usable.T

        def work(rows: slice) -> None:
            inputs = make_inputs(signal[rows], Rhythms(described[rows], relative[rows]))
            new[rows, :, :_YOUTH] = embed(self._weights, inputs)
            new[rows, :, _YOUTH] = inputs.levels[..., -1]

        run_in_threads(work, n_channels, math.ceil(_WINDOWS_PER_TASK / count))
        if self._held is None:
            self._held = windows, np.pad(new, ((0, 0), (BEHIND, 0), (0, 0)))
        else:
            held, vectors = self._held
            self._held = held.join(windows), np.concatenate([vectors, new], axis=1)


def _measure_unseen(vectors: Table) -> Floats:
    """Tell from 0 to 1 how much is missing before or after each judged window."""
    missing = np.pad(1.0 - vectors[..., _IS_USABLE], ((0, 0), (1, 0))).cumsum(axis=1)
    count = vectors.shape[1] - BEHIND - AHEAD
    before = missing[:, BEHIND:][:, :count] - missing[:, :count]
    after = missing[:, -count:] - missing[:, BEHIND + 1 :][:, :count]
    return np.maximum(np.sqrt(before / BEHIND), 0.6 * after / AHEAD).astype(float)
