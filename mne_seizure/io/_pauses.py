"""Where a recorder was paused. MNE joins the parts as if no time had passed."""

import re
from contextlib import suppress
from dataclasses import dataclass, field
from datetime import datetime, timedelta
from functools import lru_cache
from itertools import chain
from pathlib import Path

import mne
import numpy as np
from mne.io import BaseRaw
from numpy.typing import ArrayLike, NDArray

from .._utils import warn
from ..annotations import (
    find_role,
    is_break,
    is_seizure,
    make_annotations,
    merge_annotations,
)
from ._edf import read_layout, read_notes
from ._source import Mark, as_spans, read_lines
from ._values import DAY

PAUSE = "EDGE pause"
_MIN_GAP = 0.05  # s; less is rounding
_MIN_PERSYST_GAP = 1.0  # s; it notes the drift of its clock, in whole seconds too

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Clock:
    """Converts between the time of ``raw.times`` and the time that really passed."""

    date: datetime | None = None  # of the file's first sample
    first_time: float = 0.0  # of the Raw in its file
    pauses: Floats = field(default_factory=lambda: np.empty(0))  # s into the file
    gaps: Floats = field(default_factory=lambda: np.empty(0))  # the s that each lasted

    def to_elapsed(self, times: ArrayLike) -> Floats:
        """Return the seconds that had passed since ``date`` at these sample times."""
        in_file = np.add(times, self.first_time)
        n_before = np.searchsorted(self.pauses, in_file + 1e-9)
        return in_file + np.r_[0, np.cumsum(self.gaps)][n_before]

    def to_times(self, elapsed: ArrayLike) -> Floats:
        """Return sample times. A moment within a pause gives the time of the pause."""
        starts = self.pauses + np.cumsum(self.gaps) - self.gaps
        missed = np.clip(np.expand_dims(elapsed, -1) - starts, 0, self.gaps).sum(-1)
        return np.subtract(elapsed, missed) - self.first_time

    def to_datetime(self, time: float) -> datetime | None:
        """Return the date and time of day of a sample, if the recording has a date."""
        elapsed = timedelta(seconds=float(self.to_elapsed(time)))
        return None if self.date is None else self.date + elapsed


def read_clock(raw: BaseRaw) -> Clock:
    """Return the clock of a Raw, which may have been cropped."""
    pauses, gaps, _ = _read_own(raw)
    return Clock(raw.info["meas_date"], float(raw.first_time), pauses, gaps.clip(0))


def mark_pauses(raw: BaseRaw) -> BaseRaw:
    """Return the Raw, or a copy with its file's pauses marked and notes put right."""
    pauses, _, notes = _read_own(raw)
    own, first, last = raw.annotations, raw.first_time, raw.first_time + raw.duration
    if notes is None:  # MNE marks these pauses, but set_annotations drops its marks
        is_inside = (pauses > first) & (pauses < last)
        joins = own.onset[is_break(own.description, ("edge",))]
        pauses = pauses[is_inside & ~np.isclose(pauses[:, None], joins, 0, 0.1).any(1)]
    if not len(pauses) or PAUSE in own.description:
        return raw
    # The caller may have added marks, which are right, and deleted some of the file's.
    places = {
        (round(onset, 3), _ascii(text)): index
        for index, (onset, text) in enumerate(
            zip(own.onset, own.description, strict=True)
        )
    }
    moved, kept, unseen = [], [], []
    for note in notes or ():
        key = (round(max(note.onset, first), 3), _ascii(note.description))
        if note.onset > last or note.onset + note.duration < first:
            unseen.append(note)  # MNE dropped it
        elif key in places:
            moved.append(places[key])
            kept.append(note)
    if not kept and len(unseen) < len(notes or ()):
        unseen = []  # the caller has replaced the file's notes
    raw = raw.copy()
    raw.annotations.delete(moved)
    if is_seizure(raw.annotations.description).any():
        unseen = [note for note in unseen if find_role(note.description) is None]
    kept += unseen
    spans = read_clock(raw).to_times(as_spans(kept))
    marks = make_annotations(
        raw,
        np.vstack([spans, np.c_[pauses, pauses] - first]),
        [note.description for note in kept] + [PAUSE] * len(pauses),
    )
    return raw.set_annotations(merge_annotations(raw, marks), emit_warning=False)


def has_pauses(path: Path) -> bool:
    """Tell, before it is opened, a file whose notes MNE would time wrongly."""
    if not path.is_file():
        return False
    if path.suffix.lower() == ".lay":
        with suppress(ValueError):  # MNE says what is wrong with it
            return bool(len(_read_persyst("\n".join(read_lines(path)))[0]))
    return bool(len(_read_file(path, path.stat().st_mtime_ns)[0]))


def _ascii(text: str) -> bytes:
    """Reduce a note to what is the same in every encoding."""
    return text.encode("ascii", "ignore").strip()


_Pauses = tuple[Floats, Floats, list[Mark] | None]
_NO_PAUSES: _Pauses = (np.empty(0), np.empty(0), None)


def _read_own(raw: BaseRaw) -> _Pauses:
    """Return the pauses' times and lengths, and any notes that MNE times wrongly."""
    paths = [Path(name) for name in raw.filenames if name and Path(name).is_file()]
    found = [_read_file(path, path.stat().st_mtime_ns) for path in paths]
    if len(raw.filenames) == len(found) == 1:
        return found[0]
    if any(len(pauses) and notes is not None for pauses, _, notes in found):
        warn(
            "This Raw was joined from files that hold pauses, which can no longer be "
            "placed. Marks after a pause may be late. Pass the files one by one."
        )
    return _NO_PAUSES


@lru_cache(16)
def _read_file(path: Path, _modified: int) -> _Pauses:
    suffix = path.suffix.lower()
    if (layout := read_layout(path)) and layout.is_discontinuous:
        starts, notes = read_notes(path, layout)
        times = np.arange(len(starts)) * layout.record_duration
        return *_find_gaps(np.c_[times, starts], _MIN_GAP), notes
    if suffix == ".dat" and (lay := find_header(path, ".lay")):
        return _read_persyst(lay[1])
    if suffix in (".eeg", ".dat") and (vhdr := find_header(path, ".vhdr")):
        return *_read_brainvision(*vhdr), None
    header = path.with_suffix(".set")
    if suffix in (".set", ".fdt") and header.is_file():
        marks = mne.read_annotations(header)  # a Raw's are cut to its length
        marks = marks[(marks.description == "boundary") & (marks.onset > 0)]
        return marks.onset, np.nan_to_num(marks.duration), None
    return _NO_PAUSES


def _find_gaps(stamps: ArrayLike, least: float) -> tuple[Floats, Floats]:
    """Compare rows of (time in the samples, time on the clock)."""
    rows = np.reshape(stamps, (-1, 2))
    times, clock = rows[np.isfinite(rows).all(axis=1)].T
    gaps = np.diff(clock - times)
    gaps[gaps < -DAY / 2] += DAY  # a clock that starts again at midnight
    is_pause = np.abs(gaps) >= least
    return times[1:][is_pause], gaps[is_pause]


def find_header(data: Path, suffix: str) -> tuple[Path, str] | None:
    """Return the text file that names a data file, as a Raw knows only the latter."""
    entry = re.compile(rf"(?im)^(?:data)?file=(?:.*[\\/])?{re.escape(data.name)}\s*$")
    for path in chain([data.with_suffix(suffix)], data.parent.glob(f"*{suffix}")):
        with suppress(OSError, ValueError):
            if entry.search(text := "\n".join(read_lines(path))):
                return path, text
    return None


def _find_value(key: str, text: str) -> str:
    match = re.search(rf"(?im)^{key}=(.*)", text)
    return match[1].strip() if match else ""


def _read_persyst(text: str) -> _Pauses:
    def find(section: str, pattern: str) -> list[tuple[str, ...]]:
        body = re.search(rf"(?ims)^\[{section}\](.*?)(?=^\[|\Z)", text)
        return re.findall(rf"(?m)^\s*{pattern}", body[1] if body else "")

    stamps = np.array(find("SampleTimes", r"(\d+)=([\d.]+)"), float).reshape(-1, 2)
    stamps[:, 0] /= float(_find_value("SamplingRate", text))
    notes = [
        Mark(float(onset), float(duration), "", note.strip())
        for onset, duration, note in find("Comments", r"([\d.]+),([\d.]+),.*?,.*?,(.*)")
    ]
    return *_find_gaps(stamps, _MIN_PERSYST_GAP), notes


def _read_brainvision(header: Path, text: str) -> tuple[Floats, Floats]:
    markers = header.parent / _find_value("MarkerFile", text)
    lines = read_lines(markers) if markers.is_file() else []
    step = float(_find_value("SamplingInterval", text)) / 1e6
    stamps = []
    for line in lines:
        if match := re.match(
            r"Mk\d+=New Segment,[^,]*,(\d+),.*,([12]\d{19})\s*$", line
        ):
            date = datetime.strptime(match[2], "%Y%m%d%H%M%S%f")
            seconds = (date - datetime(2000, 1, 1)).total_seconds()
            stamps.append(((int(match[1]) - 1) * step, seconds))
    return _find_gaps(stamps, _MIN_GAP)
