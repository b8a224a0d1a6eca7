"""A Raw that is made of several files.

MNE has no public way to read from several sources, or to ask which samples of each
file a Raw holds. So this module alone uses what ``BaseRaw`` keeps for its subclasses:
``_read_segment_file``, and the arguments ``raw_extras``, ``first_samps`` and
``last_samps`` under their stored names.
"""

from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple, Protocol

import numpy as np
from mne import Info
from mne.io import BaseRaw
from numpy.typing import NDArray

from .._utils import hush_log

Floats = NDArray[np.float64]


class Part(NamedTuple):
    """The stretch of a Raw that comes from one file."""

    path: Path | None
    start: float  # s from the Raw's first sample
    stop: float
    offset: float  # s into the file, at the start


class Source(Protocol):
    """Supplies a file's samples, as numbered in that file."""

    @property
    def path(self) -> Path | None:
        """The file."""

    @property
    def first(self) -> int:
        """The first sample that is used."""

    @property
    def stop(self) -> int:
        """The sample after the last."""

    @property
    def n_skipped(self) -> int:
        """The samples before the first, which an earlier file holds too."""

    def read(self, rows: NDArray[np.intp], start: int, stop: int) -> Floats:
        """Return some of the joined Raw's channels."""


class RawAdmission(BaseRaw):
    """One person's files as a Raw, which reads from them on demand."""

    def __init__(self, info: Info, sources: Sequence[Source]) -> None:
        with hush_log():
            super().__init__(
                info,
                first_samps=[source.first for source in sources],
                last_samps=[source.stop - 1 for source in sources],
                filenames=[source.path for source in sources],
                raw_extras=[{"source": source} for source in sources],
            )

    def _read_segment_file(
        self,
        data: Floats,
        idx: Any,
        fi: int,
        start: int,
        stop: int,
        cals: Floats,
        mult: Floats | None,
    ) -> None:
        extras = self._raw_extras[fi]
        rows = np.arange(extras["orig_nchan"])[idx]
        block = extras["source"].read(rows, start, stop)
        if mult is None:
            np.multiply(block, cals.reshape(-1, 1), out=data)
        else:  # only what is mixed with a lost channel is lost too
            is_lost = np.isnan(block)
            data[:] = mult @ np.where(is_lost, 0, block)
            data[(mult != 0) @ is_lost] = np.nan


def list_parts(raw: BaseRaw) -> list[Part]:
    """Return the files of an admission or of ``concatenate_raws``, or the only one."""
    sfreq, names = raw.info["sfreq"], raw.filenames
    if len(names) != len(raw._first_samps):
        return [Part(None, 0.0, float(raw.duration), float(raw.first_time))]
    edges = np.r_[0, np.cumsum(raw._last_samps - raw._first_samps + 1)] / sfreq
    times = np.c_[edges[:-1], edges[1:], raw._first_samps / sfreq].tolist()
    return [
        Part(name and Path(name), *row) for name, row in zip(names, times, strict=True)
    ]


def list_whole_parts(raw: RawAdmission) -> list[Part]:
    """Return the parts, with the time at their start that an earlier one supplies."""
    parts = []
    for part, extras in zip(list_parts(raw), raw._raw_extras, strict=True):
        shared = min(extras["source"].n_skipped / raw.info["sfreq"], part.start)
        parts.append(
            part._replace(start=part.start - shared, offset=part.offset - shared)
        )
    return parts
