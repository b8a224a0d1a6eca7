"""The index page of a folder of results, and its tables."""

import os
from collections import defaultdict
from collections.abc import Mapping, Sequence
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import numpy as np
import pandas as pd

from .._recording import name_person
from .._utils import as_cell, count
from ..annotations import find_undecided, make_spans, merge_spans
from ..evaluation import Slot
from ..io import find_reviews, read_review
from ..viz import html_page, html_table, tag

NAMES = ("index.html", "summary.tsv", "detections.tsv")
_COUNTS = ("people.tsv", "days.tsv", "seizures.tsv", "agreement.tsv")
_EVENT_COLUMNS = ["recording", "onset", "duration", "confidence", "side", "frequency"]
_WIDE = "min-width:22em"
_DIGITS = 7  # a seizure of 10 s in a week is a burden of 0.0000165


def write_index(table: pd.DataFrame, slots: list[Slot]) -> None:
    """Fill a slot for each of ``NAMES``."""
    page, summary, detections = slots
    plain = table.drop(columns=["path", "status", "output"])
    plain["report"] = [_relative(path, page.folder) for path in table["report"]]
    summary.save("", partial(write_table, plain), {})
    detections.save("", partial(write_table, _list_detections(table)), {})
    write_page(page, table)


def write_page(
    page: Slot, table: pd.DataFrame, people: Sequence[Mapping[str, Any]] = ()
) -> None:
    """List the results and their reviews, after any rows of ``people.tsv``."""
    parts: list[object] = []
    if people:
        about = (
            "Only marked and accepted events count as seizures. Rates are per time "
            "analysed. Time counts as read if it was viewed, or lies in a seizure or a "
            "rejected event. Status is electrographic status epilepticus (ACNS 2021)."
        )
        rows = html_table([_describe_person(row) for row in people])
        parts += [tag("h2", "People"), tag("p", about), rows, _link(page, _COUNTS)]
    if len(table):
        events = dict(list(_list_detections(table).groupby("recording")))
        rows = html_table(
            [
                _describe_result(row, events.get(row.recording), page.folder)
                for row in table.itertuples()
            ]
        )
        totals = tag("p", _describe_cohort(table))
        parts += [tag("h2", "Detections"), totals, rows, _link(page, NAMES[1:])]
    text = html_page("Seizure monitoring", *parts)
    page.save("", lambda path: path.write_text(text, "utf-8", "replace"), {})


def write_table(table: pd.DataFrame, path: Path) -> None:
    """Write a table in which no text can pass for a formula."""
    cells = table.astype(object).map(_as_cell)
    cells.to_csv(path, sep="\t", index=False, na_rep="n/a", errors="replace")


def _as_cell(value: Any) -> str | None:
    if isinstance(value, str):
        return as_cell(value) or None
    if pd.isna(value):
        return None
    return str(round(value, _DIGITS) if isinstance(value, float) else value)


def _list_detections(table: pd.DataFrame) -> pd.DataFrame:
    return pd.DataFrame(table.attrs["detections"], columns=_EVENT_COLUMNS)


def _relative(path: str, folder: Path) -> str:
    return path and Path(os.path.relpath(path, folder)).as_posix()


def _refer(text: str, path: str) -> object:
    return tag("a", text, href=quote(os.fsencode(path))) if path else text


def _link(page: Slot, names: Sequence[str]) -> object:
    found = [name for name in names if (page.folder / name).exists()]
    return tag("p", *(tag("a", n, href=n, style="margin-right:1em") for n in found))


def _show(value: Any, form: str) -> str:
    return "" if pd.isna(value) else format(value, form)


def _describe_cohort(table: pd.DataFrame) -> str:
    people = {name_person(Path(name)) for name in table["recording"]}
    whose = f" of {len(people)} {'person' if len(people) == 1 else 'people'}"
    n_detections = int(table["n_detections"].sum())
    return (
        f"{count(len(table), 'recording')}{whose * all(people)}: "
        f"{table['hours'].sum() / 24:.2f} days recorded, "
        f"{table['hours_analysed'].sum():.2f} h analysed, "
        f"{count(n_detections, 'detection')}. A detection is no seizure until a reader "
        "accepts it. Reviews are shown as they stood when this page was written."
    )


def _describe_result(
    row: Any, events: pd.DataFrame | None, folder: Path
) -> dict[str, object]:
    spans = np.empty((0, 2))
    if events is not None:
        spans = make_spans(events["onset"], events["duration"])
    reviews = [
        tag("div", f"{reader}: {_describe_progress(path, spans, row)}", style=_WIDE)
        for reader, path in find_reviews(folder, row.recording).items()
    ]
    return {
        "Person": name_person(Path(row.recording)),
        "Recording": _refer(row.recording, _relative(row.report, folder)),
        "Days": _show(row.hours / 24, ".2f"),
        "Hours analysed": _show(row.hours_analysed, ".2f"),
        "Detections": _show(row.n_detections, "d"),
        "Time in detections": _show(row.burden, ".1%"),
        "Review": tag("div", *reviews) if reviews else "not begun" * (not row.error),
        "Error": row.error,
        "Warnings": row.warnings,
    }


def _describe_progress(path: Path, detections: np.ndarray, row: Any) -> str:
    try:
        review = read_review(path)
    except (OSError, ValueError) as error:
        return str(error)
    if review.duration and abs(review.duration - 3600 * row.hours) > 1:
        return "last saved before the recording's files changed"
    n_done = len(detections) - find_undecided(review, detections).sum()
    text = f"{n_done} of {len(detections)} judged"
    if review.viewed is None or not review.duration:
        return text
    seconds = np.diff(merge_spans(np.reshape(review.viewed, (-1, 2)))).sum()
    return f"{text}, {_round_down(seconds / review.duration)} of the time viewed"


def _round_down(share: float) -> str:
    """Never say 100% while something is left."""
    return "" if pd.isna(share) else f"{np.floor(100 * share + 1e-6):.0f}%"


def _describe_person(totals: Mapping[str, Any]) -> dict[str, object]:
    row: dict[str, Any] = defaultdict(lambda: np.nan, totals)
    is_judged = row["basis"] in ("marks", "review")
    status = "yes" if row["status"] is True else "no" * is_judged
    if row["status_if_confirmed"] is True and status != "yes":
        status = "if confirmed"
    notes = [tag("li", line) for line in row["warnings"].splitlines()]
    return {
        "Person": _refer(row["person"], totals.get("figure", "")),
        "Days": _show(row["hours_recorded"] / 24, ".2f"),
        "Hours analysed": _show(row["hours_analysed"], ".2f"),
        "Basis": _show(row["basis"], "s"),
        "Reader": _show(row["reader"], "s"),
        "Read": _round_down(row["hours_read"] / (row["hours_analysed"] or np.nan)),
        "Seizures": _show(row["n_seizures"], "d") * is_judged,
        "Per day": _show(row["seizures_per_day"], ".2f"),
        "Burden": _show(row["burden"], ".2%"),
        "Status": status,
        **{
            name.capitalize(): _show(row[f"n_{name}"] or np.nan, "d")
            for name in ("unsure", "unreviewed", "doubtful")
        },
        "Error": row["error"],
        "Warnings": row["warnings"] and tag("ul", *notes),
    }
