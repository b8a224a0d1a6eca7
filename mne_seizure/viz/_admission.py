"""A summary's figures: the days, the time of day, and the heart rate at the onsets."""

from collections.abc import Callable
from itertools import pairwise
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import FuncFormatter, MaxNLocator, MultipleLocator

from .._utils import count, list_names
from ..summary import SEIZURE, SeizureSummary, describe_totals
from ._style import DETECTED, MARKED, finish, new_figure, one_axes

_WIDTH = 7.2  # inches: two columns of a journal
_SMALL, _NORMAL = 7.5, 9.0  # points
_BAND = 0.56  # of a day's row
_BIN = 2  # hours
_MAX_ROWS = 40  # that all get a label
# Shapes and fills differ too, so that a print in grey loses nothing.
_TIME: dict[str, dict[str, Any]] = {
    "analysed": {"facecolor": "#C9D3DC", "linewidth": 0},
    "unread": {"facecolor": "#EBEFF2", "linewidth": 0},
    "not analysed": {
        "facecolor": "white",
        "edgecolor": "#888888",
        "hatch": "//////",
        "linewidth": 0,
    },
}
_EVENTS: dict[str, dict[str, Any]] = {
    "seizure": {"marker": "v", "color": MARKED},
    "unsure": {"marker": "o", "color": DETECTED, "markerfacecolor": "white"},
    "unreviewed": {"marker": "v", "color": DETECTED, "markerfacecolor": "white"},
    "doubtful": {"marker": "s", "color": "#555555", "markerfacecolor": "white"},
}
_NAMES = {"unreviewed": "unreviewed detection", "doubtful": "doubtful mark"}


def plot_summary(
    summary: SeizureSummary, kind: str | None, axes: Axes | None, show: bool
) -> Figure:
    """Draw one panel, or all that have data. See ``SeizureSummary.plot``."""
    panels: dict[str, Callable[[Axes, SeizureSummary], None]] = {
        "raster": _draw_raster,
        "time_of_day": _draw_time_of_day,
        "heart_rate": _draw_heart_rate,
    }
    if kind not in (None, *panels) or (kind is None and axes is not None):
        raise ValueError(
            f"kind must be one of {list_names(panels)}, or None if no axes are given; "
            f"got {kind!r}."
        )
    height = 1.25 + 0.3 * min(len(_list_rows(summary)), 20)
    if kind is not None:
        if kind == "time_of_day" and not _is_dated(summary):
            raise ValueError(
                "The recording does not say at what time of day it began. Set that "
                "with raw.set_meas_date."
            )
        size = (_WIDTH, height) if kind == "raster" else (_WIDTH / 2, 2.6)
        ax = one_axes(axes, size)
        panels[kind](_tidy(ax), summary)
        return finish(ax, show)
    has_data = {
        "time_of_day": _is_dated(summary) and _pick_courses(summary)[1],
        "heart_rate": _pick_courses(summary)[0].shape[1],
    }
    lower = [name for name in has_data if has_data[name]]
    heights = [height, 2.5][: 1 + bool(lower)]
    fig = new_figure(figsize=(_WIDTH, sum(heights)), layout="constrained")
    top, *bottom = fig.subfigures(
        len(heights), height_ratios=heights, squeeze=False
    ).flat
    drawn = [top.subplots()]
    if lower:
        drawn += list(bottom[0].subplots(1, len(lower), squeeze=False).flat)
    for ax, name in zip(drawn, ["raster", *lower], strict=True):
        panels[name](_tidy(ax), summary)
    return finish(drawn[0], show)


def _tidy(ax: Axes) -> Axes:
    ax.spines[["top", "right"]].set_visible(False)
    ax.tick_params(labelsize=_SMALL)
    ax.xaxis.label.set_fontsize(_NORMAL)
    ax.yaxis.label.set_fontsize(_NORMAL)
    return ax


def _is_dated(summary: SeizureSummary) -> bool:
    return bool(summary.days["date"].notna().any())


def _list_rows(summary: SeizureSummary) -> list[int | None]:
    """Return the days to draw, with None for a long run of days without a recording."""
    days = sorted(set(summary.timeline["day"]))
    rows: list[int | None] = [days[0]]
    for last, day in pairwise(days):
        rows += range(last + 1, day + 1) if day - last <= 3 else [None, day]
    return rows


def _name(summary: SeizureSummary) -> tuple[str, tuple[str, ...]]:
    """Return what the figure counts, and the verdicts that it stands for."""
    is_judged = summary.totals["basis"] != "detections"
    return ("seizure", SEIZURE) if is_judged else ("detection", ("unreviewed",))


def _draw_raster(ax: Axes, summary: SeizureSummary) -> None:
    rows, timeline, events = _list_rows(summary), summary.timeline, summary.seizures
    place = {day: row for row, day in enumerate(rows) if day is not None}
    for (day, state), part in timeline.groupby(["day", "state"]):
        bars = np.c_[part["start"], part["end"] - part["start"]]
        if state in _TIME:
            style = _TIME[state]
        else:  # the outline keeps the shortest visible
            style = {"color": _EVENTS[state]["color"], "linewidth": 0.6, "zorder": 3}
        ax.broken_barh(bars.tolist(), (place[day] - _BAND / 2, _BAND), **style)
    ax.hlines(list(place.values()), 0, 24, "#999999", ":", linewidth=0.7, zorder=0)

    is_known = np.isfinite(summary.totals["hours_read"])
    names = {"analysed": "analysed and read", "unread": "analysed, not read"}
    handles: list[Any] = []
    states = events["verdict"].replace(dict.fromkeys(SEIZURE, "seizure"))
    for state, part in sorted(
        events.groupby(states), key=lambda one: one[0] != "seizure"
    ):
        handles += ax.plot(
            part["hour"],
            part["day"].map(place) - _BAND / 2,
            label=f"{_NAMES.get(state, state)} ({len(part)})",
            linestyle="",
            markersize=4.5,
            markeredgewidth=0.8,
            clip_on=False,
            zorder=4 + (state == "seizure"),
            **_EVENTS[state],
        )
    handles += [
        Patch(label=names.get(state, state) if is_known else state, **style)
        for state, style in _TIME.items()
        if state in set(timeline["state"])
    ]
    handles.append(
        Line2D([], [], color="#999999", ls=":", lw=0.7, label="not recorded")
    )
    ax.legend(
        handles=handles,
        loc="lower left",
        bbox_to_anchor=(0, 1),
        ncols=4,
        frameon=False,
        fontsize=_SMALL,
        borderpad=0,
        borderaxespad=0.4,
        columnspacing=1.4,
        handlelength=1.5,
        handletextpad=0.5,
    )
    title = describe_totals(summary.totals).partition(";")[0]
    room = 9 + 11 * np.ceil(len(handles) / 4)
    ax.set_title(title, loc="left", fontsize=_NORMAL, pad=room)
    _label_days(ax, summary, rows)
    first, last = 0.0, 24.0
    if len(rows) == 1:
        first, last = timeline["start"].min(), timeline["end"].max()
    _set_clock_axis(ax, first, last)
    is_dated, is_long = _is_dated(summary), len(rows) > 1
    since = "Time since the start" + " of each 24 h" * is_long
    ax.set_xlabel("Time of day" if is_dated else f"{since} (h:min)")


def _label_days(ax: Axes, summary: SeizureSummary, rows: list[int | None]) -> None:
    """Put each day's number on the left, and its count on the right."""
    noun, verdicts = _name(summary)
    days = summary.days.set_index("day")
    counted = summary.seizures[summary.seizures["verdict"].isin(verdicts)]["day"]
    ticks = range(0, len(rows), 1 + len(rows) // _MAX_ROWS)
    shown = [rows[tick] for tick in ticks]
    ax.set_yticks(ticks, ["⋮" if day is None else str(day) for day in shown])
    ax.set(ylim=(len(rows) - 0.5, -0.6), ylabel="Day")
    counts = [
        ""
        if day is None or not days.loc[day, "hours_recorded"]
        else f"{(counted == day).sum()} in {days.loc[day, 'hours_analysed']:.1f} h"
        for day in shown
    ]
    right = ax.secondary_yaxis("right")
    right.set_ticks(ticks, counts)
    if len(rows) > 2:
        right.set_ylabel(f"{noun.capitalize()}s", fontsize=_NORMAL)
    for one, side in ((ax, "left"), (right, "right")):
        one.tick_params(axis="y", length=0, labelsize=_SMALL)
        one.spines[side].set_visible(False)


def _set_clock_axis(ax: Axes, first: float, last: float, n_ticks: int = 8) -> None:
    steps = np.array([1, 2, 5, 10, 15, 30, 60, 120, 180, 360]) / 60
    step = steps[np.argmax(n_ticks * steps >= last - first)]
    ax.set_xlim(first, last)
    ax.xaxis.set_major_locator(MultipleLocator(step))
    ax.xaxis.set_major_formatter(
        FuncFormatter(lambda x, _: "{:02}:{:02}".format(*divmod(round(60 * x), 60)))
    )


def _draw_time_of_day(ax: Axes, summary: SeizureSummary) -> None:
    noun, _ = _name(summary)
    bins = summary.hours.groupby(summary.hours["hour"] // _BIN * _BIN).sum()
    hours = bins["hours_analysed"].where(bins["hours_analysed"] > 0)
    counts = bins["n_seizures" if noun == "seizure" else "n_unreviewed"]
    rates, middles = (24 * counts / hours).fillna(0), bins.index + _BIN / 2
    face, edge = (MARKED, MARKED) if noun == "seizure" else ("white", DETECTED)
    bars = ax.bar(middles, rates, 0.85 * _BIN, color=face, edgecolor=edge, lw=0.8)
    texts = [str(n) if n else "" for n in counts]
    ax.bar_label(bars, texts, padding=1.5, fontsize=_SMALL)
    for start in bins.index[hours.isna()]:
        ax.axvspan(start, start + _BIN, 0, 0.05, **_TIME["not analysed"])
    if has_gaps := hours.isna().any():
        handle = Patch(label="no time analysed", **_TIME["not analysed"])
        ax.legend(handles=[handle], frameon=False, fontsize=_SMALL, borderpad=0)
    ax.set_ylim(0, (1.3 if has_gaps else 1.12) * (rates.max() or 1))
    _set_clock_axis(ax, 0, 24, 4)
    ax.set(xlabel="Time of day", ylabel=f"{noun.capitalize()}s per 24 h analysed")
    title = f"Onsets of {count(counts.sum(), noun)}, counted above the bars"
    ax.set_title(title, loc="left", fontsize=_NORMAL)


def _pick_courses(summary: SeizureSummary) -> tuple[pd.DataFrame, int]:
    """Return the counted events that have a heart rate, and the number of all."""
    is_counted = summary.seizures["verdict"].isin(_name(summary)[1]).to_numpy()
    courses = summary.heart_rate.loc[:, is_counted].dropna(axis=1, how="all")
    return courses, int(is_counted.sum())


def _draw_heart_rate(ax: Axes, summary: SeizureSummary) -> None:
    (courses, n_events), noun = _pick_courses(summary), _name(summary)[0]
    color = MARKED if noun == "seizure" else DETECTED
    minutes, n_courses = courses.index / 60, courses.shape[1]
    ax.axvline(0, color="#555555", linewidth=0.7, linestyle="--")
    if n_courses < 3:
        ax.plot(minutes, courses.to_numpy(), color=color, linewidth=1.0)
    else:
        pale = max(0.08, min(0.4, 1.2 / np.sqrt(n_courses)))
        each = ax.plot(minutes, courses.to_numpy(), color=color, lw=0.5, alpha=pale)
        median = courses.median(axis=1).where(2 * courses.count(axis=1) >= n_courses)
        (line,) = ax.plot(minutes, median, color="black", linewidth=1.3)
        names = [f"each {noun}", "median"]
        ax.legend([each[0], line], names, frameon=False, fontsize=_SMALL, borderpad=0)
    if not n_courses:
        ax.set_yticks([])
    ax.xaxis.set_major_locator(MaxNLocator(integer=True))
    ax.set(xlim=minutes[[0, -1]], xlabel="Time from the onset (min)")
    ax.set_ylabel("Heart rate (beats/min)")
    some = f"{n_courses} of " * (n_courses < n_events)
    title = f"Heart rate in {some}{count(n_events, noun)}"
    ax.set_title(title, loc="left", fontsize=_NORMAL)
