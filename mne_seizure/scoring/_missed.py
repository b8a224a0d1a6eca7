"""The seizures that no detection overlaps."""

import numpy as np
from mne import Annotations

from .._recording import Recording
from ..annotations import Labels, Spans, merge_events, overlaps
from ._marks import read_spans


def find_missed(
    reference: Recording | Annotations,
    detections: Annotations,
    duration: float | None = None,
    labels: Labels = None,
) -> Spans:
    """Return the span of each seizure that is missed with no tolerance at all."""
    seizures, alarms, *_ = read_spans(reference, detections, duration, labels, None)
    seizures = merge_events(seizures)
    return seizures[~overlaps(_widen(seizures), _widen(alarms))]


def _widen(spans: Spans) -> Spans:
    """Put spans on the scores' grid of 0.1 s, where even a moment takes one step."""
    start, end = np.rint(10 * spans).T
    return np.column_stack([start, np.maximum(end, start + 1)])
