"""Open what users pass as a recording."""

import os
from collections.abc import Iterable
from pathlib import Path

import mne
from mne.io import BaseRaw

from ..io import Recording, open_recording
from ._bids import apply_sidecars


def as_raw(recording: Recording, *, marked: bool = False) -> BaseRaw:
    """Return a Raw with its pauses marked. A path also gets its BIDS sidecars.

    The caller's Raw is never changed. Say ``marked`` if the seizure marks matter: a
    faulty events file is then an error, and otherwise a warning.
    """
    raw = open_recording(recording)
    if not isinstance(recording, BaseRaw):
        apply_sidecars(raw, Path(recording).expanduser().absolute(), marked)
    return raw


def as_list(recordings: Recording | Iterable[Recording]) -> list[Recording]:
    """Accept one recording or several, without opening any."""
    single = str | os.PathLike | BaseRaw | mne.BaseEpochs
    if isinstance(recordings, single) or not isinstance(recordings, Iterable):
        return [recordings]
    if not (several := list(recordings)):
        raise ValueError("The list of recordings is empty.")
    return several
