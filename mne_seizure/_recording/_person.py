"""Whose recording it is."""

import re
from pathlib import Path
from typing import NamedTuple

from mne.io import BaseRaw

from ..io import Recording

_IN_NAME = re.compile(r"(?<![^\W_])(?:sub-[a-z0-9+]+|(?:chb|pn)\d\d(?!\d))", re.I)


class Person(NamedTuple):
    """A person's name by each source, or ``''``. Compare only those of one source."""

    by_path: str
    by_header: str


def find_person(raw: BaseRaw) -> Person:
    """Go by the file's name or the nearest folder's, and by the header."""
    path = path_of(raw)
    parts = () if path is None else path.absolute().parts[:-5:-1]
    name = next((match[0] for part in parts if (match := _IN_NAME.search(part))), "")
    his_id = str((raw.info["subject_info"] or {}).get("his_id") or "")
    # CHB-MIT's case 21 is its first patient, recorded again.
    return Person(name.replace("chb21", "chb01"), "" if his_id == "X" else his_id)


def path_of(recording: Recording) -> Path | None:
    """Return a recording's file, if it has one."""
    if not isinstance(recording, BaseRaw):
        return Path(recording)
    fname = next(iter(recording.filenames), None)
    return None if fname is None else Path(fname)
