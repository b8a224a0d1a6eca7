"""Heart features from a list of beats."""

import math
from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from .._utils import kernel, list_names
from ._quality import MIN_QUALITY
from ._search import MAX_INTERVAL

SHORT_SPAN = 5.0
LONG_SPAN = 60.0
MIN_INTERVAL = 0.15
# The intervals that end within the short span have to add up to this share of it.
_MIN_COVER = 1 / 3
# Beats are not timed better than this, in seconds. It keeps the ratios finite.
_RESOLUTION = 1e-3

_SERIES_RATE = 2.0
_N_POINTS = int(LONG_SPAN * _SERIES_RATE)
_FREQS = np.arange(1, _N_POINTS // 4 + 1) / LONG_SPAN
_PHASES = 2 * np.pi * np.outer(_FREQS, np.arange(_N_POINTS) / _SERIES_RATE)
_COSINES, _SINES = np.cos(_PHASES), np.sin(_PHASES)

_BASELINE_WARM_UP = 10.0
_BASELINE_MEMORY = 120.0
_BASELINE_RAISED = 1.1
_BASELINE_CREEP = 0.5 / 60  # beats a minute, per second


class HeartFeature(NamedTuple):
    """What a heart feature measures."""

    description: str
    unit: str
    source: str


_NASEHI, _GREENE = "Nasehi 2011", "Greene 2006, as listed by Nasehi 2011"
_LORENZ = "Lorenz-plot index of wearable seizure detectors"
# In the order of the values that `describe` writes.
HEART_FEATURES = {
    alias: HeartFeature(*fields)
    for alias, *fields in [
        ("hr_mean", "Mean heart rate over the last 5 s", "1/min", _NASEHI),
        ("hr_instant", "Heart rate from the last R-R interval", "1/min", _NASEHI),
        ("hr_rise", "Mean heart rate less its running baseline", "1/min", "own"),
        ("hr_power_ratio", "LF/HF power of the heart rate over 60 s", "1", _NASEHI),
        ("hr_spectral_entropy", "Entropy of the rate's 60 s spectrum", "1", _NASEHI),
        ("rr_mean", "Mean R-R interval over 60 s", "s", _GREENE),
        ("rr_std", "Standard deviation of R-R intervals over 60 s", "s", _GREENE),
        ("rr_cv", "Coefficient of variation of R-R over 60 s", "1", _GREENE),
        ("rr_mean_change", "Mean absolute change of R-R over 60 s", "s", _GREENE),
        ("rr_power", "Power of R-R up to 0.5 Hz over 60 s", "s²", _GREENE),
        ("rr_spectral_entropy", "Entropy of the 60 s R-R spectrum", "1", _GREENE),
        ("rr_rmssd", "Root mean square change of R-R over 60 s", "s", "standard"),
        ("rr_csi", "Cardiac sympathetic index, L/T, over 60 s", "1", _LORENZ),
        ("rr_modified_csi", "Modified CSI, L²/T, over 60 s", "s", _LORENZ),
    ]
}
N_FEATURES = len(HEART_FEATURES)
NASEHI_FEATURES, GREENE_FEATURES = (
    tuple(alias for alias, about in HEART_FEATURES.items() if about.source == source)
    for source in (_NASEHI, _GREENE)
)


def find_columns(features: str | Sequence[str]) -> np.ndarray:
    """Return where each alias stands in the rows that `describe` writes."""
    aliases = [features] if isinstance(features, str) else list(features)
    known = list(HEART_FEATURES)
    if unknown := [alias for alias in aliases if alias not in known]:
        raise ValueError(
            f"Unknown heart features {list_names(unknown)}. Choose among "
            f"{list_names(known, limit=N_FEATURES)}."
        )
    return np.array([known.index(alias) for alias in aliases], np.int64)


@kernel()
def _interval(history: np.ndarray, k: int) -> float:
    """Return the interval that ends at entry ``k``, or NaN if it is not trusted."""
    if k < 1 or min(history[k, 1], history[k - 1, 1]) < MIN_QUALITY:
        return np.nan
    interval = history[k, 0] - history[k - 1, 0]
    return interval if MIN_INTERVAL <= interval <= MAX_INTERVAL else np.nan


@kernel()
def mean_rate(history: np.ndarray, now: float, span: float) -> float:
    """Return the rate of the intervals that end in the last ``span`` seconds."""
    total, count = 0.0, 0
    for k in range(len(history) - 1, 0, -1):
        age = now - history[k, 0]
        if age >= span or (count == 0 and age > MAX_INTERVAL):
            break
        interval = _interval(history, k)
        if not math.isnan(interval):
            total += interval
            count += 1
    if count == 0 or total < _MIN_COVER * min(span, now):
        return np.nan
    return 60.0 * count / total


@kernel()
def update_baseline(baseline: np.ndarray, rate: float, elapsed: float) -> None:
    """Move (level, seconds of rate seen) on. A raised rate barely lifts the level."""
    if math.isnan(rate):
        return
    baseline[1] += elapsed
    if baseline[1] > _BASELINE_WARM_UP and rate > _BASELINE_RAISED * baseline[0]:
        baseline[0] += _BASELINE_CREEP * elapsed
    else:
        weight = elapsed / min(baseline[1], _BASELINE_MEMORY)
        baseline[0] += weight * (rate - baseline[0])


@kernel()
def describe(history: np.ndarray, now: float, baseline: float, out: np.ndarray) -> None:
    """Write every feature at ``now``, from the (time, quality) rows up to then."""
    rate = mean_rate(history, now, SHORT_SPAN)
    if math.isnan(rate):
        out[:] = np.nan
        return
    first = len(history)
    while first > 0 and now - history[first - 1, 0] < LONG_SPAN:
        first -= 1
    intervals = np.empty(len(history) - first)
    series = np.full(_N_POINTS, np.nan)
    for k in range(len(intervals)):
        interval = intervals[k] = _interval(history, first + k)
        if not math.isnan(interval):
            out[1] = 60.0 / interval
            # Each interval holds its value for as long as it lasts.
            age = now - history[first + k, 0]
            newest = max(math.ceil(age * _SERIES_RATE), 0)
            oldest = min(math.ceil((age + interval) * _SERIES_RATE), _N_POINTS)
            series[newest:oldest] = interval
    out[0], out[2] = rate, rate - baseline
    _, out[3], out[4] = _describe_spectrum(60.0 / series, _RESOLUTION * rate**2 / 60)
    out[9], _, out[10] = _describe_spectrum(series, _RESOLUTION)
    out[5], out[6] = _mean_and_std(intervals)
    out[7] = out[6] / out[5]
    changes, sums = np.empty(len(intervals) - 1), np.empty(len(intervals) - 1)
    for k in range(len(changes)):
        changes[k] = intervals[k + 1] - intervals[k]
        sums[k] = intervals[k + 1] + intervals[k]
    out[8] = _mean_and_std(np.abs(changes))[0]
    drift, spread = _mean_and_std(changes)
    out[11] = math.hypot(drift, spread)
    across = 4 * max(spread / math.sqrt(2), _RESOLUTION)
    along = 4 * max(_mean_and_std(sums)[1] / math.sqrt(2), _RESOLUTION)
    out[12], out[13] = along / across, along * along / across


@kernel()
def _mean_and_std(values: np.ndarray) -> tuple[float, float]:
    """Leave out NaN, and return zeros if nothing remains."""
    total, squares, count = 0.0, 0.0, 0
    for value in values:
        if not math.isnan(value):
            total += value
            count += 1
    mean = total / max(count, 1)
    for value in values:
        if not math.isnan(value):
            squares += (value - mean) ** 2
    return mean, math.sqrt(squares / max(count, 1))


@kernel(vectorize=True)
def _describe_spectrum(
    series: np.ndarray, resolution: float
) -> tuple[float, float, float]:
    """Return the power, the ratio of LF to HF, and the entropy (0 to 1)."""
    mean = _mean_and_std(series)[0]
    centred = np.zeros(_N_POINTS)
    count = 0
    for i in range(_N_POINTS):
        if not math.isnan(series[i]):
            centred[i] = series[i] - mean
            count += 1
    floor = resolution**2 / len(_FREQS)
    total = low = high = information = 0.0
    for f in range(len(_FREQS)):
        real = imaginary = 0.0
        for i in range(_N_POINTS):
            real += centred[i] * _COSINES[f, i]
            imaginary += centred[i] * _SINES[f, i]
        power = 2 * (real**2 + imaginary**2) / (_N_POINTS * max(count, 1)) + floor
        total += power
        information += power * math.log(power)
        if 0.04 <= _FREQS[f] < 0.15:
            low += power
        elif 0.15 <= _FREQS[f] <= 0.4:
            high += power
    entropy = (math.log(total) - information / total) / math.log(len(_FREQS))
    return max(total - resolution**2, 0.0), low / high, min(entropy, 1.0)


@kernel()
def describe_course(history: np.ndarray, times: np.ndarray) -> np.ndarray:
    """Return every feature at each of some rising times, from settled beats."""
    out = np.empty((len(times), N_FEATURES))
    baseline = np.zeros(2)
    n = n_then = second = 0
    for row in range(len(times)):
        now = times[row]
        # The baseline keeps its own clock, so that it does not depend on `times`.
        while second + 1 <= now:
            second += 1
            while n_then < len(history) and history[n_then, 0] <= second:
                n_then += 1
            rate = mean_rate(history[:n_then], float(second), SHORT_SPAN)
            update_baseline(baseline, rate, 1.0)
        while n < len(history) and history[n, 0] <= now:
            n += 1
        describe(history[:n], now, baseline[0], out[row])
        if baseline[1] == 0.0:
            out[row, 2] -= out[row, 0]
    return out
