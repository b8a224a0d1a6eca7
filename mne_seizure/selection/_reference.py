"""Choose a reference electrode."""

from collections.abc import Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from .._recording import Recording, as_raw, pick_channels
from .._utils import list_names
from ._ranking import ReferenceRanking
from ._scalp import find_reference_group
from ._spectra import (
    Band,
    Windows,
    check_band,
    choose_windows,
    compute_covariance,
    find_flat,
)

_Array = NDArray[np.float64]

_LOWEST_FREQ = 0.5


def rank_references(
    raw: Recording,
    *,
    method: str = "power",
    band: float | Sequence[float] = (8.0, 13.0),
    picks: Any = None,
) -> ReferenceRanking:
    """Rank the electrodes as references, by either criterion of :footcite:`Hasan`.

    Parameters
    ----------
    raw : instance of Raw | path-like
        A recording whose channels share a reference. It is not changed, and ``BAD``
        spans are not used.
    method : 'power' | 'spread'
        ``'power'`` tries each electrode as the reference, and sums the other channels'
        power in ``band`` relative to their power above 0.5 Hz. The most wins.
        ``'spread'`` joins the mean and standard deviation of each channel as recorded
        into ``sqrt(mean ** 2 + sd ** 2)``. The least wins.
    band : float | tuple of float
        The band of interest in Hz, for ``'power'``. One number means 1 Hz either side.
    picks : str | array-like | slice | None
        The candidates, as in MNE. None takes all channels with brain signal. Bad and
        flat channels are never candidates.

    Returns
    -------
    ranking : instance of ReferenceRanking
        The candidates in order. ``ranking.apply(raw)`` re-references a copy.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> from mne_seizure.simulation import simulate_raw
    >>> len(rank_references(simulate_raw(30, seizures=0), band=(8, 13)))
    19
    """
    if method not in ("power", "spread"):
        raise ValueError(f"method must be 'power' or 'spread', got {method!r}.")
    raw = as_raw(raw)
    asked = pick_channels(raw.info, picks)
    types = raw.get_channel_types()
    if len(kinds := {types[index] for index in asked}) > 1:
        raise ValueError(
            f"One reference cannot serve the types {list_names(sorted(kinds))}. Choose "
            "one of them with picks."
        )
    group = find_reference_group(raw.info, kinds.pop())
    names = [name for name in group if name not in raw.info["bads"]]
    (windows,), _ = choose_windows([raw], [np.array([[0, raw.duration]])])
    if names:
        names = [names[i] for i in np.flatnonzero(~find_flat([windows], names))]
    candidates = [name for name in names if raw.ch_names.index(name) in asked]
    if len(names) < 2 or not candidates:
        raise ValueError(
            "Choosing a reference needs two EEG channels that are neither flat nor "
            f"bad, with one of them among the picks (usable: {list_names(names)})."
        )
    if method == "power":
        edges = check_band(band, raw.info["sfreq"])
        scores = _sum_relative_power(windows, names, edges)
        measure = f"Summed relative power at {edges[0]:g}-{edges[1]:g} Hz"
    else:
        squares = [np.mean(data**2, axis=1) for data in windows.read(names)]
        scores, measure = np.sqrt(np.mean(squares, axis=0)), "Mean and spread (V)"
    return ReferenceRanking(
        raw.info,
        {name: scores[names.index(name)] for name in candidates},
        method=method,
        measure=measure,
        lowest_first=method == "spread",
    )


def _sum_relative_power(windows: Windows, names: list[str], band: Band) -> _Array:
    """Score all references at once: a covariance gives each difference's power."""

    def compute_pair_power(edges: Band) -> _Array:
        covariance = compute_covariance(windows, names, edges, limit_bursts=False)
        power = covariance.diagonal()
        return power + power[:, np.newaxis] - 2 * covariance

    part = compute_pair_power(band)
    whole = compute_pair_power((min(_LOWEST_FREQ, band[0]), np.inf))
    differs = whole > 1e-12 * np.median(whole[~np.eye(len(names), dtype=bool)])
    return np.divide(part, whole, out=np.zeros_like(part), where=differs).sum(axis=1)
