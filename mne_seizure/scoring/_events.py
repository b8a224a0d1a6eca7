"""Scores that count events, by the rules of SzCORE."""

from dataclasses import dataclass
from numbers import Real

import numpy as np
from mne import Annotations
from numpy.typing import NDArray

from .._recording import Recording
from ..annotations import (
    ROUNDING,
    SAME_TIME,
    Floats,
    Labels,
    Spans,
    contains,
    cut,
    lie_within,
    measure,
    merge_spans,
    overlaps,
    total,
)
from ..io import Clock
from ._counts import Counts, percent, ratio
from ._marks import read_spans
from ._windows import WindowScores, count_windows

_TICKS_PER_SECOND = 10
_SECONDS_PER_DAY = 86400


@dataclass(frozen=True, eq=False, repr=False)
class EventScores(Counts):
    """Scores by event. Pool recordings with ``+`` or ``sum``.

    Attributes
    ----------
    tp, fp, fn : int
        Seizure events found, false alarms, and seizure events missed, after close
        events were merged and long ones split.
    duration : float
        The time that was scored, in seconds: all but that of doubtful marks and of
        events that a review left open.
    alarm_duration : float
        The seconds that detections cover, before any merging.
    delays : ndarray, shape (n_seizures_found,)
        For each seizure that was found, the seconds from its onset to the start of
        the first detection within its tolerance; negative if that came early, down to
        ``-tolerance_before``. A seizure that was split has one delay.
    samples : instance of WindowScores
        SzCORE's sample scores: second by second, with no tolerance or merging.
    """

    duration: float
    alarm_duration: float
    delays: NDArray[np.float64]
    samples: WindowScores

    _reported = (
        *("n_true", "tp", "fp", "fn", "sensitivity", "precision", "f1"),
        *("false_alarms_per_day", "median_delay", "time_in_alarm", "duration"),
    )

    @property
    def false_alarms_per_day(self) -> float:
        """False alarms in 24 hours of recording."""
        return ratio(self.fp * _SECONDS_PER_DAY, self.duration)

    @property
    def time_in_alarm(self) -> float:
        """The fraction of the recording that detections cover."""
        return ratio(self.alarm_duration, self.duration)

    @property
    def median_delay(self) -> float:
        """The median of ``delays``, in seconds."""
        return float(np.median(self.delays)) if len(self.delays) else float("nan")

    def to_dict(self) -> dict[str, float]:
        """Collect the event scores, and the sample scores as ``sample_*``.

        Returns
        -------
        scores : dict
            Plain numbers by name. A score with nothing to count is NaN.
        """
        return super().to_dict() | {
            f"sample_{name}": getattr(self.samples, name)
            for name in ("sensitivity", "specificity", "precision", "f1")
        }

    def __repr__(self) -> str:
        f1 = "n/a" if np.isnan(self.f1) else f"{self.f1:.2f}"
        delay = f", median delay {self.median_delay:.1f} s" if len(self.delays) else ""
        return (
            f"<EventScores | {self.tp} of {self.n_true} seizures found, "
            f"{self.fp} false alarm{'' if self.fp == 1 else 's'} "
            f"in {self.duration / 3600:.3g} h "
            f"({self.false_alarms_per_day:.1f} a day), F1 {f1}{delay}, "
            f"{percent(self.time_in_alarm)} of the time in alarm>"
        )


def score_events(
    reference: Recording | Annotations,
    detections: Annotations,
    *,
    duration: float | None = None,
    labels: Labels = None,
    detection_labels: Labels = None,
    tolerance_before: float = 30.0,
    tolerance_after: float = 60.0,
    min_overlap: float = 0.0,
    merge_gap: float = 90.0,
    max_duration: float = 300.0,
    resolution: float | None = None,
) -> EventScores:
    """Score detections against marked seizures, by the rules of SzCORE.

    The defaults are those of Dan et al. (doi:10.1111/epi.18113). Events may be in any
    order, and may overlap. A recording's gaps count towards the time between events.

    Parameters
    ----------
    reference : instance of Raw | path-like | instance of Annotations
        The recording with its seizure marks, or the marks alone. A path with a BIDS
        name has the marks of its events file.
    detections : instance of Annotations
        The detections, timed as for ``raw.set_annotations``, or taken from
        ``raw.annotations``.
    duration : float | None
        The length of the recording in seconds. Needed if the reference is marks alone.
    labels : str | list | None
        The descriptions that mean a seizure in the reference. None takes those of
        :func:`mne_seizure.annotations.is_seizure`.
    detection_labels : str | list of str | None
        The descriptions that count as detections. None takes ``detected_seizure`` and
        seizure labels; beside ``detected_seizure``, copies of the reference's own
        marks do not count.
    tolerance_before : float
        How many seconds before its onset a seizure may be detected.
    tolerance_after : float
        How many seconds after its end a seizure may be detected.
    min_overlap : float
        The fraction of a seizure, with its tolerances, that detections must exceed.
        With 0 any overlap counts.
    merge_gap : float
        Events less than this many seconds apart become one.
    max_duration : float
        Longer events are cut into pieces of this many seconds; ``np.inf`` cuts none.
    resolution : float | None
        First round all onsets and ends down to a grid of this many seconds, on which
        shorter events may vanish. ``1.0`` gives the scores of SzCORE's leaderboard.

    Returns
    -------
    scores : instance of EventScores
        Counts, sensitivity, precision, F1, false alarms a day, delays, time in alarm
        and sample scores.

    Examples
    --------
    >>> marked = Annotations([100, 900], [40, 60], "seizure")
    >>> found = Annotations([104, 2000], [30, 10], "detected_seizure")
    >>> scores = score_events(marked, found, duration=3600)
    >>> scores.sensitivity, scores.false_alarms_per_day, scores.median_delay
    (0.5, 24.0, 4.0)
    """
    _check_rules(
        tolerance_before=(tolerance_before, 0, np.inf),
        tolerance_after=(tolerance_after, 0, np.inf),
        min_overlap=(min_overlap, 0, 1),
        merge_gap=(merge_gap, 0, np.inf),
        max_duration=(max_duration, 1 / _TICKS_PER_SECOND, np.inf),
    )
    marked, detected, unknown, duration, clock = read_spans(
        reference, detections, duration, labels, detection_labels
    )
    if resolution is not None:
        _check_rules(resolution=(resolution, 1 / _TICKS_PER_SECOND, 60))
        # SzCORE's files give the duration in hundredths of a second.
        duration = float(max(np.floor(round(duration, 2) / resolution), 1) * resolution)
        marked, detected = _floor(marked, resolution), _floor(detected, resolution)
    margins = np.array([-tolerance_before, tolerance_after])
    # A detection in unknown time can find a seizure, but is never false.
    is_open = overlaps(detected, unknown) & lie_within(detected, unknown + margins)
    is_open &= ~overlaps(detected, marked + margins)
    detected, left_out = detected[~is_open], float(np.diff(unknown).sum())
    is_known = ~_to_seconds(unknown, duration)
    samples = count_windows(
        _to_seconds(marked, duration)[is_known],
        _to_seconds(detected, duration)[is_known],
        None,
    )
    times, passed = _find_gaps(clock, duration, np.vstack([marked, detected]))
    marked, detected, unknown = (
        spans + passed[np.searchsorted(times, spans[:, :1] + SAME_TIME)]
        for spans in (marked, detected, cut(unknown, times))
    )
    n_ticks = max(round((duration + passed[-1]) * _TICKS_PER_SECOND), 1)
    seizures, alarms = merge_spans(marked, merge_gap), merge_spans(detected, merge_gap)
    pieces, parents = _split(seizures, max_duration)
    targets = _to_ticks(pieces + margins, n_ticks)
    overlap = measure(_to_ticks(alarms, n_ticks), *targets.T) / np.diff(targets).ravel()
    is_found = overlap > min_overlap
    alarm_pieces = _to_ticks(_split(alarms, max_duration)[0], n_ticks)
    found = seizures[np.unique(parents[is_found])]
    excuses = np.vstack([targets[is_found], _to_ticks(unknown, n_ticks)])
    in_alarm = merge_spans(detected, 0)
    return EventScores(
        tp=int(is_found.sum()),
        fp=int((measure(excuses, *alarm_pieces.T) == 0).sum()),
        fn=int((~is_found).sum()),
        duration=max(duration - left_out, 0.0),
        alarm_duration=float(total(in_alarm) - measure(unknown, *in_alarm.T).sum()),
        delays=_delays(found, in_alarm, margins, n_ticks),
        samples=samples,
    )


def _check_rules(**rules: tuple[float, float, float]) -> None:
    for name, (value, low, high) in rules.items():
        if not isinstance(value, Real) or not low <= value <= high:
            raise ValueError(f"{name} must be from {low:g} to {high:g}, got {value!r}.")


def _floor(spans: Spans, step: float) -> Spans:
    """Return the runs of a mask with a cell for each step."""
    cells = np.floor(spans / step)
    return merge_spans(cells[cells[:, 1] > cells[:, 0]], 1) * step


def _split(spans: Spans, longest: float) -> tuple[Spans, NDArray[np.int64]]:
    """Cut spans into pieces, and tell which span each piece came from."""
    lengths = np.diff(spans).ravel()
    longest = min(longest, lengths.max(initial=0) + 1)
    # Rounding in onset + duration must not make a piece of its own.
    counts = np.ceil((lengths - 1e-6) / longest).clip(1).astype(np.int64)
    parents = np.repeat(np.arange(len(spans)), counts)
    position = np.arange(len(parents)) - (np.cumsum(counts) - counts)[parents]
    start = spans[parents, 0] + position * longest
    end = np.minimum(start + longest, spans[parents, 1])
    return np.column_stack([start, end]), parents


def _to_ticks(spans: Spans, n_ticks: int) -> Spans:
    """Put spans on SzCORE's grid, where even the shortest takes one tick."""
    start, end = np.rint(spans * _TICKS_PER_SECOND).T
    start = start.clip(0, n_ticks - 1)
    return np.column_stack([start, end.clip(start + 1, n_ticks)])


def _find_gaps(clock: Clock, duration: float, events: Spans) -> tuple[Floats, Floats]:
    """Return the gaps that no event spans, and the whole seconds missed up to each."""
    times = clock.breaks[(clock.breaks > 0) & (clock.breaks < duration)]
    times = times[~contains(events + np.array([SAME_TIME, -SAME_TIME]), times)]
    lengths = clock.to_elapsed(times + ROUNDING) - clock.to_elapsed(times - ROUNDING)
    return times, np.r_[0, np.cumsum(lengths.clip(0).round())]


def _delays(
    seizures: Spans, alarms: Spans, margins: NDArray[np.float64], n_ticks: int
) -> NDArray[np.float64]:
    opens = _to_ticks(seizures + margins, n_ticks)[:, 0]
    ends = np.maximum.accumulate(_to_ticks(alarms, n_ticks)[:, 1])
    first = np.searchsorted(ends, opens, side="right")
    return np.maximum(alarms[first, 0] - seizures[:, 0], margins[0])


def _to_seconds(spans: Spans, duration: float) -> NDArray[np.bool_]:
    mask = np.zeros(round(duration), bool)
    for start, end in np.rint(spans).astype(np.int64):
        mask[start:end] = True
    return mask
