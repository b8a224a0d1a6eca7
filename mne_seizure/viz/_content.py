"""What the viewer is told of a recording, in a report and from the server alike."""

from collections.abc import Collection
from dataclasses import replace
from typing import Any

import numpy as np

from ..annotations import (
    DETECTED,
    Decision,
    find_doubtful,
    list_marks,
    merge_spans,
    overlaps,
    spans_in,
)
from ..detection import list_candidates
from ..io import start_review
from ..scoring import find_missed
from ._events import (
    Event,
    as_spans,
    find_breaks,
    find_overlaps,
    read_events,
    read_wall_clock,
)
from ._montages import MONTAGES, Trace, choose_layout, name_kind, pick_shown
from ._privacy import make_redactor
from ._strips import pack_probability
from ._survey import Survey

_NOTE_REACH = 10.0  # s
_MOMENT = 10.0  # s on offer for a doubtful mark without a length
_MAX_NOTES, _MAX_NOTE_LENGTH = 5, 200
# SzCORE's codes for the usual types of the ILAE's classification of 2017.
_TYPES = {
    "sz_foc": "Focal",
    "sz_foc_a": "Focal aware",
    "sz_foc_ia": "Focal impaired awareness",
    "sz_foc_f2b": "Focal to bilateral tonic-clonic",
    "sz_gen": "Generalized",
    "sz_gen_m_tonicClonic": "Generalized tonic-clonic",
    "sz_gen_m_tonic": "Generalized tonic",
    "sz_gen_m_clonic": "Generalized clonic",
    "sz_gen_m_atonic": "Generalized atonic",
    "sz_gen_m_spasms": "Generalized spasms",
    "sz_gen_m": "Generalized motor, other",
    "sz_gen_nm_typical": "Typical absence",
    "sz_gen_nm_atypical": "Atypical absence",
    "sz_uo": "Unknown onset",
    "sz": "Unclassified",
}


class Content:
    """The events on offer and all that is drawn around them, less what ``blind`` hides.

    ``events`` are the detections, the marks, and as candidates the doubtful marks and
    the peaks under the threshold.
    """

    def __init__(
        self, survey: Survey, *, blind: Collection[str] = (), hide_dates: bool = True
    ) -> None:
        self.survey, self._blind, self._hide_dates = survey, blind, hide_dates
        raw = survey.raw
        self.blank = start_review(raw, "")
        self._redact, self._clock = make_redactor(raw.info), read_wall_clock(raw)
        self.layout = choose_layout(
            raw.info, survey.picks, survey.lead, survey.detections
        )
        marks, notes, self._doubts = [], [], []
        if "marks" not in blind:
            marks = list_marks(raw, survey.labels)
            spans = tuple((one.start, one.end) for one in marks)
            self.blank = replace(self.blank, marks=spans)
            notes = read_events(raw, raw.annotations)
            self._doubts = _list_doubts(survey)
        self._notes = [note for note in notes if note.description != DETECTED]
        self._note_spans = as_spans(self._notes)
        marked = [Event(one.start, one.end, one.type) for one in marks]
        self.missed = self._marks = as_spans(marked)
        if marks:
            self.missed = find_missed(raw, survey.found, labels=survey.labels)
        groups = {
            "detector": survey.detections,
            "recording": marked,
            "candidate": self._doubts + _list_peaks(survey),
        }
        # Decisions name their event by its source and span, so no two may share both.
        self._offers = {
            (source, *event[:2]): event for source in groups for event in groups[source]
        }
        self.events = [self._propose(e, key[0]) for key, e in self._offers.items()]

    def format_clock(self, time: float) -> str:
        """Write the time of day, with the date unless that is hidden."""
        if (moment := self._clock.to_datetime(time)) is None:
            return ""
        return moment.strftime("%H:%M:%S" if self._hide_dates else "%Y-%m-%d %H:%M:%S")

    def is_missed(self, event: Decision) -> bool:
        """Tell a marked seizure that no detection overlaps."""
        is_same = np.abs(self.missed.clip(0)[:, 0] - event.start) < 0.01
        return event.source == "recording" and bool(is_same.any())

    def list_notices(self) -> list[str]:
        """Say which channels and which time the detector or the viewer left out."""
        info, result = self.survey.raw.info, self.survey.result
        texts = [] if result is None else list(result.warnings)
        if info["bads"]:
            texts.append(f"Marked bad, and left out: {', '.join(info['bads'])}.")
        eeg = pick_shown(info, self.survey.picks)
        if rest := set(eeg) - set(self.layout.picks):
            texts.append(
                f"The viewer leaves out {len(rest)} of the {len(eeg)} EEG channels. "
                "Choose others with picks."
            )
        if self._clock.date is not None and np.isfinite(self._clock.known_until):
            texts.append(
                f"The recording was joined at {self._clock.known_until:g} s, after a "
                "gap of unknown length. Later clock times may be wrong."
            )
        return list(map(self._redact, texts))

    def to_dict(self) -> dict[str, Any]:
        """Return what the viewer's script reads, but for the signal and the trends."""
        raw, result = self.survey.raw, self.survey.result
        offers = self._offers.values()
        is_scored = result is not None and "confidences" not in self._blind
        return {
            "recording": self.blank.recording,
            "files": self.blank.files,
            "marks": self.blank.marks,
            "duration": raw.duration,
            "clock": self._list_clock_times(),
            "isDated": self._clock.date is not None,
            "notch": round(raw.info["line_freq"] or 0),
            "events": [
                self.show(decision) | self._describe(event, decision)
                for decision, event in zip(self.events, offers, strict=True)
            ],
            "types": _TYPES,
            "breaks": find_breaks(raw).tolist(),
            "leftOut": self._list_left_out(),
            "notices": self.list_notices(),
            "notes": [(one.start, self._quote(one.description)) for one in self._notes],
            "probability": pack_probability(result) if result and is_scored else None,
            "montage": MONTAGES[self.layout.usual],
            "montages": {
                MONTAGES[name]: [self._describe_trace(trace) for trace in traces]
                for name, traces in self.layout.montages.items()
            },
            "averaged": self.layout.averaged,
        }

    def show(self, decision: Decision) -> dict[str, Any]:
        """Return a decision as the script holds it."""
        is_hidden = "confidences" in self._blind
        return vars(decision) | ({"confidence": None} if is_hidden else {})

    def _propose(self, event: Event, source: str) -> Decision:
        span = round(event.start, 3), round(event.end, 3)
        return Decision(
            *span,
            "unreviewed",
            source,
            proposed=span,
            confidence=event.confidence if np.isfinite(event.confidence) else None,
            side=event.side,
            channels=tuple(map(self._redact, event.ch_names)),
        )

    def _describe(self, event: Event, decision: Decision) -> dict[str, Any]:
        date = self.format_clock(event.start).rpartition(" ")[0]
        details = [*event.describe_rhythm(), date]
        if len(self._marks) and decision.source != "recording":
            is_match = overlaps(as_spans([event]), self._marks).any()
            details.append(f"overlaps {'a' if is_match else 'no'} marked seizure")
        if notes := self._find_notes(event):
            details.append(f"annotations: {notes}")
        # The caption names the very traces that are marked, whatever the montage.
        onsets = {
            MONTAGES[name]: np.flatnonzero(
                self.layout.find_onset(traces, event.ch_names)
            ).tolist()
            for name, traces in self.layout.montages.items()
            if event.ch_names
        }
        return {
            "isMissed": self.is_missed(decision),
            "isDoubtful": event in self._doubts,
            "details": " · ".join(filter(None, details)),
            "role": "begins at" if np.isfinite(event.frequency) else "detected on",
            "onsets": onsets,
        }

    def _describe_trace(self, trace: Trace) -> dict[str, Any]:
        return {
            "name": self._redact(trace.label.name),
            "kind": name_kind(trace),
            "plus": trace.plus,
            "minus": trace.minus,
            "startsGroup": trace.starts_group,
        }

    def _list_clock_times(self) -> list[tuple[float, float]]:
        """Return the start and each pause, with their s since the first midnight."""
        clock = self._clock
        times = np.unique(np.r_[0, clock.pauses - clock.first_time].clip(0))
        times = times[times < self.survey.raw.duration]
        passed = clock.to_elapsed(times) - clock.to_elapsed(0)
        if (start := clock.to_datetime(0)) is not None:
            midnight = start.replace(hour=0, minute=0, second=0, microsecond=0)
            passed += (start - midnight).total_seconds()
        return list(zip(times.tolist(), passed.tolist(), strict=True))

    def _list_left_out(self) -> list[tuple[float, float, str]]:
        if self.survey.result is None:
            return []
        return [
            (start, end, self._quote(str(reason)))
            for reason, rows in self.survey.result.not_analysed.groupby("reason")
            for start, end in merge_spans(
                np.column_stack([rows.onset, rows.onset + rows.duration])
            ).tolist()
        ]

    def _find_notes(self, event: Event) -> str:
        reach = event.start - _NOTE_REACH, event.end + _NOTE_REACH
        nearby = np.flatnonzero(find_overlaps(self._note_spans, *reach))
        texts = [event.description, *(self._notes[i].description for i in nearby)]
        texts = [text for text in dict.fromkeys(texts) if text not in (DETECTED, "")]
        rest = f" and {len(texts) - _MAX_NOTES} more" * (len(texts) > _MAX_NOTES)
        return "; ".join(map(self._quote, texts[:_MAX_NOTES])) + rest

    def _quote(self, text: str) -> str:
        return self._redact(text)[:_MAX_NOTE_LENGTH]


def _list_doubts(survey: Survey) -> list[Event]:
    """Return marks such as "seizure?", which wait for a reader to settle them."""
    raw, marks = survey.raw, survey.raw.annotations
    spans = find_doubtful(marks, spans_in(raw, marks), survey.labels)[1]
    return [
        Event(start, min(end if end > start else start + _MOMENT, raw.duration))
        for start, end in spans.clip(0, raw.duration).tolist()
    ]


def _list_peaks(survey: Survey) -> list[Event]:
    found = as_spans(survey.detections)  # which need not be the detector's own
    # In time order, since any other would tell a blind reader the confidences.
    return sorted(
        Event(one.start, one.end, confidence=one.confidence or np.nan)
        for one in ([] if survey.result is None else list_candidates(survey.result))
        if not find_overlaps(found, one.start, one.end).any()
    )
