"""``mne_seizure score``."""

import json
import math
from argparse import Namespace
from collections.abc import Callable
from functools import partial, reduce
from operator import add
from pathlib import Path
from typing import Any

from .._utils import count, progress
from ..annotations import Spans
from ..evaluation import Entry
from ..io import find_suffix, read_seizure_annotations, read_stated_duration
from ..scoring import EventScores, find_missed, score_events
from ..viz import UNSPLIT, describe_scores
from ._console import FAILED, OK, UsageError, complain, say, say_facts
from ._files import check_exists, open_marked, pair_with_marks
from ._pairing import Source

_ENDING = "_events.tsv"

# By SzCORE's rules, by plain overlap, and the seizures that no detection overlaps.
_Scores = tuple[EventScores, EventScores, Spans]
# Scores one reference, given the file of its detections.
_Scorer = Callable[[Path], _Scores]


def run(args: Namespace) -> int:
    """Print the scores of one recording, or the pooled scores of many."""
    check_exists(args.reference, args.detections)
    scorers = _list_references(args)
    if not args.detections.is_dir():
        if len(scorers) > 1:
            raise UsageError(
                f"{args.reference} holds {len(scorers)} recordings, so the detections "
                "must be a folder too."
            )
        scores = {name: scorer(args.detections) for name, scorer in scorers.items()}
    else:
        scores = {}
        for name in progress(list(scorers), "Scoring"):
            try:
                check_exists(path := args.detections / f"{name}{_ENDING}")
                scores[name] = scorers[name](path)
            except (OSError, ValueError) as error:
                complain("error", f"{name} is not scored: {error}")
    if scores:
        _print(scores, len(scorers), args.json)
    return OK if len(scores) == len(scorers) else FAILED


def _list_references(args: Namespace) -> dict[str, _Scorer]:
    source = args.reference
    if source.is_file() and not find_suffix(source.name):
        tables = {source.stem.removesuffix("_events"): source}
    else:
        try:
            return {
                entry.name: partial(_score_recording, entry, marks, args)
                for entry, marks in pair_with_marks(
                    [source], args.annotations, args.labels, args.admissions
                )
            }
        except FileNotFoundError:  # a folder may hold events files alone
            tables = {
                path.relative_to(source).as_posix().removesuffix(_ENDING): path
                for path in sorted(source.rglob(f"*{_ENDING}"))
                if "derivatives" not in path.relative_to(source).parts
                and args.detections.resolve() not in path.resolve().parents
            }
            if not tables or args.annotations:
                raise
    if args.annotations:
        raise UsageError("--annotations is for a recording, not an annotation file.")
    return {name: partial(_score_table, path, args) for name, path in tables.items()}


def _score_recording(
    entry: Entry, marks: list[Source], args: Namespace, detections: Path
) -> _Scores:
    raw = open_marked(entry, marks, args.labels)
    _agree_on_duration([detections], raw.duration)
    found = read_seizure_annotations(detections, raw)
    return _score(raw, found, args, args.duration, labels=args.labels)


def _score_table(reference: Path, args: Namespace, detections: Path) -> _Scores:
    marks = read_seizure_annotations(reference, labels=args.labels)
    found = read_seizure_annotations(detections)
    duration = _agree_on_duration([reference, detections], args.duration)
    return _score(marks, found, args, duration)


def _score(
    reference: Any, found: Any, args: Namespace, duration: float | None, **options: Any
) -> _Scores:
    score = partial(score_events, reference, found, duration=duration, **options)
    missed = find_missed(reference, found, duration, options.get("labels"))
    return score(resolution=args.resolution), score(**UNSPLIT), missed


def _agree_on_duration(paths: list[Path], duration: float | None) -> float:
    """Return the recording's length, and notice files of different recordings."""
    for path in paths:
        if (stated := read_stated_duration(path)) is None:
            continue
        if duration is not None and abs(stated - duration) > 1:
            raise ValueError(
                f"{path} is of a recording of {stated:g} s, not {duration:g} s. Check "
                "that the files belong together."
            )
        duration = duration or stated
    if duration is None:
        raise ValueError("Neither file gives the recording's length. Pass --duration.")
    return duration


def _print(by_name: dict[str, _Scores], n_given: int, as_json: bool) -> None:
    szcore = reduce(add, (one[0] for one in by_name.values()))
    plain = reduce(add, (one[1] for one in by_name.values()))
    n_scored = len(by_name)
    missed = [
        {"recording": name, "onset": start, "duration": end - start}
        for name, (_, _, spans) in by_name.items()
        for start, end in spans.tolist()
    ]
    if as_json:
        values = {k: None if math.isnan(v) else v for k, v in szcore.to_dict().items()}
        counts = {"n_recordings": n_scored, "n_failed": n_given - n_scored}
        overlap = {"n_true": plain.n_true, "tp": plain.tp, "fp": plain.fp}
        last = {"overlap": overlap | {"missed": missed}}
        print(json.dumps(counts | values | last, indent=2))
        return
    part = "" if n_scored == n_given else f"only {n_scored} of "
    say(
        f"Scores of {part}{count(n_given, 'recording')}, by plain overlap and then by "
        "SzCORE's rules:"
    )
    say_facts(describe_scores(szcore, plain))
    for one in missed:
        say("Missed: {recording} at {onset:.0f} s, for {duration:.0f} s".format(**one))
