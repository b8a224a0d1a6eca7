"""Marks that may be seizures. Their time is neither seizure nor background."""

from collections.abc import Iterable

import numpy as np
from mne import Annotations
from mne.io import BaseRaw

from .._utils import warn
from ._marks import spans_in
from ._pairs import POINT, SAME_SEIZURE, find_seizures, read_notes
from ._spans import Spans, lie_within, merge_spans, subtract_spans
from ._words import DOUBTFUL, REJECTED, Answer, Labels, read_descriptions, read_note

_MAX_NAMED = 8
_NOTED_LATE = 30.0  # s by which a note may miss the onset that it means


def unknown_spans(raw: BaseRaw, labels: Labels = None) -> Spans:
    """Return the time of doubtful marks, which detection analyses like any other."""
    marks = raw.annotations
    spans = find_unknown(marks, spans_in(raw, marks), labels).clip(0, raw.duration)
    return spans[spans[:, 1] > spans[:, 0]]


def find_unknown(marks: Annotations, spans: Spans, labels: Labels = None) -> Spans:
    """Return the doubtful time that no seizure and no rejected detection settles."""
    doubts = find_doubtful(marks, spans, labels)[1]
    # A mark without a length stands for as long as most seizures last.
    is_point = np.diff(doubts) <= POINT
    doubts = merge_spans(doubts + is_point * np.array([-_NOTED_LATE, SAME_SEIZURE]))
    seizures = find_seizures(marks, spans, labels)[1]
    known = np.vstack([seizures, spans[marks.description == REJECTED]])
    parts = [part for span in doubts for part in subtract_spans(span, known)]
    return np.reshape(parts, (-1, 2))


def find_doubtful(
    marks: Annotations, spans: Spans, labels: Labels = None
) -> tuple[list[int], Spans]:
    """Return each doubtful event's first mark and span, unless a verdict covers it."""
    doubts = read_notes(marks, spans, labels).doubts
    is_accepted = [extras.get("verdict") == "accepted" for extras in marks.extras]
    is_judged = np.array(is_accepted, bool) | (marks.description == REJECTED)
    is_settled = lie_within(spans, spans[is_judged])
    indices = [index for index in doubts if not is_settled[index]]
    return indices, np.reshape([doubts[index] for index in indices], (-1, 2))


def report_doubtful(marks: Iterable[Annotations], labels: Labels = None) -> None:
    """Name the doubtful notes of some recordings. A log names its own as it is read."""
    notes = dict[str, None]()
    for one in marks:
        texts = read_descriptions(one)
        spans = np.c_[one.onset, one.onset + np.nan_to_num(one.duration)]
        for index in find_doubtful(one, spans, labels)[0]:
            is_stray = read_note(texts[index], labels).answer is Answer.SEIZURE
            if texts[index] != DOUBTFUL:
                notes[repr(texts[index][:80]) + " with no onset" * is_stray] = None
    warn_of_doubts(list(notes), "rename or delete the marks")


def warn_of_doubts(names: list[str], cure: str, place: str = "") -> None:
    """Give the one warning, if there is anything to name."""
    if names:
        rest = f" and {len(names) - _MAX_NAMED} more" if names[_MAX_NAMED:] else ""
        warn(
            f"{place}Doubtful marks: {', '.join(names[:_MAX_NAMED])}{rest}. Their time "
            "is neither seizure nor background, so training and scoring leave it out. "
            "To settle them, name all that mean a seizure with labels=[...], or "
            f"{cure}."
        )
