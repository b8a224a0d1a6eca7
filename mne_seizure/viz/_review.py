"""The report's viewer: its list of events, and the data that its script reads."""

import base64
import hashlib
import re
from importlib.resources import files
from string import Template
from typing import Any

import numpy as np

from .._recording import read_block
from ..annotations import DETECTED
from . import _html as html
from ._events import (
    Event,
    as_spans,
    find_breaks,
    find_overlaps,
    read_events,
    read_wall_clock,
)
from ._montages import Trace, choose_layout, name_kind, pick_shown
from ._overview import Overview
from ._packing import MAX_BYTES, pack
from ._style import format_time
from ._summary import make_redactor

_CONTEXT = 30.0  # s of EEG before and after an event
_TOLERANCES = (-30.0, 60.0)  # SzCORE's, in s around a marked seizure
_NOTE_REACH = 10.0  # s
_MAX_NOTES, _MAX_NOTE_LENGTH = 5, 200
_MODULES = ("draw.js", "main.js", "signal.js", "verdicts.js")
_MONTAGES = {"bipolar": "Bipolar", "average": "Average", "recorded": "As recorded"}


def read_asset(name: str) -> str:
    """Return one of the viewer's files."""
    return (files(__package__) / "_viewer" / name).read_text("utf-8")


class Review:
    """The detections and the missed seizures in time order, with their EEG."""

    def __init__(
        self, overview: Overview, max_traces: int | None, hide_dates: bool
    ) -> None:
        self._overview, self._limit, self._hide_dates = overview, max_traces, hide_dates
        self._raw = raw = overview.raw
        self._redact, self._clock = make_redactor(raw.info), read_wall_clock(raw)
        notes = read_events(raw, raw.annotations)
        self._notes = [note for note in notes if note.description != DETECTED]
        self._note_spans = as_spans(self._notes)
        found = as_spans(overview.detections)
        self._missed = [
            Event(start, end)
            for start, end in overview.marks.tolist()
            if not find_overlaps(found, *np.add([start, end], _TOLERANCES)).any()
        ]
        ranked = sorted(
            overview.detections, key=lambda e: -np.nan_to_num(e.confidence, nan=-np.inf)
        )
        self._events = sorted(ranked + self._missed, key=lambda event: event[:2])
        self._layout = choose_layout(raw.info, overview.picks, overview.lead, ranked)
        wanted = self._missed[:max_traces] + ranked[:max_traces]
        reaches = [self._find_reach(event) for event in wanted if self._layout.picks]
        self._packer = pack(raw, self._layout.picks, reaches)

    def format_clock(self, time: float) -> str:
        """Write the time of day, with the date unless that is hidden."""
        if (moment := self._clock.to_datetime(time)) is None:
            return ""
        return moment.strftime("%H:%M:%S" if self._hide_dates else "%Y-%m-%d %H:%M:%S")

    def list_omissions(self) -> list[str]:
        """Say what the viewer does not hold."""
        shares = np.array([self._share_held(event) for event in self._events])
        texts = []
        if (shares < 1).any():
            limit = f"The report holds at most {MAX_BYTES / 1e6:g} MB of EEG"
            if self._limit is not None:
                limit += f", and max_traces is {self._limit}"
            texts.append(
                f"Of the {len(shares)} events, {np.sum(shares == 0)} have no EEG in "
                f"this report and {np.sum((shares > 0) & (shares < 1))} only a part. "
                f"{limit}. The least confident detections and the middles of long ones "
                "are left out first. See them with mne_seizure.viz.browse_detections."
            )
        eeg = pick_shown(self._raw.info, self._overview.picks)
        if self._events and (rest := set(eeg) - set(self._layout.picks)):
            texts.append(
                f"The viewer leaves out {len(rest)} of the {len(eeg)} EEG channels. "
                "Choose others with picks."
            )
        return texts

    def to_html(self, title: str) -> html.Markup:
        """Return the viewer with its data and script."""
        if not self._events:
            return html.tag("p", "No seizure was detected.")
        rows = [self._tabulate(number, e) for number, e in enumerate(self._events, 1)]
        # With an import map, the script's files stay modules inside the one page.
        imports = {
            f"seizure/{name}": "data:text/javascript;base64,"
            + base64.b64encode(read_asset(name).encode()).decode()
            for name in _MODULES
        }
        frame = Template(read_asset("viewer.html"))
        parts = [
            html.Markup(frame.substitute(events=html.html_table(rows))),
            self._explain(),
            html.script("application/json", self._gather(title), id="sz-data"),
            html.script("importmap", {"imports": imports}),
            html.tag("script", html.Markup('import "seizure/main.js";'), type="module"),
        ]
        return html.join(parts)

    def _explain(self) -> html.Markup:
        packer = self._packer
        band = f", low-passed at {packer.lowpass:.0f} Hz" if packer.lowpass else ""
        return html.note(
            "Keys: ← → turn the page (with Shift, 1 s), ↑ ↓ set the gain, M changes "
            "the montage. Click on the EEG to place the cursor. Negative is up; left "
            "is blue and right red; the ECG has its own gain. Orange marks the event "
            "and the channels where its rhythm begins, the blue bar a marked seizure, "
            "and grey a BAD or EDGE mark. The side and those channels are automatic, "
            "and no substitute for a reader. The EEG is held at "
            f"{packer.rate:.4g} Hz{band}, in steps of about {packer.resolution:g} µV. "
            "Verdicts stay in this browser until you export them."
        )

    def _tabulate(self, number: int, event: Event) -> dict[str, object]:
        confidence = f"{event.confidence:.2f}".replace("nan", "")
        return {
            "No.": number,
            "Onset": self.format_clock(event.start)[-8:]
            or format_time(int(event.start)),
            "Length": f"{event.end - event.start:.0f} s",
            "Conf.": "missed" if event in self._missed else confidence,
            "Side": event.side,
            "Verdict": " ",
        }

    def _gather(self, title: str) -> dict[str, Any]:
        raw, layout, signal = self._raw, self._layout, self._packer.to_dict()
        events = [self._describe(number, e) for number, e in enumerate(self._events, 1)]
        near = np.zeros(len(self._notes), bool)
        for event in events:
            near |= find_overlaps(self._note_spans, *event["reach"])
        # Stored verdicts return only for the same events in the same signal.
        sample = read_block(raw, [0], *(round(raw.n_times * f) for f in (0.5, 0.501)))
        identity = repr((title, raw.duration, as_spans(self._events).tolist())).encode()
        return {
            "id": hashlib.sha256(identity + sample.tobytes()).hexdigest()[:20],
            "file": re.sub(r"[^\w.-]+", "_", title).strip("._")[:150] + "_review.tsv",
            "duration": raw.duration,
            "clock": self._list_times_of_day(),
            "notch": round(raw.info["line_freq"] or 0),
            "events": events,
            "marks": self._overview.marks.tolist(),
            "breaks": find_breaks(raw).tolist(),
            "notes": [
                (self._notes[index].start, self._quote(self._notes[index].description))
                for index in np.flatnonzero(near)
            ],
            "montage": _MONTAGES[layout.usual],
            "montages": {
                _MONTAGES[name]: [self._describe_trace(trace) for trace in traces]
                for name, traces in layout.montages.items()
            },
            "signal": signal | {"averaged": layout.averaged},
        }

    def _list_times_of_day(self) -> list[tuple[float, float]]:
        """Return the start and each pause, with their seconds after midnight."""
        clock = self._clock
        if clock.date is None:
            return []
        times = np.r_[0, clock.pauses - clock.first_time].clip(0)
        midnight = clock.date.replace(hour=0, minute=0, second=0, microsecond=0)
        of_day = clock.to_elapsed(times) + (clock.date - midnight).total_seconds()
        return list(zip(times, of_day % 86400, strict=True))

    def _describe(self, number: int, event: Event) -> dict[str, Any]:
        is_missed = event in self._missed
        channels = [self._redact(name) for name in event.ch_names]
        times = [
            self.format_clock(event.start),
            f"{format_time(int(event.start))} from the start",
        ]
        details = [", ".join(filter(None, times)), *event.describe_rhythm()]
        if channels:
            role = "begins at" if np.isfinite(event.frequency) else "detected on"
            details.append(f"{role} {', '.join(channels)}")
        if len(marks := self._overview.marks) and not is_missed:
            is_match = find_overlaps(marks + _TOLERANCES, event.start, event.end).any()
            details.append(f"matches {'a' if is_match else 'no'} marked seizure")
        if notes := self._find_notes(event):
            details.append(f"annotations: {notes}")
        return {
            "span": event[:2],
            "reach": self._find_reach(event),
            "source": "recording" if is_missed else "detector",
            "confidence": event.confidence if np.isfinite(event.confidence) else None,
            "side": event.side,
            "channels": channels,
            "heading": f"{number}. {'Missed seizure' if is_missed else 'Detection'}",
            "details": " · ".join(details),
        }

    def _describe_trace(self, trace: Trace) -> dict[str, Any]:
        return {
            "name": self._redact(trace.label.name),
            "kind": name_kind(trace),
            "plus": trace.plus,
            "minus": trace.minus,
            "startsGroup": trace.starts_group,
            "sources": [self._redact(self._layout.names[row]) for row in trace.rows],
        }

    def _find_reach(self, event: Event) -> tuple[float, float]:
        start = max(float(np.floor(event.start - _CONTEXT)), 0.0)
        return start, min(float(np.ceil(event.end + _CONTEXT)), self._raw.duration)

    def _share_held(self, event: Event) -> float:
        numbers = self._packer.find_chunks(*self._find_reach(event))
        return sum(n in self._packer.chunks for n in numbers) / max(len(numbers), 1)

    def _find_notes(self, event: Event) -> str:
        reach = event.start - _NOTE_REACH, event.end + _NOTE_REACH
        nearby = np.flatnonzero(find_overlaps(self._note_spans, *reach))
        texts = [event.description, *(self._notes[i].description for i in nearby)]
        texts = [text for text in dict.fromkeys(texts) if text not in (DETECTED, "")]
        rest = f" and {len(texts) - _MAX_NOTES} more" * (len(texts) > _MAX_NOTES)
        return "; ".join(map(self._quote, texts[:_MAX_NOTES])) + rest

    def _quote(self, text: str) -> str:
        return self._redact(text)[:_MAX_NOTE_LENGTH]
