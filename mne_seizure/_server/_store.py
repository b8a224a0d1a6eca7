"""Change one reader's review on disk, so that no edit undoes another."""

from collections.abc import Iterable
from dataclasses import dataclass, replace
from pathlib import Path
from threading import Lock
from typing import Any

import numpy as np

from .._utils import as_cell, locked
from ..annotations import Decision, Review, merge_spans, subtract_spans
from ..io import (
    find_reviews,
    gather_reviews,
    name_review,
    read_review,
    read_reviews,
    split_off,
    write_review,
)
from ..viz import Content

PRIVATE = ".mne-seizure"  # the folder, among the results, for what is no result
_MAX_TEXT = 10_000
_SAVING = Lock()  # for file systems that have no locks

_Span = tuple[float, float]


class EditError(Exception):
    """The edit cannot be made, and sending it again would not help."""


@dataclass(frozen=True)
class Edit:
    """Decisions to take out and to put in, and the same for the time looked at."""

    remove: list[Decision]
    add: list[Decision]
    viewed: list[_Span]
    unviewed: list[_Span]


def parse_edit(data: Any, duration: float) -> Edit:
    """Check what the viewer sent."""
    try:
        rows = [list(map(_parse_decision, data[name])) for name in ("remove", "add")]
        spans = [list(map(_parse_span, data[name])) for name in ("viewed", "unviewed")]
        Review("", "", duration, tuple(rows[1]), (*spans[0], *spans[1]))  # checks times
    except (KeyError, OverflowError, TypeError, ValueError) as error:
        raise EditError(f"That change is faulty, and was not saved: {error}") from None
    return Edit(rows[0], rows[1], spans[0], spans[1])


class ReviewFile:
    """The file is the only state, so that tabs and servers can share it."""

    def __init__(self, content: Content, folder: Path, name: str, reader: str) -> None:
        self._content, self._raw = content, content.survey.raw
        self._folder, self._name = folder, name
        self._blank = replace(content.blank, reader=reader)
        # If the recording had another name, the review goes on under that.
        found = find_reviews(folder, name, content.blank.recording)
        self.path = found.pop(reader, folder / name_review(name, reader))
        for path in () if self._blank.files else self._find_all():
            if read_review(path).files[1:]:
                raise ValueError(
                    f"{name} is part of the admission that {path.name} reviews. Go on "
                    "there, with --admissions or read_admission."
                )
        self._lock = folder / PRIVATE / f"{self.path.relative_to(folder)}.lock"
        self._written = b"", self._blank  # to spare reading what was just saved

    def read(self) -> Review:
        """Return the reader's own decisions, without the detections that only wait."""
        if self._is_as_written():
            return self._written[1]
        blank = self._blank
        if not (paths := self._find_all()):
            return blank
        review = read_reviews(paths, self._raw)
        if review.reader and _as_text(review.reader) != _as_text(blank.reader):
            raise ValueError(
                f"{paths[0]} is the review of {review.reader!r}. Choose another name "
                "for the reader, or move the file."
            )
        return replace(
            blank,
            decisions=tuple(filter(_is_own, review.decisions)),
            # Version 1 took all time as read.
            viewed=((0, self._raw.duration),)
            if review.viewed is None
            else review.viewed,
            marks=review.marks,
        )

    def apply(self, edit: Edit) -> Review:
        """Save an edit, and return the review. An edit that comes twice counts once."""
        for path in (self.path, self._lock):
            path.parent.mkdir(parents=True, exist_ok=True)
        with _SAVING, locked(self._lock):
            review = self.read()
            viewed = list(review.viewed or ())
            if len(cuts := np.array(edit.unviewed)):
                viewed = [
                    part for span in viewed for part in subtract_spans(span, cuts)
                ]
            decisions = list(filter(_is_own, self._change(review.decisions, edit)))
            # With the detections that wait, the file alone is enough for training.
            taken = set(map(_origin, decisions))
            waiting = [
                one
                for one in self._content.events
                if one.source == "detector" and _origin(one) not in taken
            ]
            spans = merge_spans(
                np.reshape(viewed + edit.viewed, (-1, 2)), 1e-3
            ).tolist()
            review = replace(review, decisions=tuple(decisions), viewed=tuple(spans))
            if self._blank.marks is not None:  # unless the reader is blind to them
                review = replace(review, marks=self._blank.marks)
            if self.path.exists() and not self._is_as_written():
                self._keep_files_that_left()
            write_review(self.path, replace(review, decisions=(*decisions, *waiting)))
            self._written = self.path.read_bytes(), review
            return review

    def _find_all(self) -> list[Path]:
        """Return this file, and the reader's others whose verdicts it takes over."""
        found = gather_reviews(self._folder, self._name, self._blank)
        others = [one for one in found.get(self._blank.reader, ()) if one != self.path]
        return [self.path] * self.path.exists() + others

    def _is_as_written(self) -> bool:
        content = self._written[0]
        return (
            bool(content) and self.path.exists() and content == self.path.read_bytes()
        )

    def _keep_files_that_left(self) -> None:
        """Save their verdicts apart, where they are found if the files come back."""
        for one in split_off(read_review(self.path), self._blank):
            name = name_review(f"file-{one.recording}", self._blank.reader)
            write_review(self._folder / name, one)

    def _change(self, saved: tuple[Decision, ...], edit: Edit) -> list[Decision]:
        present, added = set(map(_key, saved)), set(map(_key, edit.add))
        removed = set(map(_key, edit.remove))
        if added <= present and not (removed - added) & present:
            return list(saved)
        kept = [one for one in saved if _key(one) not in removed]
        first_verdicts = set(map(_origin, edit.add)) - set(map(_origin, edit.remove))
        if not removed <= present or first_verdicts & set(map(_origin, kept)) - {None}:
            raise EditError(
                "That event was changed in another tab or program, so your last change "
                "to it was not saved. The page now shows what the file holds."
            )
        # A blind reader's page does not know the confidences.
        known = {_origin(o): o.confidence for o in (*self._content.events, *saved)}
        return kept + [
            replace(one, confidence=known.get(_origin(one)))
            if one.confidence is None and one.proposed
            else one
            for one in edit.add
        ]


def _is_own(one: Decision) -> bool:
    is_waiting = (one.verdict, one.source) == ("unreviewed", "detector")
    return not is_waiting or any([one.type, one.comment, *one.moved])


def _round(span: Iterable[float]) -> tuple[float, ...]:
    return tuple(round(time, 3) for time in span)


def _origin(one: Decision) -> tuple[Any, ...] | None:
    """Return what tells the event that a decision is about."""
    return one.proposed and (one.source, *_round(one.proposed))


def _key(one: Decision) -> tuple[Any, ...]:
    """Return what the reader set, as it is after a pass through the table."""
    texts = map(_as_text, (one.type, one.comment))
    return (*_round((one.start, one.end)), one.verdict, *texts, _origin(one))


def _as_text(text: str) -> str:
    return as_cell(text).lstrip("'")


def _parse_span(span: Any) -> _Span:
    start, end = map(float, span)
    return start, end


def _parse_decision(row: Any) -> Decision:
    names = ("verdict", "source", "type", "comment", "side")
    texts = {name: row[name] for name in names}
    for text in (*texts.values(), *row["channels"]):
        if not isinstance(text, str) or len(text) > _MAX_TEXT:
            raise ValueError(f"a comment or type is text of at most {_MAX_TEXT} signs.")
    confidence = None if row["confidence"] is None else float(row["confidence"])
    return Decision(
        *_parse_span((row["start"], row["end"])),
        proposed=None if row["proposed"] is None else _parse_span(row["proposed"]),
        confidence=confidence if np.isfinite(confidence or 0) else None,
        channels=tuple(row["channels"]),
        **texts,
    )
