"""The recordings, marks, models and reports that the commands read and write."""

import os
import warnings
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from itertools import zip_longest
from pathlib import Path
from typing import Any

import mne
from mne.io import BaseRaw

from .._recording import as_raw
from .._utils import atomic_write, check_writable, warn
from ..annotations import replace_seizures
from ..detection import (
    SeizureDetector,
    has_fixed_channels,
    load_general_detector,
    read_detector,
)
from ..evaluation import Entry, list_entries
from ..io import read_seizure_annotations
from ._console import UsageError


def check_exists(*paths: Path) -> None:
    """Refuse a missing input in plain words."""
    for path in paths:
        if not path.exists():
            raise FileNotFoundError(f"{path} does not exist.")


def check_output(path: Path, overwrite: bool, inputs: Sequence[Any] = ()) -> None:
    """Make an output's folder, and refuse the output before work is spent on it."""
    if path.exists() and any(p and p.exists() and path.samefile(p) for p in inputs):
        raise UsageError(f"{path} is an input. Choose another name for the output.")
    path.parent.mkdir(parents=True, exist_ok=True)
    check_writable(path, overwrite)
    if not os.access(path.parent, os.W_OK):
        raise PermissionError(
            f"{path.parent.absolute()} is read-only. Choose another --output."
        )


@contextmanager
def naming(entry: Entry) -> Iterator[None]:
    """Say which recording could not be opened, which MNE's errors often do not."""
    try:
        with warnings.catch_warnings(record=True) as caught:
            yield
    except Exception as error:  # a damaged file can raise nearly anything
        cause = str(error) or "it is damaged, or not what its name says."
        if cause.startswith("Cannot read"):  # it names a sidecar
            raise
        raise ValueError(f"Cannot read {entry.path}: {cause}") from error
    for warning in caught:  # of interest only if the file could be read
        warn(f"{entry.name}: {warning.message}")


def pair_with_marks(
    inputs: Sequence[Path], files: Sequence[Path] | None, labels: list[str] | None
) -> list[tuple[Entry, Path | None]]:
    """Return each recording with the file of its marks, if there is one."""
    check_exists(*inputs, *(files or ()))
    entries = list_entries(inputs)
    if files and len(files) == 1 and len(entries) > 1:
        _check_covers(files[0], len(entries), labels)
        files = [*files] * len(entries)
    if files and len(files) != len(entries):
        raise UsageError(
            f"There are {len(entries)} recordings, but {len(files)} annotation files. "
            "Give one for each, or one that names them all."
        )
    return list(zip_longest(entries, files or ()))


def open_marked(entry: Entry, marks: Path | None, labels: list[str] | None) -> BaseRaw:
    """Open a recording with its own marks, or with those of a file in their place."""
    with naming(entry):
        raw = as_raw(entry.source, marked=marks is None)
    if marks is not None:
        seizures = read_seizure_annotations(marks, raw, labels=labels)
        raw.set_annotations(replace_seizures(raw, seizures, labels), emit_warning=False)
    return raw


def load_detector(model: str | None) -> SeizureDetector:
    """Return a saved detector, or the general one."""
    if model is None or model == "general":
        return load_general_detector()
    return read_detector(model)


def read_options(args: Namespace) -> dict[str, Any]:
    """Return the detector's parameters that were given."""
    names = ("threshold", "picks", "ecg", "labels", "signals", "r_peaks")
    options = {n: value for n in names if (value := vars(args).get(n)) is not None}
    if pairs := vars(args).get("method_params"):
        options["method_params"] = dict(pairs)
    for name in ("picks", "ecg"):
        if len(options.get(name, ())) == 1:
            (options[name],) = options[name]
    return options


def check_picks(detector: SeizureDetector, args: Namespace) -> None:
    """Refuse ``--picks`` where it would do nothing."""
    if args.picks and has_fixed_channels(detector):
        raise UsageError(
            "This detector keeps the channels it was trained on. Leave out --picks."
        )


def save_report(report: mne.Report, path: Path, overwrite: bool) -> None:
    """Write a report whole or not at all."""
    with atomic_write(path, overwrite=overwrite) as temporary:
        report.save(temporary, open_browser=False, verbose="warning")


def _check_covers(marks: Path, n_recordings: int, labels: list[str] | None) -> None:
    """Refuse to put one recording's marks on several."""
    try:
        read_seizure_annotations(marks, labels=labels)
    except ValueError:  # it asks for a recording; any other fault comes up again later
        return
    raise UsageError(
        f"{marks} holds the marks of one recording, but there are {n_recordings}. Give "
        "one annotation file for each."
    )
