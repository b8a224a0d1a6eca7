"""Put an admission's files in order, and find the gaps and overlaps between them."""

from datetime import date, datetime, timedelta
from itertools import pairwise
from pathlib import Path
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from .._utils import list_names, warn
from ..io import MIN_GAP, RESOLUTION, SLACK, Clock, read_scan_time
from ._samples import BLOCK_VALUES
from ._sources import Source

_NO_DATES = date(1985, 1, 1), date(1970, 1, 1)  # EDF's and Unix's first days
_DAY = timedelta(days=1)
_CHANGE_OF_FILE = 60.0  # s; a recorder starts its next file within this
_LONG_GAP = 30 * _DAY.total_seconds()
_PROBE = 0.25  # s of signal, by which two files are aligned
_SAME = 0.02  # of a signal's spread; two exports differ by less, from rounding


class File(NamedTuple):
    """One of an admission's recordings."""

    name: str
    source: Source
    clock: Clock
    path: Path | None  # None for a Raw, which is taken as it is


class Placed(NamedTuple):
    """Where a file lies in the admission."""

    file: File
    origin: datetime | None  # what its clock counts from
    start: float  # of its first sample, in the admission's time
    n_skipped: int = 0  # the first samples, which an earlier file holds too
    is_after_gap: bool = False


class _Dated(NamedTuple):
    file: File
    origin: datetime

    @property
    def start(self) -> datetime:
        return self.origin + timedelta(seconds=float(self.file.clock.to_elapsed(0)))

    @property
    def end(self) -> datetime:
        last = self.file.clock.to_elapsed(self.file.source.duration - 1e-6) + 1e-6
        return self.origin + timedelta(seconds=float(last))


def place_files(files: list[File]) -> list[Placed]:
    """Return the files in order of time, each with its place."""
    if len(files) == 1:
        return [Placed(files[0], files[0].clock.date, 0.0)]
    if (dated := _find_dates(files)) is None:
        warn(
            f"The files {list_names((one.name for one in files), 5)} have no dates, so "
            "they are joined in this order, with a break after each, and the admission "
            "has no clock. Date them in a BIDS scans.tsv, or with set_meas_date."
        )
        starts = np.cumsum([0, *(one.source.duration for one in files)]).tolist()
        return [Placed(one, None, starts[i], 0, i > 0) for i, one in enumerate(files)]
    last, *others = sorted(dated, key=lambda one: (one.start, one.start - one.end))
    placed, last_start, repeats = [Placed(*last, 0.0)], 0.0, []
    for new in others:
        before, source = last.file.source, new.file.source
        gap = (new.start - last.end).total_seconds()
        shared = _count_shared(last, new) if gap < -0.5 / source.sfreq else 0
        start = last_start + before.duration - shared / source.sfreq
        if shared:  # then only a pause of its own can part it from the last
            after = shared / source.sfreq
            gap = float(np.diff(new.file.clock.to_elapsed([after - 1e-6, after]))[0])
            repeats += [f"{last.file.name} and {new.file.name}"] * (after >= SLACK)
        elif gap > _LONG_GAP:
            warn(
                f"{new.file.name} begins {timedelta(seconds=gap).days} days after "
                f"{last.file.name}. Check that they are of one admission."
            )
        if new.origin.utcoffset() != last.origin.utcoffset():
            warn(
                f"The clocks changed between {last.file.name} and {new.file.name}. The "
                "admission keeps the time of its first file, so read a log in local "
                "time with a start_time that has the ward's zone."
            )
        has_fractions = new.origin.microsecond and last.origin.microsecond
        is_exact = has_fractions or new.origin == last.origin
        is_gap = gap > (MIN_GAP if is_exact else RESOLUTION - 1e-3)
        placed.append(Placed(*new, start, shared, is_gap))
        if shared < source.n_times:
            last, last_start = new, start
    if repeats:
        warn(
            "These files overlap, and the signal that both hold is taken once: "
            f"{list_names(repeats, 5)}."
        )
    return placed


def _find_dates(files: list[File]) -> list[_Dated] | None:
    """Return None if no file has a date that can be believed."""
    # A zone in scans.tsv tells the two hours of a night when the clocks go back apart.
    origins = [
        (one.path and read_scan_time(one.path)) or one.clock.date for one in files
    ]
    dated = [_Dated(one, day) for one, day in zip(files, origins, strict=True) if day]
    days = {one.start.date() for one in dated}
    blank = {day for day in _NO_DATES if day + _DAY not in days}
    if len(dated) == len(files) and len(days) == 1:
        if days <= blank:
            return _count_days(dated)
        _check_new_year(dated)
    known = [one for one in dated if one.start.date() not in blank]
    if 0 < len(known) < len(files):
        ids = {id(one.file) for one in known}
        raise ValueError(
            f"{list_names(one.name for one in files if id(one) not in ids)} cannot be "
            "placed among the other files, for want of a date. Leave them out, list "
            "them in a BIDS scans.tsv, or pass Raw objects after set_meas_date."
        )
    return known or None


def _count_days(files: list[_Dated]) -> list[_Dated] | None:
    """Go by the times of day, which anonymisers keep, if each file follows the last."""
    chain = files[:1]
    for one in files[1:]:
        one = one._replace(
            origin=one.origin + round((chain[-1].end - one.start) / _DAY) * _DAY
        )
        gap = (one.start - chain[-1].end).total_seconds()
        if not -SLACK <= gap <= _CHANGE_OF_FILE or one.start == chain[-1].start:
            return None
        chain.append(one)
    return chain if len({one.start.time() for one in chain}) > 1 else None


def _check_new_year(files: list[_Dated]) -> None:
    """Other anonymisers keep the year, as in the Siena data set."""
    is_shuffled = any(b.start < a.start for a, b in pairwise(files))
    ordered = sorted(files, key=lambda one: one.start)
    longest = max((b.start - a.end).total_seconds() for a, b in pairwise(ordered))
    if (
        f"{files[0].start:%j}" == "001"
        and is_shuffled
        and longest > 10 * _CHANGE_OF_FILE
    ):
        warn(
            "All files are dated 1 January, as after anonymising, and their times give "
            f"the order {list_names((one.file.name for one in ordered), 5)}. If they "
            "are of several days, pass Raw objects after set_meas_date."
        )


def _count_shared(last: _Dated, new: _Dated) -> int:
    """Return the last file's samples from where the new one begins to repeat them."""
    before, after, sfreq = last.file.source, new.file.source, new.file.source.sfreq
    time = last.file.clock.to_times((new.start - last.origin).total_seconds())
    stated = min(round(float(time) * sfreq), before.n_times - 1)
    rows = np.intersect1d(before.rows, after.rows)
    if len(rows):
        for first in dict.fromkeys([stated, _align(before, after, rows, stated)]):
            if _repeats(before, after, rows, first):
                return before.n_times - first
    if (overlap := (last.end - new.start).total_seconds()) <= SLACK:
        return 0
    raise ValueError(
        f"{last.file.name} and {new.file.name} overlap by {overlap:g} s, but hold "
        "different signals. They are of two people or recorders, or a clock was wrong. "
        "Leave one out, or pass Raw objects after set_meas_date. If summer time ended "
        "that night, add an hour to the date of each file after the change, or give "
        "all starts with their offsets from UTC in a BIDS scans.tsv."
    )


def _align(before: Source, after: Source, rows: NDArray[np.intp], stated: int) -> int:
    """Find the new file's start near the stated one, as headers round their times."""
    size = min(max(round(_PROBE * after.sfreq), 2), after.n_times)
    reach = round(SLACK * after.sfreq)
    low, high = max(stated - reach, 0), min(stated + reach + size, before.n_times)
    near, probe = before.read_own(rows, low, high), after.read_own(rows, 0, size)
    errors = [
        np.median(np.abs(near[:, lag : lag + size] - probe).mean(axis=1))
        for lag in range(high - low - size + 1)
    ]
    return low + int(np.argmin(errors)) if errors else stated


def _repeats(before: Source, after: Source, rows: NDArray[np.intp], first: int) -> bool:
    """Tell whether most channels of one file repeat the other's from a sample on."""
    count = min(before.n_times - first, after.n_times)
    size = max(BLOCK_VALUES // len(rows), 1)
    for start in range(0, count, size):
        stop = min(start + size, count)
        longer = min(max(stop, start + round(after.sfreq)), after.n_times)
        new = np.nan_to_num(after.read_own(rows, start, longer))
        old = np.nan_to_num(before.read_own(rows, first + start, first + stop))
        errors = np.sqrt(np.mean((new[:, : stop - start] - old) ** 2, axis=1))
        spreads = new.std(axis=1)
        is_live = (spreads > 0) | (errors > 0)  # flat ones are alike in any two files
        if 2 * np.sum(errors[is_live] > _SAME * spreads[is_live]) > is_live.sum():
            return False
    return True
