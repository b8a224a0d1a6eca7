"""Feed a run with a whole recording, block by block."""

from collections.abc import Iterator

import numpy as np
from mne import Annotations
from mne.io import BaseRaw

from .._recording import read_blocks
from .._utils import list_names, warn
from ..annotations import good_segments, is_break, merge_spans, spans_in
from ._detections import Detections
from ._events import Course, to_annotations
from ._models import LandmarkFinder, TrainedModel, TrainingSet, Version2Model
from ._patient import Listener, tabulate
from ._run import Run
from ._signal import OPENING, REASONS, Floats, Windows

# Fewer features, or fewer windows, can be equal by chance.
_MIN_FEATURES, _MIN_WINDOWS = 8, 10
_NO_HEART_RATE = "no heart rate"


def detect(run: Run, raw: BaseRaw, detector: object) -> Detections:
    """Return all that a new run computes on a recording."""
    model, faults, courses = run.model, [np.empty(0, np.int8)], []
    finder = LandmarkFinder(raw.info, run.front.picks)
    training = model.training if isinstance(model, TrainedModel) else TrainingSet()
    # Old files have no landmarks, but an unchanged recording gives the same rows.
    rows = training.patterns.table if training.patterns else np.empty((0, 0))
    has_rows = isinstance(model, Version2Model) and rows.shape[1] >= _MIN_FEATURES
    known, met = {row.tobytes() for row in rows if has_rows}, set[bytes]()

    def take_windows(windows: Windows) -> None:
        faults.append(windows.faults)
        if known:
            met.update(known.intersection(row.tobytes() for row in tabulate(windows)))

    def take_course(course: Course) -> None:
        courses.append((course.times, course.proba, course.drive.astype(np.float32)))

    run.on_windows, run.on_course = take_windows, take_course
    notes = _report_marks(raw)
    feed(run, raw, finder.push if training.landmarks.shapes.size else None)
    run.report()
    times, proba, scores = map(np.concatenate, zip(*courses, strict=True))
    early = proba[:OPENING]
    np.fmax(early, run.hindsight[: len(early)], out=early)
    reasons = REASONS if model.design.uses_eeg else [_NO_HEART_RATE] * len(REASONS)
    return Detections(
        to_annotations(run.alarms, raw.info, raw.first_samp),
        raw,
        detector,
        times,
        proba,
        [label.name for label in run.front.montage] if scores.shape[1] else [],
        scores,
        model.design.window,
        model.design.step,
        len(met) >= _MIN_WINDOWS or training.landmarks.match(finder.result()),
        [*run.warnings, *notes],
        _alarms=run.alarms,
        _rules=run.rules,
        _stretches=np.reshape(good_segments(raw), (-1, 2)) / raw.info["sfreq"],
        _reasons=np.array(reasons)[np.concatenate(faults)[np.isnan(proba)]],
    )


def find_events(run: Run, raw: BaseRaw) -> Annotations:
    """Return the events alone, in memory that does not grow with the recording."""
    _report_marks(raw)
    feed(run, raw)
    run.report()
    return to_annotations(run.alarms, raw.info, raw.first_samp)


def feed(run: Run, raw: BaseRaw, listener: Listener = None) -> None:
    """Take a new run through a whole recording."""

    def read() -> Iterator[tuple[int, Floats, bool]]:
        for block in read_blocks(raw, run.front.picks, good_segments(raw), "Detecting"):
            if listener:
                listener(*block[:2])
            yield block

    run.feed_blocks(read())


def _report_marks(raw: BaseRaw) -> list[str]:
    """Describe the time that marks leave out. Warn where that may not be meant."""
    marks, spans = raw.annotations, spans_in(raw, raw.annotations).clip(0, raw.duration)
    is_bad = is_break(marks.description, ("bad",)) & (spans[:, 1] > spans[:, 0])
    if not is_bad.any():
        return []
    texts = sorted(set(marks.description[is_bad]))
    seconds = np.diff(merge_spans(spans[is_bad])).sum()
    note = f"{seconds:.0f} s are not analysed, being marked {list_names(texts)}."
    channels = {name for one in marks.ch_names[is_bad] for name in one}
    if 0 < len(channels) < len(raw.ch_names):
        cause = f"The BAD marks of {list_names(sorted(channels))} leave their time out"
    elif any(" " in text and not text.startswith(("BAD", "bad_")) for text in texts):
        cause = "A note that starts with 'bad' leaves its time out"
    else:
        return [note]
    note += (
        f" {cause} for all channels, as in MNE. To go on with the others, delete the "
        "mark, and set those samples to NaN or list the channel in info['bads']."
    )
    warn(note)
    return [note]
