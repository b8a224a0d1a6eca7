"""The clock of a recording, which runs on through pauses and from file to file."""

import json
import re
from dataclasses import dataclass, field, replace
from datetime import datetime, timedelta
from pathlib import Path

import numpy as np
from mne.io import BaseRaw
from numpy.typing import ArrayLike, NDArray

from .._utils import warn
from ._joined import Part, list_parts
from ._scans import read_scan_time
from ._vendors import read_date, read_pauses

PAUSE = "EDGE pause"
_JOINS = PAUSE, "EDGE boundary"  # the second is that of mne.concatenate_raws
RESOLUTION = 1.0  # s; headers give their start in whole seconds
SLACK = 2.0  # s by which two files' clocks may disagree, from rounding and drift
_NEAR = 0.1  # s
_SINGLE = 1e-7  # the precision in which FIF keeps the times of marks
_STORED = re.compile(r"\n?mne-seizure clock: (\{.*?\})")

Floats = NDArray[np.float64]


@dataclass(frozen=True)
class Clock:
    """Converts between the time of ``raw.times`` and the time that really passed."""

    date: datetime | None = None  # of the file's first sample
    first_time: float = 0.0  # of the Raw in its file
    pauses: Floats = field(default_factory=lambda: np.empty(0))  # s into the file
    gaps: Floats = field(default_factory=lambda: np.empty(0))  # the s that each lasted
    # Those at which the signal runs on into the next file. Their gap is only drift.
    corrections: tuple[float, ...] = ()
    # The first join, in the time of raw.times, at which an unknown time passed.
    known_until: float = np.inf

    @property
    def breaks(self) -> Floats:
        """The times in ``raw.times``, or beyond it, at which the signal stops."""
        if not len(self.pauses):
            return np.empty(0)
        return np.setdiff1d(self.pauses, self.corrections) - self.first_time

    @property
    def is_dated(self) -> bool:
        """Whether there is a date, other than the midnight that anonymisers write."""
        return self.date is not None and f"{self.date:%j %H%M%S}" != "001 000000"

    def after(self, time: float) -> "Clock":
        """Return the clock of the Raw as if it were cropped to begin at this time."""
        first, known_until = self.first_time + time, self.known_until - time
        return replace(self, first_time=first, known_until=known_until)

    def to_elapsed(self, times: ArrayLike) -> Floats:
        """Return the seconds that had passed since ``date`` at these sample times."""
        in_file = np.add(times, self.first_time)
        n_before = np.searchsorted(self.pauses, in_file + 1e-9)
        return in_file + np.r_[0, np.cumsum(self.gaps)][n_before]

    def to_times(self, elapsed: ArrayLike) -> Floats:
        """Return sample times. A moment within a pause gives the time of the pause."""
        missed = np.r_[0, np.cumsum(self.gaps)]
        resumed = np.maximum.accumulate(self.pauses + missed[1:])
        n_before = np.searchsorted(resumed, np.add(elapsed, 1e-9))
        in_file = np.subtract(elapsed, missed[n_before])
        times = np.minimum(in_file, np.r_[self.pauses, np.inf][n_before])
        if np.any(times - self.first_time > self.known_until):
            warn(
                f"The recording was joined at {self.known_until:g} s, and nothing says "
                "how much time passed there. None is assumed, so later clock times may "
                "be misplaced. Open its dated files with read_admission."
            )
        return times - self.first_time

    def to_datetime(self, time: float) -> datetime | None:
        """Return the date and time of day of a sample, if the recording has a date."""
        elapsed = timedelta(seconds=float(self.to_elapsed(time)))
        return None if self.date is None else self.date + elapsed


def read_clock(raw: BaseRaw) -> Clock:
    """Return the clock of a Raw, which may have been cropped or joined."""
    marks, date, first = raw.annotations, raw.info["meas_date"], float(raw.first_time)
    if match := _STORED.search(raw.info["description"] or ""):
        stored = json.loads(match[1])
        steps = np.array(stored["pauses"], float), np.array(stored["gaps"], float)
        known_until = min(stored["untimed"], default=np.inf) - first
        clock = Clock(date, first, *steps, tuple(stored["corrections"]), known_until)
    else:
        clock = _read_from_files(raw)
    if not len(marks):
        return clock
    # An export to EDF, for one, keeps the marks of the joins but not their length.
    joins = marks.onset[np.isin(marks.description.tolist(), _JOINS)] - first
    joins = joins[(joins > 0) & ~is_near(joins, clock.pauses - first)]
    return replace(clock, known_until=float(joins.min(initial=clock.known_until)))


def store_clock(raw: BaseRaw, clock: Clock) -> None:
    """Put a clock where it outlasts a crop, new marks and a FIF file, in place."""
    stored = {
        "pauses": clock.pauses.tolist(),
        "gaps": clock.gaps.round(6).tolist(),
        "corrections": clock.corrections,
        "untimed": [clock.known_until + clock.first_time]
        * (clock.known_until < np.inf),
    }
    own = _STORED.sub("", raw.info["description"] or "")
    line = f"mne-seizure clock: {json.dumps(stored)}"
    raw.info["description"] = f"{own}\n{line}" if own else line


def has_stored_clock(raw: BaseRaw) -> bool:
    """Tell a Raw whose pauses are settled, so that its files need not be asked."""
    return bool(_STORED.search(raw.info["description"] or ""))


def read_own_clock(part: Part) -> Clock:
    """Return the clock of a part by its file alone, from that part's start."""
    pauses, gaps, _ = read_pauses(part.path)
    return Clock(None, part.offset, pauses, gaps)


def is_near(times: Floats, others: ArrayLike) -> NDArray[np.bool_]:
    """Tell which times coincide with one of the others."""
    if not len(times):
        return np.empty(0, bool)
    return np.isclose(times[:, None], np.ravel(others), _SINGLE, _NEAR).any(axis=1)


class ClockBuilder:
    """Makes one clock of those of consecutive stretches."""

    def __init__(self, date: datetime | None, first_time: float) -> None:
        self._date, self._first_time = date, first_time
        self._pauses: list[float] = []
        self._gaps: list[float] = []
        self._corrections: list[float] = []
        self._known_until = np.inf

    def resume(self, time: float, elapsed: float | None, *, is_break: bool) -> None:
        """Begin a stretch at a time of the Raw, and the s since the date if known."""
        in_file = time + self._first_time
        gap = 0.0 if elapsed is None else elapsed - in_file - sum(self._gaps)
        if elapsed is None:
            self._known_until = min(self._known_until, time)
        if time and not is_break and abs(gap) < RESOLUTION:
            gap = 0.0
        if time or abs(gap) > 1e-6:
            self._pauses.append(in_file)
            self._gaps.append(gap)
            self._corrections += [] if is_break else [in_file]

    def add_pauses(self, time: float, own: Clock, duration: float) -> None:
        """Take over the pauses within a stretch that begins at a time of the Raw."""
        for pause, gap in zip(own.pauses.tolist(), own.gaps.tolist(), strict=True):
            if 1e-6 < pause - own.first_time < duration:
                self._pauses.append(pause - own.first_time + time + self._first_time)
                self._gaps.append(gap)
                self._corrections += self._pauses[-1:] * (pause in own.corrections)
        if own.known_until < duration:
            self._known_until = min(self._known_until, time + own.known_until)

    def build(self) -> Clock:
        """Return the clock so far."""
        steps = np.array(self._pauses), np.array(self._gaps)
        return Clock(
            self._date,
            self._first_time,
            *steps,
            tuple(self._corrections),
            self._known_until,
        )


def _read_from_files(raw: BaseRaw) -> Clock:
    """Go by the pauses within the files, and by the dates of concatenated ones."""
    parts, date, first = list_parts(raw), raw.info["meas_date"], float(raw.first_time)
    is_from_first = abs(parts[0].offset - first) < _NEAR  # no crop has dropped a file
    if len(parts) == 1 and is_from_first:
        own = read_own_clock(parts[0])
        return replace(own, date=date, first_time=first)
    origins = _find_origins(parts, date, is_from_first)
    builder = ClockBuilder(date, first)
    end = first  # of the last part, in s since the date
    for part, origin in zip(parts, origins, strict=True):
        own, duration = read_own_clock(part), part.stop - part.start
        start = origin + float(own.to_elapsed(0))
        if start >= end - SLACK:  # false for NaN too
            builder.resume(part.start, start, is_break=start - end >= RESOLUTION)
        else:
            start = end
            builder.resume(part.start, None, is_break=False)
        builder.add_pauses(part.start, own, duration)
        end = start + float(own.to_elapsed(duration - 1e-6) - own.to_elapsed(0))
    return builder.build()


def _find_origins(
    parts: list[Part], date: datetime | None, is_from_first: bool
) -> list[float]:
    """Return when each part's file began, in s since the Raw's date, or NaN."""

    def read_start(path: Path | None) -> datetime | None:
        return (path and read_scan_time(path)) or read_date(path)

    if is_from_first:  # the Raw's own date may have been changed since
        dates = [read_start(part.path) for part in parts]
        date = dates[0]
    else:  # by the source that gave the Raw its date
        dates = [read_date(part.path) for part in parts]
        scans = [read_start(part.path) for part in parts]
        if (
            date
            and dates[0]
            and scans[0]
            and abs(scans[0] - date) < abs(dates[0] - date)
        ):
            dates = scans
    origins = [
        (one - date).total_seconds() if one and date else np.nan for one in dates
    ]
    return [0.0, *origins[1:]] if is_from_first else origins
