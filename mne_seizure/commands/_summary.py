"""``mne_seizure summary``."""

from argparse import Namespace
from collections import defaultdict
from dataclasses import dataclass, replace
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import unquote

import matplotlib as mpl
import matplotlib.pyplot as plt
import pandas as pd
from mne import Annotations
from mne.io import BaseRaw

from .._utils import collect_warnings, list_names, warn
from ..annotations import Review, identify_file, is_review, seizure_spans
from ..detection import Detections
from ..evaluation import (
    Entry,
    Slot,
    has_result,
    list_entries,
    load_result,
    lock_folder,
    name_result,
    tabulate_folder,
)
from ..io import gather_reviews, name_review, read_reviews, start_review
from ..summary import (
    Course,
    SeizureSummary,
    compare_readers,
    describe_totals,
    follow_events,
    join_courses,
    summarize_course,
)
from ._console import FAILED, OK, UsageError, complain, say
from ._files import open_marked, pair_with_marks, read_options
from ._index import NAMES, write_page, write_table

# Each table, and the columns that it has even without a row.
_TABLES = {
    "people": ["person", "n_recordings", "basis", "reader"],
    "days": ["person", "basis", "reader", "day"],
    "seizures": ["person", "basis", "reader", "recording", "onset", "duration"],
    "agreement": ["person", "recording", "readers", "hours_compared", "kappa"],
}


@dataclass
class _Sources:
    """All that is known about one recording."""

    entry: Entry
    raw: BaseRaw
    result: Detections | Annotations | None
    reviews: dict[str, Review]
    is_marked: bool  # whether the lack of a mark means that there was no seizure


def run(args: Namespace) -> int:
    """Write a cohort's tables, figures and index, from its results and reviews."""
    folder = args.output.expanduser().absolute()
    people = _list_people(folder, args)
    _check_readers(args.reader, folder)
    slots = {name: Slot(folder, f"{name}.tsv", args.overwrite) for name in _TABLES}
    index = Slot(folder, NAMES[0], args.overwrite)
    for slot in (*slots.values(), index):
        slot.check_replaceable()
    rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
    for name, own in people.items():
        for table, new in _summarize_person(name, own, folder, args).items():
            rows[table] += [{"person": name} | row for row in new]
    n_failed = sum(bool(row["error"]) for row in rows["people"])
    if n_failed == len(people):  # so a mistaken command replaces no table
        return FAILED
    for name, first in _TABLES.items():
        # As objects, counts stay whole numbers beside a person who has none.
        table = pd.DataFrame(rows[name], dtype=object)
        last = [one for one in ("figure", "error", "warnings") if one in table]
        middle = [one for one in table if one not in first + last]
        table = table.reindex(columns=first + middle + last)
        slots[name].save("", partial(write_table, table), {})
    with lock_folder(folder, "index"):
        write_page(index, tabulate_folder(folder, []), rows["people"])
    say(f"Tables and figures: {index.path}")
    return FAILED if n_failed else OK


def _list_people(folder: Path, args: Namespace) -> dict[str, list[tuple[Entry, Any]]]:
    """Return each person's recordings, with their annotation files."""
    pairs = pair_with_marks(
        args.inputs, args.annotations, args.labels, args.admissions, optional=True
    )
    by_file = {}
    if args.admissions:
        by_file = {one.path: one for one in list_entries(args.inputs)}
    people: dict[str, list[tuple[Entry, Any]]] = defaultdict(list)
    for entry, marks in pairs:
        parts = [by_file[path] for path in entry.files if path in by_file]
        # An admission may have been detected and reviewed file by file.
        if not has_result(entry, folder) and any(has_result(p, folder) for p in parts):
            if not marks:
                people[entry.person] += [(part, []) for part in parts]
                continue
            warn(
                f"The results and reviews of the single files of {entry.name} are not "
                "used. To use them beside --annotations, leave out --admissions."
            )
        people[entry.person].append((entry, marks))
    return people


def _check_readers(names: list[str] | None, folder: Path) -> None:
    files = folder.rglob("*_review-*.tsv") if names else ()
    found = {unquote(path.stem.rpartition("_review-")[2]) for path in files}
    if missing := [name for name in names or () if name not in found]:
        raise UsageError(
            f"{folder} holds no review by {list_names(missing)}. "
            f"Its readers are: {list_names(sorted(found))}."
        )


def _summarize_person(
    name: str, pairs: list[tuple[Entry, Any]], folder: Path, args: Namespace
) -> dict[str, list[dict[str, Any]]]:
    """Return a person's rows of each table. A count of some files would mislead."""
    rows: dict[str, list[dict[str, Any]]] = defaultdict(list)
    error = ""
    with collect_warnings() as caught:
        try:
            sources = [_open(entry, marks, folder, args) for entry, marks in pairs]
            _check_no_copies(sources)
            readers = sorted({reader for one in sources for reader in one.reviews})
            for reader in list[str | None](readers) or [None]:
                course = _follow(sources, reader, folder, args)
                for table, new in _tabulate(name, course, folder, args).items():
                    rows[table] += new
            rows["agreement"] = [_agree(one) for one in sources if len(one.reviews) > 1]
        except Exception as problem:  # a damaged file can raise nearly anything
            if args.debug:
                raise
            error = str(problem) or type(problem).__name__
            rows = defaultdict(list, people=[{}])
    notes = dict.fromkeys(text.removeprefix(f"{name}: ") for text in caught)
    for text in notes:
        complain("warning", f"{name}: {text}")
    if error:
        complain("error", f"{name}: {error}")
    for row in rows["people"]:
        row |= {"n_recordings": len(pairs), "error": error}
        row["warnings"] = "\n".join(notes)
        if not error:
            by = f" ({row['reader']})" * bool(row["reader"])
            say(f"{name}{by}: {describe_totals(row)}")
    return rows


def _open(entry: Entry, marks: Any, folder: Path, args: Namespace) -> _Sources:
    raw = open_marked(entry, marks, args.labels)
    found = gather_reviews(folder, name_result(entry, folder), start_review(raw, ""))
    reviews = {
        reader: read_reviews(paths, raw)
        for reader, paths in found.items()
        if not args.reader or reader in args.reader
    }
    is_marked = bool(marks or args.labels or "bckg" in raw.annotations.description)
    is_marked |= len(seizure_spans(raw, args.labels)) > 0
    result = load_result(entry, folder, raw)
    for text in getattr(result, "warnings", ()):  # such as lost channels
        warn(f"{entry.name}: {text}")
    return _Sources(entry, raw, result, reviews, is_marked)


def _check_no_copies(sources: list[_Sources]) -> None:
    names = defaultdict(list)
    for one in sources:
        if name := identify_file(one.entry.files[0])[0]:
            names[name, one.raw.info["meas_date"]].append(one.entry.name)
    if copies := next((group for group in names.values() if group[1:]), None):
        raise ValueError(
            f"{list_names(copies)} hold the same signal, whose seizures would count "
            "twice. Leave out all but one."
        )


def _follow(
    sources: list[_Sources], reader: str | None, folder: Path, args: Namespace
) -> Course:
    """Go by a reader's reviews, or else by the marks, or else by the detections."""
    has_marks = any(one.is_marked for one in sources)
    if reader is not None or any(is_review(one.raw.annotations) for one in sources):
        basis = "review"
    elif has_marks or any(one.result is not None for one in sources):
        basis = "marks" if has_marks else "detections"
    else:
        raise ValueError(
            f"There is no seizure mark, and no result or review in {folder}. Run "
            "'mne_seizure detect' first, and repeat its --admissions if it had one. "
            "If the lack of marks means no seizure, pass --labels seizure."
        )
    courses = []
    for one in sources:
        events, detections = one.raw.annotations, one.result
        if reader in one.reviews:
            events = one.reviews[str(reader)]
            if one.result is None and any(folder.rglob("*_events.tsv")):
                warn(
                    f"{one.entry.name} has no result under this name and with these "
                    "files, so detections may be missing, and all time but BAD counts "
                    "as analysed. Run 'mne_seizure detect' first."
                )
        elif is_review(events):  # from --annotations
            pass
        elif basis == "marks":  # whose time is analysed, whatever a detector made of it
            detections = getattr(one.result, "annotations", one.result)
        elif one.result is None and not has_marks:
            warn(f"{one.entry.name} has no result, so its time is not analysed.")
            events = Annotations(0, one.raw.duration, "BAD_no_result")
        elif basis == "review":
            events = Review("", reader or "", one.raw.duration)
        options = read_options(args).get("ecg"), args.r_peaks or "auto"
        course = follow_events(one.raw, events, detections, args.labels, *options)
        table = course.events.assign(recording=one.entry.name)
        courses.append(replace(course, events=table))
    names = [reader] if reader is not None else [one.reader for one in courses]
    reader = ", ".join(dict.fromkeys(filter(None, names)))
    course = replace(join_courses(courses), basis=basis, reader=reader)
    if not course.has_days:
        warn(
            "The recordings lack dates or overlap, so there are no days, intervals, "
            "clusters or figure, and the hourly burden is sought within each. A "
            "seizure that two of them hold counts twice."
        )
    return course


def _tabulate(
    person: str, course: Course, folder: Path, args: Namespace
) -> dict[str, list[dict[str, Any]]]:
    summary = summarize_course(course)
    about = {"basis": course.basis, "reader": course.reader}
    rows = {"seizures": summary.seizures.to_dict("records"), "days": []}
    figure = ""
    if course.has_days:
        rows["days"] = summary.days.query("hours_recorded > 0").to_dict("records")
        name = name_review(person, course.reader) if course.reader else f"{person}.tsv"
        figure = f"figures/{name.removesuffix('.tsv')}.pdf"
        Slot(folder, figure, args.overwrite).save("", partial(_draw, summary), {})
    else:
        for row in rows["seizures"]:
            row["day"] = row["hour"] = None
    rows = {name: [about | row for row in table] for name, table in rows.items()}
    return rows | {"people": [summary.totals | {"figure": figure}]}


def _draw(summary: SeizureSummary, path: Path) -> None:
    fig = summary.plot(show=False)
    try:
        with mpl.rc_context({"pdf.fonttype": 42}):  # journals refuse Type 3 fonts
            fig.savefig(path, metadata={"CreationDate": None})
    finally:
        plt.close(fig)


def _agree(sources: _Sources) -> dict[str, Any]:
    agreement = compare_readers(sources.raw, sources.reviews)
    answers = agreement.events[list(sources.reviews)]
    return {
        "recording": sources.entry.name,
        "readers": ", ".join(sources.reviews),
        "hours_compared": agreement.hours_compared,
        "kappa": agreement.kappa,
        "n_events": len(answers),
        "n_judged": answers.isin(["seizure", "no"]).all(axis=1).sum(),
        "event_agreement": agreement.event_agreement,
    }
