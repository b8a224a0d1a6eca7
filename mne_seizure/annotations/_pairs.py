"""Seizures as spans of time, from whole marks and from onset and end markers."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from mne import Annotations
from numpy.typing import ArrayLike, NDArray

from .._utils import list_names, warn
from ._words import Labels, Role, find_role, read_descriptions

Spans: TypeAlias = NDArray[np.float64]  # rows of (start, end), in seconds

_POINT = 1.0  # s; some recorders give every marker a sample or a second
_SAME_SEIZURE = 120.0  # s between, say, the onset in the EEG and the clinical one


def make_spans(onsets: ArrayLike, durations: ArrayLike) -> Spans:
    """Return (start, end) rows. A duration that is not known counts as none."""
    known = np.where(np.isnan(np.asarray(durations, float)), 0.0, durations)
    return np.column_stack([onsets, np.add(onsets, known)])


def merge_spans(spans: Spans, gap: float = 0.0) -> Spans:
    """Sort spans, and join those that overlap or lie less than ``gap`` apart."""
    if len(spans) == 0:
        return spans
    start, end = spans[np.argsort(spans[:, 0], kind="stable")].T
    end = np.maximum.accumulate(end)
    is_apart = (start[1:] - end[:-1] >= gap) & (start[1:] > start[:-1])
    return np.column_stack([start[np.r_[True, is_apart]], end[np.r_[is_apart, True]]])


def overlaps(spans: Spans, others: Spans) -> NDArray[np.bool_]:
    """Tell which spans share time with any of the others."""
    found = np.zeros(len(spans), bool)
    for start, end in others:
        found |= (spans[:, 0] < end) & (spans[:, 1] > start)
    return found


def find_seizures(
    marks: Annotations, spans: Spans, labels: Labels = None
) -> tuple[list[int], Spans]:
    """Return the index of each seizure's first mark, and the seizure's span."""
    texts = read_descriptions(marks)
    roles = {text: find_role(text, labels) for text in set(texts)}
    return pair_markers(spans, texts, [roles[text] for text in texts])


def pair_markers(
    spans: Spans, texts: Sequence[str], roles: Sequence[Role | None]
) -> tuple[list[int], Spans]:
    """End each onset marker at the next end marker. One without any keeps its span."""
    ends: dict[int, float] = {}
    strays = []
    last, is_open, seen = -1, False, set[str]()
    order = [index for index, role in enumerate(roles) if role is not None]
    for index in sorted(order, key=lambda i: (spans[i, 0], roles[i] is not Role.END)):
        (start, end), role, text = spans[index], roles[index], texts[index].casefold()
        is_near = last >= 0 and text not in seen and start - ends[last] < _SAME_SEIZURE
        if role is Role.END:
            if is_open:
                ends[last], is_open = start, False
            elif is_near or (last >= 0 and start <= ends[last]):
                ends[last] = max(start, ends[last])
            else:
                strays.append(f"{start:g} s")
        elif role is Role.WHOLE and end - start > _POINT:
            ends[index] = end
            if not (is_open and is_near):
                last, is_open, seen = index, False, set()
        elif not (
            is_open
            and is_near
            and Role.ONSET in (role, roles[last])
            and end - start <= _POINT
        ):
            ends[index] = end
            last, is_open, seen = index, True, set()
        seen.add(text)
    if strays:
        warn(
            f"The end of a seizure is marked at {list_names(strays)}, but no onset "
            "before it, so that seizure is left out. Mark its onset."
        )
    return list(ends), np.column_stack([spans[list(ends), 0], list(ends.values())])
