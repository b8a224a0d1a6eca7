"""The tables of one person's seizures."""

from dataclasses import dataclass
from importlib import import_module
from numbers import Integral, Real
from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd
from mne import Annotations
from mne.io import BaseRaw
from mne.utils import verbose

from .._recording import Recording, as_raw, read_clock
from .._utils import PathLike, count, list_names, warn
from ..annotations import (
    POINT,
    ROUNDING,
    Floats,
    Labels,
    Spans,
    is_break,
    measure,
    other_names,
    seizure_spans,
    spans_in,
)
from ..detection import Detections
from ._counts import (
    count_days,
    count_hours,
    count_totals,
    find_clusters,
    lay_out,
    locate,
)
from ._course import DAY, Course, place_on_clock
from ._findings import SEIZURE, Events, read_findings
from ._heart import Ecg, measure_heart, tabulate_courses
from ._sleep import find_stages, read_stage

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_AT_A_GAP = 10.0  # s; a seizure is no shorter, so its edge may go unseen for as long
_FIRST = ["onset", "duration", "start", "day", "hour", "verdict"]


@dataclass(frozen=True, eq=False, repr=False)
class SeizureSummary:
    """Seizures by event, by day and in all. Get one from ``summarize_seizures``.

    :doc:`/summary` defines every column.

    Attributes
    ----------
    totals : dict
        The figures of the whole recording, and the ``basis`` that they rest on:
        ``'detections'``, ``'marks'`` or ``'review'``.
    seizures : pandas.DataFrame
        A row for each seizure and each open event. Those whose ``verdict`` is
        ``'accepted'`` or ``'marked'`` are the seizures.
    days : pandas.DataFrame
        Counts, hours and rates for each calendar day. Without a date, for each 24 h.
    hours : pandas.DataFrame
        The same for each hour of the day, with all days added up.
    timeline : pandas.DataFrame
        The ``state`` of each span that was recorded: its ``day``, and its ``start``
        and ``end`` in hours after midnight.
    heart_rate : pandas.DataFrame, shape (n_times, n_events)
        Beats a minute, by the second from 2 minutes before each onset to 5 after.
    """

    totals: dict[str, Any]
    seizures: pd.DataFrame
    days: pd.DataFrame
    hours: pd.DataFrame
    timeline: pd.DataFrame
    heart_rate: pd.DataFrame

    def __repr__(self) -> str:
        return f"<SeizureSummary | {describe_totals(self.totals)}>"

    def plot(
        self, kind: str | None = None, *, axes: Any = None, show: bool = True
    ) -> "Figure":
        """Plot the days, the time of day, and the heart rate around the onsets.

        Parameters
        ----------
        kind : 'raster' | 'time_of_day' | 'heart_rate' | None
            One panel. None draws all for which there are data.
        axes : instance of matplotlib.axes.Axes | None
            Where to draw the one panel. None makes a figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : instance of matplotlib.figure.Figure
            The figure. It holds no date and no name.
        """
        # The figures build on this layer.
        return import_module("mne_seizure").viz.plot_summary(self, kind, axes, show)


@verbose
def summarize_seizures(
    raw: Recording,
    events: Detections | Annotations | PathLike,
    *,
    detections: Detections | None = None,
    labels: Labels = None,
    ecg: Ecg = None,
    r_peaks: Any = "auto",
    cluster: tuple[int, float] = (3, DAY),
    verbose: bool | str | int | None = None,
) -> SeizureSummary:
    """Count a recording's seizures, and describe each.

    Only marked and accepted events count as seizures. Those that are unreviewed, unsure
    or doubtful are counted apart. See :doc:`/summary` for the definitions.

    Parameters
    ----------
    raw : instance of Raw | path-like
        The recording, or a whole admission from :func:`~mne_seizure.read_admission`.
        Only its ECG is read, and only around the events.
    events : instance of Detections | instance of Annotations | path-like
        Detections, marks such as ``raw.annotations``, or a review. A file is read as by
        :func:`~mne_seizure.io.read_seizure_annotations`.
    detections : instance of Detections | None
        The detections that a review went by. Time that the detector could not analyse
        is then left out, and detections without a verdict count as unreviewed.
    labels : str | list of str | None
        The descriptions that mean a seizure, as in
        :func:`~mne_seizure.annotations.is_seizure`.
    ecg : str | pair of str | False | None
        The ECG channel, or two channels to subtract. None looks for one, and False
        leaves the heart rate out.
    r_peaks : 'auto' | 'mne' | array of int, shape (n_beats, 3)
        How heart beats are found, or the beats as MNE's events.
    cluster : tuple of (int, float)
        A cluster is at least this many seizures whose onsets lie within this many
        seconds. The default is three within 24 hours :footcite:`Haut2002`.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    summary : instance of SeizureSummary
        The tables, and their figures.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> from mne_seizure.simulation import simulate_raw
    >>> raw = simulate_raw(1800, seizures=[(200, 60), (900, 30)])
    >>> summary = summarize_seizures(raw, raw.annotations)
    >>> summary
    <SeizureSummary | 2 seizures in 0.50 h analysed, from marks>
    >>> summary.totals["burden"]
    0.05
    """
    if not (
        np.shape(cluster) == (2,)
        and isinstance(cluster[0], Integral)
        and isinstance(cluster[1], Real)
        and cluster[0] >= 2
        and cluster[1] > 0
    ):
        raise ValueError(
            "cluster is two or more seizures and the seconds that they lie within, "
            f"such as (3, 4 * 3600); got {cluster!r}."
        )
    if not isinstance(detections, Detections | Annotations | None):
        raise TypeError(
            "detections must be the result of detector.detect(raw), got "
            f"{type(detections).__name__}."
        )
    course = follow_events(as_raw(raw), events, detections, labels, ecg, r_peaks)
    if course.basis == "marks" and course.events.empty:
        _report_other_marks(events, labels)
    return summarize_course(course, cluster)


def follow_events(
    raw: BaseRaw,
    events: Events,
    detections: Detections | Annotations | None,
    labels: Labels,
    ecg: Ecg,
    r_peaks: Any,
) -> Course:
    """Take from the recording all that a summary needs."""
    findings = read_findings(raw, events, detections, labels)
    table = findings.events
    onsets, ends = table[["onset", "end"]].to_numpy(float).T
    if findings.basis == "review" and labels is None:
        _report_marks_on_events(raw, np.c_[onsets, ends])
    is_marker = (ends - onsets <= POINT) & table["verdict"].isin(SEIZURE).to_numpy()
    if n_markers := is_marker.sum():
        warn(
            f"{n_markers} of the seizures are marked for a second or less, as if only "
            "their onset was. Burden and status need their ends too."
        )
    spans = np.c_[onsets, np.where(is_marker, onsets, ends)]
    joins = _find_joins(raw)
    rates, courses = measure_heart(raw, spans, findings.bad, joins, ecg, r_peaks)
    table = table.drop(columns="end").assign(
        duration=np.where(ends > onsets, ends - onsets, np.nan),
        start=_read_starts(raw, onsets),
        stage=find_stages(raw, onsets),
        heart_rate=pd.Series(courses, dtype=object),
    )
    return place_on_clock(raw, findings, table.join(rates))


def summarize_course(
    course: Course, cluster: tuple[int, float] = (3, DAY)
) -> SeizureSummary:
    """Make the tables."""
    events = course.events
    elapsed = events["elapsed"].to_numpy(float)
    is_seizure = events["verdict"].isin(SEIZURE).to_numpy()
    onsets = elapsed[is_seizure]
    last = np.r_[np.nan, onsets][np.searchsorted(onsets, elapsed)]
    _report_cut_seizures(course, events[is_seizure])
    clusters = pd.Series(np.nan, events.index)
    if course.is_timed:
        clusters[is_seizure] = find_clusters(onsets, *cluster)
    else:
        last[:] = np.nan
    day, hour = locate(course, elapsed)
    table = events.drop(columns=["elapsed", "heart_rate"]).assign(
        day=day,
        hour=hour,
        since_last=elapsed - last,
        analysed_since_last=np.where(
            np.isnan(last), np.nan, measure(course.time["analysed"], last, elapsed)
        ),
        cluster=clusters.astype("Int64"),
    )
    heart = [name for name in table if name.startswith("hr_")]
    rest = [name for name in table if name not in (*_FIRST, *heart)]
    return SeizureSummary(
        count_totals(course, clusters),
        table[[*_FIRST, *rest, *heart]],
        count_days(course),
        count_hours(course),
        lay_out(course),
        tabulate_courses(events["heart_rate"]),
    )


def describe_totals(totals: dict[str, Any]) -> str:
    """Say in a line what was counted, in how much time, and on what it rests."""
    hours = totals["hours_analysed"]
    time = f"{hours:.{1 if hours >= 10 else 2}f} h analysed"
    if totals["basis"] == "detections":
        return f"{count(totals['n_unreviewed'], 'unreviewed detection')} in {time}"
    text = f"{count(totals['n_seizures'], 'seizure')} in {time}, from "
    if totals["basis"] == "marks":
        text += "marks"
    elif hours and np.isfinite(totals["hours_read"]):
        # Never 100% while something is unread.
        share = np.floor(100 * totals["hours_read"] / hours + 1e-9)
        text += f"a review that read {share:.0f}% of it"
    else:
        text += "a review"
    kinds = ("unsure", "unreviewed", "doubtful")
    apart = [f"{totals[f'n_{one}']} {one}" for one in kinds if totals[f"n_{one}"]]
    return text + (f"; not counted: {', '.join(apart)}" if apart else "")


def _report_cut_seizures(course: Course, seizures: pd.DataFrame) -> None:
    """Only a reader can tell whether a seizure went on while nothing was recorded."""
    stops, starts = course.time["recorded"].ravel()[1:-1].reshape(-1, 2).T
    is_cut = measure(course.during(*SEIZURE), stops - _AT_A_GAP, stops) > ROUNDING
    after = seizures["elapsed"].to_numpy(float)[:, None] - starts + ROUNDING
    rows, gaps = np.nonzero(is_cut & (after >= 0) & (after <= _AT_A_GAP))
    if len(rows) and course.has_days:
        places = [
            f"{onset:g} s, after a gap of {length:.0f} s"
            for onset, length in zip(
                seizures["onset"].iloc[rows], (starts - stops)[gaps], strict=True
            )
        ]
        warn(
            "A seizure on both sides of a gap counts as two. The second begins at "
            f"{list_names(places)}. If they are one, let one event cover both parts, "
            "in the log or in a review of the whole admission."
        )


def _report_other_marks(events: Events, labels: Labels) -> None:
    names = other_names(events, labels) if isinstance(events, Annotations) else []
    if others := [name for name in names if not read_stage(name)]:
        warn(
            f"None of the marks {list_names(others)} is taken for a seizure. If some "
            "are, name them with labels=[...]."
        )


def _report_marks_on_events(raw: BaseRaw, events: Spans) -> None:
    """Notice a review that was made with ``labels``, and is now read without."""
    marks = raw.annotations
    spans, names = spans_in(raw, marks), other_names(marks)
    is_long = (marks.duration > POINT) & np.isin(marks.description, names)
    # Most of a seizure's mark lies in its detection, unlike that of a state.
    is_on = is_long & (2 * measure(events, *spans.T) > marks.duration)
    names = [
        name for name in np.unique(marks.description[is_on]) if not read_stage(name)
    ]
    if names and not len(seizure_spans(raw)):
        warn(
            f"The marks {list_names(names)} lie on the review's events, but are not "
            "taken for seizures. Name them with labels=[...] if they are."
        )


def _read_starts(raw: BaseRaw, onsets: Floats) -> pd.Series:
    """Return the ward's time, without the UTC that MNE gives every date."""
    clock = read_clock(raw)
    if not clock.is_dated:
        return pd.Series(pd.NaT, range(len(onsets)), "datetime64[us]")
    # An onset that was rounded to just before a gap lies after it.
    elapsed = clock.to_elapsed(onsets + ROUNDING) - ROUNDING
    since = pd.to_timedelta(pd.Series(np.rint(elapsed * 1e6), dtype=np.int64), "us")
    starts = pd.Timestamp(clock.date).tz_localize(None) + since
    return starts.where(onsets + ROUNDING < clock.known_until).astype("datetime64[us]")


def _find_joins(raw: BaseRaw) -> Floats:
    """Return the times at which the samples skip, and warn if by an unknown time."""
    marks, clock = raw.annotations, read_clock(raw)
    if clock.known_until < raw.duration:
        warn(
            f"The recording was joined at {clock.known_until:g} s, and nothing says "
            "how much time passed there. So there are no intervals, clusters or times "
            "of day, and days and hours count only the time that was recorded. For "
            "these, each part needs a dated file of its own, joined as an admission."
        )
    edges = spans_in(raw, marks)[is_break(marks.description, ("edge",)), 0]
    joins = np.union1d(edges, clock.breaks)
    return joins[(joins > 0) & (joins < raw.duration)]
