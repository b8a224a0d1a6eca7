"""Open a recording's own file, with its notes readable and in their place."""

import os
import re
import shutil
import tempfile
from datetime import UTC
from pathlib import Path, PureWindowsPath
from typing import TypeAlias

import mne
from mne.io import BaseRaw

from .._utils import PathLike, collect_warnings, hush_log, warn
from ..annotations import keep_unchanged
from ._edf import read_layout
from ._notes import mark_pauses
from ._scans import read_scan_time
from ._source import decode_note
from ._vendors import read_pauses

Recording: TypeAlias = BaseRaw | PathLike
# Warnings of MNE's that ask nothing of the user.
_OF_EEGLAB = "The data contains 'boundary' events|Data will be preloaded"
_CUT_MARKS = r"(Omitted|Limited) \d+ annotation"

# What mne.io.read_raw opens, of the formats that can hold EEG.
_SUFFIXES = (
    *(".edf", ".bdf", ".gdf", ".fif", ".fif.gz", ".vhdr", ".ahdr", ".set", ".cnt"),
    *(".mff", ".lay", ".eeg", ".data", ".cdt", ".dat", ".mefd", ".nedf", ".nxe"),
    *(".ns3", ".ds", ".sqd", ".con"),
)


def find_suffix(name: str) -> str:
    """Return the ending by which a file is known as a recording, or ``''``."""
    return next((one for one in _SUFFIXES if name.lower().endswith(one)), "")


def open_recording(recording: Recording, *, quiet: bool = False) -> BaseRaw:
    """Return the Raw, or open a path without loading its data.

    Of a BIDS file's sidecars, only its date is read.
    """
    if isinstance(recording, BaseRaw):
        return mark_pauses(recording)
    if not isinstance(recording, str | os.PathLike):
        raise TypeError(
            "A recording is an MNE Raw or a path that mne.io.read_raw opens, got "
            f"{type(recording).__name__}."
        )
    path = Path(recording).expanduser()
    if (layout := read_layout(path)) and not layout.signals:
        raise ValueError(
            f"{path.name} holds annotations, but no signal. Give the recording that "
            "they belong to, and this file as its annotations."
        )
    with hush_log(), collect_warnings() as caught:
        raw = _read_raw(path)
    is_paused = layout and layout.is_discontinuous  # which puts notes past the end
    needless = f"{_OF_EEGLAB}|{_CUT_MARKS}" if is_paused else _OF_EEGLAB
    for text in caught:
        if not (quiet or re.match(needless, text, re.I)):
            warn(text)
    if start := read_scan_time(path):
        raw.set_meas_date(start.replace(tzinfo=UTC))  # the ward's time, as in a header
    end = raw.first_time + raw.duration
    if (
        not quiet
        and (last := read_pauses(raw.filenames[0]).times.max(initial=0)) > end + 1
    ):
        warn(
            f"{path.name} tells of a pause at {last:g} s, but its samples end at "
            f"{end:g} s. The data file seems to be cut short; copy it again."
        )
    return mark_pauses(raw, is_fresh=True)


def _read_raw(path: Path) -> BaseRaw:
    if path.suffix.lower() in (".edf", ".bdf"):
        # Latin-1 takes any bytes, and gives them back to be decoded note by note.
        raw = mne.io.read_raw(path, encoding="latin1")
        keep_unchanged(raw)
        texts = set(raw.annotations.description)
        names = {t: decode_note(t.encode("latin-1")) for t in texts if not t.isascii()}
        if names:
            raw.annotations.rename(names)
        return raw
    try:
        return mne.io.read_raw(path)
    except UnicodeDecodeError:
        if path.suffix not in (".lay", ".vhdr"):
            raise
    # MNE reads these headers and markers in the system's encoding, and only from files.
    with tempfile.TemporaryDirectory() as folder:
        text = _copy_text(path, folder)
        for key, name in re.findall(r"(?im)^(data|marker|)file=(.*\S)", text):
            source = path.absolute().with_name(PureWindowsPath(name).name)
            if key.lower() == "marker":
                _copy_text(source, folder)
            else:
                _stand_in(data := source, Path(folder, source.name), text)
        raw = mne.io.read_raw(Path(folder, path.name))
        raw.filenames = [data]
    return raw


def _stand_in(data: Path, path: Path, header: str) -> None:
    """Give MNE what it asks of a data file. A link needs a privilege on Windows."""
    if re.search(r"(?im)^DataFormat=ASCII", header):  # it counts the lines
        shutil.copyfile(data, path)
    else:
        with path.open("wb") as file:
            file.truncate(data.stat().st_size)


def _copy_text(path: Path, folder: str) -> str:
    text = re.sub("(?i)Codepage=ANSI", "Codepage=UTF-8", decode_note(path.read_bytes()))
    encoding = None if path.suffix == ".lay" else "utf-8"
    Path(folder, path.name).write_text(text, encoding, "replace", newline="")
    return text
