"""Channels in order of merit, which can draw themselves."""

from collections.abc import Iterator
from typing import TYPE_CHECKING, Any, TypeVar

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._recording import load_copy
from .._utils import list_names
from ._scalp import MIN_FOR_MAP, draw_map, find_reference_group, locate_for_map

if TYPE_CHECKING:
    from matplotlib.axes import Axes
    from matplotlib.figure import Figure

_Array = NDArray[np.float64]
_Inst = TypeVar("_Inst")

_MAX_BARS = 32


class Ranking:
    """What the rankings of electrodes and of references share."""

    def __init__(
        self,
        info: mne.Info,
        scores: dict[str, float],
        *,
        method: str,
        measure: str,
        lowest_first: bool = False,
    ) -> None:
        sign = 1 if lowest_first else -1
        self.ch_names = sorted(scores, key=lambda name: sign * scores[name])
        self.scores = np.array([scores[name] for name in self.ch_names])
        self.method = method
        self._measure = measure
        self._positions = locate_for_map(info, self.ch_names)

    def __len__(self) -> int:
        return len(self.ch_names)

    def __iter__(self) -> Iterator[str]:
        return iter(self.ch_names)

    def __getitem__(self, index: int | slice) -> str | list[str]:
        return self.ch_names[index]

    def __repr__(self) -> str:
        return f"<{type(self).__name__} | {self._measure}: {list_names(self, 4)}>"

    def to_data_frame(self) -> pd.DataFrame:
        """Return the ranking as a table.

        Returns
        -------
        table : instance of pandas.DataFrame
            The ``channel`` and its ``score``, indexed by the rank from 1.
        """
        ranks = pd.RangeIndex(1, len(self) + 1, name="rank")
        return pd.DataFrame({"channel": self.ch_names, "score": self.scores}, ranks)

    def plot(self, *, show: bool = True) -> "Figure":
        """Draw the best scores as bars, beside a map if the positions are known.

        Parameters
        ----------
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : instance of matplotlib.figure.Figure
            The figure.
        """
        import matplotlib.pyplot as plt

        names, has_map = self.ch_names[:_MAX_BARS], len(self._positions) >= MIN_FOR_MAP
        size = (8, max(3.5, 1 + 0.17 * len(names)))
        fig = plt.figure(figsize=size, layout="constrained")
        axes = fig.subplots(1, 1 + has_map, squeeze=False)[0]
        axes[0].barh(range(len(names)), self.scores[:_MAX_BARS])
        axes[0].set_yticks(range(len(names)), names, parse_math=False)
        axes[0].set(xlabel="Score", ylim=(len(names) - 0.4, -0.6))
        fig.suptitle(self._measure)
        if has_map:
            self.plot_topomap(axes=axes[1], show=False)
        mne.viz.utils.plt_show(show)
        return fig

    def plot_topomap(
        self, *, axes: "Axes | None" = None, show: bool = True
    ) -> "Figure":
        """Draw the scores on the scalp, with bipolar channels between their ends.

        Parameters
        ----------
        axes : instance of matplotlib.axes.Axes | None
            Where to draw. None makes a figure.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : instance of matplotlib.figure.Figure
            The figure.
        """
        import matplotlib.pyplot as plt

        if len(self._positions) < MIN_FOR_MAP:
            raise ValueError(
                f"A map needs {MIN_FOR_MAP} scalp channels with known positions, and "
                f"there are {len(self._positions)}. Set a montage, or use plot."
            )
        if axes is None:
            axes = plt.subplots(figsize=(4.5, 3.5), layout="constrained")[1]
        scores = dict(zip(self.ch_names, self.scores, strict=True))
        fig = draw_map(self._positions, scores, self.ch_names[:4], axes, "Score")
        mne.viz.utils.plt_show(show)
        return fig


class ElectrodeRanking(Ranking):
    """The result of :func:`rank_electrodes`. ``ranking[:4]`` names the best four.

    Attributes
    ----------
    ch_names : list of str
        The channels, best first.
    scores : ndarray, shape (n_channels,)
        Their scores. Source methods give a share of the best score, ``'separability'``
        an effect size, and ``'power'`` V².
    method : str
        The method that was used.
    stc : instance of VolSourceEstimate | SourceEstimate | MixedSourceEstimate | None
        For source methods, each source's band power, less that in the rest of the time.
    forward : instance of Forward | None
        For source methods, the forward model. Its ``'src'`` belongs to ``stc``.
    peak : ndarray, shape (3,) | None
        For source methods, the strongest source, in head coordinates (m).

    Examples
    --------
    >>> from mne_seizure.selection import rank_electrodes
    >>> from mne_seizure.simulation import simulate_raw
    >>> raw = simulate_raw(120, seizures=[(60, 40)])
    >>> ranking = rank_electrodes(raw, method="power", verbose=False)
    >>> raw.pick(ranking[:4]).info["nchan"]
    4
    """

    stc: Any = None
    forward: mne.Forward | None = None
    peak: _Array | None = None

    @property
    def side(self) -> str | None:
        """``'left'`` or ``'right'``: the side of the best channel off the midline."""
        for name in self.ch_names:
            if name in self._positions and abs(x := self._positions[name][0]) > 0.01:
                return "left" if x < 0 else "right"
        return None


class ReferenceRanking(Ranking):
    """The result of :func:`rank_references`. ``ranking[0]`` names the best.

    Attributes
    ----------
    ch_names : list of str
        The candidates, best first.
    scores : ndarray, shape (n_channels,)
        Their summed relative power (most is best) or their spread in V (least is best).
    method : str
        The criterion that was used.
    """

    def apply(self, inst: _Inst) -> _Inst:
        """Re-reference to the best electrode, through MNE's ``set_eeg_reference``.

        Parameters
        ----------
        inst : instance of Raw | Epochs | Evoked
            Signals with that electrode. They are not changed.

        Returns
        -------
        inst : instance of Raw | Epochs | Evoked
            A loaded copy, in which the reference channel is zero. Bad channels, and
            ECG or other channels that were merely typed as EEG, are as they were.
        """
        out: Any = inst
        best, group = self.ch_names[0], []
        if best in out.ch_names and best not in out.info["bads"]:
            kind = out.get_channel_types([best])[0]
            group = find_reference_group(out.info, kind)
        if best not in group:
            raise ValueError(
                f"The chosen reference {best!r} is missing or marked as bad. Rank the "
                "references of this recording instead."
            )
        out = load_copy(out) if isinstance(out, mne.io.BaseRaw) else out.copy()
        if isinstance(out, mne.BaseEpochs):
            out.load_data()
        bads = list(out.info["bads"])
        # MNE leaves bad channels alone, which is its one way to spare some.
        out.info["bads"] = [n for n in out.ch_names if n in bads or n not in group]
        out.set_eeg_reference([best], ch_type=kind)
        out.info["bads"] = bads
        return out
