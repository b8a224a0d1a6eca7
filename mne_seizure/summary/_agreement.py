"""How far several readers agree about one recording."""

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from itertools import permutations

import numpy as np
import pandas as pd
from mne import Annotations
from mne.io import BaseRaw
from numpy.typing import NDArray

from .._recording import Recording, as_raw
from .._utils import PathLike, list_names, warn
from ..annotations import (
    UNREAD,
    UNSURE,
    Floats,
    Labels,
    Review,
    Spans,
    contains,
    make_annotations,
    measure,
    merge_events,
    resolve_review,
    subtract,
    unite,
)
from ._course import HOUR
from ._findings import (
    OPEN,
    SEIZURE,
    Events,
    Findings,
    meets,
    open_events,
    read_findings,
    widen,
)

_ANSWERS = np.array(["no", "seizure", "unsure", "unread"])
_NO, _YES, _UNSURE, _UNREAD = range(4)

Votes = NDArray[np.int64]  # (n_readers, n_spans), each an index of an answer


@dataclass(frozen=True, eq=False, repr=False)
class ReaderAgreement:
    """How far readers agree. Get one from ``compare_readers``.

    Time that a reader left unsure or unread is no answer, and never counts as
    agreement or as disagreement.

    Attributes
    ----------
    kappa : float
        Fleiss' kappa over the seconds that all readers judged. NaN if there are none,
        or if all their answers are the same.
    hours_compared : float
        The length of those seconds.
    event_agreement : float
        Of the events that all readers judged, the fraction that all call a seizure.
    events : pandas.DataFrame
        The ``onset`` and ``duration`` of each event that anyone calls a seizure, and a
        column for each reader: ``'seizure'``, ``'no'``, ``'unsure'`` or ``'unread'``.
        Seizures that overlap are one event.
    disputed : pandas.DataFrame
        The same for each span that one reader calls a seizure and another does not.
    pairs : pandas.DataFrame
        For each ``reader`` and each ``other``: their ``hours_compared`` and
        ``cohens_kappa``, the reader's ``n_seizures``, and how many of these the other
        judged (``n_judged``) and also calls a seizure (``n_shared``).
    """

    kappa: float
    hours_compared: float
    event_agreement: float
    events: pd.DataFrame
    disputed: pd.DataFrame
    pairs: pd.DataFrame
    _consensus: list[Annotations] = field(kw_only=True)  # of one reader, two, ...

    def __repr__(self) -> str:
        return (
            f"<ReaderAgreement | {len(self._consensus)} readers, kappa "
            f"{self.kappa:.3f} over {self.hours_compared:.2f} h that all judged>"
        )

    def consensus(self, min_readers: int | None = None) -> Annotations:
        """Return the time that enough readers call a seizure.

        Parameters
        ----------
        min_readers : int | None
            How many it takes. None means more than half of all readers.

        Returns
        -------
        annotations : instance of Annotations
            The ``seizure`` marks. Where the readers who gave no answer could have made
            it a seizure, the time is ``BAD_unsure`` or, if nobody suspected one,
            ``unread``.
        """
        n_readers = len(self._consensus)
        needed = n_readers // 2 + 1 if min_readers is None else min_readers
        if needed not in range(1, n_readers + 1):
            raise ValueError(
                f"min_readers must be from 1 to {n_readers}, got {min_readers!r}."
            )
        return self._consensus[int(needed) - 1].copy()


def compare_readers(
    raw: Recording,
    marks: Mapping[str, Annotations | PathLike],
    *,
    labels: Labels = None,
) -> ReaderAgreement:
    """Measure how far readers agree, by the second and by event.

    Parameters
    ----------
    raw : instance of Raw | path-like
        The recording. Time that it marks ``BAD`` is left out of kappa.
    marks : dict
        For each of two or more readers' names: Annotations, or the file of a review or
        of marks. Marks speak for the whole recording. A review speaks only for the time
        that was read and, if given as a file, only with the reader's own verdicts.
    labels : str | list of str | None
        The descriptions that mean a seizure, as in
        :func:`~mne_seizure.annotations.is_seizure`.

    Returns
    -------
    agreement : instance of ReaderAgreement
        Kappa, the events and the disputed spans, and the consensus.

    Examples
    --------
    >>> from mne_seizure.simulation import simulate_raw
    >>> raw = simulate_raw(600, seizures=0)
    >>> first = Annotations([100, 400], [60, 20], "seizure")
    >>> second = Annotations([110], [50], "seizure")
    >>> agreement = compare_readers(raw, {"A": first, "B": second})
    >>> round(agreement.kappa, 2), agreement.events["B"].tolist()
    (0.74, ['seizure', 'no'])
    """
    if not isinstance(marks, Mapping):
        raise TypeError(
            "marks must be a dict of each reader's name and Annotations, got "
            f"{type(marks).__name__}."
        )
    if len(marks) < 2 or {"onset", "duration"} & set(marks):
        raise ValueError(
            "Give two or more readers, none named 'onset' or 'duration'; got "
            f"{list_names(marks)}."
        )
    raw, names = as_raw(raw), list(marks)
    found = [_read_own(raw, name, marks[name], labels) for name in names]
    times = [_sort_time(one) for one in found]
    # Nobody's answer changes between one edge and the next.
    edges = np.vstack([spans for time in times for spans in time.values()]).ravel()
    edges = np.unique(np.r_[0, edges, raw.duration].clip(0, raw.duration).round(6))
    spans = np.c_[edges[:-1], edges[1:]]
    middles = spans.mean(axis=1)
    votes = np.array([_vote(time, middles) for time in times])
    seconds = np.diff(np.ceil(edges - 0.5))  # each goes by its middle
    # In BAD time only a seizure is an answer, so agreement there would be too good.
    has_judged = (votes <= _YES) & [~contains(one.lost, middles) for one in found]
    is_judged = has_judged.all(axis=0)
    if not seconds[is_judged].sum():
        warn("There is no time that all readers judged, so there is no kappa.")

    seizures = [one.spans(*SEIZURE) for one in found]
    events = merge_events(widen(np.vstack(seizures)))
    answers = np.array([_answer(time, events) for time in times])
    complete = answers[:, (answers <= _YES).all(axis=0)]
    pairs = []
    for one, other in permutations(range(len(names)), 2):
        both = seconds * (has_judged[one] & has_judged[other])
        said = _answer(times[other], seizures[one])
        pairs.append(
            {
                "reader": names[one],
                "other": names[other],
                "hours_compared": both.sum() / HOUR,
                "cohens_kappa": _cohens_kappa(votes[[one, other]] == _YES, both),
                "n_seizures": len(said),
                "n_judged": (said <= _YES).sum(),
                "n_shared": (said == _YES).sum(),
            }
        )
    lost = unite(*(one.lost for one in found))
    return ReaderAgreement(
        _fleiss_kappa(votes == _YES, seconds * is_judged),
        float(seconds[is_judged].sum() / HOUR),
        float((complete == _YES).all(axis=0).mean()) if complete.size else np.nan,
        _tabulate(events, answers, names),
        _list_disputes(spans, votes, names),
        pd.DataFrame(pairs),
        _consensus=[_agree(raw, spans, votes, n + 1, lost) for n in range(len(names))],
    )


def _read_own(raw: BaseRaw, name: str, events: Events, labels: Labels) -> Findings:
    """Leave out the recording's marks, which all reviews would have in common."""
    events = open_events(raw, events, labels)
    if isinstance(events, Review):
        # A mark without a verdict is no answer of this reader's.
        own = tuple(
            replace(one, source="detector") if one.verdict == "unreviewed" else one
            for one in events.decisions
        )
        resolved = resolve_review(None, replace(events, decisions=own))
        found = read_findings(raw, resolved, labels=labels, is_resolved=True)
        if events.viewed is not None and found.unread is None:
            found = replace(found, unread=np.empty((0, 2)))
    else:
        found = read_findings(raw, events, labels=labels, is_resolved=True)
        if (found.events["source"] == "recording").any():
            warn(
                f"The review of {name!r} includes the recording's own marks, with or "
                "without a verdict. To compare the reader's alone, pass its file."
            )
    if found.basis == "detections":
        raise ValueError(
            f"{name!r} holds detections, which nobody has judged. Compare a detector "
            "with readers by score_events, against their consensus."
        )
    if found.basis == "review" and found.unread is None:
        warn(
            f"The review of {name!r} does not say which time was read, so all of it is "
            "taken as read. If it was not, the agreement is too good."
        )
    return found


def _sort_time(found: Findings) -> dict[int, Spans]:
    """Return the time of each answer but no. Of two that overlap, the first holds."""
    return {
        _YES: unite(widen(found.spans(*SEIZURE))),
        _UNSURE: unite(widen(found.spans(*OPEN))),
        _UNREAD: unite(found.lost, () if found.unread is None else found.unread),
    }


def _vote(time: dict[int, Spans], moments: Floats) -> Votes:
    return np.select([contains(spans, moments) for spans in time.values()], list(time))


def _answer(time: dict[int, Spans], events: Spans) -> Votes:
    """Say no to an event only if most of it was read."""
    start, end = widen(events).T
    is_unread = 2 * measure(time[_UNREAD], start, end) >= end - start
    met = [meets(events, time[_YES]), meets(events, time[_UNSURE]), is_unread]
    return np.select(met, list(time))


def _fleiss_kappa(is_seizure: NDArray[np.bool_], weights: Floats) -> float:
    n_readers, n_yes = len(is_seizure), is_seizure.sum(axis=0)
    if not weights.sum():
        return np.nan
    share = np.average(n_yes / n_readers, weights=weights)
    # The share of the pairs of readers that disagree.
    differ = 2 * n_yes * (n_readers - n_yes) / (n_readers * (n_readers - 1))
    return _kappa(np.average(differ, weights=weights), 2 * share * (1 - share))


def _cohens_kappa(is_seizure: NDArray[np.bool_], weights: Floats) -> float:
    if not weights.sum():
        return np.nan
    one, other = np.average(is_seizure, axis=1, weights=weights)
    differ = np.average(is_seizure[0] != is_seizure[1], weights=weights)
    return _kappa(differ, one * (1 - other) + other * (1 - one))


def _kappa(disagreement: float, by_chance: float) -> float:
    return float(1 - disagreement / by_chance) if by_chance else np.nan


def _tabulate(spans: Spans, votes: Votes, names: list[str]) -> pd.DataFrame:
    times = {"onset": spans[:, 0], "duration": spans[:, 1] - spans[:, 0]}
    return pd.DataFrame(times | dict(zip(names, _ANSWERS[votes], strict=True)))


def _list_disputes(spans: Spans, votes: Votes, names: list[str]) -> pd.DataFrame:
    is_new = np.r_[True, np.diff(votes).any(axis=0)]
    spans = np.c_[spans[is_new, 0], spans[np.r_[is_new[1:], True], 1]]
    votes = votes[:, is_new]
    is_disputed = (votes == _YES).any(axis=0) & (votes == _NO).any(axis=0)
    return _tabulate(spans[is_disputed], votes[:, is_disputed], names)


def _agree(
    raw: BaseRaw, spans: Spans, votes: Votes, needed: int, lost: Spans
) -> Annotations:
    is_seizure = (votes == _YES).sum(axis=0) >= needed
    is_open = ~is_seizure & ((votes != _NO).sum(axis=0) >= needed)
    is_suspected = np.isin(votes, (_YES, _UNSURE)).any(axis=0)
    kinds = {
        "seizure": unite(spans[is_seizure]),
        UNSURE: unite(spans[is_open & is_suspected]),
        UNREAD: subtract(spans[is_open & ~is_suspected], lost),
    }
    names = [name for name, spans in kinds.items() for _ in spans]
    return make_annotations(raw, np.vstack(list(kinds.values())), names)
