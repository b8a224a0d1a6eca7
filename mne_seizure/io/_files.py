"""Open a recording's own file, with its notes readable and in their place."""

import os
import tempfile
import warnings
from pathlib import Path
from typing import TypeAlias

import mne
from mne.io import BaseRaw

from .._utils import PathLike
from ._pauses import mark_pauses
from ._source import decode_note, read_lines

Recording: TypeAlias = BaseRaw | PathLike

# What mne.io.read_raw opens, of the formats that can hold EEG.
_SUFFIXES = (
    *(".edf", ".bdf", ".gdf", ".fif", ".fif.gz", ".vhdr", ".ahdr", ".set", ".cnt"),
    *(".mff", ".lay", ".eeg", ".data", ".cdt", ".dat", ".mefd", ".nedf", ".nxe"),
    *(".ns3", ".ds", ".sqd", ".con"),
)


def find_suffix(name: str) -> str:
    """Return the ending by which a file is known as a recording, or ``''``."""
    return next((one for one in _SUFFIXES if name.lower().endswith(one)), "")


def open_recording(recording: Recording) -> BaseRaw:
    """Return the Raw, or open a path without loading its data. No sidecar is read."""
    if isinstance(recording, BaseRaw):
        return mark_pauses(recording)
    if not isinstance(recording, str | os.PathLike):
        raise TypeError(
            "A recording is an MNE Raw or a path that mne.io.read_raw opens, got "
            f"{type(recording).__name__}."
        )
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        opened = _read_raw(Path(recording).expanduser())
    raw = mark_pauses(opened)
    for one in caught:
        is_mended = raw is not opened and "annotation(s) that were" in str(one.message)
        if not is_mended and "'boundary' events" not in str(one.message):
            warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)
    return raw


def _read_raw(path: Path) -> BaseRaw:
    if path.suffix.lower() in (".edf", ".bdf"):
        # Latin-1 takes any bytes, and gives them back to be decoded note by note.
        raw = mne.io.read_raw(path, encoding="latin1", verbose="warning")
        texts = set(raw.annotations.description)
        names = {t: decode_note(t.encode("latin-1")) for t in texts if not t.isascii()}
        if names:
            raw.annotations.rename(names)
        return raw
    try:
        return mne.io.read_raw(path, verbose="warning")
    except UnicodeDecodeError:
        if path.suffix != ".lay":
            raise
    # MNE reads a Persyst header in the system's encoding, and only from a file.
    with tempfile.TemporaryDirectory() as folder:
        lines = read_lines(path)
        (lay := Path(folder, path.name)).write_text("\n".join(lines), errors="replace")
        entry = next(line for line in lines if line.lower().startswith("file="))
        data = path.absolute().with_name(Path(entry[5:].strip()).name)
        lay.with_name(data.name).symlink_to(data)
        raw = mne.io.read_raw(lay, verbose="warning")
        raw.filenames = [data]
    return raw
