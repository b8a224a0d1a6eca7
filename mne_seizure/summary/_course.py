"""Findings on the clock, which runs on through the gaps of a recording."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime
from itertools import pairwise

import numpy as np
import pandas as pd
from mne.io import BaseRaw
from numpy.typing import ArrayLike

from .._recording import read_clock
from ..annotations import ROUNDING, Floats, Spans, cut, subtract, unite
from ..io import RESOLUTION
from ._findings import OPEN, SEIZURE, Findings

HOUR = 3600.0
DAY = 86400.0
_SLACK = 2.0  # s by which files may overlap, as their headers give whole seconds


@dataclass(frozen=True)
class Course:
    """A person's monitoring, in the seconds that really passed since its start."""

    start: datetime | None
    basis: str
    reader: str
    events: pd.DataFrame  # a row for each, with its onset as `elapsed`
    n_rejected: int
    # The time that was "recorded", "analysed", "lost" or "unread", and by verdict.
    time: dict[str, Spans]
    knows_reading: bool
    is_timed: bool  # not so if an unknown time passed somewhere
    has_days: bool = True  # not so if it joins recordings that no clock orders

    @property
    def length(self) -> float:
        """The seconds from the first sample to the end of the last."""
        return float(self.time["recorded"][-1, 1])

    def during(self, *names: str) -> Spans:
        """Return the time that has any of these names."""
        return unite(*(self.time[name] for name in names))


def place_on_clock(raw: BaseRaw, findings: Findings, events: pd.DataFrame) -> Course:
    """Move findings from the time of the samples to that of the clock."""
    clock, whole = read_clock(raw), (0, raw.duration)
    # A review's open events are BAD marks: they are neither seizure nor background.
    time: dict[str, ArrayLike] = {name: findings.spans(name) for name in SEIZURE}
    time |= {n: subtract(findings.spans(n), findings.spans(*SEIZURE)) for n in OPEN}
    left_open = unite((), *(time[n] for n in OPEN[:2] if findings.basis == "review"))
    time |= {
        "recorded": whole,
        "lost": findings.lost,
        "analysed": subtract(whole, unite(findings.lost, left_open)),
        "unread": () if findings.unread is None else findings.unread,
    }
    # Between two gaps the samples keep time, whatever the recorder's clock drifts.
    firsts = np.r_[0, clock.breaks[(clock.breaks > 0) & (clock.breaks < raw.duration)]]
    passed = clock.to_elapsed(firsts + ROUNDING) - clock.to_elapsed(ROUNDING)
    delays = np.maximum.accumulate(passed - firsts)

    def find_delay(times: Floats) -> Floats:
        return delays[np.searchsorted(firsts, times + ROUNDING) - 1]

    pieces = {name: cut(spans, firsts) for name, spans in time.items()}
    onsets, is_timed = (
        events["onset"].to_numpy(float),
        clock.known_until >= raw.duration,
    )
    return Course(
        clock.to_datetime(0) if clock.is_dated and is_timed else None,
        findings.basis,
        findings.reader,
        events.assign(elapsed=onsets + find_delay(onsets)),
        len(findings.rejected),
        {name: unite(one + find_delay(one[:, :1])) for name, one in pieces.items()},
        findings.unread is not None,
        is_timed,
    )


def join_courses(courses: Sequence[Course]) -> Course:
    """Put one person's recordings on one clock or, failing that, days apart."""
    if len(courses) == 1:
        return courses[0]
    dates = [one.start.timestamp() for one in courses if one.start is not None]
    is_timed = len(dates) == len(courses)
    if is_timed:
        courses = [courses[index] for index in np.argsort(dates, kind="stable")]
        shifts = np.sort(dates) - min(dates)
        lengths = [one.length for one in courses[:-1]]
        is_timed = bool((np.diff(shifts) + _SLACK >= lengths).all())
    if not is_timed:
        shifts = np.cumsum([0, *(one.length + DAY for one in courses[:-1])])
    for index, last in enumerate(courses[:-1]):
        shifts[index + 1] = max(shifts[index + 1], shifts[index] + last.length)
    parts = list(zip(courses, shifts, strict=True))
    events = [one.events.assign(elapsed=one.events["elapsed"] + t) for one, t in parts]
    joined = replace(
        courses[0],
        start=courses[0].start if is_timed else None,
        events=pd.concat([one for one in events if len(one)] or events[:1]).reset_index(
            drop=True
        ),
        n_rejected=sum(one.n_rejected for one in courses),
        time={
            name: unite(*(one.time[name] + shift for one, shift in parts))
            for name in courses[0].time
        },
        knows_reading=all(one.knows_reading for one in courses),
        is_timed=is_timed,
        has_days=is_timed,
    )
    for (last, before), (_, start) in pairwise(parts):
        if start - before - last.length < RESOLUTION:
            joined = _run_on(joined, before + last.length, start)
    return joined


def _run_on(course: Course, end: float, start: float) -> Course:
    """Make one event of two that meet where one file ends and the next follows."""
    events = course.events.copy()
    onsets, ends = events["elapsed"], events["elapsed"] + events["duration"]
    kinds = events["verdict"].replace(*SEIZURE)
    beginning = (onsets - start + ROUNDING).between(0, RESOLUTION) & ends.notna()
    for first in events.index[(onsets < end) & (ends >= end - RESOLUTION)][-1:]:
        for second in events.index[beginning & (kinds == kinds[first])][:1]:
            events.loc[first, "duration"] = ends[second] - onsets[first]
            if "hr_peak" in events:
                peaks = events.loc[[first, second], "hr_peak"]
                events.loc[first, "hr_peak"] = peaks.max(skipna=False)
                events.loc[first, "hr_after"] = events.loc[second, "hr_after"]
                notes = events.loc[[first, second], "hr_note"]
                events.loc[first, "hr_note"] = "; ".join(filter(None, notes.unique()))
            verdict, time = events.loc[first, "verdict"], dict(course.time)
            time[verdict] = unite(time[verdict], (ends[first], onsets[second]))
            events = events.drop(second).reset_index(drop=True)
            return replace(course, events=events, time=time)
    return course
