"""The panels of the overview and of the trends, one function each."""

from collections.abc import Mapping
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.patches import Patch

from ..annotations import merge_spans
from ..detection import Detections
from ._events import Floats
from ._style import DETECTED, HEART, SIDES, SKIPPED, shade, thin_out
from ._trends import Trends

_MAX_BINS = 20000  # enough to zoom in on, and quick to draw
_ASYMMETRY_FMAX = 18.0
_USABLE = "#CDE8D5"
_UNUSABLE = (
    "#555555",
    "#CC79A7",
    "#E69F00",
    "#56B4E9",
    "#882255",
    "#999933",
    "#332288",
)
_BESIDE: dict[str, Any] = {
    "loc": "center left",
    "bbox_to_anchor": (1.004, 0.5),
    "borderaxespad": 0,
    "borderpad": 0,
    "frameon": False,
    "fontsize": 8,
    "handlelength": 1,
    "handletextpad": 0.4,
    "labelspacing": 0.15,
}


def draw_rows(ax: Axes, rows: dict[str, tuple[Floats, str]]) -> None:
    """Draw named rows of spans, each in its colour."""
    for row, (name, (spans, color)) in enumerate(rows.items()):
        heights = ((row + 0.15) / len(rows), (row + 0.85) / len(rows))
        shade(ax, spans, color, heights, label=name, linewidth=1.5)
    ax.set_ylim(-0.5, len(rows) - 0.5)
    ax.set_yticks(range(len(rows)), list(rows))
    ax.tick_params(axis="y", length=0)


def draw_spectrogram(ax: Axes, trends: Trends, group: str) -> None:
    """Draw one group's power, on a colour scale that all groups share."""
    every = np.ravel(list(trends.spectrogram.values()))
    known = every[np.isfinite(every)]
    limits = np.percentile(known, [2, 99.8]) if len(known) else (0, 1)
    bar = _draw_image(ax, trends, trends.spectrogram[group], "magma", limits)
    bar.set_label("dB re\n1 µV²/Hz", size=8)
    ax.set_ylabel(f"{'Spectrogram' if group == 'all' else group.title()}\n(Hz)")


def draw_asymmetry(ax: Axes, trends: Trends, asymmetry: Floats) -> None:
    """Draw in blue where the left is larger, and in red where the right is."""
    shown = asymmetry[trends.freqs <= _ASYMMETRY_FMAX]
    bar = _draw_image(ax, trends, shown, "RdBu_r", (-0.6, 0.6))
    bar.set_ticks([-0.5, 0, 0.5], labels=["Left 50%", "Equal", "Right 50%"])
    ax.set_ylabel("Asymmetry\n(Hz)")


def draw_rhythmicity(ax: Axes, trends: Trends) -> None:
    """Draw a line for each side."""
    for name, values in _by_side(trends.rhythmicity).items():
        style: dict[str, Any] = {"color": SIDES[name], "label": name.title()}
        ax.plot(trends.times, values, linewidth=0.8, alpha=0.8, **style)
    ax.set(ylabel="Rhythmicity\n(dB)", ylim=(0, max(ax.get_ylim()[1], 12)))
    _name_sides(ax, trends)


def draw_aeeg(ax: Axes, trends: Trends) -> None:
    """Draw bands on the customary scale: linear to 10 µV, and logarithmic above."""
    for name, margins in _by_side(trends.aeeg).items():
        style: dict[str, Any] = {"color": SIDES[name], "label": name.title()}
        ax.fill_between(trends.times, *margins, alpha=0.45, linewidth=0.5, **style)
    ax.set_yscale("symlog", linthresh=10, linscale=0.9)
    top = max(100, 1.1 * np.nan_to_num(list(trends.aeeg.values())).max())
    ticks = [0, 5, 10, 25, 100] if top < 500 else [0, 10 ** np.floor(np.log10(top))]
    ax.set_yticks(ticks, [f"{tick:g}" for tick in ticks])
    ax.set_yticks([], minor=True)
    ax.set(ylabel="aEEG\n(µV)", ylim=(0, top))
    ax.grid(axis="y", alpha=0.3)
    _name_sides(ax, trends)


def draw_quality(
    ax: Axes, times: Floats, losses: Mapping[str, Floats], usable: str
) -> None:
    """Stack the shares of each stretch of time that were lost, by reason."""
    edges, base = np.r_[times - times[0], times[-1] + times[0]], np.zeros(len(times))
    handles = [Patch(color=_USABLE, label=usable)]
    for index, (reason, share) in enumerate(losses.items()):
        top, color = np.minimum(base + share, 1), _UNUSABLE[index % len(_UNUSABLE)]
        ax.stairs(top, edges, baseline=base, fill=True, color=color, label=reason)
        handles.append(Patch(color=color, label=reason[:1].upper() + reason[1:]))
        base = top
    ax.set(ylabel="Quality", ylim=(0, 1), yticks=[], facecolor=_USABLE)
    ax.legend(handles=handles, **_BESIDE)


def share_by_reason(result: Detections, times: Floats) -> dict[str, Floats]:
    """Return how much of each of the equal stretches was not analysed, and why."""
    edges, shares = np.r_[times - times[0], times[-1] + times[0]], {}
    for reason, rows in result.not_analysed.groupby("reason"):
        spans = merge_spans(np.column_stack([rows.onset, rows.onset + rows.duration]))
        totals = np.repeat(np.r_[0, np.cumsum(np.diff(spans))], 2)[1:-1]
        shares[reason] = np.diff(np.interp(edges, spans.ravel(), totals)) / edges[1]
    return shares


def draw_probability(ax: Axes, result: Detections) -> None:
    """Draw the probability and its threshold."""
    # A line across a break would claim that it was analysed.
    places = np.cumsum(
        np.rint(np.diff(result.times, prepend=0) / result.step), dtype=int
    )
    proba = np.full(places.max(initial=0) + 1, np.nan)
    times = np.interp(np.arange(len(proba)), np.r_[-1, places], np.r_[0, result.times])
    proba[places] = result.proba
    line = thin_out(times, proba, _MAX_BINS)
    ax.plot(*line, color="0.15", linewidth=0.8, label="Probability")
    threshold = result.detector.threshold
    ax.axhline(threshold, color=DETECTED, ls="--", linewidth=1, label="Threshold")
    ax.text(
        1.008,
        threshold,
        f"Threshold\n{threshold:g}",
        color=DETECTED,
        size=8,
        va="center",
        transform=ax.get_yaxis_transform(),
    )
    ax.set(ylabel="Probability", ylim=(-0.04, 1.04), yticks=[0, 0.5, 1])


def draw_heart_rate(ax: Axes, times: Floats, bpm: Floats) -> None:
    """Draw the heart rate, or say that there is none."""
    line = thin_out(times, bpm, _MAX_BINS)
    ax.plot(*line, color=HEART, linewidth=0.8, label="Heart rate")
    ax.set_ylabel("Heart rate\n(1/min)")
    if np.isnan(bpm).all():
        text = "The ECG gives no heart rate to trust"
        ax.text(0.5, 0.5, text, ha="center", va="center", transform=ax.transAxes)
        ax.set_yticks([])


def _draw_image(
    ax: Axes, trends: Trends, values: Floats, cmap: str, limits: Any
) -> Any:
    """Draw rows of frequencies, and return the colour bar."""
    half = trends.freqs[0] / 2
    image = ax.imshow(
        values,
        extent=(
            0,
            trends.times[-1] + trends.times[0],
            half,
            (2 * len(values) + 1) * half,
        ),
        origin="lower",
        aspect="auto",
        interpolation="antialiased",
        cmap=cmap,
        vmin=limits[0],
        vmax=limits[1],
    )
    ax.set_facecolor(SKIPPED)
    bar = ax.figure.colorbar(image, cax=ax.inset_axes((1.008, 0, 0.012, 1)))
    bar.ax.tick_params(labelsize=8)
    return bar


def _by_side(values: dict[str, Floats]) -> dict[str, Floats]:
    return {name: one for name, one in values.items() if name != "all"} or values


def _name_sides(ax: Axes, trends: Trends) -> None:
    if trends.asymmetry is not None:
        ax.legend(**_BESIDE)
