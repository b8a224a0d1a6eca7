"""Open a recording's own file, with its notes readable and in their place."""

import os
import tempfile
from pathlib import Path
from typing import TypeAlias

import mne
from mne.io import BaseRaw

from .._utils import PathLike
from ._pauses import has_pauses, mark_pauses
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


def open_recording(recording: Recording, *, quiet: bool = False) -> BaseRaw:
    """Return the Raw, or open a path without loading its data. No sidecar is read."""
    if isinstance(recording, BaseRaw):
        return mark_pauses(recording)
    if not isinstance(recording, str | os.PathLike):
        raise TypeError(
            "A recording is an MNE Raw or a path that mne.io.read_raw opens, got "
            f"{type(recording).__name__}."
        )
    path = Path(recording).expanduser()
    # MNE warns of EEGLAB's boundaries, and of notes that a pause puts past the end.
    quiet = quiet or path.suffix.lower() == ".set" or has_pauses(path)
    return mark_pauses(_read_raw(path, "error" if quiet else "warning"))


def _read_raw(path: Path, verbose: str) -> BaseRaw:
    if path.suffix.lower() in (".edf", ".bdf"):
        # Latin-1 takes any bytes, and gives them back to be decoded note by note.
        raw = mne.io.read_raw(path, encoding="latin1", verbose=verbose)
        texts = set(raw.annotations.description)
        names = {t: decode_note(t.encode("latin-1")) for t in texts if not t.isascii()}
        if names:
            raw.annotations.rename(names)
        return raw
    try:
        return mne.io.read_raw(path, verbose=verbose)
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
        raw = mne.io.read_raw(lay, verbose=verbose)
        raw.filenames = [data]
    return raw
