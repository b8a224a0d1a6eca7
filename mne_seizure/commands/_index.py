"""The index page and the tables of a folder of reports."""

import os
from functools import partial
from pathlib import Path
from typing import Any
from urllib.parse import quote

import pandas as pd

from .._utils import as_cell
from ..evaluation import Slot
from ..viz import html_page, html_table, tag
from ._console import count

NAMES = ("index.html", "summary.tsv", "detections.tsv")
_EVENT_COLUMNS = ["recording", "onset", "duration", "confidence", "side", "frequency"]


def write_index(table: pd.DataFrame, slots: list[Slot]) -> None:
    """Fill a slot for each of ``NAMES``."""
    page, summary, detections = slots
    links = [
        path and Path(os.path.relpath(path, page.folder)).as_posix()
        for path in table["report"]
    ]
    table = table.drop(columns=["path", "status", "output"]).assign(report=links)
    events = pd.DataFrame(table.attrs["detections"], columns=_EVENT_COLUMNS)
    summary.save("", partial(_write_table, table), {})
    detections.save("", partial(_write_table, events), {})
    totals = (
        f"{count(len(table), 'recording')}, {table['hours_analysed'].sum():.2f} h "
        f"analysed, {count(len(events), 'event')}. Burden is the share of the analysed "
        "time that events cover. The events are a detector's, and need review."
    )
    rows = html_table([_describe(row) for row in table.itertuples()])
    files = tag(
        "p",
        *(tag("a", name, href=name, style="margin-right:1em") for name in NAMES[1:]),
    )
    text = html_page("Seizure detections", tag("p", totals), rows, files)
    page.save("", lambda path: path.write_text(text, "utf-8", "replace"), {})


def _describe(row: Any) -> dict[str, object]:
    def show(value: Any, form: str) -> str:
        return "" if pd.isna(value) else format(value, form)

    link = quote(os.fsencode(row.report))
    return {
        "Recording": tag("a", row.recording, href=link) if link else row.recording,
        "Hours": show(row.hours, ".2f"),
        "Hours analysed": show(row.hours_analysed, ".2f"),
        "Events": show(row.n_detections, "d"),
        "Burden": show(row.burden, ".1%"),
        "Error": row.error,
        "Warnings": row.warnings,
    }


def _write_table(table: pd.DataFrame, path: Path) -> None:
    table = table.round(4).astype(object)
    table = table.map(
        lambda cell: as_cell(cell) or None if isinstance(cell, str) else cell
    )
    table.to_csv(path, sep="\t", index=False, na_rep="n/a", errors="replace")
