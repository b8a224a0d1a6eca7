"""The marks of a recording, on the clock of its samples."""

from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import Any

import numpy as np
from mne import Annotations
from mne.io import BaseRaw
from numpy.typing import ArrayLike

from ._pairs import find_seizures
from ._spans import Spans, make_spans, merge_events, merge_spans
from ._words import (
    DETECTED,
    DOUBTFUL,
    REJECTED,
    UNREAD,
    UNSURE,
    Answer,
    Labels,
    is_break,
    is_join,
    name_seizure,
    read_descriptions,
    read_note,
)


def merge_annotations(raw: BaseRaw, annotations: Annotations) -> Annotations:
    """Join the marks of a recording with new ones, ready for ``set_annotations``.

    ``raw.set_annotations(raw.annotations + annotations)`` shifts the existing marks
    of a cropped Raw that has no measurement date. This function is right in all cases.

    Parameters
    ----------
    raw : instance of Raw
        The recording. It is not changed.
    annotations : instance of Annotations
        Marks to add, such as detections in ``raw``.

    Returns
    -------
    merged : instance of Annotations
        Both sets of marks, for ``raw.set_annotations(merged)``.

    Examples
    --------
    >>> from mne_seizure.simulation import simulate_raw
    >>> raw = simulate_raw(300, seizures=[(120, 45)])
    >>> merged = merge_annotations(raw, Annotations(122, 40, "detected_seizure"))
    >>> raw.set_annotations(merged).annotations.onset
    array([120., 122.])
    """
    return _retimed(raw, raw.annotations) + _retimed(raw, annotations)


def replace_seizures(raw: BaseRaw, new: Annotations, labels: Labels) -> Annotations:
    """Return a Raw's marks, with those from a file in place of its seizures."""
    old, new = _retimed(raw, raw.annotations), _retimed(raw, new)
    if "seizure" in new.description:
        new.rename({"seizure": name_seizure(labels)})
    # A log is the whole truth. A review settles only the doubts that it judged.
    is_review = any("verdict" in extras for extras in new.extras)
    kept = (Answer.OTHER, Answer.DOUBTFUL) if is_review else (Answer.OTHER,)
    is_outdated = [
        text in (DETECTED, REJECTED, UNSURE, UNREAD)
        or any(read_note(text, one).answer not in kept for one in (None, labels))
        or (extras.get(DOUBTFUL) == text and not is_review)
        for text, extras in zip(read_descriptions(old), old.extras, strict=True)
    ]
    old.delete([index for index, outdated in enumerate(is_outdated) if outdated])
    return old + new


def spans_in(raw: BaseRaw, marks: Annotations) -> Spans:
    """Return where ``set_annotations`` puts marks, in s from the first sample."""
    onsets = marks.onset
    if marks is raw.annotations or _is_part_of(marks, raw.annotations):
        # With no date, only this tells that they count from before a crop.
        onsets = onsets - raw.first_time
    elif marks.orig_time is not None:
        if raw.info["meas_date"] is None:
            raise ValueError(
                "The annotations count from a date, but the recording has none. Set "
                "one with raw.set_meas_date, or use annotations with orig_time=None."
            )
        shift = (marks.orig_time - raw.info["meas_date"]).total_seconds()
        onsets = onsets + shift - raw.first_time
    return make_spans(onsets, marks.duration)


def _is_part_of(part: Annotations, whole: Annotations) -> bool:
    rows = [
        set(zip(marks.onset, marks.duration, marks.description, strict=True))
        for marks in (part, whole)
    ]
    return part.orig_time == whole.orig_time and rows[0] <= rows[1]


def seizure_spans(raw: BaseRaw, labels: Labels = None) -> Spans:
    """Return a row for each marked seizure, however many marks it has."""
    marks = raw.annotations
    return merge_events(find_seizures(marks, spans_in(raw, marks), labels)[1])


def good_segments(raw: BaseRaw) -> list[tuple[int, int]]:
    """Return (start, stop) samples of the stretches between breaks."""
    marks = raw.annotations
    is_kept = is_break(marks.description)
    spans = spans_in(raw, marks)[is_kept]
    joins = list(map(is_join, marks.description[is_kept]))
    spans[joins, 1] = spans[joins, 0]
    breaks = merge_spans(np.rint(spans * raw.info["sfreq"]).clip(0, raw.n_times))
    edges = [(0, 0), *breaks.astype(np.int64).tolist(), (int(raw.n_times),) * 2]
    return [(a[1], b[0]) for a, b in pairwise(edges) if b[0] > a[1]]


def make_annotations(
    raw: BaseRaw,
    spans: ArrayLike,
    description: str | Sequence[str],
    *,
    ch_names: Sequence[Sequence[str]] | None = None,
    extras: Sequence[Mapping[str, Any]] | None = None,
) -> Annotations:
    """Build marks from (start, end) rows, in seconds from the first sample."""
    start, end = np.asarray(spans, float).reshape(-1, 2).T
    date = raw.info["meas_date"]
    return Annotations(
        onset=start if date is None else start + raw.first_time,
        duration=end - start,
        description=description,
        orig_time=date,
        ch_names=ch_names,
        extras=None if extras is None else [dict(extra) for extra in extras],
    )


def _retimed(raw: BaseRaw, marks: Annotations) -> Annotations:
    return make_annotations(
        raw,
        spans_in(raw, marks),
        list(marks.description),
        ch_names=list(marks.ch_names),
        extras=list(marks.extras),
    )
