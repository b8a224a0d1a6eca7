"""Seizures as spans of time, from whole marks and from onset and end markers."""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np
from mne import Annotations

from ._spans import Spans, lie_within
from ._words import (
    DOUBTFUL,
    Answer,
    Labels,
    Reading,
    Role,
    is_objection,
    read_descriptions,
    read_note,
)

POINT = 1.0  # s; some recorders give every marker a sample or a second
SAME_SEIZURE = 120.0  # s between, say, the onset in the EEG and the clinical one
MARKER = "it belongs to an event that an earlier mark begins"


class Events(NamedTuple):
    """The answer for each mark, and each event's span by the index of its first."""

    readings: list[Reading]
    seizures: dict[int, tuple[float, float]]
    doubts: dict[int, tuple[float, float]]


def find_seizures(
    marks: Annotations, spans: Spans, labels: Labels = None
) -> tuple[list[int], Spans]:
    """Return the index of each seizure's first mark, and the seizure's span."""
    found = read_notes(marks, spans, labels).seizures
    return list(found), np.reshape(list(found.values()), (-1, 2))


def read_notes(marks: Annotations, spans: Spans, labels: Labels = None) -> Events:
    """Answer for each mark of a recording."""
    texts = read_descriptions(marks)
    readings = {text: read_note(text, labels) for text in set(texts)}
    found = [readings[text] for text in texts]
    for index, extras in enumerate(marks.extras if labels is None else ()):
        if extras.get(DOUBTFUL) == texts[index] and found[index].answer is Answer.OTHER:
            found[index] = Reading(Answer.DOUBTFUL, "its file left it in doubt")
    return pair_markers(spans, texts, found)


def pair_markers(
    spans: Spans, texts: Sequence[str], readings: Sequence[Reading]
) -> Events:
    """Make events of marks, each of which was read on its own."""
    readings = list(readings)
    seizures, strays = _pair(spans, texts, readings, Answer.SEIZURE)
    for index in strays:
        reason = "no onset is marked before this end"
        readings[index] = Reading(Answer.DOUBTFUL, reason, Role.END)
    for index in np.flatnonzero(lie_within(spans, list(seizures.values()))).tolist():
        if readings[index].answer is Answer.DOUBTFUL and not is_objection(texts[index]):
            readings[index] = Reading(Answer.OTHER, "it is a note within a seizure")
    doubts, strays = _pair(spans, texts, readings, Answer.DOUBTFUL)
    for index in strays:
        doubts[index] = spans[index, 0] - SAME_SEIZURE, spans[index, 1]
    return Events(readings, seizures, doubts)


def _pair(
    spans: Spans, texts: Sequence[str], readings: Sequence[Reading], answer: Answer
) -> tuple[dict[int, tuple[float, float]], list[int]]:
    """End each onset marker at the next end marker, and list the ends left over."""
    roles = {i: one.role for i, one in enumerate(readings) if one.answer is answer}
    ends: dict[int, float] = {}
    strays = []
    last, is_open, seen = -1, False, set[str]()
    for index in sorted(roles, key=lambda i: (spans[i, 0], roles[i] is not Role.END)):
        (start, end), role, text = spans[index], roles[index], texts[index].casefold()
        is_near = last >= 0 and text not in seen and start - ends[last] < SAME_SEIZURE
        if role is Role.END:
            if is_open:
                ends[last], is_open = start, False
            elif is_near or (last >= 0 and start <= ends[last]):
                ends[last] = max(start, ends[last])
            else:
                strays.append(index)
        elif role is Role.WHOLE and end - start > POINT:
            ends[index] = end
            if not (is_open and is_near):
                last, is_open, seen = index, False, set()
        elif not (
            is_open
            and is_near
            and Role.ONSET in (role, roles[last])
            and end - start <= POINT
        ):
            ends[index] = end
            last, is_open, seen = index, True, set()
        seen.add(text)
    return {index: (spans[index, 0], end) for index, end in ends.items()}, strays
