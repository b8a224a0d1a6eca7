"""Cut a recording into parts that cross no break."""

from itertools import pairwise

import numpy as np
from mne.io import BaseRaw
from numpy.typing import NDArray

from .._recording import read_block
from ..annotations import good_segments


def split_at_breaks(raw: BaseRaw) -> list[tuple[int, int]]:
    """Cover all samples with (start, stop) parts, cut at EDGE and BAD marks."""
    return list(pairwise(sorted({0, int(raw.n_times)}.union(*good_segments(raw)))))


def sample_windows(
    raw: BaseRaw, length: int, spans: NDArray[np.float64], *, inside: bool, limit: int
) -> NDArray[np.int64]:
    """Return the first samples of good windows, wholly inside or outside ``spans``.

    The windows do not overlap. Beyond ``limit`` of them, an even spread is taken.
    """
    marked = np.rint(spans * raw.info["sfreq"]).astype(np.int64).reshape(-1, 2)
    parts = [np.empty(0, np.int64)]
    for first, last in good_segments(raw):
        cuts = np.unique(np.r_[first, last, marked.ravel()].clip(first, last))
        for start, stop in pairwise(cuts):
            if np.any((marked[:, 0] <= start) & (stop <= marked[:, 1])) == inside:
                parts.append(np.arange(start, stop - length + 1, length))
    starts = np.concatenate(parts)
    if starts.size > limit:
        starts = starts[np.linspace(0, starts.size - 1, limit).round().astype(int)]
    return starts


def read_windows(
    raw: BaseRaw, names: list[str], starts: NDArray[np.int64], length: int
) -> dict[str, NDArray[np.float64]]:
    """Return each channel's windows, (n_windows, length)."""
    picks = [raw.ch_names.index(name) for name in names]
    windows = np.empty((len(names), len(starts), length))
    for i, start in enumerate(starts):
        windows[:, i] = read_block(raw, picks, start, start + length)
    return dict(zip(names, windows, strict=True))
