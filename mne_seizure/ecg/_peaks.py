"""Find the heart beats of a recording."""

from collections.abc import Callable, Iterator, Sequence
from functools import partial
from numbers import Integral

import numpy as np
from mne.io import BaseRaw
from mne.utils import logger, verbose

from .._recording import Recording, as_raw
from .._utils import list_names
from ..annotations import good_segments
from ._filter import check_sfreq
from ._finders import check_finder
from ._lead import find_lead, read_lead, split_blocks
from ._mne import CONTEXT, list_mne_beats
from ._quality import MIN_QUALITY
from ._timing import move_to_tips
from ._tracker import WHOLE, BeatCollector

_Read = Callable[[int, int], np.ndarray]  # the lead between two samples


@verbose
def find_r_peaks(
    raw: Recording,
    *,
    ch_name: str | Sequence[str] | None = None,
    r_peaks: str = "auto",
    event_id: int = 999,
    reject_by_annotation: bool = True,
    verbose: bool | str | int | None = None,
) -> np.ndarray:
    """Find the R peak of every heart beat.

    Parameters
    ----------
    raw : instance of Raw | path-like
        The recording. It is read block by block, and need not be preloaded.
    ch_name : str | pair of str | None
        The ECG channel, or two channels of which the second is subtracted from
        the first. None takes the first good channel whose type, or else whose
        label, says ECG.
    r_peaks : 'auto' | 'mne'
        ``'auto'`` is this package's own finder, for 30 to 250 beats a minute. ``'mne'``
        has :func:`mne.preprocessing.find_ecg_events` find them, up to 200 a minute.
    event_id : int
        The number in the third column of the events.
    reject_by_annotation : bool
        Whether to leave out ``BAD`` spans and to start afresh at ``EDGE`` marks.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    events : ndarray of int, shape (n_beats, 3)
        As the first output of :func:`mne.preprocessing.find_ecg_events`: the
        samples include ``raw.first_samp``. There are no beats where the lead is
        flat, NaN, or holds only noise or hum.

    See Also
    --------
    compute_ecg_quality, compute_heart_rate

    Notes
    -----
    :doc:`/ecg` gives the steps of both finders, and their accuracy. Neither the lead's
    gain nor its polarity matters.

    Examples
    --------
    >>> from mne_seizure.simulation import simulate_raw
    >>> events = find_r_peaks(simulate_raw(60, seizures=0), verbose=False)
    >>> 50 < len(events) < 100
    True
    """
    if not isinstance(event_id, Integral):
        raise TypeError(f"event_id must be an integer, got {event_id!r}.")
    raw = as_raw(raw)
    segments = find_segments(raw, reject_by_annotation)
    entries = search_raw(raw, ch_name, segments, check_finder(r_peaks))
    peaks = entries[entries[:, 1] >= MIN_QUALITY, 0] * raw.info["sfreq"]
    events = np.zeros((len(peaks), 3), np.int64)
    events[:, 0] = np.rint(peaks) + raw.first_samp
    events[:, 2] = event_id
    return events


def find_segments(raw: BaseRaw, reject_by_annotation: bool) -> list[tuple[int, int]]:
    """Return the (start, stop) samples of each unbroken stretch."""
    return good_segments(raw) if reject_by_annotation else [(0, int(raw.n_times))]


def search_raw(
    raw: BaseRaw,
    ch_name: str | Sequence[str] | None,
    segments: Sequence[tuple[int, int]],
    finder: str,
) -> np.ndarray:
    """Return (time, quality) rows, with one of quality 0 at every break."""
    lead, sfreq = find_lead(raw.info, ch_name), check_sfreq(raw.info["sfreq"])
    search = _search_with_mne if finder == "mne" else _search
    breaks = [[(end - 0.5) / sfreq, 0.0] for _, end in segments]
    parts = search(partial(read_lead, raw, lead), sfreq, segments)
    entries = np.concatenate([*parts, np.reshape(breaks, (-1, 2))])
    names = list_names(raw.ch_names[pick] for pick in lead[0])
    if n_beats := np.count_nonzero(entries[:, 1] >= MIN_QUALITY):
        logger.info(f"Found {n_beats} heart beats in {names}.")
    else:
        logger.warning(f"No heart beats in {names}: it is flat, noise or marked bad.")
    return entries[np.argsort(entries[:, 0], kind="stable")]


def _search(
    read: _Read, sfreq: float, segments: Sequence[tuple[int, int]]
) -> Iterator[np.ndarray]:
    memory, polarity = None, np.zeros(3)
    for first, end in segments:
        collector = BeatCollector(sfreq, memory)
        memory = collector.memory
        for start, stop in split_blocks(first, end, sfreq):
            # The last beats of the block before are only settled with this one.
            origin = max(start - round(2 * WHOLE.window * sfreq), first)
            samples = read(origin, stop)
            entries = collector.push(samples[start - origin :], is_last=stop == end)
            peaks = np.rint(entries[:, 0] * sfreq).astype(np.int64) + first - origin
            is_beat = entries[:, 1] >= MIN_QUALITY
            peaks[is_beat] = move_to_tips(samples, peaks[is_beat], sfreq, polarity)
            entries[:, 0] = (origin + peaks.clip(0, len(samples) - 1)) / sfreq
            yield entries


def _search_with_mne(
    read: _Read, sfreq: float, segments: Sequence[tuple[int, int]]
) -> Iterator[np.ndarray]:
    margin = round(CONTEXT * sfreq)
    for first, end in segments:
        for start, stop in split_blocks(first, end, sfreq):
            origin = max(start - margin, first)
            entries = list_mne_beats(read(origin, min(stop + margin, end)), sfreq)
            peaks = origin + np.rint(entries[:, 0] * sfreq)
            yield np.c_[peaks / sfreq, entries[:, 1]][(peaks >= start) & (peaks < stop)]
