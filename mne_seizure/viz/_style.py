"""What the figures share: colours, axes and the time scale."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.ticker import FuncFormatter, Locator, MaxNLocator
from mne.viz.utils import plt_show

from ._events import Floats

# From Okabe and Ito's palette, which stays distinct with colour blindness.
DETECTED, MARKED, HEART, SKIPPED = "#D55E00", "#0072B2", "#009E73", "#BBBBBB"

SIDES = {"left": "#2166AC", "right": "#B2182B", "all": "#333333"}

AxesLike = Axes | Sequence[Axes] | np.ndarray | None

_MAX_TICKS = 10
_TICK_STEPS = (
    *(1, 2, 5, 10, 15, 30),
    *(60 * minutes for minutes in (1, 2, 5, 10, 15, 30)),
    *(3600 * hours for hours in (1, 2, 3, 6, 12, 24, 48, 168)),
)


def new_figure(**options: Any) -> Figure:
    """Make a figure that pyplot can show."""
    import matplotlib.pyplot as plt

    return plt.figure(**options)


def check_axes(axes: AxesLike, fewest: int, most: int, purpose: str) -> list[Axes]:
    """Return the caller's axes as a list."""
    given = np.ravel(np.array(axes, object)).tolist()
    if not all(isinstance(ax, Axes) for ax in given):
        raise TypeError(f"axes must be matplotlib Axes, got {type(axes).__name__}.")
    if not fewest <= len(given) <= most:
        count = most if fewest == most else f"{fewest} to {most}"
        raise ValueError(f"axes must hold {count} Axes ({purpose}), got {len(given)}.")
    return given


def one_axes(axes: Axes | None, size: tuple[float, float] = (5.5, 3.8)) -> Axes:
    """Return the caller's axes, or those of a new figure."""
    if axes is not None:
        return check_axes(axes, 1, 1, "for one plot")[0]
    ax = new_figure(figsize=size, layout="constrained").subplots()
    ax.spines[["top", "right"]].set_visible(False)
    return ax


def finish(ax: Axes, show: bool) -> Figure:
    """Show the figure of the axes if asked to, and return it."""
    plt_show(show)
    return ax.figure.figure


def format_time(seconds: float) -> str:
    """Write elapsed time as h:mm:ss, with tenths or less where it has them."""
    whole, fraction = divmod(round(abs(seconds) * 1000), 1000)
    text = f"{whole // 3600}:{whole // 60 % 60:02}:{whole % 60:02}"
    return "−" * bool(seconds < 0) + text + f".{fraction:03}".rstrip(".0")


class _TimeLocator(Locator):
    """Ticks at round seconds, minutes or hours, also after zooming."""

    def __call__(self) -> Any:
        low, high = sorted(self.axis.get_view_interval())  # type: ignore[union-attr]
        steps = [step for step in _TICK_STEPS if high - low <= _MAX_TICKS * step]
        if not steps or high - low < 3:
            return MaxNLocator(5).tick_values(low, high)
        return np.arange(np.ceil(low / steps[0]), high // steps[0] + 1) * steps[0]


def set_time_axis(ax: Any, start: float, end: float) -> None:
    """Label an axis in seconds with elapsed time."""
    ax.set_xlim(start, end)
    ax.xaxis.set_major_locator(_TimeLocator())
    ax.xaxis.set_major_formatter(FuncFormatter(lambda time, _: format_time(time)))


def shade(
    ax: Axes,
    spans: Floats,
    color: str,
    heights: tuple[float, float] = (0.0, 1.0),
    **options: Any,
) -> None:
    """Draw spans as bands, whose outline keeps the shortest visible in a long view."""
    if len(spans):
        options.setdefault("linewidth", 1.0)
        ax.broken_barh(
            [(start, end - start) for start, end in spans],
            (heights[0], heights[1] - heights[0]),
            transform=ax.get_xaxis_transform(),
            color=color,
            **options,
        )


def thin_out(times: Floats, values: Floats, n_bins: int) -> tuple[Floats, Floats]:
    """Keep the lowest and highest value of each bin, so that no peak is lost."""
    if len(times) <= 2 * n_bins:
        return times, values
    starts = np.linspace(0, len(times), n_bins, endpoint=False).astype(int)
    ends = [ufunc.reduceat(values, starts, axis=-1) for ufunc in (np.fmin, np.fmax)]
    return times[starts].repeat(2), np.stack(ends, -1).reshape(*values.shape[:-1], -1)
