"""What a reader's decisions mean beside a recording's marks.

Training, scoring and summaries all read a review through ``resolve_review``.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import numpy as np
from mne import Annotations
from mne.io import BaseRaw
from numpy.typing import NDArray

from .._utils import list_names, warn
from ._decisions import Decision, Review
from ._marks import make_annotations, seizure_spans, spans_in
from ._pairs import POINT, find_seizures
from ._spans import SAME_TIME, Spans, merge_spans, overlaps, subtract_spans
from ._words import REJECTED, UNREAD, UNSURE, Labels, Role, find_role

_DESCRIPTIONS = {
    "accepted": "seizure",
    "rejected": REJECTED,
    "unsure": UNSURE,
    "unreviewed": UNSURE,
}


def resolve_review(
    raw: BaseRaw | None,
    review: Review,
    detections: Annotations | None = None,
    labels: Labels = None,
) -> Annotations:
    """Return the seizures, the rejected and open events, and the unread time.

    ``detections`` are today's. Without them, those that the review lists as unreviewed
    stand in. Without ``raw`` there are no marks.
    """
    marks = [] if raw is None else list_marks(raw, labels)
    if raw is not None and (change := describe_changed_marks(raw, review, labels)):
        warn(change)
    decisions = [one for one in review.decisions if one.verdict != "unreviewed"]
    waiting = [one for one in review.decisions if one.verdict == "unreviewed"]
    on_marks = [one for one in review.decisions if one.source == "recording"]
    marks = _judge_marks(marks, on_marks)
    others = [one for one in decisions if one.source != "recording"]
    events = _join(_having("accepted", marks), _having("accepted", others))
    _report_disputes(_having("rejected", others), events)
    for verdict in ("unsure", "rejected"):
        for group in (marks, others):
            for one in _having(verdict, group):
                events += _cut_out(one, events)
    if raw is not None and detections is not None:
        waiting = list_detections(raw, detections)
    waiting = [one for one in waiting if one.source in ("detector", "reader")]
    is_open = _is_open(as_spans(waiting), as_spans(events), review)
    for one in (one for one, keep in zip(waiting, is_open, strict=True) if keep):
        events += _cut_out(one, events)
    return _as_annotations(raw, review, events)


def describe_changed_marks(raw: BaseRaw, review: Review, labels: Labels) -> str:
    """Say if the marks are not those that a review was saved beside."""
    if review.marks is None or is_review(raw.annotations):
        return ""
    then = merge_spans(np.reshape(review.marks, (-1, 2)), SAME_TIME)
    now = merge_spans(as_spans(list_marks(raw, labels)), SAME_TIME)
    now = now[now[:, 1] > SAME_TIME]  # in a table, this row stands for no mark
    is_same = np.abs(then[:, None] - now).max(axis=2) < POINT
    changed = np.r_[then[~is_same.any(axis=1), 0], now[~is_same.any(axis=0), 0]]
    if not len(changed):
        return ""
    times = list_names(dict.fromkeys(f"{time:.0f} s" for time in np.sort(changed)))
    return (
        f"The marked seizures have changed since the review, at {times}: there were "
        f"{len(then)}, and are {len(now)}. Today's marks count. If the review had a "
        "log (--annotations) or labels, give them again. Otherwise, go on with the "
        "review to confirm the change."
    )


def find_undecided(review: Review, spans: Spans) -> NDArray[np.bool_]:
    """Tell which detections no verdict covers, as after a change of threshold."""
    judged = as_spans(one for one in review.decisions if one.verdict != "unreviewed")
    return _is_open(np.reshape(spans, (-1, 2)), judged, review)


def as_review(raw: BaseRaw, resolved: Annotations) -> Review:
    """Take the result of ``resolve_review`` back, to read it beside other marks."""
    decisions, unread, about = [], [], dict[str, Any]()
    spans = spans_in(raw, resolved).clip(0).tolist()
    for (start, end), extras in zip(spans, resolved.extras, strict=True):
        if (verdict := extras.get("verdict")) is None:
            continue
        about = extras
        if verdict == UNREAD:
            unread.append((start, end))
            continue
        proposed = None
        if (onset := extras.get("proposedOnset")) is not None:
            proposed = onset, onset + extras["proposedDuration"]
        decision = Decision(start, end, verdict, extras.get("source", "detector"))
        decisions.append(replace(_describe(decision, extras), proposed=proposed))
    duration = about.get("recordingDuration")
    viewed = subtract_spans((0, duration or 0), np.array(unread)) if unread else None
    return Review(
        about.get("recording", ""),
        about.get("reader", ""),
        duration,
        tuple(decisions),
        None if viewed is None else tuple(viewed),
    )


def is_review(annotations: Annotations) -> bool:
    """Tell a review's verdicts from detections and marks."""
    return any("verdict" in extras for extras in annotations.extras)


def unread_spans(raw: BaseRaw) -> Spans:
    """Return the time that a review says nobody looked at."""
    marks = raw.annotations
    is_unread = (marks.description == UNREAD) & (marks.duration > 0)
    return merge_spans(spans_in(raw, marks)[is_unread])


def list_marks(raw: BaseRaw, labels: Labels = None) -> list[Decision]:
    """Return each marked seizure as the decision of whoever marked it."""
    marks = raw.annotations
    indices, spans = find_seizures(marks, spans_in(raw, marks), labels)
    found = []
    for start, end in seizure_spans(raw, labels).clip(0, raw.duration).tolist():
        first = indices[int(np.abs(spans[:, 0] - start).argmin())]
        mark = Decision(start, end, "accepted", "recording", proposed=(start, end))
        mark, text = _describe(mark, marks.extras[first]), str(marks.description[first])
        is_named = text != "seizure" and find_role(text, labels) is Role.WHOLE
        found.append(replace(mark, type=mark.type or text * is_named))
    return found


def list_detections(raw: BaseRaw, detections: Annotations) -> list[Decision]:
    """Return each detection as a decision that is yet to be made."""
    spans = spans_in(raw, detections).clip(0, raw.duration).tolist()
    found = []
    for (start, end), extras, names in zip(
        spans, detections.extras, detections.ch_names, strict=True
    ):
        one = Decision(start, end, "unreviewed", "detector", proposed=(start, end))
        one = _describe(one, extras)
        found.append(replace(one, channels=tuple(map(str, names)) or one.channels))
    return found


def as_spans(decisions: Iterable[Decision]) -> Spans:
    """Return a (start, end) row for each decision."""
    return np.reshape([(one.start, one.end) for one in decisions], (-1, 2))


def _having(verdict: str, decisions: Iterable[Decision]) -> list[Decision]:
    return [one for one in decisions if one.verdict == verdict]


def _meet(one: Sequence[float], other: Sequence[float]) -> bool:
    """Tell spans that share time, or of which one is a moment within the other."""
    shared = min(one[1], other[1]) - max(one[0], other[0])
    shortest = min(one[1] - one[0], other[1] - other[0])
    return shared > SAME_TIME or shared >= shortest - SAME_TIME


def _judge_marks(marks: list[Decision], decisions: list[Decision]) -> list[Decision]:
    """Put each decision about a mark in that mark's place."""
    judged, standing = [], list(marks)
    for one in decisions:
        place = one.proposed or (one.start, one.end)
        if meant := [mark for mark in marks if _meet(place, (mark.start, mark.end))]:
            standing = [mark for mark in standing if mark not in meant]
            one = replace(one, type=one.type or meant[0].type)
        if one.verdict == "unreviewed":
            one = replace(one, verdict="accepted")
        if meant and one.proposed and not any(one.moved):
            # The marks may have been corrected since.
            judged += [
                replace(one, start=mark.start, end=mark.end, proposed=mark.proposed)
                for mark in meant
            ]
        elif meant and one.proposed:
            start = one.start if one.moved[0] else min(meant[0].start, one.end)
            end = one.end if one.moved[1] else max(meant[-1].end, start)
            proposed = meant[0].start, meant[-1].end
            judged.append(replace(one, start=start, end=end, proposed=proposed))
        else:
            judged.append(one)
    return standing + judged


def _join(marks: list[Decision], accepted: list[Decision]) -> list[Decision]:
    """Make one seizure of a mark and the accepted events on it."""
    seizures, free = [], list(accepted)
    for mark in marks:
        span = mark.start, mark.end
        on_it = [one for one in accepted if _meet((one.start, one.end), span)]
        free = [one for one in free if one not in on_it]
        seizures.append(_confirm(mark, on_it, marks) if on_it else mark)
    joined: list[Decision] = []
    for one in sorted(seizures + free, key=lambda one: (one.start, one.end)):
        if joined and _meet((joined[-1].start, joined[-1].end), (one.start, one.end)):
            last = joined.pop()
            one = replace(add_notes(last, [one]), end=max(last.end, one.end))
        joined.append(one)
    return joined


def _confirm(mark: Decision, on_it: list[Decision], marks: list[Decision]) -> Decision:
    """Keep a mark's edges, but for those that the reader set."""
    first = min(on_it, key=lambda one: one.start)
    last = max(on_it, key=lambda one: one.end)
    start, end = mark.start, mark.end
    is_marker = end - start <= POINT
    # Of an event over several marks, the onset is the first's and the end the last's.
    if not any(first.start < other.end <= start for other in marks if other != mark):
        if first.moved[0]:
            start = first.start
        elif is_marker or first.source == "reader":
            start = min(start, first.start)
    if not any(end <= other.start < last.end for other in marks if other != mark):
        if last.moved[1]:
            end = last.end
        elif is_marker or last.source == "reader":
            end = max(end, last.end)
    kind = next((one.type for one in on_it if one.type), mark.type)
    return replace(add_notes(mark, on_it), start=start, end=end, type=kind)


def add_notes(event: Decision, others: list[Decision]) -> Decision:
    """Give an event what was noted on the others that it takes in."""
    group = [event, *others]
    scores = [one.confidence for one in group if one.confidence is not None]
    return replace(
        event,
        type=next((one.type for one in group if one.type), ""),
        comment="; ".join(dict.fromkeys(one.comment for one in group if one.comment)),
        confidence=max(scores, default=None),
        side=next((one.side for one in group if one.side), ""),
        channels=next((one.channels for one in group if one.channels), ()),
    )


def _report_disputes(rejected: list[Decision], seizures: list[Decision]) -> None:
    marks = as_spans(one for one in seizures if one.source == "recording")
    is_disputed = overlaps(marks, as_spans(rejected))
    if times := [f"{start:g} s" for start in marks[is_disputed, 0]]:
        warn(
            f"A rejected event lies on the marked seizure at {list_names(times)}, "
            "which stays a seizure. To overrule a mark, reject the mark itself."
        )


def _cut_out(event: Decision, stronger: list[Decision]) -> list[Decision]:
    parts = subtract_spans((event.start, event.end), as_spans(stronger))
    return [replace(event, start=start, end=end) for start, end in parts]


def _is_open(spans: Spans, judged: Spans, review: Review) -> NDArray[np.bool_]:
    """Let a verdict pass to a detection on it, if the reader saw most of that."""
    seen = merge_spans(np.vstack([judged, np.reshape(review.viewed or (), (-1, 2))]))
    unseen = [np.diff(subtract_spans(span, seen) or [(0, 0)]).sum() for span in spans]
    return ~overlaps(spans, judged) | (2 * np.array(unseen) > np.diff(spans).ravel())


def _describe(event: Decision, extras: dict[str, Any]) -> Decision:
    confidence = extras.get("confidence")
    is_known = isinstance(confidence, float | int) and np.isfinite(confidence)
    return replace(
        event,
        type=str(extras.get("type") or ""),
        comment=str(extras.get("comment") or ""),
        confidence=confidence if is_known else None,
        side=str(extras.get("side") or ""),
        channels=tuple(filter(None, str(extras.get("channels") or "").split(","))),
    )


def _as_annotations(
    raw: BaseRaw | None, review: Review, events: list[Decision]
) -> Annotations:
    spans = as_spans(events).tolist()
    descriptions = [_DESCRIPTIONS[one.verdict] for one in events]
    rows = [_as_extras(one) for one in events]
    accepted = as_spans(_having("accepted", review.decisions)).tolist()
    for one, span, row in zip(events, spans, rows, strict=True):
        is_mark = (one.verdict, one.source) == ("accepted", "recording")
        if is_mark and not any(_meet(span, other) for other in accepted):
            row["verdict"] = "unreviewed"  # it stays a seizure, on its marker's word
    if review.viewed is not None and review.duration is not None:
        seen = np.reshape([*spans, *review.viewed], (-1, 2))
        unread = subtract_spans((0.0, review.duration), seen)
        if not (spans or unread):  # with no mark at all, it would pass for no review
            unread = [(0.0, 0.0)]
        spans += unread
        descriptions += [UNREAD] * len(unread)
        rows += [{"verdict": UNREAD}] * len(unread)
    about = {
        "reader": review.reader,
        "recording": review.recording,
        "recordingDuration": review.duration,
    }
    extras = [
        {
            name: value
            for name, value in (row | about).items()
            if value not in ("", None)
        }
        for row in rows
    ]
    if raw is not None:
        return make_annotations(raw, spans, descriptions, extras=extras)
    start, end = np.reshape(spans, (-1, 2)).T
    return Annotations(start, np.round(end - start, 6), descriptions, extras=extras)


def _as_extras(event: Decision) -> dict[str, Any]:
    names = ("verdict", "source", "type", "comment", "confidence", "side")
    extras = {name: getattr(event, name) for name in names}
    if event.proposed:
        start, end = map(float, event.proposed)
        extras |= {"proposedOnset": start, "proposedDuration": end - start}
    return extras | {"channels": ",".join(event.channels)}
