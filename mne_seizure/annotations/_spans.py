"""Arithmetic on events and on sets of time, held as rows of (start, end)."""

from collections.abc import Sequence
from typing import TypeAlias

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats: TypeAlias = NDArray[np.float64]
Spans: TypeAlias = NDArray[np.float64]  # rows of (start, end), in seconds

ROUNDING = 1e-5  # s; MNE keeps the times of marks to a microsecond
SAME_TIME = 0.011  # s; tables round their times


def make_spans(onsets: ArrayLike, durations: ArrayLike) -> Spans:
    """Return (start, end) rows. A duration that is not known counts as none."""
    known = np.where(np.isnan(np.asarray(durations, float)), 0.0, durations)
    return np.column_stack([onsets, np.add(onsets, known)])


def merge_spans(spans: Spans, gap: float = 0.0) -> Spans:
    """Sort spans, and join those that overlap or lie less than ``gap`` apart."""
    if len(spans) == 0:
        return spans
    start, end = spans[np.argsort(spans[:, 0], kind="stable")].T
    end = np.maximum.accumulate(end)
    is_apart = (start[1:] - end[:-1] >= gap) & (start[1:] > start[:-1])
    return np.column_stack([start[np.r_[True, is_apart]], end[np.r_[is_apart, True]]])


def merge_events(spans: Spans) -> Spans:
    """Join events that overlap. Two that only meet, as after a split, stay two."""
    return merge_spans(spans, -ROUNDING)


def overlaps(spans: Spans, others: Spans) -> NDArray[np.bool_]:
    """Tell which spans share time with any of the others."""
    found = np.zeros(len(spans), bool)
    for start, end in others:
        found |= (spans[:, 0] < end) & (spans[:, 1] > start)
    return found


def lie_within(spans: Spans, others: ArrayLike) -> NDArray[np.bool_]:
    """Tell which spans one of the others covers."""
    starts, ends = merge_spans(np.reshape(others, (-1, 2))).T
    last = starts.searchsorted(spans[:, 0], "right")
    return spans[:, 1] <= np.r_[-np.inf, ends][last]


def subtract_spans(span: Sequence[float], others: Spans) -> list[tuple[float, float]]:
    """Return the parts of a span that no other covers, less slivers from rounding."""
    start, end = span
    others = np.reshape(others, (-1, 2))
    others = others[(others[:, 0] < end) & (others[:, 1] > start)]
    edges = np.r_[start, merge_spans(others).ravel(), end].reshape(-1, 2)
    return [(a, b) for a, b in edges.tolist() if b - a > SAME_TIME or not len(others)]


def unite(*sets: ArrayLike) -> Spans:
    """Return the time in any of the sets, as sorted spans that do not touch."""
    spans = np.vstack([np.reshape(one, (-1, 2)) for one in sets]).astype(float)
    return merge_spans(spans[spans[:, 1] - spans[:, 0] > ROUNDING], ROUNDING)


def subtract(spans: ArrayLike, others: ArrayLike) -> Spans:
    """Return the time in ``spans`` that is not in ``others``."""
    return _invert(unite(_invert(unite(spans)), others))


def intersect(spans: ArrayLike, others: ArrayLike) -> Spans:
    """Return the time that is in both sets."""
    return subtract(spans, _invert(unite(others)))


def cut(spans: ArrayLike, times: Floats) -> Spans:
    """Return a set in pieces, none of which runs across one of the times."""
    edges = unite(spans).ravel()
    inside = times[np.searchsorted(edges, times) % 2 == 1]
    pieces = np.sort(np.r_[edges, inside, inside]).reshape(-1, 2)
    return pieces[pieces[:, 1] - pieces[:, 0] > ROUNDING]


def measure(spans: ArrayLike, starts: Floats, ends: Floats) -> Floats:
    """Return the seconds of a set between each start and its end."""
    spans = unite(spans)
    if not len(spans):
        return np.zeros(np.shape(starts))
    edges, so_far = spans.ravel(), np.r_[0, np.cumsum(np.diff(spans))].repeat(2)[1:-1]
    return np.interp(ends, edges, so_far) - np.interp(starts, edges, so_far)


def total(spans: ArrayLike) -> float:
    """Return the seconds in a set."""
    return float(np.diff(unite(spans)).sum())


def contains(spans: ArrayLike, times: ArrayLike) -> NDArray[np.bool_]:
    """Tell which times lie in a set. A span holds its start, but not its end."""
    return np.searchsorted(unite(spans).ravel(), times, "right") % 2 == 1


def _invert(spans: Spans) -> Spans:
    edges = np.r_[-np.inf, spans.ravel(), np.inf].reshape(-1, 2)
    return edges[edges[:, 1] > edges[:, 0]]
