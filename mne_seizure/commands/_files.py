"""The recordings, marks, models and reports that the commands read and write."""

import os
from argparse import Namespace
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import mne
from mne.io import BaseRaw

from .._recording import as_raw, is_folder
from .._utils import atomic_write, check_writable, collect_warnings, list_names, warn
from ..annotations import Labels, apply_review, replace_seizures, resolve_review
from ..detection import (
    SeizureDetector,
    has_fixed_channels,
    load_general_detector,
    read_detector,
)
from ..evaluation import Entry, list_entries
from ..io import Mark, make_marks, read_answers, read_reviews
from ._console import UsageError
from ._pairing import Source, pair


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
        with collect_warnings() as caught:
            yield
    except Exception as error:  # a damaged file can raise nearly anything
        cause = str(error) or "it is damaged, or not what its name says."
        if cause.startswith("Cannot read"):  # it names a sidecar
            raise
        raise ValueError(f"Cannot read {entry.path}: {cause}") from error
    for text in caught:  # of interest only if the file could be read
        warn(f"{entry.name}: {text}")


def pair_with_marks(
    inputs: Sequence[Path],
    files: Sequence[Path] | None,
    labels: Labels,
    admissions: bool = False,
    optional: bool = False,
) -> list[tuple[Entry, list[Source]]]:
    """Return each recording with its annotation files.

    Once there are files, a recording needs one, unless they are ``optional``. One that
    a folder of results has no review of is left out.
    """
    check_exists(*inputs, *(files or ()))
    entries = list_entries(inputs, admissions)
    if not files:
        return [(entry, []) for entry in entries]
    in_order = not any(map(is_folder, inputs))
    pairs, are_results = pair(entries, files, labels, in_order=in_order)
    missing = [name for name, sources in pairs.items() if not sources]
    if len(missing) == len(entries) or (missing and not (optional or are_results)):
        raise UsageError(
            f"No annotation file fits {list_names(missing)}. A log of the marks of one "
            "recording has to be named after it, and one of several needs a column "
            "'file'. A review fits only the files that it was made of."
        )
    used = {source.path for sources in pairs.values() for source in sources}
    if unused := [path for path in files if path.is_file() and path not in used]:
        warn(f"No recording fits {list_names(unused)}, which are not used.")
    if missing:
        fate = "keep their own marks" if optional else "are left out"
        warn(f"No annotation file fits {list_names(missing)}, which {fate}.")
    return [(one, pairs[one.name]) for one in entries if optional or pairs[one.name]]


def open_marked(
    entry: Entry, marks: list[Source], labels: Labels, assume_read: bool = False
) -> BaseRaw:
    """Open a recording with its own marks, or with those of its files instead."""
    with naming(entry):
        raw = as_raw(entry.source, marked=all(one.is_review for one in marks))
    add_marks(raw, marks, labels, assume_read=assume_read)
    return raw


def add_marks(
    raw: BaseRaw,
    sources: list[Source],
    labels: Labels,
    *,
    assume_read: bool = False,
    lists_all: bool = False,
) -> list[tuple[Source, list[Mark] | None]]:
    """Apply the logs and then any review, in place, and return each log's rows."""
    events, found = [], list[tuple[Source, list[Mark] | None]]()
    for log in (source for source in sources if not source.is_review):
        marks = read_answers(
            log.path,
            raw,
            labels,
            log.part,
            is_shared=log.is_shared,
            lists_all=lists_all,
        )
        events += marks.events
        found.append((log, marks.events + marks.left_out))
    if found:
        new = replace_seizures(raw, make_marks(events, raw), labels)
        raw.set_annotations(new, emit_warning=False)
    if reviews := [source for source in sources if source.is_review]:
        review = read_reviews([source.path for source in reviews], raw)
        with collect_warnings() as caught:
            verdicts = resolve_review(raw, review, labels=labels)
        for text in caught:  # they give times, but not of which recording
            warn(f"{reviews[0].path.name}: {text}")
        if len(verdicts):
            new = apply_review(raw, verdicts, labels=labels, assume_read=assume_read)
            raw.set_annotations(new, emit_warning=False)
    return found + [(source, None) for source in reviews]


def load_detector(model: str | None) -> SeizureDetector:
    """Return a saved detector, or the general one."""
    if model is None or model == "general":
        return load_general_detector()
    return read_detector(model)


def read_options(args: Namespace) -> dict[str, Any]:
    """Return the detector's parameters that were given."""
    names = ("threshold", "picks", "ecg", "labels", "signals", "r_peaks", "use_general")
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


def save_report(report: "mne.Report", path: Path, overwrite: bool) -> None:
    """Write a report whole or not at all."""
    with atomic_write(path, overwrite=overwrite) as temporary:
        report.save(temporary, open_browser=False, verbose="warning")
