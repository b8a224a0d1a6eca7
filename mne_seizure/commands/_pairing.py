"""Give each recording its own annotation files: logs by name, reviews by content."""

import re
from collections import Counter, defaultdict
from collections.abc import Sequence
from pathlib import Path
from typing import NamedTuple

from mne.io import BaseRaw

from .._recording import as_raw
from .._utils import collect_warnings, list_names, warn
from ..annotations import DOUBTFUL, Labels, Review
from ..evaluation import Entry
from ..io import (
    MarksFile,
    is_sibling,
    parse_review,
    prefix_errors,
    read_answers,
    start_review,
)
from ._console import UsageError
from ._names import Names, count_folders

_ENDINGS = (".csv", ".tsv", ".txt", ".xlsx", ".csv_bi", ".tse", ".tse_bi", ".seizures")
_RECEIPTS = ".mne-seizure"  # a run leaves this folder among its results


class Source(NamedTuple):
    """An annotation file, as it applies to one recording."""

    path: Path
    part: Path | None = None  # the one file of an admission that it is for
    is_review: bool = False
    is_shared: bool = False  # its clock times are spread over several recordings


_Pairs = dict[str, list[Source]]  # by the recording's name


def pair(
    entries: list[Entry], files: Sequence[Path], labels: Labels, *, in_order: bool
) -> tuple[_Pairs, bool]:
    """Return each recording's files, and whether they all are a folder's reviews.

    ``in_order`` allows files that no name fits to follow the order of the recordings.
    """
    logs, reviews = _open_all(files)
    names = Names(entries)
    pairs: _Pairs = {entry.name: [] for entry in entries}
    _pair_logs(entries, names, logs, pairs)
    are_given = set(logs) <= set(files)
    if logs and are_given and not any(pairs.values()):
        _pair_unnamed(entries, list(logs), pairs, in_order)
    users = defaultdict(list)
    for entry in entries:
        for source in pairs[entry.name]:
            users[source.path].append(entry)
    for path, several in users.items():
        if several[1:] and not names.find_listed(logs[path].names):
            _check_shared(several, path, pairs, labels)
    _pair_reviews(entries, names, reviews, pairs)
    for entry in entries:
        _check_one_each(entry, pairs[entry.name], reviews)
    return pairs, not logs and all(path.is_dir() for path in files)


def _open_all(
    files: Sequence[Path],
) -> tuple[dict[Path, MarksFile], dict[Path, Review]]:
    logs, reviews = {}, {}
    for path in (one for given in files for one in _list_files(given)):
        with prefix_errors(f"Cannot read {path}"):
            if lines := (file := MarksFile(path)).find_review():
                reviews[path] = parse_review(lines)
            elif path in files or file.has_marks:
                logs[path] = file
    return logs, reviews


def _list_files(given: Path) -> list[Path]:
    """Look into a folder. Of results only reviews count: detections are no marks."""
    if not given.is_dir():
        return [given]
    paths = [
        path
        for path in sorted(given.rglob("*"))
        if path.suffix.lower() in _ENDINGS
        and path.is_file()
        and not any(
            part.startswith((".", "~$")) for part in path.relative_to(given).parts
        )
    ]
    reviews = [path for path in paths if re.search(r"_review(-.*)?\.tsv$", path.name)]
    if reviews:
        return reviews
    if any(given.rglob(_RECEIPTS)):
        raise UsageError(
            f"{given} holds results but no review, and detections are no marks. Run "
            "'mne_seizure review' first, or name the annotation files."
        )
    in_results = any((one / _RECEIPTS).is_dir() for one in given.resolve().parents)
    return [
        one for one in paths if not (in_results and one.name.endswith("_events.tsv"))
    ]


def _pair_logs(
    entries: list[Entry], names: Names, logs: dict[Path, MarksFile], pairs: _Pairs
) -> None:
    """Go by the files that a log lists or is named after, or else by their owners."""
    found, tables = defaultdict(list), []
    for path, log in logs.items():
        listed, named = names.find_listed(log.names), names.find_named(path)
        if named and (not listed or (listed == [named[0]] and not log.names[1:])):
            entry, file = named
            fits = [(entry, file if entry.files[1:] else None)]
        else:
            tables += [path] * bool(listed)
            fits = [
                (one, None)
                for one in listed or names.find_owned([path.name, *log.names])
            ]
        for entry, part in fits:
            found[entry.name, part].append((count_folders(entry, path), path))
    for (name, part), paths in found.items():
        most = max(count for count, _ in paths)
        pairs[name] += [Source(path, part) for count, path in paths if count == most]
    for path in tables:  # these have no row for a recording without seizures
        for entry in names.find_owned([path.name]) if len(logs) > 1 else entries:
            pairs[entry.name] = pairs[entry.name] or [Source(path)]


def _pair_unnamed(
    entries: list[Entry], logs: list[Path], pairs: _Pairs, in_order: bool
) -> None:
    if len(logs) > 1 and not (in_order and len(logs) == len(entries)):
        return
    couples = list(zip(entries, logs if logs[1:] else logs * len(entries), strict=True))
    for entry, path in couples:
        pairs[entry.name].append(Source(path))
    if logs[1:] or is_sibling(entries[0].files[0].stem, logs[0].stem):
        told = ", ".join(f"{entry.name} gets {path.name}" for entry, path in couples)
        warn(f"No annotation file is named after its recording, so {told}. Check that.")


def _check_shared(
    users: list[Entry], path: Path, pairs: _Pairs, labels: Labels
) -> None:
    """Refuse to put one recording's marks on several."""
    counts = Counter[tuple[object, ...]]()
    for entry in users:
        if (raw := _open_quietly(entry)) is None:
            continue
        with collect_warnings():  # they come again
            marks = read_answers(path, raw, labels)
        for one in (mark for mark in marks.events if mark.description != DOUBTFUL):
            is_here = not one.from_clock or 0 <= one.onset < raw.duration
            counts[one.sheet, one.place] += is_here
        pairs[entry.name] = [
            one._replace(is_shared=one.path == path) for one in pairs[entry.name]
        ]
    if max(counts.values(), default=0) > 1:
        raise UsageError(
            f"{path} holds the marks of one recording, but there are {len(users)}. "
            "Give a file named after each, or add a column 'file', or 'date' for clock "
            "times. If they are one person's files, pass --admissions."
        )
    if nowhere := [place for (_, place), count in counts.items() if not count]:
        warn(
            f"{path}: the marks at {list_names(nowhere)} lie in no recording. If it "
            "numbers the days of an admission, pass --admissions."
        )


def _pair_reviews(
    entries: list[Entry], names: Names, reviews: dict[Path, Review], pairs: _Pairs
) -> None:
    if len(entries) == len(reviews) == 1:  # if it does not fit, reading says why
        pairs[entries[0].name] += [Source(path, is_review=True) for path in reviews]
        return
    by_content = defaultdict(list)
    for entry in entries if any(one.recording for one in reviews.values()) else ():
        if (raw := _open_quietly(entry)) is not None:
            for name in start_review(raw, "").names:
                by_content[name].append(entry.name)
    for path, review in reviews.items():
        owners = {one for name in review.names for one in by_content[name]}
        # The first reviews did not name their recording.
        if not review.recording and (named := names.find_named(path)):
            owners = {named[0].name}
        for owner in owners:
            pairs[owner].append(Source(path, is_review=True))


def _open_quietly(entry: Entry) -> BaseRaw | None:
    """Leave it to the command to say what is wrong with a recording."""
    try:
        with collect_warnings():
            return as_raw(entry.source)
    except Exception:  # a damaged file can raise nearly anything
        return None


def _check_one_each(
    entry: Entry, sources: list[Source], found: dict[Path, Review]
) -> None:
    reviews = {one.path: found[one.path] for one in sources if one.is_review}
    # One reader may have read an admission file by file.
    readers = {one.reader for one in reviews.values()}
    recordings = {one.recording for one in reviews.values()} - {""}
    logs = [source for source in sources if not source.is_review]
    parts = [source.part for source in logs]
    if len(readers) > 1 or len(reviews) > max(len(recordings), 1):
        raise UsageError(
            f"{entry.name} has several reviews: {list_names(reviews)}. Name those of "
            "one reader, as in --annotations results/*_review-NAME.tsv."
        )
    if len(set(parts)) < len(parts) or (None in parts and parts[1:]):
        raise UsageError(
            f"Several annotation files fit {entry.name}: "
            f"{list_names(source.path for source in logs)}. Give one."
        )
    if any(parts) and (missing := [f.name for f in entry.files if f not in parts]):
        raise UsageError(
            f"Some files of {entry.name} have an annotation file, but not "
            f"{list_names(missing)}. Give them one, which may hold only its header."
        )
