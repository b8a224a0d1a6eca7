"""One person's many files as one recording."""

import os
import re
from collections import defaultdict
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from datetime import UTC
from pathlib import Path

import numpy as np
from mne.io import BaseRaw

from .._utils import PathLike, collect_warnings, list_names, log_level, progress, warn
from ..io import (
    RESOLUTION,
    Clock,
    ClockBuilder,
    RawAdmission,
    Recording,
    as_annotations,
    list_rows,
    read_clock,
    store_clock,
)
from ._bids import as_text
from ._folders import find_recordings, is_folder
from ._joined_marks import join_marks
from ._open import as_list, open_with_sidecars
from ._order import File, Placed, place_files
from ._person import list_clues
from ._sources import match_channels


@dataclass(frozen=True)
class Admission:
    """The files of an admission, not yet opened, as workers get them."""

    folder: Path
    files: tuple[Path, ...]


def read_admission(
    files: PathLike | Iterable[Recording], *, verbose: bool | str | int | None = None
) -> BaseRaw:
    """Read one person's many files as one recording, in the order of their clocks.

    Files that follow at once are continuous. A gap is left out and marked
    ``EDGE pause``, and clock times after it stay right. See :doc:`/admissions`.

    Parameters
    ----------
    files : path-like | list of path-like | list of Raw
        A folder, which is searched with its subfolders, or the recordings in any order.
        Pass Raw objects to correct a date or a channel's name first.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    raw : instance of Raw
        The samples and marks of all files. It is not preloaded, so the files must stay
        in place. A channel that a file lacks is NaN for that time.

    Examples
    --------
    >>> from mne_seizure.simulation import simulate_raw
    >>> first = simulate_raw(60, seizures=[]).set_meas_date(1e9)
    >>> second = simulate_raw(60, seizures=[(10, 30)]).set_meas_date(1e9 + 100)
    >>> raw = read_admission([second, first], verbose=False)
    >>> raw.annotations.onset, raw.annotations.description.tolist()
    (array([60., 70.]), ['EDGE pause', 'seizure'])
    """
    recordings: list[Recording] = []
    for item in as_list(files):
        if isinstance(item, str | os.PathLike):
            item = Path(item).expanduser().absolute()
        is_many = isinstance(item, Path) and is_folder(item)
        recordings += find_recordings(Path(item)) if is_many else [item]
    unique = {one if isinstance(one, Path) else id(one): one for one in recordings}
    with log_level(verbose):
        return join_recordings(list(unique.values()), marked=False)


def as_raw(recording: Recording | Admission, *, marked: bool = False) -> BaseRaw:
    """Return a Raw with its pauses marked. A path also gets its sidecars.

    The caller's Raw is never changed. Say ``marked`` if the seizure marks matter: a
    faulty events file is then an error, and otherwise a warning.
    """
    if isinstance(recording, Admission):
        return join_recordings(recording.files, marked=marked)
    return open_with_sidecars(recording, marked)


def path_of(recording: Recording | Admission) -> Path | None:
    """Return a recording's file or an admission's folder, if it has one."""
    if isinstance(recording, Admission):
        return recording.folder
    if not isinstance(recording, BaseRaw):
        return Path(recording)
    paths = [Path(name) for name in recording.filenames if name]
    if paths and isinstance(recording, RawAdmission):
        return Path(os.path.commonpath([path.parent for path in paths]))
    return next(iter(paths), None)


def join_recordings(recordings: Sequence[Recording], *, marked: bool) -> BaseRaw:
    """Open recordings, and join them."""
    names = _name_all(recordings)
    raws = _open_all(recordings, names, marked)
    _check_one_person(raws, names)
    info, sources = match_channels(raws, names)
    paths = [None if isinstance(one, BaseRaw) else Path(one) for one in recordings]
    files = [
        File(name, source, read_clock(source.raw), path)
        for name, source, path in zip(names, sources, paths, strict=True)
    ]
    placed = place_files(files)
    kept = [one for one in placed if one.n_skipped < one.file.source.n_times]
    raw = RawAdmission(info, [one.file.source.after(one.n_skipped) for one in kept])
    date = kept[0].origin
    raw.set_meas_date(date and date.replace(tzinfo=UTC))  # the ward's time
    store_clock(raw, clock := _join_clocks(raw, kept))
    marks = as_annotations(raw, join_marks(placed, clock, raw.duration))
    return raw.set_annotations(marks, emit_warning=False)


def _name_all(recordings: Sequence[Recording]) -> list[str]:
    """Name each for messages, by as little of its path as tells it from the others."""
    for one in recordings:
        if not isinstance(one, str | os.PathLike | BaseRaw):
            raise TypeError(
                "An admission is a folder, or a list of paths or Raw objects, but it "
                f"holds {type(one).__name__}."
            )
    paths = list(map(path_of, recordings))
    is_plain = len({path and path.name for path in paths}) == len(set(paths))
    return [
        as_text(path.name if is_plain else str(path)) if path else f"Raw {index}"
        for index, path in enumerate(paths)
    ]


def _open_all(
    recordings: Sequence[Recording], names: list[str], marked: bool
) -> list[BaseRaw]:
    """Open each, and give each warning once, with the files that it concerns."""
    raws, said = [], defaultdict(list)
    for recording, name in progress(list(zip(recordings, names, strict=True)), "Files"):
        with collect_warnings() as caught:
            try:
                raw = open_with_sidecars(recording, marked)
            except FileNotFoundError:
                raise
            except Exception as error:  # a damaged file can raise nearly anything
                cause = str(error).rstrip(".") or "it is damaged"
                if cause.startswith("Cannot read"):  # it names a sidecar
                    raise
                raise ValueError(
                    f"Cannot read {name}: {cause}. Mend it, or move it away to leave a "
                    "gap in the admission."
                ) from error
        raws.append(
            _drop_padding(raw.copy() if isinstance(recording, BaseRaw) else raw)
        )
        for message in caught:
            said[message].append(name)
    for message, concerned in said.items():
        if not re.match(r"Limited \d+ annotation", message):  # these run on here
            warn(f"{list_names(dict.fromkeys(concerned), 5)}: {message}")
    return raws


def _drop_padding(raw: BaseRaw) -> BaseRaw:
    """Cut what MNE adds to fill an EDF's last record: the next file has that time."""
    for start, end, description, *_ in list_rows(raw):
        is_last = 0 < raw.duration - RESOLUTION < start and end > raw.duration - 1e-3
        if description == "BAD_ACQ_SKIP" and is_last:
            raw.crop(tmax=start, include_tmax=False)
            marks = raw.annotations
            is_padding = marks.description == description
            marks.delete(np.flatnonzero(is_padding & (marks.duration < 1e-3)))
    return raw


def _check_one_person(raws: list[BaseRaw], names: list[str]) -> None:
    groups: dict[str, dict[str, list[str]]] = defaultdict(lambda: defaultdict(list))
    for raw, name in zip(raws, names, strict=True):
        for clue, value in list_clues(raw).items():
            groups[clue][value].append(name)
    for clue, people in groups.items():
        if len(people) > 1:
            sets = "; ".join(
                list_names(files, 3) for files in list(people.values())[:5]
            )
            raise ValueError(
                f"These files are of {len(people)} different people, by the {clue}: "
                f"{sets}. Give each person's files alone. If a header is wrong, open "
                "the files, correct info['subject_info'], and pass the Raw objects."
            )


def _join_clocks(raw: BaseRaw, kept: list[Placed]) -> Clock:
    builder = ClockBuilder(raw.info["meas_date"], float(raw.first_time))
    for one in kept:
        own = one.file.clock.after(one.n_skipped / raw.info["sfreq"])
        start = one.start + one.n_skipped / raw.info["sfreq"]
        elapsed = float(own.to_elapsed(0)) if one is kept[0] else None
        if one.origin and kept[0].origin:
            since = (one.origin - kept[0].origin).total_seconds()
            elapsed = since + float(own.to_elapsed(0))
        builder.resume(start, elapsed, is_break=one.is_after_gap)
        builder.add_pauses(start, own, one.start + one.file.source.duration - start)
    return builder.build()
