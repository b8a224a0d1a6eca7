"""The signal that a general detector is trained on, held second by second."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from mne.io import BaseRaw
from numpy.typing import NDArray

from ...._recording import read_block
from ...._utils import progress
from ....annotations import (
    Labels,
    good_segments,
    seizure_spans,
    unknown_spans,
    unread_spans,
)
from ..._signal import (
    SFREQ,
    Floats,
    LineFilter,
    Mask,
    Resampler,
    Table,
    Wiring,
    choose_montage,
)

RATE = 128  # twice the network's, so that slowed copies still fill its band
_AROUND_SEIZURE = 90  # s
_EXCERPT = 120  # s
_HOURS_PER_PERSON = 20  # of background, summed over channels


@dataclass
class Source:
    """Pieces of one recording, end to end. As first differences, they have no step."""

    person: str
    differences: Table  # (n_channels, n_seconds, RATE)
    is_seizure: Mask
    pieces: NDArray[np.int64]  # the continuous piece that each second belongs to

    @cached_property
    def background(self) -> NDArray[np.intp]:
        """The seconds outside seizures."""
        return np.flatnonzero(~self.is_seizure)

    @cached_property
    def seizures(self) -> NDArray[np.intp]:
        """Rows of each seizure's first second, and the one after its last."""
        changes = np.diff(self.is_seizure, prepend=False, append=False)
        return np.flatnonzero(changes).reshape(-1, 2)


def read_sources(
    raws: Sequence[BaseRaw], people: Sequence[str], labels: Labels
) -> list[Source]:
    """Return all seizures, and an even sample of each person's background."""
    wirings = [Wiring(choose_montage(raw.info), raw.info) for raw in raws]
    hours = dict.fromkeys(people, 0.0)
    for raw, person, wiring in zip(raws, people, wirings, strict=True):
        hours[person] += raw.duration * len(wiring.sources) / 3600
    sources, owed = [], dict.fromkeys(people, 1.0)
    for index in progress(range(len(raws)), "Reading"):
        raw, person = raws[index], people[index]
        # An excerpt is taken whenever the person is owed a whole one.
        share = min(1.0, _HOURS_PER_PERSON / hours[person])
        due = owed[person] + share * np.arange(raw.duration // _EXCERPT + 2)
        wanted, owed[person] = np.repeat(np.diff(due // 1) > 0, _EXCERPT), due[-1]
        spans = seizure_spans(raw, labels)
        for start, end in spans.astype(int):
            wanted[max(start - _AROUND_SEIZURE, 0) : end + _AROUND_SEIZURE] = True
        for start, end in np.vstack([unknown_spans(raw, labels), unread_spans(raw)]):
            wanted[int(start) : math.ceil(end)] = False
        if parts := list(_read_pieces(raw, wirings[index], wanted)):
            times = np.concatenate([centres for _, centres in parts])[:, None]
            sources.append(
                Source(
                    person,
                    np.concatenate([differences for differences, _ in parts], axis=1),
                    np.sum((spans[:, 0] < times) & (times < spans[:, 1]), axis=1) > 0,
                    np.repeat(np.arange(len(parts)), [len(one) for _, one in parts]),
                )
            )
    return sources


def _read_pieces(
    raw: BaseRaw, wiring: Wiring, wanted: Mask
) -> Iterator[tuple[Table, NDArray[np.float64]]]:
    """Yield each wanted, unbroken piece as differences, and its seconds' centres."""
    sfreq = raw.info["sfreq"]
    edges = np.flatnonzero(np.diff(wanted, prepend=False, append=False))
    for low, high in np.rint(edges * sfreq).astype(int).reshape(-1, 2).tolist():
        for first, last in good_segments(raw):
            start, stop = max(first, low), min(last, high)
            if (count := int((stop - start) / sfreq)) < 2:
                continue
            data = read_block(raw, wiring.picks, start, stop)
            resampled = Resampler(sfreq, RATE).push(data, is_last=True)
            signal = _remove_lines(wiring.derive(resampled)[:, : count * RATE])
            differences = np.nan_to_num(np.diff(signal, prepend=signal[:, :1]))
            centres = start / sfreq + np.arange(count) + 0.5
            yield differences.astype(np.float32).reshape(-1, count, RATE), centres


def _remove_lines(signal: Floats) -> Floats:
    """Take out what the detector will, or a recorder's line would mark its data set."""
    slow = Resampler(RATE, SFREQ).push(signal, is_last=True)
    cleaned = slow.copy()
    LineFilter(len(slow)).clean(cleaned, slice(None))
    lines = np.nan_to_num(slow - cleaned)
    return signal - np.nan_to_num(Resampler(SFREQ, RATE).push(lines, is_last=True))
