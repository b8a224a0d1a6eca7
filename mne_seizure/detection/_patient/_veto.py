"""Hold back what resembles a false alarm that the patient is known to raise."""

import numpy as np

from .._general import Network, Trees
from .._signal import Floats, Table
from ._patterns import Patterns


def summarize(features: Table, by_channel: Floats) -> Table:
    """Return the mean features of each window's two most seizure-like channels."""
    best = np.argsort(-by_channel, axis=1, kind="stable")[:, :2, None]
    return np.nanmean(np.take_along_axis(features, best, axis=1), axis=1)


def veto(summary: Table, suspects: Patterns, general: Network | Trees) -> Floats:
    """Take back what the general model gave the nearest known false alarm.

    Nothing is taken from a window that is nearer to one of the patient's seizures.
    """
    from scipy.spatial.distance import cdist

    scales = general.scales
    is_false = ~suspects.is_seizure
    if not is_false.any():
        return np.zeros(len(summary))
    known, odds = suspects.table[:, :-1], suspects.table[is_false, -1]
    squares = cdist(summary / scales, known / scales, "sqeuclidean") / len(scales)
    to_false = squares[:, is_false]
    to_true = squares[:, ~is_false].min(axis=1, initial=1e6, keepdims=True)
    closeness = 0.5 ** (to_false / general.veto_distance**2) ** 3
    closeness *= np.clip(1 - to_false / (to_true + 1e-12), 0, 1)
    return np.max(closeness * np.maximum(odds - general.suspect_odds, 0), axis=1)
