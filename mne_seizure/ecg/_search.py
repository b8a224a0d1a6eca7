"""Choose the beats of one window by their height, shape and rhythm.

Evidence is in natural logarithms: a peak at its threshold has 0.
"""

import math
from typing import NamedTuple

import numpy as np

from .._utils import kernel
from ._candidates import (
    SHAPE_POINTS,
    Candidates,
    correlate,
    median,
    ramp,
)
from ._quality import find_buried, judge_beats

REFRACTORY = 0.19
MAX_INTERVAL = 3.0

# The slowest heart, at 30 a minute, beats within this many seconds of any moment.
_REACH = 2.2
# Shapes with this cosine are of one kind.
_ALIKE = 0.8
# An ectopic beat's pitch is under this share of the usual one.
_WIDE = 0.9
_TEMPLATE_ADVANTAGE = 1.5
_QUALITY_TO_LEARN = 0.75
# Pairs hold the value for a clean signal and for a noisy one. The noise floor and
# the threshold are shares of the height of the beats nearby.
_NOISE_FLOOR = (0.08, 0.38)
_THRESHOLD = (0.3, 0.5)
_SHAPE_WEIGHT = (0.0, 0.7)
_RHYTHM_WEIGHT = (0.2, 1.0)
# A change of interval costs no more than this: premature beats and pauses are real.
_MAX_CHANGE = 0.8
_MAX_CREDIT = 0.8
_LATEST_T_WAVE = 0.46
_HOPELESS = -1.0
_MAX_SKIPPED = 16
_MAX_NEAR = 5  # so many peaks fit between a beat and its T wave


class Beats(NamedTuple):
    """The beats of one window."""

    times: np.ndarray
    quality: np.ndarray
    contrast: np.ndarray  # of a wide beat's envelope over its floor; 1 for others
    is_buried: np.ndarray  # in a burst of noise


@kernel(vectorize=True)
def search_window(peaks: Candidates, template: np.ndarray, doubts: bool) -> Beats:
    """Find the beats, and update the template. With ``doubts``, look for bursts."""
    sure = _find_sure(peaks.times, peaks.heights)
    if len(sure) < 2:
        return Beats(np.empty(0), np.empty(0), np.empty(0), np.empty(0, np.bool_))
    model = _find_model(peaks.shapes, sure)
    likeness = np.empty(len(peaks.times))
    for i in range(len(likeness)):
        likeness[i] = max(correlate(peaks.shapes, model, i), 0.0)
    evidence, noise = _weigh(peaks, sure, model, likeness)
    _doubt_intruders(peaks, model, likeness, evidence)
    beats = choose_beats(peaks.times, peaks.heights, evidence, noise)
    is_buried = find_buried(peaks, beats) & doubts
    quality = judge_beats(peaks, beats, is_buried)
    if median(quality) > _QUALITY_TO_LEARN:
        _learn(template, peaks.shapes, beats, likeness)
    contrast = np.ones(len(beats))
    for k, i in enumerate(beats):
        if peaks.pitches[i] < _WIDE * peaks.pitches[model]:
            contrast[k] = peaks.heights[i] / peaks.floors[i]
    return Beats(peaks.times[beats], quality, contrast, is_buried)


@kernel()
def _blend(pair: tuple[float, float], noise: float) -> float:
    return pair[0] + noise * (pair[1] - pair[0])


@kernel()
def _find_sure(times: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Return the peaks that stand out on one side at least: the gain can jump."""
    sure = np.empty(len(times), np.int64)
    n = 0
    for i in range(len(times)):
        time, near = times[i], 0.0
        for j in range(max(i - _MAX_NEAR, 0), min(i + _MAX_NEAR, len(times))):
            lag = times[j] - time  # where this peak would be a T or a P wave
            near = max(near, heights[j] * ((lag > -0.45) & (lag < 0.3)))
        if heights[i] <= 0.7 * near:
            continue
        left = right = 0.0
        j = i - 1
        while j >= 0 and time - times[j] < _REACH:
            left, j = max(left, heights[j]), j - 1
        j = i + 1
        while j < len(times) and times[j] - time < _REACH:
            right, j = max(right, heights[j]), j + 1
        if time - times[0] < _REACH:
            left = max(left, right)
        if times[-1] - time < _REACH:
            right = max(left, right)
        sure[n] = i
        n += heights[i] > 0.5 * min(left, right)
    return sure[:n]


@kernel(vectorize=True)
def _find_model(shapes: np.ndarray, sure: np.ndarray) -> int:
    """Return the row that most sure beats resemble; the template wins a near tie."""
    model, best = len(shapes) - 1, 0.0
    for i in sure:
        best += _TEMPLATE_ADVANTAGE * max(correlate(shapes, model, i), 0.0) ** 4
    if best >= len(sure):  # more than any beat can get
        return model
    support = np.zeros(len(sure))
    for a, i in enumerate(sure):
        for b in range(a):
            vote = max(correlate(shapes, i, sure[b]), 0.0) ** 4
            support[a] += vote
            support[b] += vote
    return sure[support.argmax()] if support.max() > best else model


@kernel(vectorize=True)
def _weigh(
    peaks: Candidates, sure: np.ndarray, model: int, likeness: np.ndarray
) -> tuple[np.ndarray, np.ndarray]:
    """Return the evidence that each peak is a beat, and the noise there (0 to 1)."""
    _, heights, floors, pitches, _ = peaks
    levels, usual = np.empty(len(sure)), np.empty(len(sure))
    n_usual = 0
    for k, i in enumerate(sure):
        levels[k] = usual[n_usual] = heights[i]
        n_usual += likeness[i] > _ALIKE
    overall = median(usual[:n_usual] if n_usual > 1 else levels)
    last = max(len(sure) - 3, 0)
    for k in range(last + 1):  # each becomes the median of three, from it on
        a, b = levels[k], levels[k + 1]
        c = levels[k + 2] if len(sure) > 2 else 0.0
        levels[k] = max(min(a, b), min(max(a, b), c))
    evidence, noise = np.empty(len(heights)), np.empty(len(heights))
    k = 0
    for i in range(len(heights)):
        level = min(levels[max(min(k - 2, last), 0)], levels[min(k, last)])
        k += k < len(sure) and sure[k] == i
        # Small peaks of the usual shape mean a fall in gain; others mean a pause.
        if likeness[i] < 0.9:
            level = max(level, 0.5 * overall)
        noise[i] = ramp(floors[i] / level, _NOISE_FLOOR[0], _NOISE_FLOOR[1])
        height = min(heights[i] / level, 1.0)  # artefacts must not win by size
        own = math.log(height / _blend(_THRESHOLD, noise[i]))
        own += _blend(_SHAPE_WEIGHT, noise[i]) * (likeness[i] - 0.7)
        # The slope understates a wide ectopic beat, and a narrow beat can be small
        # beside tall ectopic ones. Both get credit if they are clear of the noise.
        narrowness = math.log(pitches[i] / pitches[model])
        credit = max(narrowness, -1.5 * narrowness)
        credit *= ramp(heights[i] / floors[i], 3.0, 7.0)
        if narrowness < -0.1 and own > _HOPELESS and _is_t_wave(peaks, sure, k, i):
            evidence[i] = own - 0.5
        else:
            evidence[i] = max(own, min(own + credit, _MAX_CREDIT))
    return evidence, noise


@kernel(inline=True)
def _is_t_wave(peaks: Candidates, sure: np.ndarray, n_before: int, i: int) -> bool:
    """Tell whether this peak follows a taller beat as others follow most beats."""
    times, heights = peaks.times, peaks.heights
    lag = np.inf
    for k in range(n_before - 1, -1, -1):
        if heights[i] < 0.8 * heights[sure[k]]:
            lag = times[i] - times[sure[k]]
            break
    count = 0
    for k in range(len(sure) if lag <= _LATEST_T_WAVE else 0):
        j = sure[k]
        for m in range(j + 1, min(j + 5, len(times))):
            if abs(times[m] - times[j] - lag) < 0.06 and heights[m] > 0.6 * heights[i]:
                count += 1
                break
        if not count <= 0.6 * len(sure) < count + len(sure) - k - 1:
            break  # the other beats cannot change the answer
    return count > 0.6 * len(sure)


@kernel()
def _doubt_intruders(
    peaks: Candidates, model: int, likeness: np.ndarray, evidence: np.ndarray
) -> None:
    """Doubt sharp, odd peaks between usual beats that are an ordinary time apart.

    An ectopic beat is wide or upsets the rhythm. A muscle spike does neither.
    """
    usual = np.empty(len(evidence), np.int64)
    is_empty = np.full(len(evidence) + 1, True)  # the gap before each usual beat
    n = 0
    for i in range(len(evidence)):
        if evidence[i] > 0.5 and likeness[i] > 0.7:
            usual[n] = i
            n += 1
        elif evidence[i] > 0.5:
            is_empty[n] = False
    needed = max(0.3 * (peaks.times[-1] - peaks.times[0]), 3.0)  # gaps like this one
    for k in range(1, n):
        gap = peaks.times[usual[k]] - peaks.times[usual[k - 1]]
        for i in range(usual[k - 1] + 1, usual[k]):
            is_sharp = peaks.pitches[i] > _WIDE * peaks.pitches[model]
            if is_sharp & (evidence[i] > _HOPELESS):
                count = 0
                for m in range(1, n):
                    other = peaks.times[usual[m]] - peaks.times[usual[m - 1]]
                    count += is_empty[m] & (abs(other - gap) < 0.15 * gap)
                evidence[i] -= count >= needed


@kernel()
def choose_beats(
    times: np.ndarray,
    heights: np.ndarray,
    evidence: np.ndarray,
    noise: np.ndarray,
) -> np.ndarray:
    """Return the sequence of peaks with the most evidence and the steadiest rhythm.

    This is the Viterbi algorithm over pairs of consecutive beats. A change of rhythm
    has a bounded cost, so a pair that is further than that behind the best pair with
    the same last beat can never win, and is dropped.
    """
    peaks, n = np.empty(len(times), np.int64), 0
    for i in range(len(times)):
        peaks[n] = i
        n += evidence[i] > _HOPELESS
    peaks = peaks[:n]
    reach = _RHYTHM_WEIGHT[1] * _MAX_CHANGE
    # The pairs that end in peak c are those from starts[c] up to starts[c + 1].
    size = len(peaks) * _MAX_SKIPPED
    scores, log_intervals = np.empty(size), np.empty(size)
    earlier, origins = np.empty(size, np.int64), np.empty(size, np.int64)
    starts, tops = np.zeros(len(peaks) + 1, np.int64), np.empty(len(peaks))
    records = np.empty(len(peaks))  # the highest of the tops so far
    best, last, pair, n = 0.0, -1, -1, 0
    for c in range(len(peaks)):
        i, top = peaks[c], -np.inf
        stiffness = _blend(_RHYTHM_WEIGHT, noise[i])
        for b in range(c - 1, max(c - _MAX_SKIPPED - 1, -1), -1):
            if records[b] + evidence[i] < top - reach:
                break
            j = peaks[b]
            interval = times[i] - times[j]
            if interval < REFRACTORY or tops[b] + evidence[i] < top - reach:
                continue
            log_interval, total, source = math.log(interval), evidence[j], -1
            for a in range(starts[b], starts[b + 1]):
                change = abs(log_interval - log_intervals[a])
                through = scores[a] - stiffness * min(change, _MAX_CHANGE)
                is_better = through > total  # with no branch, which noise would upset
                total, source = max(total, through), a if is_better else source
            total += evidence[i] - wave_penalty(interval, heights[i] / heights[j])
            scores[n], log_intervals[n] = total, log_interval
            earlier[n], origins[n] = j, source
            if total > best:
                best, last, pair = total, i, n
            top = max(top, total)
            n += total >= top - reach
        starts[c + 1], tops[c] = n, max(top, evidence[i])
        records[c] = max(tops[c], records[c - 1]) if c else tops[c]
    beats, first = np.empty(len(peaks), np.int64), len(peaks)
    while last >= 0:
        first -= 1
        beats[first] = last
        last, pair = (earlier[pair], origins[pair]) if pair >= 0 else (-1, -1)
    return beats[first:]


@kernel(vectorize=True)
def wave_penalty(interval: float, ratio: float) -> float:
    """Doubt a small peak just after a beat (a T wave) or just before (a P wave)."""
    if ratio < 1.0:
        return 1.2 * ramp(interval, 0.5, 0.35) * ramp(ratio, 0.75, 0.35)
    return 1.2 * ramp(interval, 0.36, 0.26) * ramp(1.0 / ratio, 0.75, 0.35)


@kernel()
def _learn(
    template: np.ndarray, shapes: np.ndarray, beats: np.ndarray, likeness: np.ndarray
) -> None:
    """Make the template the mean of the beats that resemble the model."""
    total = np.zeros(SHAPE_POINTS)
    for i in beats:
        if likeness[i] > _ALIKE:
            for k in range(shapes.shape[1]):
                total[k] += shapes[i, k]
    energy = 0.0
    for value in total:
        energy += value * value
    if energy > 0.0:
        for k in range(SHAPE_POINTS):
            template[k] = total[k] / math.sqrt(energy)
