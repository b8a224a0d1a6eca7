"""A whole recording at a glance."""

import textwrap
from collections.abc import Callable, Sequence
from functools import partial

from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter
from mne import Annotations

from .._recording import Clock, Picks, Recording
from .._utils import list_names, log_level, quiet
from ..annotations import Labels
from ..detection import Detections, SeizureDetector
from ..ecg import compute_heart_rate
from . import _panels as panels
from ._events import (
    Floats,
    as_spans,
    find_breaks,
    read_wall_clock,
)
from ._montages import Ecg
from ._privacy import make_redactor
from ._style import (
    DETECTED,
    MARKED,
    SKIPPED,
    AxesLike,
    check_axes,
    finish,
    new_figure,
    set_time_axis,
    shade,
)
from ._survey import Survey, Verbose, survey

Kinds = str | Sequence[str] | None
Panels = dict[str, Callable[[Axes], None]]

_TRENDS = (
    "spectrogram",
    "left",
    "right",
    "asymmetry",
    "rhythmicity",
    "aeeg",
    "quality",
)
_HEIGHTS = {"events": 0.5, "spectrogram": 1.6, "quality": 0.5, "aeeg": 1.1}  # or 0.9 in


def plot_overview(
    raw: Recording | Detections,
    annotations: Annotations | None = None,
    *,
    detector: SeizureDetector | None = None,
    labels: Labels = None,
    picks: Picks = None,
    ecg: Ecg = True,
    r_peaks: str | None = None,
    trends: Kinds = None,
    axes: AxesLike = None,
    show: bool = True,
    verbose: Verbose = None,
) -> Figure:
    """Plot a recording's marks, detections, trends, probability and heart rate.

    Parameters
    ----------
    raw : instance of Raw | path-like | instance of Detections
        The recording, which is read block by block; or what ``detector.detect`` gave.
    annotations : instance of Annotations | None
        The detections. None takes those of the detector or, without one, the
        recording's own ``detected_seizure`` marks.
    detector : SeizureDetector | None
        It is run on the recording, to show its probability and threshold.
    labels : str | list of str | None
        The recording's annotations that mark seizures. None takes the detector's
        ``labels``, or the usual ones.
    picks : str | list of str | list of int | None
        The channels of the trends. None takes all good EEG channels.
    ecg : bool | str | pair of str
        The ECG channel, or two to subtract. True shows the heart rate if an ECG is
        found, and False leaves it out.
    r_peaks : 'auto' | 'mne' | None
        Who finds the heart beats, as in :func:`~mne_seizure.ecg.find_r_peaks`. None
        follows the detector.
    trends : str | list of str | None
        The ``kinds`` of :func:`plot_trends`. None takes its default or, with ``axes``,
        ``'spectrogram'`` alone.
    axes : list of matplotlib.axes.Axes | None
        One for each panel: the events, each trend (if there is EEG), the
        probability (with a detector) and the heart rate (with an ECG). None makes a
        figure.
    show : bool
        Whether to show the figure.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    fig : instance of matplotlib.figure.Figure
        The figure. Its x axis is in seconds, as ``raw.times``.

    Examples
    --------
    >>> import mne_seizure as ms
    >>> raw = ms.simulation.simulate_raw(300, seizures=[(170, 40)])
    >>> fig = ms.viz.plot_overview(ms.load_general_detector().detect(raw), show=False)
    """
    kinds = _check_kinds(
        "spectrogram" if trends is None and axes is not None else trends
    )
    with log_level(verbose):
        overview = survey(raw, annotations, detector, labels, picks, ecg, r_peaks)
        fig = _plot(overview, list_panels(overview, kinds), axes, False)
    if axes is None and overview.result is not None and overview.result.warnings:
        notes = (textwrap.fill(text, 170) for text in overview.result.warnings)
        text = make_redactor(overview.raw.info)("\n".join(notes))
        fig.set_figheight(fig.get_figheight() + 0.15 * len(text.splitlines()))
        fig.supxlabel(text, x=0.01, ha="left", size=8, parse_math=False)
    return finish(fig.axes[0], show)


def plot_trends(
    raw: Recording | Detections,
    kinds: Kinds = None,
    *,
    picks: Picks = None,
    axes: AxesLike = None,
    show: bool = True,
    verbose: Verbose = None,
) -> Figure:
    """Plot the trends of :func:`compute_trends`, one below the other.

    Parameters
    ----------
    raw : instance of Raw | path-like | instance of Detections
        The recording, which is read block by block. With what ``detector.detect`` gave,
        the quality strip shows which time was not analysed, and why.
    kinds : str | list of str | None
        Any of ``'spectrogram'`` (of all channels), ``'left'`` and ``'right'`` (of one
        hemisphere), ``'asymmetry'``, ``'rhythmicity'``, ``'aeeg'`` and ``'quality'``.
        None takes all, with a spectrogram for each hemisphere if both have channels.
    picks : str | list of str | list of int | None
        The channels. None takes all good EEG channels.
    axes : matplotlib.axes.Axes | list of Axes | None
        One for each kind. None makes a figure.
    show : bool
        Whether to show the figure.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    fig : instance of matplotlib.figure.Figure
        The figure. Its x axis is in seconds, as ``raw.times``.

    Examples
    --------
    >>> import mne_seizure as ms
    >>> raw = ms.simulation.simulate_raw(300, seizures=[(170, 40)])
    >>> fig = ms.viz.plot_trends(raw, ["asymmetry", "aeeg"], show=False)
    """
    if (kinds := _check_kinds(kinds)) == []:
        raise ValueError("kinds is empty. Pass None for all trends.")
    with log_level(verbose):
        overview = survey(raw, None, None, None, picks, ecg=False)
        return _plot(overview, _list_trends(overview, kinds), axes, show)


def list_panels(overview: Survey, kinds: list[str] | None = None) -> Panels:
    """Return what draws each panel that there is something to show in."""
    rows = {"Detected": (as_spans(overview.detections), DETECTED)}
    if len(overview.marks):
        rows["Marked"] = (overview.marks, MARKED)
    if len(breaks := find_breaks(overview.raw)):
        rows["BAD, EDGE"] = (breaks, SKIPPED)
    found: Panels = {"events": partial(panels.draw_rows, rows=rows)}
    if overview.has_eeg and kinds != []:
        found |= _list_trends(overview, kinds)
    if overview.result is not None:
        found["probability"] = partial(panels.draw_probability, result=overview.result)
    if rate := _find_heart_rate(overview):
        found["heart rate"] = lambda ax: panels.draw_heart_rate(ax, *rate)
    return found


def _list_trends(overview: Survey, kinds: list[str] | None) -> Panels:
    """Return what draws each trend."""
    trends = overview.trends
    if overview.result is None:
        lost = {"BAD or flat": 1 - trends.has_signal}, "Signal"
    else:
        lost = panels.share_by_reason(overview.result, trends.times), "Analysed"
    found: Panels = {
        "spectrogram" if group == "all" else group: partial(
            panels.draw_spectrogram, trends=trends, group=group
        )
        for group in trends.spectrogram
    }
    if (sides := trends.asymmetry) is not None:
        found["asymmetry"] = lambda ax: panels.draw_asymmetry(ax, trends, sides)
    found["rhythmicity"] = partial(panels.draw_rhythmicity, trends=trends)
    found["aeeg"] = partial(panels.draw_aeeg, trends=trends)
    found["quality"] = lambda ax: panels.draw_quality(ax, trends.times, *lost)
    if kinds is None:
        kinds = [kind for kind in found if kind != "spectrogram" or sides is None]
    if missing := [kind for kind in kinds if kind not in found]:
        raise ValueError(
            f"{list_names(missing)} cannot be drawn without scalp channels over "
            "both hemispheres. Choose 'spectrogram', or other picks."
        )
    return {kind: found[kind] for kind in kinds}


def draw_panels(
    overview: Survey, contents: Panels, target: Figure | list[Axes]
) -> list[Axes]:
    """Fill one Axes for each panel, or lay them out in an empty figure."""
    axes = _add_axes(target, contents) if isinstance(target, Figure) else target
    for ax, (name, draw) in zip(axes, contents.items(), strict=True):
        draw(ax)
        if name in ("probability", "heart rate"):
            shade(ax, overview.marks, MARKED, alpha=0.15, zorder=0)
        set_time_axis(ax, 0, overview.raw.duration)
    clock = read_wall_clock(overview.raw)
    gaps = ", without the gaps" if len(clock.breaks) else ""
    axes[-1].set_xlabel(f"Time from the start{gaps} (h:mm:ss)")
    if clock.date is not None:
        top = axes[0].secondary_xaxis("top", xlabel="Time of day")
        top.tick_params(labelsize=9)
        set_time_axis(top, 0, overview.raw.duration)
        top.xaxis.set_major_formatter(FuncFormatter(partial(_format_clock, clock)))
    return axes


def _format_clock(clock: Clock, time: float, _position: object) -> str:
    """Write the time of day, and after the first midnight the day's number."""
    start, moment = clock.to_datetime(0), clock.to_datetime(time)
    if start is None or moment is None:
        return ""
    day = (moment.date() - start.date()).days + 1
    return f"Day {day}\n" * (day > 1) + f"{moment:%H:%M:%S}"


def _find_heart_rate(overview: Survey) -> tuple[Floats, Floats] | None:
    if not (names := [overview.raw.ch_names[pick] for pick in overview.lead]):
        return None
    try:
        with quiet():  # the panel itself says when a lead is dead
            return compute_heart_rate(
                overview.raw, ch_name=names, r_peaks=overview.r_peaks
            )
    except ValueError:  # as when the rate is too low for beats
        if overview.is_lead_required:
            raise
        return None


def _check_kinds(kinds: Kinds) -> list[str] | None:
    if kinds is None:
        return None
    listed = list(kinds) if isinstance(kinds, list | tuple) else [str(kinds)]
    if unknown := [kind for kind in listed if kind not in _TRENDS]:
        raise ValueError(
            f"There is no trend {list_names(unknown)}. Choose among "
            f"{list_names(_TRENDS)}."
        )
    return listed


def _plot(overview: Survey, contents: Panels, axes: AxesLike, show: bool) -> Figure:
    if axes is None:
        return finish(draw_panels(overview, contents, new_figure())[0], show)
    given = check_axes(axes, len(contents), len(contents), ", ".join(contents))
    return finish(draw_panels(overview, contents, given)[0], show)


def _add_axes(fig: Figure, contents: Panels) -> list[Axes]:
    heights = [_HEIGHTS.get(name, 0.9) for name in contents]
    fig.set_size_inches(12, sum(heights) + 0.1 * len(heights) + 0.8)
    fig.set_layout_engine("constrained", h_pad=0.02, hspace=0.01)
    grid = fig.subplots(len(heights), sharex=True, height_ratios=heights, squeeze=False)
    for ax in grid[:, 0]:
        ax.tick_params(labelsize=9)
        ax.yaxis.label.set_size(9)
    fig.align_ylabels(grid)
    return list(grid[:, 0])
