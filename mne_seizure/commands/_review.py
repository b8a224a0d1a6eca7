"""``mne_seizure review``."""

import socket
import sys
from argparse import Namespace
from functools import partial
from pathlib import Path
from typing import Any

from mne import Annotations
from mne.io import BaseRaw

from .._server import BLINDS, Desk, ReviewServer, Source, survey_result
from .._utils import count, warn
from ..detection import Detections, SeizureDetector
from ..evaluation import (
    Entry,
    ensure_result,
    has_result,
    make_destination,
    name_result,
)
from ..io import read_seizure_annotations
from ..viz import Survey
from ._console import FAILED, OK, UsageError, complain, say
from ._files import (
    check_exists,
    check_picks,
    load_detector,
    open_marked,
    pair_with_marks,
    read_options,
)


def run(args: Namespace) -> int:
    """Detect where there is no result yet, and serve the viewer until Ctrl+C."""
    pairs = pair_with_marks(
        args.inputs, args.annotations, args.labels, args.admissions, optional=True
    )
    detector = _choose_detector(args, len(pairs))
    folder = make_destination(args.output, [entry for entry, _ in pairs])
    sources = [
        Source(name_result(entry, folder), partial(_open, entry, marks, folder, args))
        for entry, marks in pairs
    ]
    blind = () if args.blind is None else args.blind or BLINDS
    desk = Desk(sources, folder, args.reader, blind)
    n_failed = 0
    for entry, marks in pairs if args.detections is None else ():
        if detector is not None or not has_result(entry, folder):
            try:
                _detect(entry, open_marked(entry, marks, args.labels), folder, detector)
            except Exception as error:  # the others can still be read
                if len(pairs) == 1:
                    raise
                complain("error", f"{entry.name}: {error}")
                n_failed += 1
    if n_failed == len(pairs):
        return FAILED
    if len(pairs) == 1:
        for notice in desk.open(0).notices:
            say(f"  {notice}")
    server = ReviewServer(desk, args.port)
    say(f"Review at {server.url}")
    say(f"Each decision is saved at once in {folder if pairs[1:] else server.path}")
    tunnel = f"{server.port}:127.0.0.1:{server.port} {socket.gethostname()}"
    say(f"To read on another computer, first run there: ssh -N -L {tunnel}")
    say("Ctrl+C ends it.")
    sys.stdout.flush()
    if not args.no_open:
        server.open_browser()
    server.wait()
    return FAILED if n_failed else OK


def _choose_detector(args: Namespace, n_recordings: int) -> SeizureDetector | None:
    """Return the detector that the user asked for, if any."""
    options = read_options(args)
    if args.detections is not None:
        check_exists(args.detections)
        if args.model or args.threshold is not None:
            raise UsageError("--detections takes the place of --model and --threshold.")
        if n_recordings > 1 and not args.detections.is_dir():
            raise UsageError(
                f"There are {n_recordings} recordings, so give --detections a folder."
            )
        return None
    if not args.model and set(options) <= {"labels"}:
        return None
    detector = load_detector(args.model).set_params(**options)
    check_picks(detector, args)
    return detector


def _detect(
    entry: Entry, raw: BaseRaw, folder: Path, detector: SeizureDetector | None
) -> None:
    path = folder / f"{name_result(entry, folder)}_events.tsv"
    before = path.read_bytes() if detector is not None and path.exists() else None
    found = ensure_result(entry, folder, detector, raw, must_match=detector is not None)
    if before is not None and path.read_bytes() != before:
        warn(
            f"{path} held other detections. These replace them for every reader and "
            "for 'summary'. Verdicts are kept, and new detections are unreviewed. To "
            "go back, repeat the earlier --model and --threshold with 'detect'."
        )
    events = found.annotations if isinstance(found, Detections) else found
    say(f"{entry.name}: {count(len(events), 'detection')}")


def _open(entry: Entry, marks: Any, folder: Path, args: Namespace) -> Survey:
    raw = open_marked(entry, marks, args.labels)
    found: Detections | Annotations
    if args.detections is None:
        found = ensure_result(entry, folder, None, raw)
    else:
        found = read_seizure_annotations(_find_events(entry, args.detections), raw)
    options = read_options(args)
    shown = args.labels, options.get("picks"), options.get("ecg", True)
    return survey_result(raw, found, *shown)


def _find_events(entry: Entry, place: Path) -> Path:
    if not place.is_dir():
        return place
    names = (name_result(entry, place.absolute()), entry.name.rpartition("/")[2])
    paths = [place / f"{n}{end}" for n in names for end in ("_events.tsv", ".tsv")]
    if found := next(filter(Path.exists, paths), None):
        return found
    raise FileNotFoundError(f"{entry.name} has no detections: {paths[0]} is missing.")
