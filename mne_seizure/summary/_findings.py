"""What detections, marks or a review say about a recording, in one form."""

import os
from dataclasses import dataclass, replace
from typing import Any, TypeAlias

import numpy as np
import pandas as pd
from mne import Annotations
from mne.io import BaseRaw

from .._utils import PathLike
from ..annotations import (
    DETECTED,
    DOUBTFUL,
    POINT,
    REJECTED,
    ROUNDING,
    UNREAD,
    UNSURE,
    Labels,
    Review,
    Role,
    Spans,
    as_review,
    find_doubtful,
    find_role,
    find_seizures,
    intersect,
    is_break,
    is_review,
    lie_within,
    make_annotations,
    measure,
    merge_events,
    read_descriptions,
    resolve_review,
    spans_in,
    unite,
)
from ..detection import Detections, get_recording
from ..io import (
    RESOLUTION,
    is_near,
    is_review_file,
    list_parts,
    read_review,
    read_seizure_annotations,
)

Events: TypeAlias = Detections | Annotations | Review | PathLike

SEIZURE = ("accepted", "marked")
OPEN = ("unsure", "unreviewed", "doubtful")
_NOTES = {"source": "", "type": "", "side": "", "confidence": np.nan, "comment": ""}


@dataclass(frozen=True)
class Findings:
    """One source's events, in seconds from the first sample."""

    basis: str  # "detections", "marks" or "review"
    reader: str
    events: pd.DataFrame  # onset, end, verdict and notes; in order of time
    rejected: Spans
    bad: Spans  # marked BAD, whatever the verdicts
    lost: Spans  # that, and what the detector could not analyse
    unread: Spans | None  # None if it is not known

    def spans(self, *verdicts: str) -> Spans:
        """Return a row for each event with one of these verdicts."""
        rows = self.events[self.events["verdict"].isin(verdicts)]
        return rows[["onset", "end"]].to_numpy(float)


def open_events(raw: BaseRaw, events: Any, labels: Labels) -> Any:
    """Read a file of marks or a review, and refuse what holds no events."""
    if isinstance(events, str | os.PathLike):
        if is_review_file(events):
            return read_review(events, raw)
        return read_seizure_annotations(events, raw, labels=labels)
    if not isinstance(events, Detections | Annotations | Review):
        raise TypeError(
            "The events must be Detections, mne.Annotations, or the file of a review "
            f"or of marks; got {type(events).__name__}."
        )
    return events


def read_findings(
    raw: BaseRaw,
    given: Events,
    detections: Detections | Annotations | None = None,
    labels: Labels = None,
    is_resolved: bool = False,
) -> Findings:
    """Sort the events by verdict. ``detections`` are those that a reader went by.

    A review is read beside the recording's marks, unless it ``is_resolved``.
    """
    events, lost = open_events(raw, given, labels), np.empty((0, 2))
    if isinstance(events, Detections):
        lost = _find_not_analysed(raw, events)
        return _sort(raw, [events.annotations], labels, "detections", lost)
    if isinstance(detections, Detections):
        lost = _find_not_analysed(raw, detections)
        detections = detections.annotations
    if isinstance(events, Review):
        marks = resolve_review(raw, events, detections, labels)
        found = _sort(raw, [marks, _find_notes(raw, labels)], labels, "review", lost)
        unread = None if events.viewed is None else _find(raw, marks, UNREAD)
        return replace(found, reader=events.reader, unread=unread)
    sets = [events]
    if is_review(events) and not is_review(raw.annotations):
        review = as_review(raw, events)
        review.check_belongs_to(raw)
        if not is_resolved:
            rest = events[np.flatnonzero(["verdict" not in e for e in events.extras])]
            resolved = resolve_review(raw, review, detections, labels)
            sets = [resolved, rest, _find_notes(raw, labels)]
    elif detections is not None:
        sets.append(detections)
    found = _sort(raw, sets, labels, _find_basis(events, labels), lost)
    about: dict[str, Any] = next(
        (extras for extras in events.extras if "verdict" in extras), {}
    )
    # Only a review that names its recording also says which time was read.
    is_known = UNREAD in events.description or "recording" in about
    unread = _find(raw, sets[0], UNREAD) if is_known else None
    return replace(found, reader=str(about.get("reader", "")), unread=unread)


def _find_basis(marks: Annotations, labels: Labels) -> str:
    names = set(marks.description)
    if is_review(marks) or names & {REJECTED, UNSURE, UNREAD}:
        return "review"
    is_marked = any(_is_seizure(text, labels) for text in read_descriptions(marks))
    return "detections" if DETECTED in names and not is_marked else "marks"


def _is_seizure(text: str, labels: Labels) -> bool:
    return text == "seizure" or find_role(text, labels) is not None


def _sort(
    raw: BaseRaw, sets: list[Annotations], labels: Labels, basis: str, lost: Spans
) -> Findings:
    rows = [row for marks in sets for row in _list_events(raw, marks, labels, basis)]
    table = pd.DataFrame(rows, columns=["onset", "end", "verdict", *_NOTES])
    table = table.astype({"onset": float, "end": float, "confidence": float})
    parts = [_find_wholes(m, spans_in(raw, m))[m.description == REJECTED] for m in sets]
    rejected = merge_events(np.vstack(parts))
    table = _settle(_run_on(raw, _cut_to_fit(table, raw.duration)), rejected)
    bad = unite(*(_find_bad(raw, marks) for marks in (raw.annotations, *sets)))
    lost = intersect(unite(bad, lost), (0, raw.duration))
    return Findings(basis, "", table, rejected, bad, lost, None)


def _list_events(
    raw: BaseRaw, marks: Annotations, labels: Labels, basis: str
) -> list[dict[str, Any]]:
    spans, texts = spans_in(raw, marks), read_descriptions(marks)
    seizures = dict(zip(*find_seizures(marks, spans, labels), strict=True))
    doubtful = dict(zip(*find_doubtful(marks, spans, labels), strict=True))
    rows, wholes = [], _find_wholes(marks, spans)
    for index, (text, extras) in enumerate(zip(texts, marks.extras, strict=True)):
        span, kind = spans[index], extras.get("type") or ""
        is_judged = basis == "review" and extras.get("verdict") != "unreviewed"
        if text == DETECTED:
            verdict = "unreviewed"
        elif text == UNSURE:
            span, verdict = wholes[index], OPEN[extras.get("verdict") == "unreviewed"]
        elif index in seizures or text == "seizure":  # whatever the labels are
            span, verdict = seizures.get(index, span), SEIZURE[not is_judged]
            is_named = text not in ("seizure", "sz")
            kind = kind or text * (is_named and find_role(text, labels) is Role.WHOLE)
        elif index in doubtful:
            span, verdict = doubtful[index], "doubtful"
            extras = {"comment": text * (text != DOUBTFUL)} | extras
        else:
            continue
        notes = {name: extras.get(name) or empty for name, empty in _NOTES.items()}
        notes["confidence"] = pd.to_numeric(extras.get("confidence"), "coerce")
        event = {"onset": span[0], "end": span[1], "verdict": verdict, "type": kind}
        rows.append(notes | event)
    return rows


def _find_wholes(marks: Annotations, spans: Spans) -> Spans:
    """Give the parts of an event that a seizure cut in two the span of both."""
    wholes, latest = spans.copy(), dict[tuple[Any, ...], int]()
    # Among a recording's marks, a seizure may go by a name of its own.
    is_other = np.isin(marks.description.tolist(), (REJECTED, UNSURE, UNREAD))
    is_event = np.array(["verdict" in extras for extras in marks.extras], bool)
    seizures = spans[is_event & ~is_other] + [-ROUNDING, ROUNDING]
    for index, extras in enumerate(marks.extras):
        if "proposedOnset" in extras and extras.get("verdict") != "accepted":
            key = extras.get("verdict"), extras.get("source"), extras["proposedOnset"]
            last, latest[key] = latest.get(key, index), index
            between = np.array([[spans[last, 1], spans[index, 0]]])
            if np.diff(between) > ROUNDING and lie_within(between, seizures)[0]:
                wholes[index, 0] = wholes[last, 0]
    return wholes


def _find_notes(raw: BaseRaw, labels: Labels) -> Annotations:
    """Return the recording's doubtful marks, which a review may have left open."""
    marks = raw.annotations
    indices, spans = find_doubtful(marks, spans_in(raw, marks), labels)
    texts = [text * (text != DOUBTFUL) for text in read_descriptions(marks)]
    extras = [{"comment": texts[i]} | dict(marks.extras[i]) for i in indices]
    return make_annotations(raw, spans, DOUBTFUL, extras=extras)


def _cut_to_fit(table: pd.DataFrame, duration: float) -> pd.DataFrame:
    onset, end = table["onset"], table["end"]
    if not (np.isfinite(onset + end) & (end >= onset)).all():
        raise ValueError("Events need finite onsets, and no negative durations.")
    is_outside = (onset >= duration) | ((onset < 0) & (end <= 0))
    if is_outside.any():
        raise ValueError(
            f"The event at {onset[is_outside].iloc[0]:g} s lies outside the recording "
            f"(0 to {duration:g} s). Pass the recording that the events belong to, or "
            "crop them with it."
        )
    return table.assign(onset=onset.clip(lower=0), end=end.clip(upper=duration))


def _run_on(raw: BaseRaw, table: pd.DataFrame) -> pd.DataFrame:
    """Lengthen an event that a log cuts in two where one file follows another."""
    marks, joins = raw.annotations, np.array([one.start for one in list_parts(raw)[1:]])
    gaps = spans_in(raw, marks)[is_break(marks.description, ("edge",)), 0]
    onset, end = table[["onset", "end"]].to_numpy(float, copy=True).T
    kinds = table["verdict"].replace(*SEIZURE).to_numpy()
    for join in joins[~is_near(joins, gaps)][::-1]:
        is_ending = (onset < join - ROUNDING) & (np.abs(end - join) <= RESOLUTION)
        is_beginning = (onset >= join - ROUNDING) & (onset <= join + RESOLUTION)
        for second in np.flatnonzero(is_beginning & (end > onset)):
            is_first = is_ending & (kinds == kinds[second])
            end[is_first] = np.maximum(end[is_first], end[second])
    return table.assign(end=end)


def _settle(table: pd.DataFrame, rejected: Spans) -> pd.DataFrame:
    """Make one row of marks that overlap, and drop open events that have an answer."""
    groups, judged = [], np.empty((0, 2))
    for verdicts in (SEIZURE, *((one,) for one in OPEN)):
        rows = table[table["verdict"].isin(verdicts)].sort_values(
            "onset", kind="stable"
        )
        spans = merge_events(rows[["onset", "end"]].to_numpy(float))
        first = np.searchsorted(rows["onset"], spans[:, 0])
        rows = rows.iloc[first].assign(end=spans[:, 1])
        # A review has settled its own open events already.
        is_new = (rows["source"] != "") | (rows["verdict"] == "unsure")
        is_new |= ~meets(spans, judged)
        groups.append(rows[is_new])
        judged = np.vstack([judged, spans, rejected])
    table = pd.concat(groups)
    return table.sort_values("onset", kind="stable", ignore_index=True)


def widen(spans: Spans) -> Spans:
    """Give a marker that has no duration the second that follows it."""
    start, end = spans.T
    return np.c_[start, np.where(end - start > ROUNDING, end, start + POINT)]


def meets(spans: Spans, others: Spans) -> np.ndarray:
    """Tell which events share time with any of the others, markers included."""
    return measure(widen(others), *widen(spans).T) > ROUNDING


def _find(raw: BaseRaw, marks: Annotations, description: str) -> Spans:
    return spans_in(raw, marks)[marks.description == description]


def _find_bad(raw: BaseRaw, marks: Annotations) -> Spans:
    is_bad = is_break(marks.description, ("bad",)) & (marks.description != UNSURE)
    return spans_in(raw, marks)[is_bad]


def _find_not_analysed(raw: BaseRaw, result: Detections) -> Spans:
    own = get_recording(result)
    if (own.duration, own.info["meas_date"]) != (raw.duration, raw.info["meas_date"]):
        raise ValueError(
            "The detections are of another recording: its length or its date differs. "
            "Pass the one that the detector was given."
        )
    onset, duration = result.not_analysed[["onset", "duration"]].to_numpy(float).T
    return np.c_[onset, onset + duration]
