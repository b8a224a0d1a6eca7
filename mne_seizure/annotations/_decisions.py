"""What a reader decided about a recording, as it is saved."""

import math
from dataclasses import dataclass
from typing import NamedTuple, TypeAlias

from mne.io import BaseRaw

from .._utils import list_names
from ._identity import is_same_recording
from ._spans import SAME_TIME

Span: TypeAlias = tuple[float, float]

VERDICTS = ("accepted", "rejected", "unsure", "unreviewed")
# Who put an event forward: a detection, a peak under the threshold, a mark, the reader.
SOURCES = ("detector", "candidate", "recording", "reader")


@dataclass(frozen=True)
class Decision:
    """A verdict on a span of time, in seconds from the first sample."""

    start: float
    end: float
    verdict: str
    source: str = "reader"
    type: str = ""
    comment: str = ""
    proposed: Span | None = None  # before the reader moved or split it
    confidence: float | None = None
    side: str = ""
    channels: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        for name, known in (("verdict", VERDICTS), ("source", SOURCES)):
            if (value := getattr(self, name)) not in known:
                raise ValueError(
                    f"the {name} {str(value)[:40]!r} is none of {list_names(known)}."
                )
        for span in filter(None, [(self.start, self.end), self.proposed]):
            _check_span(span)

    @property
    def moved(self) -> tuple[bool, bool]:
        """Whether the reader moved the onset, and the end."""
        start, end = self.proposed or (self.start, self.end)
        return abs(self.start - start) > SAME_TIME, abs(self.end - end) > SAME_TIME


class FileSpan(NamedTuple):
    """The time that one file has in an admission."""

    name: str  # from identify_file
    start: float
    end: float
    offset: float  # s into the file, at the start


@dataclass(frozen=True)
class Review:
    """One reader's decisions about one recording."""

    recording: str  # from identify_recording; empty if it is not known
    reader: str
    duration: float | None
    decisions: tuple[Decision, ...] = ()
    viewed: tuple[Span, ...] | None = ()  # None if it is not known
    files: tuple[FileSpan, ...] = ()  # of an admission
    marks: tuple[Span, ...] | None = None  # the seizures marked when it was saved

    def __post_init__(self) -> None:
        spans = [(one.start, one.end) for one in self.decisions]
        for span in [*spans, *(self.viewed or ()), *(self.marks or ())]:
            _check_span(span, self.duration)

    @property
    def names(self) -> set[str]:
        """The names of the recording and of its files."""
        return {*self.recording.split("+"), *(one.name for one in self.files)} - {""}

    def check_belongs_to(self, raw: BaseRaw) -> None:
        """Refuse another recording."""
        if self.duration is not None and abs(self.duration - raw.duration) > 0.1:
            raise ValueError(
                f"the review is of a recording of {self.duration:g} s, not "
                f"{raw.duration:g} s. Pass the recording that was reviewed, and crop "
                "it afterwards."
            )
        if self.recording and not is_same_recording(self.recording, raw):
            raise ValueError(
                "the review is of another recording: the samples differ. Pass the one "
                "that was reviewed. If this is a converted copy of it, empty the "
                "column 'recording' in a copy of the review."
            )


def _check_span(span: Span, duration: float | None = None) -> None:
    start, end = span
    last = math.inf if duration is None else duration + SAME_TIME
    if not (-SAME_TIME <= start <= end <= last and math.isfinite(end)):
        raise ValueError(f"{start:g} to {end:g} s is no span within the recording.")
