"""Find the ECG among the channels, and read it."""

import re
from collections.abc import Iterator, Sequence

import numpy as np
from mne import Info
from mne.io import BaseRaw

from .._recording import read_block
from .._utils import list_names
from ..channels import parse_label

Lead = tuple[list[int], np.ndarray]

_BLOCK_SECONDS = 600.0
_BLOCK_SAMPLES = 2**20


def find_lead(info: Info, ch_name: str | Sequence[str] | None = None) -> Lead:
    """Return ``(picks, weights)`` such that ``weights @ data[picks]`` is the ECG.

    Without a name this is the first good channel of type ECG or, failing that,
    the first whose label says ECG. Of a pair, the second is subtracted.
    """
    if ch_name is None:
        return [_find_channel(info)], np.ones(1)
    is_several = isinstance(ch_name, list | tuple | np.ndarray)
    names = list(ch_name) if is_several else [ch_name]
    if not all(isinstance(name, str) for name in names):
        raise TypeError(
            f"The ECG is given by a channel name or a pair of names, got {ch_name!r}."
        )
    if len(names) not in (1, 2) or len(set(names)) != len(names):
        raise ValueError(
            "The ECG is one channel, or two different ones to subtract, got "
            f"{list_names(names)}."
        )
    if missing := [name for name in names if name not in info.ch_names]:
        raise ValueError(
            f"No channel {list_names(missing)} to read the ECG from. Choose among "
            f"{list_names(info.ch_names, limit=80)}."
        )
    picks = [info.ch_names.index(name) for name in names]
    return picks, np.array([1.0, -1.0])[: len(picks)]


def _find_channel(info: Info) -> int:
    names, types = info.ch_names, info.get_channel_types()
    found = [i for i, kind in enumerate(types) if kind == "ecg"]
    found += [
        i
        for i, name in enumerate(names)
        if types[i] not in ("ecg", "stim")
        and parse_label(name).kind == "ecg"
        and not re.search(r"\b(?:HR|RATE|RR|BPM)\b", name.upper())  # not a waveform
    ]
    for index in found:
        if names[index] not in info["bads"]:
            return index
    if found:
        raise ValueError(
            f"Every ECG channel is marked bad ({list_names(names[i] for i in found)}). "
            "Name one to use it all the same."
        )
    raise ValueError(
        f"No ECG channel among {list_names(names, limit=80)}. Name the channel that "
        "holds it, or a pair of channels to subtract."
    )


def read_lead(raw: BaseRaw, lead: Lead, start: int, stop: int) -> np.ndarray:
    """Read the ECG between two samples."""
    data = read_block(raw, lead[0], start, stop)
    if len(data) == 1:
        return data[0]
    with np.errstate(invalid="ignore"):  # infinity less infinity is a lost sample
        return lead[1] @ data


def split_blocks(start: int, stop: int, sfreq: float) -> Iterator[tuple[int, int]]:
    """Cut a range of samples into pieces that are small enough to hold."""
    size = min(round(_BLOCK_SECONDS * sfreq), _BLOCK_SAMPLES)
    return ((first, min(first + size, stop)) for first in range(start, stop, size))
