"""``mne_seizure inspect``."""

import math
import re
from argparse import Namespace
from collections import Counter, defaultdict
from collections.abc import Iterable, Iterator
from typing import NamedTuple

import numpy as np
from mne.io import BaseRaw

from .._recording import as_raw, list_parts, read_clock
from .._utils import count
from ..annotations import (
    DOUBTFUL,
    MARKER,
    Answer,
    Labels,
    find_doubtful,
    find_seizures,
    good_segments,
    is_break,
    merge_spans,
    read_descriptions,
    read_notes,
    spans_in,
    unknown_spans,
)
from ..channels import read_labels
from ..detection import choose_montage
from ..evaluation import Entry
from ..io import Clock, Mark
from ._console import FAILED, OK, complain, say, say_facts
from ._files import add_marks, naming, pair_with_marks
from ._pairing import Source

_MAX_REPEATS = 3  # of the same note on something else, before they are counted


class _Line(NamedTuple):
    onset: float
    duration: float
    answer: str
    text: str
    reason: str


def run(args: Namespace) -> int:
    """Print what is made of each recording and its marks."""
    pairs = pair_with_marks(
        args.inputs, args.annotations, args.labels, args.admissions, optional=True
    )
    code = OK
    for index, (entry, sources) in enumerate(pairs):
        if index:
            say()
        try:
            _inspect(entry, sources, args.labels)
        except (OSError, ValueError) as error:
            complain("error", error)
            code = FAILED
    return code


def _inspect(entry: Entry, sources: list[Source], labels: Labels) -> None:
    with naming(entry):
        raw = as_raw(entry.source)
    clock = read_clock(raw)
    say(f"{entry.name}: {_span(raw.duration)} at {raw.info['sfreq']:g} Hz")
    say("Channels")
    say_facts(_describe_channels(raw))
    say("Clock")
    say_facts(_describe_clock(raw, clock))
    has_log = any(not source.is_review for source in sources)
    note = " (the log takes the place of its seizures and doubts)" * has_log
    _say_marks(f"Marks in the recording{note}", _list_notes(raw, labels), clock)
    for source, rows in add_marks(raw, sources, labels, lists_all=True):
        if rows is None:
            lines = _list_verdicts(raw)
        else:
            lines = (_from_row(row, raw) for row in rows)
        _say_marks(f"Marks in {source.path}", lines, clock)
    spans = spans_in(raw, raw.annotations)
    seizures = merge_spans(find_seizures(raw.annotations, spans, labels)[1])
    n_doubts = len(find_doubtful(raw.annotations, spans, labels)[0])
    say(
        f"For training and scoring: {count(len(seizures), 'seizure')} "
        f"({_span(np.diff(seizures).sum())}), and {count(n_doubts, 'doubtful mark')} "
        f"({_span(np.diff(unknown_spans(raw, labels)).sum())} left out)."
    )
    if n_doubts:
        say("To settle doubts, correct the marks, or name all seizures with --labels.")


def _describe_channels(raw: BaseRaw) -> dict[str, str]:
    kinds = defaultdict(list)
    for name, label in zip(raw.ch_names, read_labels(raw.info), strict=True):
        is_renamed = label.electrode is not None and label.name != name
        kind = "marked bad" if name in raw.info["bads"] else label.kind
        kinds[kind].append(f"{name} ({label.name})" if is_renamed else name)
    facts = {f"{kind} ({len(one)})": ", ".join(one) for kind, one in kinds.items()}
    try:
        montage = [label.name for label in choose_montage(raw.info)]
    except ValueError:
        return facts | {"montage": "none: no channel is taken for good EEG"}
    return facts | {f"montage ({len(montage)})": ", ".join(montage)}


def _describe_clock(raw: BaseRaw, clock: Clock) -> dict[str, str]:
    facts = {"start": "unknown, so a log needs its times in seconds"}
    if clock.date is not None:
        first, last = (clock.to_datetime(time) for time in (0, raw.duration))
        doubt = " (anonymised, it seems)" * (not clock.is_dated)
        facts = {"start": f"{first:%Y-%m-%d %H:%M:%S}{doubt}"}
        facts["end"] = f"{last:%Y-%m-%d %H:%M:%S}"
    if (parts := list_parts(raw))[1:]:
        for number, part in enumerate(parts, 1):
            name = part.path.name if part.path else "in memory"
            facts[f"file {number}"] = f"{name}, from {_when(part.start + 1e-6, clock)}"
    marks, spans = raw.annotations, spans_in(raw, raw.annotations)
    for number, index in enumerate(np.flatnonzero(is_break(marks.description)), 1):
        start, end = spans[index]
        gap = np.ptp(clock.to_elapsed([start - 1e-3, start + 1e-3])) - 2e-3
        what = f"{_span(end - start)} not analysed" if end > start else "a join"
        what = f"a gap of {_span(gap)}" if gap > 0.01 else what
        if marks.ch_names[index]:
            what += f" in {', '.join(marks.ch_names[index])}"
        text = str(marks.description[index])
        facts[f"break {number}"] = f"{_when(start, clock)}: {what} ({text!r})"
    if "break 1" not in facts:
        facts["breaks"] = "none"
    if clock.known_until < raw.duration:
        facts["unsure"] = f"after {clock.known_until:g} s, where an unknown time passed"
    good = np.diff(np.reshape(good_segments(raw), (-1, 2))).sum() / raw.info["sfreq"]
    return facts | {"outside breaks": _span(good)}


def _list_notes(raw: BaseRaw, labels: Labels) -> Iterator[_Line]:
    marks, spans = raw.annotations, spans_in(raw, raw.annotations)
    texts, events = read_descriptions(marks), read_notes(marks, spans, labels)
    found = events.seizures | events.doubts
    for index in np.flatnonzero(~is_break(marks.description)).tolist():
        answer, reason, _ = events.readings[index]
        start, end = found.get(index, spans[index])
        text, extras = texts[index], marks.extras[index]
        if text == DOUBTFUL:  # from a file beside the recording
            text, reason = extras.get("label", text), extras.get("reason", reason)
        if answer is Answer.OTHER or index in found:
            yield _Line(start, end - start, answer.value, repr(text), reason)
        else:
            yield _Line(start, 0.0, "marker", repr(text), MARKER)


def _list_verdicts(raw: BaseRaw) -> Iterator[_Line]:
    marks = raw.annotations
    rows = zip(spans_in(raw, marks), marks.description, marks.extras, strict=True)
    for (start, end), text, extras in rows:
        if verdict := extras.get("verdict"):
            answer = "seizure" if verdict == "accepted" else verdict
            yield _Line(start, end - start, answer, repr(str(text)), "by the review")


def _from_row(row: Mark, raw: BaseRaw) -> _Line:
    is_outside = row.onset >= raw.duration or row.onset + row.duration < 0
    reason = row.reason + ", but it lies outside the recording" * (
        (is_outside or row.is_in_pause) and row.description != Answer.OTHER.value
    )
    text = f"{row.place}: {row.label!r}" if row.label else row.place
    return _Line(row.onset, row.duration, row.description, text, reason)


def _say_marks(title: str, marks: Iterable[_Line], clock: Clock) -> None:
    """Print a line for each mark, but count the notes that come again and again."""
    rows, seen = [("onset", "length", "answer", "mark", "why")], Counter[str]()
    for one in sorted(marks, key=lambda one: (math.isnan(one.onset), one.onset)):
        if one.answer == Answer.OTHER.value:
            seen[name := re.sub(r"^\w+ \d+: ", "", one.text)] += 1
            if seen[name] > _MAX_REPEATS:
                continue
        when = "not read" if math.isnan(one.onset) else _when(one.onset, clock)
        rows.append((when, f"{one.duration:.1f} s", one.answer, one.text, one.reason))
    say(title if rows[1:] else f"{title}: none")
    widths = [min(max(map(len, column)), 45) for column in zip(*rows, strict=True)]
    for row in rows if rows[1:] else ():
        say("  " + "  ".join(map(str.ljust, row, widths)).rstrip())
    for name, number in seen.items():
        if number > _MAX_REPEATS:
            say(f"  and {number - _MAX_REPEATS} more of {name}")


def _when(time: float, clock: Clock) -> str:
    shown = clock.to_datetime(time) if clock.is_dated and abs(time) < 1e9 else None
    return f"{time:.1f} s" + ("" if shown is None else f" ({shown:%d %b %H:%M:%S})")


def _span(seconds: float) -> str:
    return f"{seconds / 3600:.2f} h" if seconds >= 3600 else f"{seconds:.0f} s"
