"""The heart rate around each event."""

from collections.abc import Sequence
from typing import Any, Literal, TypeAlias

import mne
import numpy as np
import pandas as pd
from mne.io import BaseRaw

from .._recording import read_block
from .._utils import quiet
from ..annotations import Floats, Spans, contains, intersect
from ..ecg import SHORT_SPAN, Lead, check_finder, compute_heart_rate, find_lead

Ecg: TypeAlias = str | Sequence[str] | Literal[False] | None

_MINUTE = 60
_SHOWN = np.arange(-2 * _MINUTE, 5 * _MINUTE + 1)  # s from the onset
_WARM_UP = 30  # s in which the beat finder learns the lead
_STEADY = (
    15  # s of a running median: a burst of muscle adds beats to about half of them
)
# The share of each part that needs a rate. A peak hides more easily than a median.
_MIN_COVER = {"before": 0.5, "peak": 0.75, "after": 0.5}
_COLUMNS = [*(f"hr_{part}" for part in _MIN_COVER), "hr_note"]


def measure_heart(
    raw: BaseRaw, events: Spans, bad: Spans, joins: Floats, ecg: Ecg, r_peaks: Any
) -> tuple[pd.DataFrame, list[Floats]]:
    """Return the rates of each event, and its course by the second."""
    lead, note, whole = None, "not asked for", np.empty(0)
    if has_beats := not isinstance(r_peaks, str):
        _, whole = compute_heart_rate(raw, r_peaks)
    elif ecg is not False:
        check_finder(r_peaks, "An array of events serves too.")
        lead, note = _find_lead(raw, ecg), "no ECG"
    rows, courses = [], []
    for index, (onset, end) in enumerate(events):
        if lead is None and not has_beats:
            rows.append({"hr_note": note})
            courses.append(np.full(len(_SHOWN), np.nan))
            continue
        # What lies beyond a join is from another time.
        edges = np.r_[0, joins, raw.duration]
        first, last = edges[np.searchsorted(edges, onset + 1e-3) + np.array([-1, 0])]
        length = end - onset if end > onset else _MINUTE
        seconds = np.arange(_SHOWN[0], max(_SHOWN[-1], length + _MINUTE) + 1)
        times = onset + seconds
        # Each rate is that of the beats up to its time, so it is read half a span on.
        late = times + SHORT_SPAN / 2
        if lead is None:
            origin, rates = 0.0, whole
        else:
            span = max(late[0] - _WARM_UP, first), min(late[-1] + SHORT_SPAN, last)
            origin, rates = _follow(raw, lead, span, bad, r_peaks)
        is_recorded = (times >= first) & (late <= last)
        at = np.rint(late - origin).astype(int)
        rate = np.r_[np.nan, rates, np.nan][at.clip(0, len(rates) + 1)]
        rate = _smooth(np.where(is_recorded, rate, np.nan))
        reasons = {
            "not recorded": ~is_recorded,
            "another event": contains(np.delete(events, index, axis=0), times),
            "marked BAD": contains(bad, times),
            "no clear beats": np.isnan(rate),
        }
        rows.append(_describe(seconds, rate, end - onset, reasons))
        courses.append(rate[: len(_SHOWN)])
    table = pd.DataFrame(rows, columns=_COLUMNS)
    return table.astype(dict.fromkeys(_COLUMNS[:-1], float)), courses


def tabulate_courses(courses: Sequence[Floats]) -> pd.DataFrame:
    """Return a row for each second from the onset, and a column for each event."""
    values = np.reshape(list(courses), (-1, len(_SHOWN))).T
    return pd.DataFrame(values, index=pd.Index(_SHOWN, name="time"))


def _find_lead(raw: BaseRaw, ecg: str | Sequence[str] | None) -> Lead | None:
    try:
        return find_lead(raw.info, ecg)
    except ValueError:
        if ecg is not None:
            raise
        return None


def _follow(
    raw: BaseRaw, lead: Lead, span: tuple[float, float], bad: Spans, r_peaks: str
) -> tuple[float, Floats]:
    """Return a span's start, and the rate at the end of each of its seconds."""
    sfreq = raw.info["sfreq"]
    start, stop = (round(time * sfreq) for time in span)
    if stop - start < SHORT_SPAN * sfreq:
        return start / sfreq, np.empty(0)
    with np.errstate(invalid="ignore"):  # infinity less infinity is a lost sample
        samples = lead[1] @ read_block(raw, lead[0], start, stop)
    first, last = (intersect(bad, span) - start / sfreq).T
    with quiet():  # a dead lead is reported in the table, and not once for each event
        piece = mne.io.RawArray(samples[None], mne.create_info(["ECG"], sfreq, "ecg"))
        piece.annotations.append(first, last - first, ["BAD"] * len(first))
        return start / sfreq, compute_heart_rate(piece, r_peaks)[1]


def _smooth(rate: Floats) -> Floats:
    window = pd.Series(rate).rolling(_STEADY, _STEADY // 2 + 1, center=True)
    return np.where(np.isnan(rate), np.nan, window.median())


def _describe(
    seconds: Floats, rate: Floats, duration: float, reasons: dict[str, np.ndarray]
) -> dict[str, Any]:
    parts = {
        "before": (seconds >= -_MINUTE) & (seconds < 0),
        "peak": (seconds >= 0) & (seconds <= (duration or _MINUTE)),
        "after": (seconds > duration) & (seconds <= duration + _MINUTE),
    }
    row, notes = dict[str, Any](), []
    for name, is_in in parts.items():
        causes = dict(reasons)
        if name == "peak":
            del causes["another event"]
        is_usable = is_in & ~np.any(list(causes.values()), axis=0)
        if name == "after" and not duration:
            notes.append("after: no end is marked")
        elif is_usable.sum() >= _MIN_COVER[name] * is_in.sum():
            average = np.max if name == "peak" else np.median
            row[f"hr_{name}"] = average(rate[is_usable])
        else:
            # Each second counts for the first cause that holds.
            firsts = np.argmax(list(causes.values()), axis=0)[is_in & ~is_usable]
            notes.append(f"{name}: {list(causes)[np.bincount(firsts).argmax()]}")
    return row | {"hr_note": "; ".join(notes)}
