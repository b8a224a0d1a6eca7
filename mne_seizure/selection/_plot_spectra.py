"""Each channel's spectrum, and the scalp's power at chosen frequencies."""

from collections.abc import Sequence
from typing import TYPE_CHECKING

import mne
import numpy as np
from numpy.typing import NDArray
from scipy import signal

from .._recording import Picks, Recording, as_raw, pick_channels
from .._utils import list_names, warn
from ._scalp import (
    MIN_FOR_MAP,
    draw_map,
    fit_sphere,
    locate,
    locate_for_map,
    make_info,
    share_reference,
)
from ._spectra import choose_windows, find_flat

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Array = NDArray[np.float64]

_MIN_FOR_CSD = 8


def plot_spectra(
    raw: Recording,
    freqs: Sequence[float] = (6.0, 10.0, 22.0),
    *,
    csd: bool = False,
    picks: Picks = None,
    show: bool = True,
) -> "Figure":
    """Draw each channel's spectrum and maps of power, as in Hasan's figure 4.3.

    :footcite:t:`Hasan` does not spell out its "CSD". We read it as current
    source density, the surface Laplacian, which is free of the reference.

    Parameters
    ----------
    raw : instance of Raw | path-like
        The recording. Up to 600 windows of 2 s are taken evenly, outside ``BAD`` spans.
    freqs : list of float
        The frequencies to map, in Hz. Maps need four channels with known positions.
    csd : bool
        Whether to apply :func:`mne.preprocessing.compute_current_source_density`
        first. It needs eight placed electrodes that share a reference.
    picks : str | array-like | slice | None
        The channels, as in MNE. None takes the good ones with brain signal.
    show : bool
        Whether to show the figure.

    Returns
    -------
    fig : instance of matplotlib.figure.Figure
        The figure. Its first axes hold a line for each channel, labelled with its name.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> from mne_seizure.simulation import simulate_raw
    >>> fig = plot_spectra(simulate_raw(60, seizures=0), csd=True, show=False)
    """
    import matplotlib.pyplot as plt

    raw = as_raw(raw)
    marked, nyquist = np.array(freqs, float, ndmin=1), raw.info["sfreq"] / 2
    if marked.ndim > 1 or not np.all((marked > 0) & (marked < nyquist)):
        raise ValueError(f"freqs must lie between 0 and {nyquist:g} Hz, got {freqs!r}.")
    names, bins, density = _compute_spectra(raw, picks, csd)
    levels, unit = 10 * np.log10(1e12 * density), "(µV/m²)²/Hz" if csd else "µV²/Hz"
    positions = locate_for_map(raw.info, names)
    n_maps = len(marked) if len(positions) >= MIN_FOR_MAP else 0
    fig = plt.figure(figsize=(8, 5.5 if n_maps else 3.5), layout="constrained")
    grid = fig.add_gridspec(1 + bool(n_maps), max(n_maps, 1))
    axes = fig.add_subplot(grid[-1, :])
    for name, level in zip(names, levels, strict=True):
        axes.plot(bins, level, linewidth=0.6, label=name)
    axes.set(xlabel="Frequency (Hz)", ylabel=f"Power (dB re 1 {unit})")
    axes.set_xlim(0, min(max(50, 1.2 * marked.max(initial=0)), nyquist))
    for column, freq in enumerate(marked[:n_maps]):
        axes.axvline(freq, color="0.3", linestyle=":")
        values = dict(zip(names, levels[:, abs(bins - freq).argmin()], strict=True))
        head = fig.add_subplot(grid[0, column], title=f"{freq:g} Hz")
        draw_map(
            positions, values, [max(positions, key=values.__getitem__)], head, "dB"
        )
    fig.suptitle("Current source density" if csd else "Potentials, as recorded")
    mne.viz.utils.plt_show(show)
    return fig


def _compute_spectra(
    raw: mne.io.BaseRaw, picks: Picks, csd: bool
) -> tuple[list[str], _Array, _Array]:
    """Return the channels, the frequencies above 0, and the mean periodograms."""
    asked = [raw.ch_names[index] for index in pick_channels(raw.info, picks)]
    (windows,), _ = choose_windows([raw], [np.array([[0, raw.duration]])])
    names = [asked[i] for i in np.flatnonzero(~find_flat([windows], asked))]
    if not names:
        raise ValueError(f"There is no signal in {list_names(asked)}: all are flat.")
    mixing = np.eye(len(names))
    if csd:
        names, mixing = _make_laplacian(raw.info, names)
    if lost := [name for name in asked if name not in names]:
        cause = "flat, or without a position or the common reference" if csd else "flat"
        warn(f"Leaving out {list_names(lost)}: {cause}.")
    total = 0.0
    for data in windows.read(names):
        bins, density = signal.periodogram(mixing @ data, raw.info["sfreq"], "hann")
        total += density
    return names, bins[1:], np.asarray(total)[:, 1:] / len(windows.starts)


def _make_laplacian(info: mne.Info, names: list[str]) -> tuple[list[str], _Array]:
    """Return the channels that have a source density, and the matrix that gives it."""
    positions = locate(info, share_reference(info, names, "Current source density"))
    if len(positions) < _MIN_FOR_CSD:
        raise ValueError(
            f"Current source density needs {_MIN_FOR_CSD} scalp electrodes with "
            f"positions, and there are {len(positions)}. Set a montage, or pass "
            "csd=False."
        )
    center, radius = fit_sphere(np.array(list(positions.values())))
    # It is linear, so what it makes of the identity is its matrix.
    probe = mne.EvokedArray(np.eye(len(positions)), make_info(positions))
    density = mne.preprocessing.compute_current_source_density(
        probe, (*center, radius), verbose="warning"
    )
    return list(positions), density.data
