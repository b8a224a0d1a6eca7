"""Read seizure annotations from any of the supported files."""

import os
from contextlib import suppress
from dataclasses import replace
from datetime import datetime, time
from itertools import pairwise
from pathlib import Path

import mne
import numpy as np
from mne.io import BaseRaw

from .._utils import PathLike, list_names, warn
from ..annotations import DOUBTFUL, Labels, make_annotations, resolve_review
from ._files import Recording, open_recording
from ._formats import MarksFile
from ._joined import Part, list_parts
from ._pauses import read_clock
from ._review import parse_review
from ._source import Mark, Marks, Options, as_spans, prefix_errors
from ._table import report_rows
from ._values import Moment, as_moment

_TOLERANCE = 0.011  # s; SzCORE rounds onset and duration to hundredths
_CLOCK_CHANGE = 3500.0  # s; after a shorter gap, no clock was set forward
_WITHIN = 1e-6  # s from a join, to lie on one side of it


def read_seizure_annotations(
    fname: PathLike,
    recording: Recording | None = None,
    *,
    labels: Labels = None,
    start_time: str | time | datetime | None = None,
    decimal: str | None = None,
    encoding: str | None = None,
) -> mne.Annotations:
    r"""Read the seizures of one recording from an annotation file.

    Reads SzCORE and BIDS events, CHB-MIT summaries and ``.seizures`` files, TUH
    ``.csv_bi``, ``.csv`` and ``.tse`` files, an EDF+ of annotations, reviews, and
    tables in text or ``.xlsx``. A table has a column for the onset and one for the
    duration or end, or a row for each onset and end. The format is told from the
    content. :doc:`/formats` has the rules.

    Parameters
    ----------
    fname : path-like
        The file, of at most 10 MB and 100,000 rows.
    recording : path-like | instance of Raw | None
        The recording, or just its name (``'chb01_03.edf'``). It picks the entries of a
        file that covers several recordings. A Raw or an existing file also gives the
        start for clock times, and the marks are checked against its length. An
        admission takes the entries of each of its files.
    labels : str | list | None
        The labels that mean a seizure in a table, as for
        :func:`~mne_seizure.annotations.is_seizure`. None takes the usual ones, and
        every row of a table that plainly lists nothing else. Labels settle doubtful
        rows, except those that another cell speaks against.
    start_time : str | datetime | time | None
        The clock time at which the recording starts, in place of its header's. Use
        ``'00:00:00'`` if times like ``01:12:30`` count from the start. With a zone,
        as in ``'2024-03-30 22:00:00 Europe/Berlin'``, the table's times are in that
        zone unless they name their own, and a change of the clocks is allowed for.
    decimal : ``'.'`` | ``','`` | None
        The decimal mark, for a table that leaves numbers like ``1,234`` in doubt.
    encoding : str | None
        None tells UTF-8, UTF-16 and UTF-32 apart, and otherwise takes Windows-1252.

    Returns
    -------
    annotations : instance of Annotations
        Marks with the description ``seizure``, for ``raw.set_annotations``. The file's
        ``type``, ``confidence`` and ``channels`` are in their ``extras``. Rows that may
        or may not be seizures are named in a warning, and come as ``doubtful``:
        training and scoring leave their time out. Rows labelled
        ``detected_seizure`` keep that description, so they never become labels. A mark
        outside the recording is returned too, with a warning. A review also gives
        ``rejected_detection``, ``BAD_unsure`` and ``unread``; see
        :func:`~mne_seizure.apply_review`.

    Examples
    --------
    >>> import tempfile
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     log = Path(folder, "log.csv")
    ...     _ = log.write_text("Time,Event\n120,Seizure starts\n165,Seizure ends")
    ...     marks = read_seizure_annotations(log)
    >>> marks.onset, marks.duration
    (array([120.]), array([45.]))
    """
    if decimal not in (None, ".", ","):
        raise ValueError(f"decimal must be '.', ',' or None, got {decimal!r}.")
    path = Path(fname).expanduser()
    record, raw = _open_recording(recording)
    start = None if start_time is None else as_moment(start_time)
    with prefix_errors(f"Cannot read {path.name}"):
        file = MarksFile(path, encoding)
        if lines := file.find_review():
            return resolve_review(raw, parse_review(lines, raw), labels=labels)
        marks = _read(file, raw, Options(path.name, record, labels, decimal, start))
    return make_marks(marks.events, raw)


def read_answers(
    path: Path,
    raw: BaseRaw,
    labels: Labels = None,
    part: Path | None = None,
    *,
    is_shared: bool = False,
    lists_all: bool = False,
) -> Marks:
    """Return a log's marks for a Raw or for one of its files, each with its answer."""
    options = Options(
        path.name, _name(raw), labels, is_shared=is_shared, lists_all=lists_all
    )
    only = next((one for one in list_parts(raw) if part and one.path == part), None)
    if part and only is None:  # it was left out of the admission, with a warning
        return Marks([])
    with prefix_errors(f"Cannot read {path.name}"):
        return _read(MarksFile(path), raw, options, only)


def make_marks(marks: list[Mark], raw: BaseRaw | None) -> mne.Annotations:
    """Convert marks that count from the first sample."""
    if raw is not None:  # doubt outside the recording changes nothing
        marks = [
            mark
            for mark in marks
            if not mark.is_in_pause
            and (
                mark.description != DOUBTFUL
                or -mark.duration <= mark.onset < raw.duration
            )
        ]
    descriptions = [mark.description for mark in marks]
    extras = [
        {"label": mark.label, "reason": mark.reason}
        if mark.description == DOUBTFUL
        else mark.extras
        for mark in marks
    ]
    if raw is not None:
        return make_annotations(raw, as_spans(marks), descriptions, extras=extras)
    onsets, durations = [one.onset for one in marks], [one.duration for one in marks]
    return mne.Annotations(onsets, durations, descriptions, extras=extras)


def read_stated_duration(path: Path) -> float | None:
    """Return the length of the recording, if an annotation file gives it."""
    with suppress(ValueError):
        return MarksFile(path).find_duration()
    return None


def _open_recording(recording: Recording | None) -> tuple[str | None, BaseRaw | None]:
    """Return the recording's name and its Raw, each as far as there is one."""
    if recording is None:
        return None, None
    if isinstance(recording, str | os.PathLike):
        if not (path := Path(recording).expanduser()).exists():
            return str(path), None
        return os.path.normpath(path.absolute()), open_recording(path, quiet=True)
    raw = open_recording(recording)
    return _name(raw), raw


def _name(raw: BaseRaw) -> str | None:
    """Return the path of a Raw's file, or of the folder of its files."""
    paths = [part.path.absolute() for part in _list_files(raw) if part.path]
    return os.path.commonpath(paths) if paths else None


def _list_files(raw: BaseRaw) -> list[Part]:
    """Return the files that have times of their own, unlike those of a split FIF."""
    parts = list_parts(raw)
    is_split = all(
        ".fif" in str(b.path) and abs(a.offset + a.stop - a.start - b.offset) < 1e-6
        for a, b in pairwise(parts)
    )
    return parts[:1] if is_split else parts


def _read(
    file: MarksFile, raw: BaseRaw | None, options: Options, only: Part | None = None
) -> Marks:
    """Return a file's marks in seconds from the first sample, and report on them."""
    if raw is None:
        marks = file.read(options)
    else:
        clock, files = read_clock(raw), _list_files(raw)
        starts = clock.to_elapsed([part.start + _WITHIN for part in files]) - _WITHIN
        options.meas_date = None if clock.date is None else _as_shown(clock.date)
        options.duration = float(clock.to_elapsed(raw.duration))
        ends = clock.to_elapsed([part.start - _WITHIN for part in files])
        options.resets = tuple(starts[starts - ends > _CLOCK_CHANGE].tolist())
        own = [only] if only else file.find_listed(files, options) if files[1:] else []
        marks = Marks([])
        for part in own:
            found = _read_part(file, raw, part, options)
            marks.events += found.events
            marks.left_out += found.left_out
        if not own:
            marks = file.read(options)
            _place(marks, raw, 0.0, -_find_shift(marks, raw, options.fname))
        if options.is_shared:
            marks.events = [
                m for m in marks.events if -m.duration <= m.onset < raw.duration
            ]
    report_rows(marks, options)
    _report_outside(marks, marks.duration if raw is None else raw.duration, options)
    return marks


def _read_part(file: MarksFile, raw: BaseRaw, part: Part, options: Options) -> Marks:
    """Read the marks whose times count from the start of one of a Raw's files."""
    first, last = read_clock(raw).to_elapsed(
        [part.start + _WITHIN, part.stop - _WITHIN]
    )
    elapsed = round(float(first) - _WITHIN - part.offset, 6)

    def shift(start: Moment | None) -> Moment | None:
        if start is None or start == Moment(0.0):  # times that count from the start
            return start
        return start._replace(seconds=start.seconds + elapsed)

    marks = file.read(
        replace(
            options,
            record=str(part.path),
            start_time=shift(options.start_time),
            meas_date=shift(options.meas_date),
            duration=float(last) - elapsed,
            resets=(),
        )
    )
    _place(marks, raw, elapsed, part.start - part.offset)
    late = [
        m.place for m in marks.events if part.stop + _TOLERANCE < m.onset < raw.duration
    ]
    if late and part.path and not options.is_shared:
        warn(
            f"{options.fname}: the marks at {list_names(late)} begin after the end of "
            f"{part.path.name}, and are put in a later file. Check their times."
        )
    return marks


def _as_shown(date: datetime) -> Moment:
    """Drop the zone, as MNE tags the local time of most headers as UTC."""
    return as_moment(date.replace(tzinfo=None))


def _place(marks: Marks, raw: BaseRaw, elapsed: float, shift: float) -> None:
    """Move marks from the start of their file to the times of the Raw."""
    rows = [m for m in marks.events + marks.left_out if np.isfinite(m.onset)]
    spans, from_clock = as_spans(rows), np.array([m.from_clock for m in rows], bool)
    clock, given = read_clock(raw), spans + elapsed
    spans[from_clock] = clock.to_times(given[from_clock])
    spans[~from_clock] += shift
    # The clock puts all that lies in a pause on the sample that follows it.
    is_lost = from_clock & (
        clock.to_elapsed(spans[:, 0] + _WITHIN) > given[:, 1] + 1e-3
    )
    for mark, (start, end), lost in zip(rows, spans.tolist(), is_lost, strict=True):
        mark.onset, mark.duration, mark.is_in_pause = start, end - start, bool(lost)


def _report_outside(marks: Marks, length: float | None, options: Options) -> None:
    outside = [
        mark
        for mark in marks.events
        if mark.description != DOUBTFUL
        and (
            mark.onset < -_TOLERANCE
            or (length is not None and mark.onset + mark.duration > length + _TOLERANCE)
            or mark.is_in_pause
        )
    ]
    if outside and not options.is_shared:
        extent = "" if length is None else f" (0 to {length:g} s)"
        hint = " Check start_time, which clock times count from."
        warn(
            f"{options.fname}: the marks at {list_names(m.place for m in outside)} lie "
            f"wholly or partly outside the recording{extent}; set_annotations will cut "
            f"or omit them.{hint * any(mark.from_clock for mark in outside)}"
        )


def _find_shift(marks: Marks, raw: BaseRaw, fname: str) -> float:
    """Return the time in the annotation file of the Raw's first sample."""
    if marks.duration is not None and abs(marks.duration - raw.duration) <= _TOLERANCE:
        return 0.0  # the file was written for this very stretch
    is_fif = any(".fif" in Path(f).name for f in raw.filenames if f is not None)
    if is_fif and raw.first_time and not all(e.from_clock for e in marks.events):
        warn(
            f"The recording starts {raw.first_time:g} s into its acquisition, which "
            f"the times in {fname} are taken to count from. If they count from its "
            "first sample, read them without the Raw."
        )
    return float(raw.first_time)
