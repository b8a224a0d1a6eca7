"""Open a recording's own file, with its notes readable and in their place."""

import os
import re
import tempfile
from pathlib import Path, PureWindowsPath
from typing import TypeAlias

import mne
from mne.io import BaseRaw

from .._utils import PathLike
from ._pauses import has_pauses, mark_pauses
from ._source import decode_note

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
                Path(folder, source.name).symlink_to(data := source)
        raw = mne.io.read_raw(Path(folder, path.name), verbose=verbose)
        raw.filenames = [data]
    return raw


def _copy_text(path: Path, folder: str) -> str:
    text = re.sub("(?i)Codepage=ANSI", "Codepage=UTF-8", decode_note(path.read_bytes()))
    encoding = None if path.suffix == ".lay" else "utf-8"
    Path(folder, path.name).write_text(text, encoding, "replace", newline="")
    return text
