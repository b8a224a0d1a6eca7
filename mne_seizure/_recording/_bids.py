"""Find the BIDS sidecars of a recording, and apply them as MNE-BIDS does."""

import csv
import json
import os
import re
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from itertools import compress
from pathlib import Path

import numpy as np
from mne.io import BaseRaw

from .. import io
from .._utils import list_names, quiet, warn
from ..annotations import Role, find_role, is_break, make_annotations, merge_annotations
from ..channels import BRAIN_TYPES, pick_brain, set_types
from ..io import decode_note, find_suffix, read_lines

_FAULTS = OSError, TypeError, ValueError, csv.Error
_NAME = re.compile(r"(?P<entities>sub-[^_]+.*)_(?P<datatype>eeg|ieeg|ecg|emg|meg)")
_INNER_FOLDER = re.compile(r"(?:sub|ses)-.+|i?eeg|ecg|emg|meg")
_TYPES = {kind.upper(): kind for kind in (*BRAIN_TYPES, "ecg", "eog", "emg", "resp")}
_TYPES |= {"EKG": "ecg", "HEOG": "eog", "VEOG": "eog", "TRIG": "stim"}
_TYPES |= dict.fromkeys(("MISC", "OTHER", "AUDIO", "EYEGAZE", "PUPIL", "GSR"), "misc")
_TYPES |= dict.fromkeys(("PPG", "REF", "SYSCLOCK", "TEMP", "ADC", "DAC", "PD"), "misc")


def name_recording(path: Path) -> str:
    """Return a file's name without its ending, and without BIDS's ``_eeg``."""
    stem = as_text(_stem(path))
    return match["entities"] if (match := _NAME.fullmatch(stem)) else stem


def as_text(name: str) -> str:
    """Read a file name in an old encoding, which could be neither printed nor saved."""
    is_undecoded = re.search("[\udc80-\udcff]", name)
    return decode_note(os.fsencode(name)) if is_undecoded else name


def find_datatype(path: Path) -> str | None:
    """Return ``'eeg'``, ``'ieeg'`` and so on for a file with a BIDS name."""
    return match["datatype"] if (match := _NAME.fullmatch(_stem(path))) else None


def is_sidecar(table: Path, path: Path) -> bool:
    """Tell whether a table, be it there yet or not, would describe a recording."""
    folders = [folder.resolve() for folder in _list_folders(path)]
    return table.parent.resolve() in folders and _applies(table, path, "events.tsv")


def apply_sidecars(raw: BaseRaw, path: Path, needs_events: bool) -> None:
    """Set the channel types, bad channels, mains frequency and marks, in place."""
    if (datatype := find_datatype(path)) is None:
        return
    if datatype == "ieeg":  # unless the table of channels knows better
        brain = pick_brain(raw.info, exclude_bads=False)
        set_types(
            raw, {raw.ch_names[i]: "seeg" for i in brain if brain[i].kind == "eeg"}
        )
    for sidecar in _find_sidecars(path, f"{datatype}.json"):
        with passing_over(sidecar):
            mains = dict(json.loads(sidecar.read_bytes())).get("PowerLineFrequency")
            if isinstance(mains, int | float) and mains > 0:
                raw.info["line_freq"] = mains
    # Of tables, only the nearest applies.
    for sidecar in _find_sidecars(path, "channels.tsv")[-1:]:
        with passing_over(sidecar):
            _apply_channels(raw, sidecar)
    for sidecar in _find_sidecars(path, "events.tsv")[-1:]:
        with passing_over(sidecar, is_needed=needs_events):
            _apply_events(raw, sidecar)


def read_stated_events(path: Path) -> list[tuple[float, float, str]] | None:
    """Return the start, end and name of each event in a sidecar, if there is one."""
    for sidecar in _find_sidecars(path, "events.tsv")[-1:]:
        with suppress(*_FAULTS), quiet():  # all is said when the sidecars are applied
            events = io.read_events(sidecar)
            return [(e.onset, e.onset + e.duration, e.description) for e in events]
    return None


def _stem(path: Path) -> str:
    return (
        path.name[: -len(suffix)] if (suffix := find_suffix(path.name)) else path.stem
    )


def _list_folders(path: Path) -> list[Path]:
    """Return the folders from the data set's root down to the recording's."""
    folders = [Path(os.path.normpath(path.absolute())).parent]
    while _INNER_FOLDER.fullmatch(folders[0].name):
        folders.insert(0, folders[0].parent)
    return folders


def _applies(sidecar: Path, path: Path, ending: str) -> bool:
    """Follow the inheritance principle: a sidecar names no entity but the file's."""
    *entities, last = sidecar.name.split("_")
    is_within = set(entities) <= set(name_recording(path).split("_"))
    return last == ending and is_within and find_datatype(path) is not None


def _find_sidecars(path: Path, ending: str) -> list[Path]:
    """List those that apply to a recording, from the most general to the nearest."""
    return [
        sidecar
        for folder in _list_folders(path)
        for sidecar in sorted(
            folder.glob(f"*{ending}"),
            key=lambda one: (one.name.count("_"), one.name),
        )
        if _applies(sidecar, path, ending)
    ]


@contextmanager
def passing_over(sidecar: Path, *, is_needed: bool = False) -> Iterator[None]:
    """Warn of a faulty sidecar and go on, unless it is needed."""
    try:
        yield
    except _FAULTS as error:
        cause = str(error).removeprefix(f"Cannot read {sidecar.name}: ").rstrip(".")
        if is_needed:
            raise ValueError(f"Cannot read {sidecar}: {cause}.") from None
        warn(f"{sidecar} is faulty, and is passed over: {cause}.")


def _apply_channels(raw: BaseRaw, sidecar: Path) -> None:
    header, *lines = csv.reader(read_lines(sidecar), delimiter="\t")
    if "name" not in (header := [cell.strip().lower() for cell in header]):
        raise ValueError("it has no column 'name' between tabs")
    rows = [
        dict(zip(header, map(str.strip, cells), strict=False))
        for cells in lines
        if "".join(cells).strip()
    ]
    listed = [row.get("name", "") for row in rows]
    names = _match_names(listed, raw.ch_names)
    bads, types = set(raw.info["bads"]), {}
    for name, row in zip(names, rows, strict=True):
        if name is None:
            continue
        status = row.get("status", "").lower()
        if kind := _TYPES.get(row.get("type", "").upper()):
            types[name] = kind
        if status in ("good", "bad"):
            (bads.add if status == "bad" else bads.discard)(name)
    old = dict(zip(raw.ch_names, raw.get_channel_types(), strict=True))
    set_types(raw, {name: kind for name, kind in types.items() if kind != old[name]})
    raw.info["bads"] = [name for name in raw.ch_names if name in bads]
    if unknown := [one for one, name in zip(listed, names, strict=True) if not name]:
        warn(
            f"{sidecar} lists channels that the recording lacks: {list_names(unknown)}."
        )


def _match_names(listed: list[str], own: list[str]) -> Sequence[str | None]:
    """Go by name or, where a table respells some channels in their order, by place."""
    spellings = {name.strip().casefold(): name for name in own}
    found = [one if one in own else spellings.get(one.casefold()) for one in listed]
    pairs = zip(found, own, strict=False)
    is_in_order = len(listed) == len(own) and all(a in (None, b) for a, b in pairs)
    return own if is_in_order else found


def _find_channels(cell: str, own: list[str]) -> list[str]:
    """Read a list of channels, for which BIDS allows any delimiter."""
    spellings = {name.casefold(): name for name in own}
    parts = [part.strip(" []'\"") for part in re.split("[,;|]", cell.casefold())]
    words = [
        w for part in parts for w in ([part] if part in spellings else part.split())
    ]
    return [spellings[word] for word in words if word in spellings]


def _apply_events(raw: BaseRaw, sidecar: Path) -> None:
    """Replace the file's own marks, but for its breaks."""
    events = io.read_events(sidecar)
    for event in events:  # a seizure may outlast the recording
        if event.onset >= raw.duration and find_role(event.description) is Role.END:
            event.onset, event.duration = raw.duration - 1 / raw.info["sfreq"], 0.0
    listed = [str(event.extras.get("channels", "")) for event in events]
    channels = {cell: _find_channels(cell, raw.ch_names) for cell in set(listed)}
    texts = [event.description for event in events]
    if unknown := {
        c for c in compress(listed, is_break(texts)) if c and not channels[c]
    }:
        warn(
            f"{sidecar} marks channels as bad that the recording lacks, so the marks "
            f"hold for all channels: {list_names(sorted(unknown))}."
        )
    marks = make_annotations(
        raw,
        [(event.onset, event.onset + event.duration) for event in events],
        texts,
        ch_names=[channels[cell] for cell in listed],
        extras=[event.extras for event in events],
    )
    late = [f"{e.onset:g} s" for e in events if e.onset > raw.duration]
    if late:
        warn(
            f"{sidecar} has events after the recording's end ({raw.duration:g} s), "
            f"which are left out: {list_names(late)}."
        )
    own, new = raw.annotations, {(round(e.onset, 2), e.description) for e in events}
    is_new = [(round(one["onset"], 2), one["description"]) not in new for one in own]
    own.delete(np.flatnonzero(~(is_break(own.description) & np.array(is_new, bool))))
    raw.set_annotations(merge_annotations(raw, marks), emit_warning=False)
