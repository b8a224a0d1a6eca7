"""Open what users pass as a recording."""

import os
import re
from collections.abc import Iterable
from contextlib import suppress
from pathlib import Path

import mne
from mne.io import BaseRaw

from .. import annotations, io
from ..io import Recording, open_recording
from ._bids import apply_sidecars, passing_over

_TUH_HEADER = re.compile(rb"# *version *= *csv_v|channel,start_time,stop_time,label")


def open_with_sidecars(recording: Recording, marked: bool) -> BaseRaw:
    """Open one file, as ``as_raw`` does."""
    raw = open_recording(recording)
    if not isinstance(recording, BaseRaw):
        path = Path(recording).expanduser().absolute()
        if beside := _find_marks_beside(path):
            with passing_over(beside, is_needed=marked):
                seizures = io.read_seizure_annotations(beside, raw)
                marks = annotations.replace_seizures(raw, seizures, None)
                raw.set_annotations(marks, emit_warning=False)
        apply_sidecars(raw, path, marked)
    return raw


def _find_marks_beside(path: Path) -> Path | None:
    """Return the file in which TUH or CHB-MIT keeps a recording's seizures."""
    # Those for the whole head come before those that list each channel.
    names = [path.stem + ending for ending in (".csv_bi", ".tse_bi", ".tse", ".csv")]
    for table in map(path.with_name, [*names, f"{path.name}.seizures"]):
        if table.is_file() and (table.suffix != ".csv" or _is_from_tuh(table)):
            return table
    return None


def _is_from_tuh(table: Path) -> bool:
    """Tell TUH's table from anything else that may share the recording's name."""
    with suppress(OSError), table.open("rb") as file:
        return bool(_TUH_HEADER.search(file.read(1024)))
    return False


def as_list(recordings: Recording | Iterable[Recording]) -> list[Recording]:
    """Accept one recording or several, without opening any."""
    single = str | os.PathLike | BaseRaw | mne.BaseEpochs
    if isinstance(recordings, single) or not isinstance(recordings, Iterable):
        return [recordings]
    if not (several := list(recordings)):
        raise ValueError("The list of recordings is empty.")
    return several
