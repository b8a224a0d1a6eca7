"""Name a recording by its content, so that its review fits no other."""

import hashlib
import weakref
from contextlib import suppress
from functools import lru_cache
from pathlib import Path

import mne
import numpy as np
from mne.io import BaseRaw

from .._utils import file_version, quiet

# Saved reviews hold names that were made with these numbers.
_N_CHANNELS, _N_BLOCKS, _BLOCK = 8, 16, 128
_ROUNDING = 1e-6  # of a block's largest value; smaller steps count as none
_unchanged: dict[tuple[Path, object], BaseRaw] = {}


def identify_recording(raw: BaseRaw) -> str:
    """Name a recording by a few of its samples, and by those of its files.

    The files' name survives filters and picks; the samples' survives saving anew.
    """
    names = dict.fromkeys(filter(None, [_name_files(raw), _name_samples(raw)]))
    return "+".join(names)


def is_same_recording(name: str, raw: BaseRaw) -> bool:
    """Tell whether ``identify_recording`` gave this name to this recording."""
    names = name.split("+")
    return _name_samples(raw) in names or _name_files(raw) in names


def identify_file(path: Path | None) -> tuple[str, float]:
    """Return the name of a whole file, and its ``first_time``.

    A file that is gone has no name, nor has a flat one, which could be anybody's.
    """
    with suppress(Exception):
        if path is not None:
            shape, first_time, duration = _read_file(path, file_version(path))
            return _name(shape, 0.0, duration) if shape else "", first_time
    return "", 0.0


def keep_unchanged(raw: BaseRaw) -> None:
    """Spare naming a file a second opening, for as long as its fresh Raw lives."""
    key = (path := Path(raw.filenames[0])), file_version(path)
    _unchanged[key] = raw.copy()
    weakref.finalize(raw, _unchanged.pop, key, None)


def _name_samples(raw: BaseRaw) -> str:
    return _name(_read_shape(raw), 0.0, raw.duration)


def _name_files(raw: BaseRaw) -> str | None:
    if not raw.filenames or None in raw.filenames:
        return None
    with suppress(Exception):  # a file may be gone, or need options to be read
        paths = dict.fromkeys(Path(raw.filenames[end]) for end in (0, -1))
        parts = [_read_file(path, file_version(path)) for path in paths]
        shape = b"".join(part[0] for part in parts)
        return _name(shape, raw.first_time - parts[0][1], raw.duration)
    return None


@lru_cache(maxsize=4096)
def _read_file(path: Path, version: object) -> tuple[bytes, float, float]:
    options = {"encoding": "latin1"} if path.suffix.lower() in (".edf", ".bdf") else {}
    if (raw := _unchanged.get((path, version))) is None:
        with quiet():
            raw = mne.io.read_raw(path, **options)
    return _read_shape(raw), float(raw.first_time), float(raw.duration)


def _read_shape(raw: BaseRaw) -> bytes:
    """Hash the ups and downs of some samples, which no gain or rounding changes."""
    shape, picks = hashlib.sha256(), slice(0, min(_N_CHANNELS, len(raw.ch_names)))
    is_live = False
    for number in range(_N_BLOCKS):
        first = (2 * number + 1) * int(raw.n_times) // (2 * _N_BLOCKS)
        with quiet():  # MNE warns of short reads at mixed rates
            data = np.nan_to_num(raw[picks, first : first + _BLOCK][0].real)
        steps, least = np.diff(data), _ROUNDING * np.abs(data).max(1, keepdims=True)
        shape.update(np.packbits([steps > least, steps < -least]).tobytes())
        is_live |= bool(steps.any())
    return shape.digest() * is_live


def _name(shape: bytes, start: float, duration: float) -> str:
    span = f"{round(10 * start)} {round(10 * duration)}".encode()
    # With a letter in front, no spreadsheet takes it for a number.
    return "r" + hashlib.sha256(shape + span).hexdigest()[:15]
