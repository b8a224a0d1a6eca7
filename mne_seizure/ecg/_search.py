"""Choose the beats of one window by their height, shape and rhythm.

Evidence is in natural logarithms: a peak at its threshold has 0.
"""

import math
from typing import NamedTuple

import numpy as np

from .._utils import kernel
from ._candidates import (
    PEAK_RADIUS,
    SHAPE_POINTS,
    Candidates,
    correlate,
    find_candidates,
    median,
    ramp,
)
from ._quality import judge_beats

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


class Beats(NamedTuple):
    """The beats of one window."""

    times: np.ndarray
    quality: np.ndarray
    contrast: np.ndarray  # of a wide beat's envelope over its floor; 1 for others


@kernel()
def search_window(
    slope: np.ndarray,
    envelope: np.ndarray,
    rate: float,
    resolution: float,
    template: np.ndarray,
    given: np.ndarray,
) -> Beats:
    """Find the beats, and update the template.

    The times in ``given``, if there are enough, show what a beat looks like.
    """
    peaks = find_candidates(slope, envelope, rate, resolution, template)
    sure = _find_sure(peaks.times, peaks.heights)
    if len(sure) < 2:
        return Beats(np.empty(0), np.empty(0), np.empty(0))
    examples = _find_near(peaks.times, given)
    model = _find_model(peaks.shapes, examples if len(examples) > 2 else sure)
    evidence, noise = _weigh(peaks, sure, model)
    _doubt_intruders(peaks, model, evidence)
    beats = choose_beats(peaks.times, peaks.heights, evidence, noise)
    quality = judge_beats(peaks, beats)
    if median(quality) > _QUALITY_TO_LEARN:
        _learn(template, peaks.shapes, beats, model)
    contrast = np.ones(len(beats))
    for k, i in enumerate(beats):
        if peaks.pitches[i] < _WIDE * peaks.pitches[model]:
            contrast[k] = peaks.heights[i] / peaks.floors[i]
    return Beats(peaks.times[beats], quality, contrast)


@kernel()
def _find_near(times: np.ndarray, given: np.ndarray) -> np.ndarray:
    """Return the peaks that lie at one of the given times."""
    near = np.empty(len(given), np.int64)
    n = 0
    for time in given:
        for i in range(len(times)):
            if abs(times[i] - time) < PEAK_RADIUS:
                near[n] = i
                n += 1
                break
    return near[:n]


@kernel()
def _blend(pair: tuple[float, float], noise: float) -> float:
    return pair[0] + noise * (pair[1] - pair[0])


@kernel()
def _find_sure(times: np.ndarray, heights: np.ndarray) -> np.ndarray:
    """Return the peaks that stand out on one side at least: the gain can jump."""
    sure = np.empty(len(times), np.int64)
    n = 0
    for i in range(len(times)):
        left = right = near = 0.0
        for j in range(len(times)):
            lag = times[j] - times[i]
            if -_REACH < lag < 0.0:
                left = max(left, heights[j])
            elif 0.0 < lag < _REACH:
                right = max(right, heights[j])
            if -0.45 < lag < 0.3:  # where this peak would be a T or a P wave
                near = max(near, heights[j])
        if times[i] - times[0] < _REACH:
            left = max(left, right)
        if times[-1] - times[i] < _REACH:
            right = max(left, right)
        if heights[i] > 0.5 * min(left, right) and heights[i] > 0.7 * near:
            sure[n] = i
            n += 1
    return sure[:n]


@kernel()
def _find_model(shapes: np.ndarray, sure: np.ndarray) -> int:
    """Return the row that most sure beats resemble; the template wins a near tie."""
    model, best = len(shapes) - 1, 0.0
    support = np.zeros(len(sure))
    for a, i in enumerate(sure):
        best += _TEMPLATE_ADVANTAGE * max(correlate(shapes, model, i), 0.0) ** 4
        for b in range(a):
            vote = max(correlate(shapes, i, sure[b]), 0.0) ** 4
            support[a] += vote
            support[b] += vote
    return sure[support.argmax()] if support.max() > best else model


@kernel()
def _weigh(
    peaks: Candidates, sure: np.ndarray, model: int
) -> tuple[np.ndarray, np.ndarray]:
    """Return the evidence that each peak is a beat, and the noise there (0 to 1)."""
    _, heights, floors, pitches, shapes = peaks
    levels, usual = heights[sure], np.empty(len(sure))
    n_usual = 0
    for i in sure:
        if correlate(shapes, model, i) > _ALIKE:
            usual[n_usual] = heights[i]
            n_usual += 1
    overall = median(usual[:n_usual] if n_usual > 1 else levels)
    evidence, noise = np.empty(len(heights)), np.empty(len(heights))
    k = 0
    for i in range(len(heights)):
        while k < len(sure) and sure[k] < i:
            k += 1
        left = max(min(k - 2, len(sure) - 3), 0)
        right = max(min(k, len(sure) - 3), 0)
        level = min(median(levels[left : left + 3]), median(levels[right : right + 3]))
        likeness = max(correlate(shapes, model, i), 0.0)
        # Small peaks of the usual shape mean a fall in gain; others mean a pause.
        if likeness < 0.9:
            level = max(level, 0.5 * overall)
        noise[i] = ramp(floors[i] / level, _NOISE_FLOOR[0], _NOISE_FLOOR[1])
        height = min(heights[i] / level, 1.0)  # artefacts must not win by size
        own = math.log(height / _blend(_THRESHOLD, noise[i]))
        own += _blend(_SHAPE_WEIGHT, noise[i]) * (likeness - 0.7)
        # The slope understates a wide ectopic beat, and a narrow beat can be small
        # beside tall ectopic ones. Both get credit if they are clear of the noise.
        narrowness = math.log(pitches[i] / pitches[model])
        credit = max(narrowness, -1.5 * narrowness)
        credit *= ramp(heights[i] / floors[i], 3.0, 7.0)
        if narrowness < -0.1 and own > _HOPELESS and _is_t_wave(peaks, sure, i):
            evidence[i] = own - 0.5
        else:
            evidence[i] = max(own, min(own + credit, _MAX_CREDIT))
    return evidence, noise


@kernel()
def _is_t_wave(peaks: Candidates, sure: np.ndarray, i: int) -> bool:
    """Tell whether this peak follows a taller beat as others follow most beats."""
    times, heights = peaks.times, peaks.heights
    lag = np.inf
    for j in sure:
        if j < i and heights[i] < 0.8 * heights[j]:
            lag = times[i] - times[j]
    if lag > _LATEST_T_WAVE:
        return False
    count = 0
    for j in sure:
        for m in range(j + 1, min(j + 5, len(times))):
            if abs(times[m] - times[j] - lag) < 0.06 and heights[m] > 0.6 * heights[i]:
                count += 1
                break
    return count > 0.6 * len(sure)


@kernel()
def _doubt_intruders(peaks: Candidates, model: int, evidence: np.ndarray) -> None:
    """Doubt sharp, odd peaks between usual beats that are an ordinary time apart.

    An ectopic beat is wide or upsets the rhythm. A muscle spike does neither.
    """
    usual = np.empty(len(evidence), np.int64)
    is_empty = np.full(len(evidence) + 1, True)  # the gap before each usual beat
    n = 0
    for i in range(len(evidence)):
        if evidence[i] > 0.5 and correlate(peaks.shapes, model, i) > 0.7:
            usual[n] = i
            n += 1
        elif evidence[i] > 0.5:
            is_empty[n] = False
    for k in range(1, n):
        gap = peaks.times[usual[k]] - peaks.times[usual[k - 1]]
        count = 0
        for m in range(1, n):
            other = peaks.times[usual[m]] - peaks.times[usual[m - 1]]
            count += is_empty[m] and abs(other - gap) < 0.15 * gap
        if count >= 3:
            for i in range(usual[k - 1] + 1, usual[k]):
                if peaks.pitches[i] > _WIDE * peaks.pitches[model]:
                    evidence[i] -= 1.0


@kernel()
def choose_beats(
    times: np.ndarray,
    heights: np.ndarray,
    evidence: np.ndarray,
    noise: np.ndarray,
) -> np.ndarray:
    """Return the sequence of peaks with the most evidence and the steadiest rhythm.

    This is the Viterbi algorithm over pairs of consecutive beats.
    """
    peaks = np.empty(len(times), np.int64)
    n = 0
    for i in range(len(times)):
        if evidence[i] > _HOPELESS:
            peaks[n] = i
            n += 1
    score = np.full((n, n), -np.inf)
    log_interval = np.zeros((n, n))
    origin = np.empty((n, n), np.int64)
    best, last, before_last = 0.0, -1, -1
    for c in range(n):
        i = peaks[c]
        stiffness = _blend(_RHYTHM_WEIGHT, noise[i])
        for b in range(c - 1, max(c - _MAX_SKIPPED - 1, -1), -1):
            j = peaks[b]
            interval = times[i] - times[j]
            if interval < REFRACTORY:
                continue
            log_interval[c, b] = math.log(interval)
            total, source = evidence[j], -1
            for a in range(b - 1, max(b - _MAX_SKIPPED - 1, -1), -1):
                change = abs(log_interval[c, b] - log_interval[b, a])
                through = score[b, a] - stiffness * min(change, _MAX_CHANGE)
                is_better = through > total  # with no branch, which noise would upset
                total, source = max(total, through), a if is_better else source
            total += evidence[i] - wave_penalty(interval, heights[i] / heights[j])
            score[c, b], origin[c, b] = total, source
            if total > best:
                best, last, before_last = total, c, b
    beats = np.empty(n, np.int64)
    first = n
    while last >= 0:
        first -= 1
        beats[first] = peaks[last]
        earlier = origin[last, before_last] if before_last >= 0 else -1
        last, before_last = before_last, earlier
    return beats[first:]


@kernel()
def wave_penalty(interval: float, ratio: float) -> float:
    """Doubt a small peak just after a beat (a T wave) or just before (a P wave)."""
    if ratio < 1.0:
        return 1.2 * ramp(interval, 0.5, 0.35) * ramp(ratio, 0.75, 0.35)
    return 1.2 * ramp(interval, 0.36, 0.26) * ramp(1.0 / ratio, 0.75, 0.35)


@kernel()
def _learn(
    template: np.ndarray, shapes: np.ndarray, beats: np.ndarray, model: int
) -> None:
    """Make the template the mean of the beats that resemble the model."""
    total = np.zeros(SHAPE_POINTS)
    for i in beats:
        if correlate(shapes, model, i) > _ALIKE:
            for k in range(SHAPE_POINTS):
                total[k] += shapes[i, k]
    energy = 0.0
    for value in total:
        energy += value * value
    if energy > 0.0:
        for k in range(SHAPE_POINTS):
            template[k] = total[k] / math.sqrt(energy)
