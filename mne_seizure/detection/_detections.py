"""One run of a detector over a whole recording, and its result."""

from dataclasses import dataclass, field, replace
from importlib import import_module
from itertools import pairwise
from typing import TYPE_CHECKING, Any

import numpy as np
from mne import Annotations
from mne.io import BaseRaw
from numpy.typing import NDArray

from .._recording import read_blocks
from .._utils import list_names, read_ahead, warn
from ..annotations import good_segments, is_break
from ._events import Alarm, Course, EventTracker, Rules, to_annotations
from ._patient import tabulate
from ._signal import OPENING, REASONS, Floats, Table, Windows
from ._stream import SeizureStream

if TYPE_CHECKING:
    import pandas as pd
    from matplotlib.figure import Figure
    from mne import Report

# Fewer features, or fewer windows, can be equal by chance.
_MIN_FEATURES, _MIN_WINDOWS = 8, 10
_NO_HEART_RATE, _MARKED_BAD, _TOO_SHORT = "no heart rate", "marked BAD", "too short"


@dataclass(frozen=True, eq=False)
class Detections:
    """What a detector found in a recording. Get one from ``SeizureDetector.detect``.

    Times are in seconds from the first sample, as in ``raw.times``.

    Attributes
    ----------
    annotations : instance of Annotations
        The events, as from ``predict``.
    raw : instance of Raw
        The recording.
    detector : SeizureDetector
        The detector, as it was at the time.
    times : ndarray, shape (n_windows,)
        The centre of each window.
    proba : ndarray, shape (n_windows,)
        The smoothed seizure probability. NaN where a window was not analysed.
    ch_names : list of str
        The channels and pairs that have scores; none with chosen features or a method.
    channel_scores : ndarray, shape (n_windows, n_channels)
        Each channel's own probability from a general detector, or else its rise in log
        power over the baseline. NaN where a channel held no EEG.
    window : float
        The length of a window.
    step : float
        The time from one window to the next.
    seen_in_training : bool
        Whether ``fit`` or ``partial_fit`` was given this very signal.
    warnings : list of str
        Why the detector could not judge this recording, if it could not.

    Examples
    --------
    >>> import mne_seizure as ms
    >>> raw = ms.simulation.simulate_raw(360, seizures=[(150, 40)])
    >>> result = ms.load_general_detector().detect(raw, verbose=False)
    >>> result
    <Detections | 1 event in 0.10 h analysed of 0.10 h>
    >>> list(result.summary())
    ['onset', 'duration', 'confidence', 'side', 'frequency', 'channels']
    """

    annotations: Annotations
    raw: BaseRaw
    detector: Any
    times: Floats
    proba: Floats
    ch_names: list[str]
    channel_scores: Table
    window: float
    step: float
    seen_in_training: bool
    warnings: list[str]
    _alarms: list[Alarm] = field(kw_only=True)
    _rules: Rules = field(kw_only=True)
    _stretches: Floats = field(kw_only=True)  # (start, end) between breaks
    _reasons: NDArray[np.str_] = field(kw_only=True)  # of the windows not analysed

    def __repr__(self) -> str:
        count = len(self.annotations)
        return (
            f"<Detections | {count} event{'s' * (count != 1)} in "
            f"{self.hours_analysed:.2f} h analysed of {self.raw.duration / 3600:.2f} h>"
        )

    @property
    def hours_analysed(self) -> float:
        """The hours in which a seizure could have been found."""
        lost = sum(end - start for start, end, _ in self._list_gaps())
        return max(self.raw.duration - lost, 0.0) / 3600

    @property
    def not_analysed(self) -> "pd.DataFrame":
        """The ``onset``, ``duration`` and ``reason`` of each span not analysed."""
        import pandas as pd

        rows = [(start, end - start, why) for start, end, why in self._list_gaps()]
        table = pd.DataFrame(rows, columns=["onset", "duration", "reason"])
        return table.astype({"onset": float, "duration": float})

    def summary(self) -> "pd.DataFrame":
        """Tabulate the events.

        Returns
        -------
        table : pandas.DataFrame
            Each event's ``onset``, ``duration``, ``confidence``, ``side``, dominant
            ``frequency`` in Hz and onset ``channels``.
        """
        import pandas as pd

        rows = [
            (one.onset, duration, one.confidence, one.side, one.frequency, one.ch_names)
            for one, duration in zip(
                self._alarms, self.annotations.duration, strict=True
            )
        ]
        names = ["onset", "duration", "confidence", "side", "frequency", "channels"]
        return pd.DataFrame(rows, columns=names)

    def at_threshold(self, threshold: float) -> Annotations:
        """Return the events at another threshold, without reading the signal again.

        Parameters
        ----------
        threshold : float
            From 0 to 1.

        Returns
        -------
        annotations : instance of Annotations
            The events. At any other threshold than the detector's they have no side or
            channels, and one at the very start of the recording may be missing.
        """
        if threshold == self._rules.threshold:
            return self.annotations.copy()
        rules = replace(self._rules, threshold=threshold)
        tracker, alarms = EventTracker(rules, self.step, self.window, []), []
        for first, last in np.searchsorted(self.times, self._stretches):
            rows = slice(first, last)
            part = Course(
                self.times[rows], self.proba[rows], np.empty((last - first, 0))
            )
            alarms += tracker.push(part, 0.0, is_last=True)
        return to_annotations(alarms, self.raw.info, self.raw.first_samp)

    def plot(self, **kwargs: Any) -> "Figure":
        """Plot the whole recording with its events.

        Parameters
        ----------
        **kwargs : dict
            Options of :func:`~mne_seizure.viz.plot_overview`.

        Returns
        -------
        fig : instance of matplotlib.figure.Figure
            The figure.
        """
        return _load_viz().plot_overview(self, **kwargs)

    def make_report(self, **kwargs: Any) -> "Report":
        """Build the report in which to review the events.

        Parameters
        ----------
        **kwargs : dict
            Options of :func:`~mne_seizure.make_report`.

        Returns
        -------
        report : instance of mne.Report
            Write it with ``report.save("report.html")``.
        """
        return _load_viz().make_report(self, **kwargs)

    def _list_gaps(self) -> list[tuple[float, float, str]]:
        """Return the spans that no analysed window covers, with their main reasons."""
        edges = np.r_[0, self._stretches.ravel(), self.raw.duration].reshape(-1, 2)
        gaps = [(start, end, _MARKED_BAD) for start, end in edges.tolist()]
        is_lost, half = np.isnan(self.proba), self.window / 2
        n_lost = np.r_[0, np.cumsum(is_lost)]
        rows = np.searchsorted(self.times, self._stretches)
        for (start, end), (first, last) in zip(self._stretches, rows, strict=True):
            if first == last:
                gaps.append((start, end, _TOO_SHORT))
                continue
            changes = np.diff(is_lost[first:last], prepend=False, append=False)
            for a, b in first + np.flatnonzero(changes).reshape(-1, 2):
                begin = self.times[a - 1] + half if a > first else start
                stop = self.times[b] - half if b < last else end
                reasons = self._reasons[n_lost[a] : n_lost[b]]
                gaps += _part_by_reason(begin, stop, self.times[a:b], reasons)
        return sorted(gap for gap in gaps if gap[1] - gap[0] > 1e-6)


def detect(stream: SeizureStream, raw: BaseRaw, detector: Any) -> Detections:
    """Run a new stream over a recording, and keep what it computes."""
    model, faults, courses = stream._model, [np.empty(0, np.int8)], []
    known: set[bytes] = set()
    met: set[bytes] = set()
    if model.patterns and model.patterns.table.shape[1] >= _MIN_FEATURES:
        known = {row.tobytes() for row in model.patterns.table}

    def take_windows(windows: Windows) -> None:
        faults.append(windows.faults)
        if known:
            met.update(known.intersection(row.tobytes() for row in tabulate(windows)))

    def take_course(course: Course) -> None:
        courses.append((course.times, course.proba, course.drive.astype(np.float32)))

    stream._on_windows, stream._on_course = take_windows, take_course
    annotations = run_stream(stream, raw)
    times, proba, scores = map(np.concatenate, zip(*courses, strict=True))
    early = proba[:OPENING]
    np.fmax(early, stream._hindsight[: len(early)], out=early)
    reasons = REASONS if model.design.uses_eeg else [_NO_HEART_RATE] * len(REASONS)
    return Detections(
        annotations,
        raw,
        detector,
        times,
        proba,
        [label.name for label in stream._front.montage] if scores.shape[1] else [],
        scores,
        model.design.window,
        model.design.step,
        len(met) >= _MIN_WINDOWS,
        stream._warnings,
        _alarms=stream.alarms,
        _rules=stream._rules,
        _stretches=np.reshape(good_segments(raw), (-1, 2)) / raw.info["sfreq"],
        _reasons=np.array(reasons)[np.concatenate(faults)[np.isnan(proba)]],
    )


def run_stream(stream: SeizureStream, raw: BaseRaw) -> Annotations:
    """Feed a new stream with a whole recording, and close it."""
    _report_channel_marks(raw)
    segments, front = good_segments(raw), stream._front
    starts = {start for start, _ in segments}
    blocks = read_blocks(raw, front.picks, segments, "Detecting")
    for first, data, _ in read_ahead(blocks):
        if first in starts:
            stream.skip(first - front.position)
        stream._feed(data)
    return stream.close()


def _part_by_reason(
    start: float, end: float, times: Floats, reasons: NDArray[np.str_]
) -> list[tuple[float, float, str]]:
    """Cut a gap where its reason changes for good, and not where reasons take turns."""
    edges = np.r_[0, np.flatnonzero(reasons[1:] != reasons[:-1]) + 1, len(reasons)]
    names, counts = np.unique(reasons, return_counts=True)
    onsets = [start]
    kept: list[str] = []
    for first, last in pairwise(edges):
        if last - first >= _MIN_WINDOWS and [reasons[first]] != kept[-1:]:
            onsets += [times[first]] * bool(kept)
            kept.append(reasons[first])
    spans = pairwise([*onsets, end])
    whys = kept or [names[counts.argmax()]]
    return [(a, b, str(why)) for (a, b), why in zip(spans, whys, strict=True)]


def _load_viz() -> Any:
    """Reach the figures for the two shortcuts above. They build on this layer."""
    return import_module("mne_seizure").viz


def _report_channel_marks(raw: BaseRaw) -> None:
    marks = raw.annotations
    is_bad = is_break(marks.description, ("bad",))
    names = {name for one in marks.ch_names[is_bad] for name in one}
    if 0 < len(names) < len(raw.ch_names):
        warn(
            f"The BAD marks of {list_names(sorted(names))} leave their time out for "
            "all channels, as in MNE. To go on with the others, delete these marks, "
            "and set those samples to NaN or list the channels in info['bads']."
        )
