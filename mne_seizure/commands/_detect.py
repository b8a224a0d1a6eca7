"""``mne_seizure detect``."""

import warnings
from argparse import Namespace
from functools import partial
from pathlib import Path

from .._recording import as_raw, is_sidecar
from .._utils import warn
from ..detection import SeizureDetector
from ..evaluation import Entry, list_entries
from ..io import write_szcore_tsv
from ._console import FAILED, OK, UsageError, complain, count, say
from ._files import (
    check_exists,
    check_output,
    check_picks,
    load_detector,
    naming,
    read_options,
    save_report,
)

_DEFAULT_FOLDER = Path("detections")


def run(args: Namespace) -> int:
    """Detect in one recording, or in many."""
    inputs, output = list(args.inputs), args.output
    if len(inputs) > 1 and _is_tsv(inputs[-1]) and output is None:
        output = inputs.pop()
    if tables := list(filter(_is_tsv, inputs)):
        raise UsageError(f"{tables[0]} is no recording. Give one output, at the end.")
    if len(inputs) == 1:
        check_exists(*inputs)
    entries = list_entries(inputs)
    is_to_file = output is not None and _is_tsv(output)
    if len(entries) > 1 and (is_to_file or isinstance(args.report, Path)):
        raise UsageError(
            f"{len(entries)} recordings do not fit into one file. Give a folder as "
            "--output, and --report without a name."
        )
    detector = load_detector(args.model).set_params(**read_options(args))
    check_picks(detector, args)
    if is_to_file:
        return _detect_one(entries[0], output, detector, args)
    return _detect_many(inputs, entries, output or _DEFAULT_FOLDER, detector, args)


def _is_tsv(path: Path) -> bool:
    return path.suffix.lower() == ".tsv"


def _detect_one(
    entry: Entry, output: Path, detector: SeizureDetector, args: Namespace
) -> int:
    report = _name_report(output, args) if args.report else None
    with naming(entry):
        raw = as_raw(entry.source)
    for path in filter(None, [output, report]):
        check_output(path, args.overwrite)
    if hides_labels := entry.path and is_sidecar(output, entry.path):
        warn(
            f"{output} is where BIDS keeps the labels, so 'train' and 'score' will "
            "take these detections for true seizures. Move the file."
        )
    found = detector.predict(raw)
    write_szcore_tsv(output, found, raw, overwrite=args.overwrite)
    _say_result(entry.name, len(found), raw.duration / 3600, output)
    if report:
        # As a Raw it gets no BIDS events, which would now be its own detections.
        source = Entry(raw, entry.name) if hides_labels else entry
        _write_report(source, report, detector, args)
        say(f"Report: {report}")
    return OK


def _detect_many(
    inputs: list[Path],
    entries: list[Entry],
    folder: Path,
    detector: SeizureDetector,
    args: Namespace,
) -> int:
    from ..evaluation import detect_cohort
    from ..evaluation._workers import run_tasks

    with warnings.catch_warnings():
        # Its summaries point at the table, which is printed in full below.
        warnings.filterwarnings("ignore", r"\d+ (of the \d+ )?recording")
        table = detect_cohort(
            inputs, folder, detector, n_jobs=args.n_jobs, overwrite=args.overwrite
        )
    errors, tasks = {}, {}
    for entry, row in zip(entries, table.itertuples(), strict=True):
        if row.warnings:
            complain("warning", f"{entry.name}: {row.warnings}")
        if row.error:
            errors[entry.name] = row.error
            continue
        _say_result(entry.name, row.n_detections, row.hours, Path(row.output))
        if args.report:
            report = _name_report(Path(row.output), args)
            can_stay = row.status == "reused" and not args.overwrite
            if can_stay and _is_current(report, Path(row.output)):
                say(f"Report: {report} (kept from an earlier run)")
            else:
                task = partial(_write_report, entry, report, detector, args)
                tasks[entry.name, report] = task
    outcomes = run_tasks(list(tasks.values()), args.n_jobs, "Reports") if tasks else []
    for (name, report), outcome in zip(tasks, outcomes, strict=True):
        if outcome.error:
            errors[name] = f"no report: {outcome.error}"
        else:
            say(f"Report: {report}")
    for name, error in errors.items():
        complain("error", f"{name}: {error}")
    if len(entries) > 1:
        say(f"{len(entries) - len(errors)} of {len(entries)} recordings done.")
    return FAILED if errors else OK


def _name_report(output: Path, args: Namespace) -> Path:
    if isinstance(args.report, Path):
        return args.report
    return output.with_name(output.stem.removesuffix("_events") + "_report.html")


def _is_current(report: Path, events: Path) -> bool:
    return report.exists() and report.stat().st_mtime_ns >= events.stat().st_mtime_ns


def _write_report(
    entry: Entry, path: Path, detector: SeizureDetector, args: Namespace
) -> None:
    from ..viz import make_report

    check_output(path, args.overwrite)
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", RuntimeWarning)  # detection gave them already
        raw = as_raw(entry.source)
        report = make_report(raw, detector=detector, max_traces=args.max_traces)
    save_report(report, path, args.overwrite)


def _say_result(name: str, n_found: int, hours: float, output: Path) -> None:
    length = f"{hours:.1f} h" if hours >= 1 else f"{hours * 3600:.0f} s"
    say(f"{name}: {count(n_found, 'detection')} in {length}, written to {output}")
