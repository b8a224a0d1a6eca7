"""Heart rate, heart features and signal quality over time."""

import math
from collections.abc import Sequence
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from mne.utils import verbose
from numpy.typing import ArrayLike

from .._recording import Recording, as_raw
from ._choice import is_inside, list_beats
from ._features import HEART_FEATURES, describe_course, find_columns
from ._finders import check_finder
from ._peaks import find_segments, search_raw
from ._search import MAX_INTERVAL


@verbose
def compute_heart_rate(
    raw: Recording,
    events: ArrayLike | tuple[Any, ...] | str | None = None,
    *,
    ch_name: str | Sequence[str] | None = None,
    r_peaks: str = "auto",
    step: float = 1.0,
    reject_by_annotation: bool = True,
    verbose: bool | str | int | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Compute the heart rate over time.

    Parameters
    ----------
    raw : instance of Raw | path-like
        The recording.
    events : array of int, shape (n_beats, 3) | tuple | 'mne' | None
        The beats, from :func:`find_r_peaks` or
        :func:`mne.preprocessing.find_ecg_events` (its events, or all that it
        returns). None finds them in ``raw``. ``'mne'`` is short for ``r_peaks='mne'``.
    ch_name : str | pair of str | None
        The ECG channel, as in :func:`find_r_peaks`. Unused with an array of events.
    r_peaks : 'auto' | 'mne'
        Who finds the beats, as in :func:`find_r_peaks`.
    step : float
        Seconds between values.
    reject_by_annotation : bool
        Whether to leave out intervals that touch a ``BAD`` or ``EDGE`` mark.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    times : ndarray, shape (n_times,)
        Seconds from the first sample of ``raw``, from ``step`` on.
    bpm : ndarray, shape (n_times,)
        Beats a minute over the 5 s up to each time. NaN where there is no heart
        rate to trust.

    Examples
    --------
    >>> from mne_seizure.simulation import simulate_raw
    >>> raw = simulate_raw(120, seizures=[(60, 40)])
    >>> times, bpm = compute_heart_rate(raw, verbose=False)
    >>> bool(bpm[times == 90] > bpm[times == 30] + 10)
    True
    """
    table = compute_heart_features(
        raw,
        events,
        features=["hr_mean"],
        ch_name=ch_name,
        r_peaks=r_peaks,
        step=step,
        reject_by_annotation=reject_by_annotation,
    )
    return table.index.to_numpy(copy=True), table["hr_mean"].to_numpy(copy=True)


@verbose
def compute_heart_features(
    raw: Recording,
    events: ArrayLike | tuple[Any, ...] | str | None = None,
    *,
    features: Sequence[str] | None = None,
    ch_name: str | Sequence[str] | None = None,
    r_peaks: str = "auto",
    step: float = 1.0,
    reject_by_annotation: bool = True,
    verbose: bool | str | int | None = None,
) -> pd.DataFrame:
    """Compute heart-rate and R-R features over time.

    They include the four of :footcite:`Nasehi2011`, and the six of Greene that
    are listed there. Each looks back over 5 s or 60 s; see :doc:`/ecg`.

    Parameters
    ----------
    raw : instance of Raw | path-like
        The recording.
    events : array of int, shape (n_beats, 3) | tuple | 'mne' | None
        The beats, as in :func:`compute_heart_rate`. None finds them in ``raw``.
    features : list of str | None
        Such as ``'hr_mean'``, ``'hr_rise'`` or ``'rr_csi'``. None gives all.
    ch_name : str | pair of str | None
        The ECG channel, as in :func:`find_r_peaks`. Unused with an array of events.
    r_peaks : 'auto' | 'mne'
        Who finds the beats, as in :func:`find_r_peaks`.
    step : float
        Seconds between rows.
    reject_by_annotation : bool
        Whether to leave out intervals that touch a ``BAD`` or ``EDGE`` mark.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    table : pandas.DataFrame, shape (n_times, n_features)
        Indexed by seconds from the first sample of ``raw``. A row is NaN where
        there is no heart rate to trust.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> from mne_seizure.simulation import simulate_raw
    >>> raw = simulate_raw(60, seizures=0)
    >>> compute_heart_features(raw, features=["hr_rise", "rr_csi"], verbose=False).shape
    (60, 2)
    """
    columns = find_columns(list(HEART_FEATURES) if features is None else features)
    if check_finder(r_peaks, "Pass events as events.") != "auto" and not isinstance(
        events, str | None
    ):
        raise ValueError("Pass either events, or r_peaks to have them found.")
    raw = as_raw(raw)
    _check_seconds(step, "step", 1 / raw.info["sfreq"])
    n_rows = int(raw.n_times / raw.info["sfreq"] / step + 1e-9)
    times = np.arange(1, n_rows + 1) * float(step)
    segments = find_segments(raw, reject_by_annotation)
    entries = list_beats(raw, r_peaks if events is None else events, ch_name, segments)
    values = describe_course(entries, times)[:, columns]
    values[~is_inside(np.rint(times * raw.info["sfreq"]) - 1, segments)] = np.nan
    names = np.array(list(HEART_FEATURES))[columns].tolist()
    return pd.DataFrame(values, index=pd.Index(times, name="time"), columns=names)


@verbose
def compute_ecg_quality(
    raw: Recording,
    *,
    ch_name: str | Sequence[str] | None = None,
    r_peaks: str = "auto",
    duration: float = 10.0,
    reject_by_annotation: bool = True,
    verbose: bool | str | int | None = None,
) -> tuple[np.ndarray, np.ndarray]:
    """Rate how clearly each stretch of the ECG shows heart beats.

    Parameters
    ----------
    raw : instance of Raw | path-like
        The recording.
    ch_name : str | pair of str | None
        The ECG channel, as in :func:`find_r_peaks`.
    r_peaks : 'auto' | 'mne'
        Who finds the beats, as in :func:`find_r_peaks`.
    duration : float
        Seconds in a stretch. The last one can be shorter.
    reject_by_annotation : bool
        Whether ``BAD`` spans count as 0.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    onsets : ndarray, shape (n_stretches,)
        Seconds from the first sample of ``raw``.
    quality : ndarray, shape (n_stretches,)
        From 0 (flat or lost) to 1 (clean), averaged over the stretch. It grows
        with how far the beats stand out and how much they resemble each other.
        Below 0.5 there is no heart rate, and :func:`find_r_peaks` gives no beats.

    Examples
    --------
    >>> from mne_seizure.simulation import simulate_raw
    >>> compute_ecg_quality(simulate_raw(30, seizures=0), verbose=False)[1] > 0.5
    array([ True,  True,  True])
    """
    raw = as_raw(raw)
    sfreq = raw.info["sfreq"]
    _check_seconds(duration, "duration", 1 / sfreq)
    segments = find_segments(raw, reject_by_annotation)
    times, quality = search_raw(raw, ch_name, segments, check_finder(r_peaks)).T
    end = raw.n_times / sfreq
    onsets = np.arange(max(math.ceil(end / duration - 1e-9), 1)) * float(duration)
    # Each entry speaks for the time that is nearer to it than to any other, as far
    # as the slowest heart leaves between beats, and within its own segment.
    times, quality = times[quality > 0], quality[quality > 0]
    if not len(times):
        return onsets, np.zeros(len(onsets))
    bounds = np.array(segments) / sfreq
    own = bounds[np.searchsorted(bounds[:, 0], times, "right") - 1]
    middles = np.r_[0.0, (times[1:] + times[:-1]) / 2, end]
    starts = np.max([middles[:-1], times - MAX_INTERVAL / 2, own[:, 0]], axis=0)
    stops = np.min([middles[1:], times + MAX_INTERVAL / 2, own[:, 1]], axis=0)
    area = np.r_[0.0, np.cumsum(quality * (stops - starts))]
    edges = np.r_[onsets, end]
    so_far = np.interp(edges, np.c_[starts, stops].ravel(), area.repeat(2)[1:-1])
    return onsets, (np.diff(so_far) / np.diff(edges)).clip(0.0, 1.0)


def _check_seconds(value: float, name: str, least: float) -> None:
    if not (isinstance(value, Real) and least <= value < math.inf):
        raise ValueError(
            f"{name} must be a time of at least one sample ({least:g} s), got "
            f"{value!r}."
        )
