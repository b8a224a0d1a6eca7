"""Find the seizures and the detections among annotations, on one time base."""

from numbers import Real

import numpy as np
from mne import Annotations
from mne.io import BaseRaw
from numpy.typing import NDArray

from .._recording import Recording, as_raw
from .._utils import list_names, warn
from ..annotations import (
    DETECTED,
    UNREAD,
    UNSURE,
    Labels,
    Spans,
    find_doubtful,
    find_seizures,
    find_unknown,
    is_seizure,
    make_spans,
    merge_spans,
    other_names,
    overlaps,
    report_doubtful,
    spans_in,
    subtract_spans,
)
from ..io import Clock, read_clock

NO_SEIZURE_MARKED = "The reference marks no seizure"
_MAX_DURATION = 10 * 366 * 86400.0
_SAME_TIME = 1e-3
_MUCH_UNREAD = 0.005  # less rounds to 0%


def read_spans(
    reference: Recording | Annotations,
    detections: Annotations,
    duration: float | None,
    labels: Labels,
    detection_labels: Labels,
) -> tuple[Spans, Spans, Spans, float, Clock]:
    """Return the seizures, detections, time left out, duration and clock."""
    if not isinstance(detections, Annotations):
        raise TypeError(
            "The detections must be mne.Annotations, as from detector.predict(raw), "
            f"got {type(detections).__name__}. The reference comes first."
        )
    if isinstance(reference, Annotations):
        marks, duration, shift = reference, _check_duration(duration), 0.0
        if marks.orig_time is not None and detections.orig_time is not None:
            shift = (detections.orig_time - marks.orig_time).total_seconds()
        spans, clock = make_spans(marks.onset, marks.duration), Clock()
        alarms = make_spans(detections.onset + shift, detections.duration)
    else:
        raw = as_raw(reference, marked=True)
        length = float(raw.n_times / raw.info["sfreq"])
        if duration is not None and abs(_check_duration(duration) - length) > 1:
            raise ValueError(
                f"duration is {duration:g} s, but the recording lasts {length:g} s. "
                "Leave it out, and crop the recording to score a part of it."
            )
        marks, duration, clock = raw.annotations, length, read_clock(raw)
        spans, alarms = spans_in(raw, marks), spans_in(raw, detections)
    seizures = find_seizures(marks, spans, labels)[1]
    report_doubtful([marks], labels)
    if not len(seizures) and not find_doubtful(marks, spans, labels)[0]:
        _report_other_marks(marks, labels, marks is reference)
    alarms = _select(detections, alarms, marks, spans, labels, detection_labels)[1]
    if marks is reference and _is_outside(seizures, duration).any():
        raise ValueError(
            f"The reference has a seizure outside 0 to {duration:g} s. Give the "
            "duration in seconds; for a cropped recording, pass the Raw itself."
        )
    _report_unread(spans[marks.description == UNREAD], alarms, seizures, duration)
    unsure = spans[marks.description == UNSURE]
    unknown = np.vstack([unsure, find_unknown(marks, spans, labels)]).clip(0, duration)
    parts = [p for span in merge_spans(unknown) for p in subtract_spans(span, seizures)]
    return (
        _clip(seizures, duration, "seizures")[1],
        _clip(alarms, duration, "detections")[1],
        np.reshape([(start, end) for start, end in parts if end > start], (-1, 2)),
        duration,
        clock,
    )


def find_detections(
    raw: BaseRaw, annotations: Annotations, labels: Labels
) -> tuple[list[int], Spans]:
    """Return the index and span of each mark that is scored as a detection."""
    marks = raw.annotations
    indices, alarms = _select(
        annotations,
        spans_in(raw, annotations),
        marks,
        spans_in(raw, marks),
        labels,
        None,
    )
    is_inside, alarms = _clip(alarms, raw.duration, "detections")
    return np.compress(is_inside, indices).tolist(), alarms


def _check_duration(duration: float | None) -> float:
    if not isinstance(duration, Real) or not 0 < duration <= _MAX_DURATION:
        raise ValueError(
            "Pass duration, the length of the recording in seconds (above zero, and "
            f"at most ten years), or the Raw as the reference. Got {duration!r}."
        )
    return float(duration)


def _report_other_marks(marks: Annotations, labels: Labels, is_alone: bool) -> None:
    others = other_names(marks, labels)
    if is_alone and DETECTED in marks.description:  # the arguments may be swapped
        others.append(DETECTED)
    if others:
        warn(
            f"{NO_SEIZURE_MARKED} (found: {list_names(others)}). If some "
            "of these are seizures, name them with labels=[...]."
        )


def _report_unread(
    unread: Spans, alarms: Spans, seizures: Spans, duration: float
) -> None:
    if (share := np.diff(merge_spans(unread)).sum() / duration) >= _MUCH_UNREAD:
        n_there = (overlaps(alarms, unread) & ~overlaps(alarms, seizures)).sum()
        warn(
            f"{share:.0%} of the recording was never read, so seizures may be missing "
            f"from the reference, and {n_there} of the detections that match none lie "
            "there. Read the rest in 'mne_seizure review'."
        )


def _is_among(spans: Spans, others: Spans) -> NDArray[np.bool_]:
    found = np.zeros(len(spans), bool)
    for other in others:
        found |= (np.abs(spans - other) < _SAME_TIME).all(axis=1)
    return found


def _select(
    marks: Annotations,
    spans: Spans,
    reference: Annotations,
    reference_spans: Spans,
    labels: Labels,
    wanted: Labels,
) -> tuple[list[int], Spans]:
    if wanted is not None:
        return find_seizures(marks, spans, wanted)
    found = dict(zip(*find_seizures(marks, spans), strict=True))
    if labels is not None:
        found |= zip(*find_seizures(marks, spans, labels), strict=True)
    if detected := np.flatnonzero(is_seizure(marks.description, DETECTED)).tolist():
        # A merged set also holds the reference, which is no hit. The marks of a cropped
        # Raw with no date keep their offset when they are copied.
        own = find_seizures(reference, reference_spans, labels)[0]
        stored = make_spans(reference.onset, reference.duration)
        is_copy = _is_among(spans, np.vstack([reference_spans[own], stored[own]]))
        found = {index: span for index, span in found.items() if not is_copy[index]}
        found |= zip(detected, spans[detected], strict=True)
    elif not found and (others := other_names(marks)):
        raise ValueError(
            f"None of the detections is described as a seizure (found: "
            f"{list_names(others)}). Pass detection_labels=[{others[0]!r}] to say "
            f"which ones count, or detection_labels=[{DETECTED!r}] if none does."
        )
    return sorted(found), np.reshape([found[index] for index in sorted(found)], (-1, 2))


def _is_outside(spans: Spans, duration: float) -> NDArray[np.bool_]:
    start, end = spans.T
    return (start >= duration) | ((start < 0) & (end <= 0))


def _clip(spans: Spans, duration: float, what: str) -> tuple[NDArray[np.bool_], Spans]:
    if not np.isfinite(spans).all() or np.any(spans[:, 1] < spans[:, 0]):
        raise ValueError(
            f"The {what} need finite onsets, and durations that are not negative."
        )
    is_outside = _is_outside(spans, duration)
    if is_outside.any():
        warn(
            f"{is_outside.sum()} of the {len(spans)} {what} lie outside the recording "
            f"(0 to {duration:g} s) and are left out. Check that they belong to it."
        )
    return ~is_outside, spans[~is_outside].clip(0, duration)
