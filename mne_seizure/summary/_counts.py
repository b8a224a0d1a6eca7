"""Counts, rates and burden: of the whole, by day, and by the hour of the day."""

from datetime import timedelta
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from ..annotations import (
    ROUNDING,
    Floats,
    Spans,
    cut,
    intersect,
    measure,
    subtract,
    total,
    unite,
)
from ._course import DAY, HOUR, Course
from ._findings import OPEN, SEIZURE

# Electrographic status epilepticus in the ACNS terminology of 2021.
_STATUS_SECONDS, _STATUS_BURDEN = 600.0, 0.2


def count_totals(course: Course, clusters: pd.Series) -> dict[str, Any]:
    """Return the figures of the whole course."""
    whole = _add_rates(_count(course, np.array([0.0, course.length])), course)
    counts = {name: whole[name].item() for name in whole}
    ictal, either = course.during(*SEIZURE), course.during(*SEIZURE, *OPEN)
    # The open events were left out of the time analysed, and come back with them.
    analysed = unite(course.time["analysed"], subtract(either, course.time["lost"]))
    seconds, is_judged = total(analysed) or np.nan, course.basis != "detections"
    has_clusters = is_judged and course.is_timed
    is_seizure = course.events["verdict"].isin(SEIZURE)
    return {
        "basis": course.basis,
        "reader": course.reader,
        **{name: counts[name] for name in counts if name.startswith("n_")},
        "n_rejected": course.n_rejected,
        **{name: counts[name] for name in counts if not name.startswith("n_")},
        "peak_hourly_burden": _find_peak(ictal) if is_judged else np.nan,
        "longest_seizure": float(course.events["duration"][is_seizure].max()),
        "n_clusters": int(clusters.nunique()) if has_clusters else None,
        "status": _is_status(ictal) if is_judged else None,
        "seizures_per_day_if_confirmed": len(course.events) * DAY / seconds,
        "burden_if_confirmed": total(intersect(either, analysed)) / seconds,
        "peak_hourly_burden_if_confirmed": _find_peak(either),
        "status_if_confirmed": _is_status(either),
    }


def locate(course: Course, elapsed: Floats) -> tuple[NDArray[np.int64], Floats]:
    """Return the day of each time, and its hours after midnight."""
    seconds = elapsed + _since_midnight(course)
    days = ((seconds + ROUNDING) // DAY).astype(np.int64)
    return days + 1, (seconds - days * DAY).clip(0) / HOUR


def count_days(course: Course) -> pd.DataFrame:
    """Return the figures of each day, from the first to the last."""
    table, start = _count(course, _list_edges(course, DAY)), course.start
    dates = [start and start.date() + timedelta(days=day) for day in table.index]
    table.insert(0, "date", pd.Series(dates, dtype=object))
    table.insert(0, "day", table.index + 1)
    return _add_rates(table, course)


def count_hours(course: Course) -> pd.DataFrame:
    """Return the figures of each hour of the day, with all days added up."""
    table = _count(course, _list_edges(course, HOUR))
    table = table.groupby(table.index % 24).sum().reindex(range(24), fill_value=0)
    return _add_rates(table, course).reset_index(names="hour")


def lay_out(course: Course) -> pd.DataFrame:
    """Return what each span of each day was, from ``start`` to ``end`` o'clock."""
    lost, unread = course.time["lost"], course.time["unread"]
    states = {
        "analysed": subtract(course.time["recorded"], unite(lost, unread)),
        "unread": subtract(unread, lost),
        "not analysed": lost,
        "seizure": course.during(*SEIZURE),
    } | {name: course.time[name] for name in OPEN}
    parts = [cut(spans, _list_edges(course, DAY)) for spans in states.values()]
    first, last = np.vstack(parts).T
    day, start = locate(course, first)
    table = pd.DataFrame({"day": day, "start": start})
    table["end"] = start + (last - first) / HOUR
    table["state"] = np.repeat(list(states), list(map(len, parts)))
    return table.sort_values(["day", "start"], ignore_index=True)


def find_clusters(onsets: Floats, fewest: int, within: float) -> Floats:
    """Give each seizure its cluster's number, or NaN. Groups that share one are one."""
    numbers = np.full(len(onsets), np.nan)
    count = 0
    for first in range(len(onsets) - fewest + 1):
        if onsets[first + fewest - 1] - onsets[first] <= within + ROUNDING:
            count += bool(np.isnan(numbers[first]))
            numbers[first : first + fewest] = count
    return numbers


def _since_midnight(course: Course) -> float:
    if (start := course.start) is None:
        return 0.0
    midnight = start.replace(hour=0, minute=0, second=0, microsecond=0)
    return (start - midnight).total_seconds()


def _list_edges(course: Course, step: float) -> Floats:
    """Cut the time from the first day's midnight to the end into steps."""
    first = -_since_midnight(course)
    return np.r_[np.arange(first, course.length - ROUNDING, step), course.length]


def _count(course: Course, edges: Floats) -> pd.DataFrame:
    """Return what can be added up, between each edge and the next."""
    verdicts, analysed = course.events["verdict"], course.time["analysed"]
    bins = np.searchsorted(edges[:-1], course.events["elapsed"] + ROUNDING) - 1
    kinds = {"seizures": SEIZURE} | {name: (name,) for name in OPEN}
    counts = {
        f"n_{name}": np.bincount(bins[verdicts.isin(kind)], minlength=len(edges) - 1)
        for name, kind in kinds.items()
    }
    time = {
        "recorded": course.time["recorded"],
        "analysed": analysed,
        "read": subtract(analysed, course.time["unread"]),
        "ictal": intersect(course.during(*SEIZURE), analysed),
    }
    hours = {
        f"hours_{name}": measure(spans, edges[:-1], edges[1:]) / HOUR
        for name, spans in time.items()
    }
    return pd.DataFrame(counts | hours)


def _add_rates(table: pd.DataFrame, course: Course) -> pd.DataFrame:
    hours = table["hours_analysed"].where(table["hours_analysed"] > ROUNDING / HOUR)
    if course.basis == "detections":  # nobody has said that there was no seizure
        hours = hours * np.nan
    return table.assign(
        hours_read=table["hours_read"] if course.knows_reading else np.nan,
        seizures_per_day=24 * table["n_seizures"] / hours,
        burden=table["hours_ictal"] / hours,
    ).drop(columns="hours_ictal")


def _find_peak(ictal: Spans) -> float:
    """Return the burden of the worst sliding hour. One such begins with a seizure."""
    onsets = ictal[:, 0]
    return float(measure(ictal, onsets, onsets + HOUR).max(initial=0) / HOUR)


def _is_status(ictal: Spans) -> bool:
    longest = np.diff(ictal).max(initial=0)
    is_long = longest >= _STATUS_SECONDS - ROUNDING
    return bool(is_long or _find_peak(ictal) >= _STATUS_BURDEN - ROUNDING / HOUR)
