"""The arguments and help of every command. It imports no scientific library."""

import argparse
import json
import os
import textwrap
from contextlib import suppress
from pathlib import Path
from typing import Any, NoReturn

from .. import __version__
from ..ecg import FINDERS
from ._console import USAGE, complain

_DATASETS = ("chbmit", "siena")


class _Parser(argparse.ArgumentParser):
    def error(self, message: str) -> NoReturn:
        complain("error", f"{message}. See '{self.prog} --help'.")
        self.exit(USAGE)


def make_parser() -> argparse.ArgumentParser:
    """Return the parser of the ``mne_seizure`` command."""
    parser = _Parser(
        prog="mne_seizure",
        description="Find seizures in EEG. Research software, not a medical device.",
        epilog="Start with 'mne_seizure demo'. Exit codes: 0 success (with or without "
        "seizures), 1 some or all of the work failed, 2 wrong arguments, 130 "
        "interrupted.",
        allow_abbrev=False,
    )
    parser.add_argument("--version", action="version", version=__version__)
    commands = parser.add_subparsers(dest="command", metavar="COMMAND")
    for add in (
        *(_demo, _inspect, _detect, _review, _summary, _train, _score),
        *(_benchmark, _train_general, _sys_info),
    ):
        general = add(commands).add_argument_group("messages").add_argument
        general("-q", "--quiet", action="store_true", help="no progress bars or notes")
        general("--debug", action="store_true", help="show the traceback of an error")
    return parser


def _demo(commands: Any) -> _Parser:
    parser = _add_command(
        commands,
        "demo",
        "try it on a simulated patient, without a network",
        "Train on a simulated patient, detect in another recording of that patient, "
        "print the events and scores, and write a report.",
        "--open",
    )
    _add_output(
        parser,
        "FILE",
        "the report, or a folder for it (default: mne_seizure_demo.html, with a number "
        "if that exists)",
    )
    parser.add_argument("--open", action="store_true", help="open it in a browser")
    return parser


def _inspect(commands: Any) -> _Parser:
    parser = _add_command(
        commands,
        "inspect",
        "show how a recording and its marks are read",
        "Print the channels and montage, the clock and breaks, and whether each mark "
        "counts as a seizure and why. Check this before you train or score.",
        "night.edf --annotations log.xlsx",
    )
    _add_inputs(parser)
    _add_marks(parser)
    return parser


def _detect(commands: Any) -> _Parser:
    parser = _add_command(
        commands,
        "detect",
        "find seizures in recordings",
        "Find seizures and write them as SzCORE (BIDS) events files. A recording that "
        "fails does not stop the others, and a run into a folder resumes if repeated.",
        "night.edf night.tsv --report",
        "recordings/ --output detections/ --model patient.zip --n-jobs 4",
    )
    add = parser.add_argument
    add(
        "inputs",
        nargs="+",
        type=_path,
        metavar="INPUT",
        help="recordings that MNE reads, or folders of them; a last name that ends in "
        ".tsv is the output",
    )
    _add_output(
        parser,
        "PATH",
        "a .tsv file for one recording, or a folder (default: detections)",
    )
    _add_model(parser)
    _add_threshold(parser)
    _add_channels(parser)
    _add_r_peaks(parser)
    add(
        "--report",
        nargs="?",
        const=True,
        type=_html_path,
        metavar="FILE",
        help="also write an HTML report beside each events file, or to FILE; a folder "
        "also gets index.html and summary.tsv",
    )
    add(
        "--max-traces",
        type=_count,
        metavar="N",
        help="the most events whose EEG a report holds (default: as many as fit)",
    )
    add("--show-dates", action="store_true", help="show dates in the report")
    _add_labels(parser)
    _add_admissions(parser)
    _add_jobs(parser)
    return parser


def _review(commands: Any) -> _Parser:
    parser = _add_command(
        commands,
        "review",
        "read recordings in a browser, and judge the detections",
        "Detect where there is no result yet, and serve the viewer on this computer "
        "alone. Each decision is saved at once beside the results. Ctrl+C ends it.",
        "night.edf --output results/ --reader AB",
        "patients/ --admissions --output results/ --reader AB --blind",
    )
    add = parser.add_argument
    _add_inputs(parser)
    _add_results(parser)
    add("--reader", required=True, metavar="NAME", help="each has a file of their own")
    add(
        "--blind",
        nargs="*",
        choices=("marks", "confidences", "readers"),
        help="what to hide from the reader (without a word: all three)",
    )
    _add_model(parser)
    _add_threshold(parser)
    add(
        "--detections",
        type=_path,
        metavar="PATH",
        help="another tool's events file, or a folder of them, in place of a detector",
    )
    _add_channels(parser)
    _add_r_peaks(parser)
    _add_marks(parser)
    add("--port", type=_count, default=0, metavar="N", help="(default: a free one)")
    add("--no-open", action="store_true", help="only print the address")
    return parser


def _summary(commands: Any) -> _Parser:
    parser = _add_command(
        commands,
        "summary",
        "write the tables of seizures by person and by day",
        "Count the seizures in the saved results and reviews. Unsure and unreviewed "
        "events are counted apart.",
        "patients/ --admissions --output results/",
    )
    add = parser.add_argument
    _add_inputs(parser)
    _add_results(parser)
    add("--overwrite", action="store_true", help="replace tables that were edited")
    add(
        "--reader", nargs="+", metavar="NAME", help="whose reviews count (default: all)"
    )
    _add_ecg(parser)
    _add_r_peaks(parser)
    _add_marks(parser)
    return parser


def _train(commands: Any) -> _Parser:
    parser = _add_command(
        commands,
        "train",
        "train a detector for one patient",
        "Train a detector on recordings with marked seizures. The marks come from the "
        "recordings, from their BIDS events files, or from --annotations.",
        "day1.edf day2.edf --output patient.zip",
        "chb01/ --annotations chb01/chb01-summary.txt --adapt general -o chb01.zip",
    )
    add = parser.add_argument
    _add_inputs(parser)
    _add_output(parser, "FILE", "the detector, such as patient.zip", required=True)
    _add_marks(parser)
    add(
        "--assume-read",
        action="store_true",
        help="take the time that a review never looked at as background",
    )
    start = parser.add_mutually_exclusive_group().add_argument
    start("--method", metavar="NAME", help="a published method, such as nasehi or bao")
    start(
        "--adapt",
        metavar="MODEL",
        help="add to a saved detector, or to 'general', instead of starting afresh",
    )
    add(
        "--no-general",
        action="store_const",
        const=False,
        dest="use_general",
        help="do not consult the general detector, which other people's EEG trained",
    )
    _add_method_options(parser)
    add("--signals", choices=("eeg", "eeg+ecg", "ecg"), help="what to use")
    _add_channels(parser)
    _add_threshold(parser)
    return parser


def _score(commands: Any) -> _Parser:
    parser = _add_command(
        commands,
        "score",
        "score detections against marked seizures",
        "Score detections by the rules of SzCORE. Counts over a folder are pooled.",
        "night.edf night.tsv",
        "recordings/ detections/ --json",
    )
    add = parser.add_argument
    add(
        "reference",
        type=_path,
        help="a recording with marks, an annotation file, or a folder of either",
    )
    add("detections", type=_path, help="an events file or a folder, as from 'detect'")
    _add_marks(parser)
    _add_admissions(parser)
    add(
        "--duration",
        type=float,
        metavar="SECONDS",
        help="the recording's length, if neither file gives it",
    )
    add(
        "--resolution",
        type=float,
        metavar="SECONDS",
        help="round times down to this grid; SzCORE's leaderboard uses 1",
    )
    add("--json", action="store_true", help="print all scores as JSON")
    return parser


def _benchmark(commands: Any) -> _Parser:
    parser = _add_command(
        commands,
        "benchmark",
        "run the SzCORE benchmark on a public data set",
        "Train and test on CHB-MIT or Siena. Missing records are downloaded, which for "
        "a whole data set is tens of GB. Run it again to resume.",
        "chbmit --subjects chb01 chb02 --output results/",
    )
    add = parser.add_argument
    add("dataset", choices=_DATASETS)
    _add_output(parser, "FOLDER", "for the detections and scores", required=True)
    add(
        "--model",
        choices=("personal", "general"),
        default="personal",
        help="train on a subject's earlier records (default), or on the other subjects",
    )
    add("--method", metavar="NAME", help="a published method, such as nasehi or bao")
    _add_method_options(parser)
    add(
        "--min-train-hours",
        type=float,
        default=5.0,
        metavar="HOURS",
        help="what a personal model trains on at least (default: %(default)s)",
    )
    _add_source(parser)
    _add_jobs(parser)
    return parser


def _train_general(commands: Any) -> _Parser:
    parser = _add_command(
        commands,
        "train-general",
        "rebuild the general detector, or train it on more people",
        "Train a detector for unseen people, from the clips behind the shipped one, "
        "from whole public data sets (tens of GB, downloaded if missing), or both.",
        "--clips data/ --output general.zip",
        "--dataset chbmit siena --output general.zip",
    )
    add = parser.add_argument
    _add_output(parser, "FILE", "the detector, such as general.zip", required=True)
    add(
        "--clips",
        type=_path,
        metavar="FOLDER",
        help="the recordings behind the shipped model, as its model card lists them",
    )
    add("--dataset", nargs="+", choices=_DATASETS, default=[], help="public data sets")
    _add_source(parser)
    return parser


def _sys_info(commands: Any) -> _Parser:
    return _add_command(
        commands,
        "sys-info",
        "print versions, for a bug report",
        "Print the platform and the versions of this package and what it depends on.",
    )


def _add_command(
    commands: Any, name: str, summary: str, description: str, *examples: str
) -> _Parser:
    lines = [f"  mne_seizure {name} {example}" for example in examples]
    return commands.add_parser(
        name,
        help=summary,
        description=textwrap.fill(description, 79),
        epilog="\n".join(["examples:", *lines]) if lines else None,
        formatter_class=argparse.RawDescriptionHelpFormatter,
        allow_abbrev=False,
    )


def _add_inputs(parser: _Parser) -> None:
    parser.add_argument(
        "inputs", nargs="+", type=_path, metavar="INPUT", help="recordings or folders"
    )
    _add_admissions(parser)


def _add_admissions(parser: _Parser) -> None:
    parser.add_argument(
        "--admissions",
        action="store_true",
        help="take each person's files (a folder, or a BIDS subject) as one recording",
    )


def _add_results(parser: _Parser) -> None:
    parser.add_argument(
        "-o",
        "--output",
        type=_path,
        default=Path("detections"),
        metavar="FOLDER",
        help="the folder of results and reviews (default: detections)",
    )


def _add_model(parser: _Parser) -> None:
    parser.add_argument(
        "-m",
        "--model",
        metavar="FILE",
        help="a detector from 'train' (default: the general one)",
    )


def _add_output(parser: _Parser, kind: str, text: str, required: bool = False) -> None:
    add = parser.add_argument
    add("-o", "--output", type=_path, metavar=kind, required=required, help=text)
    add("--overwrite", action="store_true", help="replace existing files")


def _add_method_options(parser: _Parser) -> None:
    parser.add_argument(
        "--method-param",
        action="append",
        type=_setting,
        dest="method_params",
        metavar="NAME=VALUE",
        help="an option of --method, such as classifier=vote; may be repeated",
    )
    _add_r_peaks(parser)


def _add_r_peaks(parser: _Parser) -> None:
    parser.add_argument(
        "--r-peaks",
        choices=FINDERS,
        help="who finds the heart beats: this package (auto, the default) or MNE",
    )


def _add_threshold(parser: _Parser) -> None:
    parser.add_argument(
        "--threshold",
        type=_probability,
        metavar="P",
        help="from 0 to 1; a lower one finds more seizures and more false alarms "
        "(default: the detector's own)",
    )


def _add_channels(parser: _Parser) -> None:
    add = parser.add_argument
    add("--picks", nargs="+", metavar="NAME", help="the EEG channels (default: all)")
    _add_ecg(parser)


def _add_ecg(parser: _Parser) -> None:
    parser.add_argument(
        "--ecg", nargs="+", metavar="NAME", help="the ECG channel, or two to subtract"
    )


def _add_marks(parser: _Parser) -> None:
    parser.add_argument(
        "--annotations",
        nargs="+",
        type=_path,
        metavar="FILE",
        help="logs in place of the recordings' own seizure marks, reviews, or a folder "
        "of either; they are paired with the recordings by name, reviews by content",
    )
    _add_labels(parser)


def _add_labels(parser: _Parser) -> None:
    parser.add_argument(
        "--labels",
        nargs="+",
        action="extend",
        metavar="TEXT",
        help="the marks that mean a seizure (default: seizure, sz, ictal and the like)",
    )
    parser.add_argument(
        "--markers",
        nargs=2,
        action="append",
        dest="labels",
        metavar=("ONSET", "END"),
        help="your own two marks for a seizure's onset and its end",
    )


def _add_source(parser: _Parser) -> None:
    add = parser.add_argument_group("public data").add_argument
    add("--subjects", nargs="+", metavar="NAME", help="only these (default: all)")
    add("--records", nargs="+", metavar="NAME", help="only these, such as chb01_03")
    add(
        "--path", type=_path, metavar="FOLDER", help="the data folder, or your own copy"
    )
    add("--base-url", metavar="URL", help="a mirror to download from")
    add(
        "--no-check-hash",
        action="store_false",
        dest="check_hash",
        help="trust the files that are already on disk",
    )


def _add_jobs(parser: _Parser) -> None:
    parser.add_argument(
        "-j", "--n-jobs", type=int, metavar="N", help="processes; -1 for all cores"
    )


def _path(text: str) -> Path:
    if not text:
        raise argparse.ArgumentTypeError("the name is empty")
    return Path(os.path.expanduser(text))  # noqa: PTH111 (Path's raises without a home)


def _html_path(text: str) -> Path:
    if not text.lower().endswith((".html", ".htm")):
        raise argparse.ArgumentTypeError(
            f"{text!r} does not end in .html; put the inputs before --report"
        )
    return _path(text)


def _setting(text: str) -> tuple[str, Any]:
    name, sign, value = text.partition("=")
    if not (name and sign):
        raise argparse.ArgumentTypeError(f"{text!r} is not NAME=VALUE")
    spellings = {"True": "true", "False": "false", "None": "null"}
    try:
        return name, json.loads(spellings.get(value, value))
    except ValueError:
        return name, value


def _probability(text: str) -> float:
    with suppress(ValueError):
        if 0 <= float(text) <= 1:
            return float(text)
    raise argparse.ArgumentTypeError(f"{text!r} is not a number from 0 to 1")


def _count(text: str) -> int:
    if not text.isdecimal():
        raise argparse.ArgumentTypeError(f"{text!r} is not a whole number from 0")
    return int(text)
