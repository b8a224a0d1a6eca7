"""``mne_seizure detect``."""

from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

from .._recording import as_raw, is_sidecar
from .._utils import collect_warnings, count, list_names, warn
from ..annotations import other_names, seizure_spans, sounds_like_a_seizure
from ..detection import Detections, SeizureDetector
from ..evaluation import Entry, list_entries, summarize_result
from ..io import write_szcore_tsv
from ._console import FAILED, OK, UsageError, complain, say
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
    entries = list_entries(inputs, args.admissions)
    is_to_file = output is not None and _is_tsv(output)
    if len(entries) > 1 and (is_to_file or isinstance(args.report, Path)):
        raise UsageError(
            f"{len(entries)} recordings do not fit into one file. Give a folder as "
            "--output, and --report without a name."
        )
    detector = load_detector(args.model).set_params(**read_options(args))
    check_picks(detector, args)
    output = output or _DEFAULT_FOLDER
    if is_to_file or isinstance(args.report, Path):
        path = output if is_to_file else output / f"{entries[0].name}_events.tsv"
        return _detect_one(entries[0], path, detector, args)
    return _detect_many(entries, output, detector, args)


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
    if any(is_sidecar(output, file) for file in entry.files):
        warn(
            f"{output} is where BIDS keeps the labels, so 'train' and 'score' will "
            "take these detections for true seizures. Move the file."
        )
    with collect_warnings() as texts:
        result = detector.detect(raw)
    for text in texts:
        warn(text)
    write_szcore_tsv(output, result.annotations, raw, overwrite=args.overwrite)
    _say_result(entry.name, summarize_result(result) | {"warnings": texts}, output)
    if report:
        _plan_report(args)(result, entry.name, report, overwrite=args.overwrite)
        say(f"Report: {report}")
    return OK


def _detect_many(
    entries: list[Entry], folder: Path, detector: SeizureDetector, args: Namespace
) -> int:
    from ..evaluation import Slot, detect_entries, lock_folder, tabulate_folder
    from ._index import NAMES, write_index

    slots = [Slot(folder, name, args.overwrite) for name in NAMES if args.report]
    for slot in slots:
        slot.check_replaceable()
    report = _plan_report(args) if args.report else None
    rows = detect_entries(
        entries, folder, detector, args.n_jobs, args.overwrite, report
    )
    for row in rows:
        name = row["recording"]
        for warning in row.get("warnings", ()):
            complain("warning", f"{name}: {warning}")
        if row["output"]:
            _say_result(name, row, Path(row["output"]))
        if row["error"]:
            complain("error", f"{name}: {row['error']}")
        elif report:
            note = " (kept from an earlier run)" * (row["status"] == "reused")
            say(f"Report: {row['report']}{note}")
    if report:
        with lock_folder(folder, "index"):  # the last job to end lists them all
            write_index(tabulate_folder(folder, rows), slots)
        say(f"Index of all reports: {slots[0].path}")
    n_done = sum(not row["error"] for row in rows)
    if len(entries) > 1:
        say(f"{n_done} of {len(entries)} recordings done.")
    return OK if n_done == len(entries) else FAILED


def _name_report(output: Path, args: Namespace) -> Path:
    if isinstance(args.report, Path):
        return args.report
    return output.with_name(output.stem.removesuffix("_events") + "_report.html")


def _plan_report(args: Namespace) -> "partial[None]":
    options = {"max_traces": args.max_traces, "hide_dates": not args.show_dates}
    return partial(_write_report, **options)


def _write_report(
    result: Detections, name: str, path: Path, overwrite: bool = False, **options: Any
) -> None:
    raw, labels = result.raw, result.detector.labels
    others = other_names(raw.annotations, labels)
    # Notes are the rule in a recording, but a BIDS events file is meant as labels.
    if len(seizure_spans(raw, labels)) or "sub-" not in name:
        others = [] if labels else list(filter(sounds_like_a_seizure, others))
    if others:
        warn(
            f"The report does not score the marks {list_names(others)} as seizures. "
            "Name any that are with --labels."
        )
    save_report(result.make_report(**options), path, overwrite)


def _say_result(name: str, summary: dict[str, Any], output: Path) -> None:
    """Give the count with the time that it holds for, and with all that was lost."""
    length = _format_time(3600 * summary["hours"])
    lost = {why: time for why, time in summary["left_out"].items() if time >= 1}
    if lost:
        length = f"{_format_time(3600 * summary['hours_analysed'])} of {length}"
    found = count(summary["n_detections"], "detection")
    say(f"{name}: {found} in {length}, written to {output}")
    if lost:
        parts = (f"{_format_time(time)} {why}" for why, time in lost.items())
        say(f"  Not analysed: {', '.join(parts)}.")
    for note in summary["notes"]:
        if note not in summary.get("warnings", ()):
            say(f"  {note}")


def _format_time(seconds: float) -> str:
    return f"{seconds / 3600:.1f} h" if seconds >= 3600 else f"{seconds:.0f} s"
