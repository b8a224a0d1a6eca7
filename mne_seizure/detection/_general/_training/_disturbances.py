"""Simulated artefacts and steady rhythms, laid over real background for training.

Training recordings hold few of the artefacts that days of monitoring do. Amplitudes are
multiples of the channel's own.
"""

from collections.abc import Callable
from typing import Any

import numpy as np
from numpy.random import Generator
from scipy import signal

from ..._signal import SFREQ, Floats

_Shape = tuple[int, int]


def draw_disturbances(rng: Generator, count: int, n_times: int) -> Floats:
    """Return (count, n_times), with the kinds in turn."""
    kinds = (_KINDS[index % len(_KINDS)] for index in range(count))
    return np.vstack([kind(rng, (1, n_times)) for kind in kinds])


def log_uniform(rng: Generator, low: float, high: float, size: Any = None) -> Any:
    """Draw numbers whose logarithm is uniform."""
    return np.exp(rng.uniform(np.log(low), np.log(high), size))


def draw_noise(
    rng: Generator, shape: _Shape, exponent: float, knee: float = 0.3, top: float = 31.0
) -> Floats:
    """Return noise of unit variance whose power falls as 1 / f**exponent."""
    freqs = np.fft.rfftfreq(shape[1], 1 / SFREQ)
    gain = (
        np.maximum(freqs, knee) ** (-exponent / 2)
        * (freqs >= knee / 2)
        * (freqs <= top)
    )
    noise = np.fft.irfft(np.fft.rfft(rng.standard_normal(shape)) * gain, shape[1])
    return noise / noise.std(axis=1, keepdims=True)


def _pulses(rng: Generator, n_times: int, rate: float, jitter: float) -> Floats:
    count = int(3 * rate * n_times / SFREQ) + 9
    places = SFREQ * np.cumsum(rng.gamma(1 / jitter**2, jitter**2 / rate, count))
    pulses = np.zeros(n_times)
    pulses[places[places < n_times].astype(int)] = 1
    return pulses


def _pops(rng: Generator, shape: _Shape) -> Floats:
    sources = []
    for _ in range(3):
        rate, jitter = log_uniform(rng, 0.2, 4), log_uniform(rng, 0.3, 1.2)
        steps = _pulses(rng, shape[1], rate, jitter) * rng.lognormal(0, 0.8, shape[1])
        if rng.random() < 0.7:
            steps *= rng.choice([-1, 1], shape[1])
        decay = np.exp(-1 / SFREQ / log_uniform(rng, 0.03, 1.5))
        sources.append(signal.lfilter([0.5, 0.5], [1, -decay], steps))
    return rng.standard_normal((shape[0], 3)) @ sources * log_uniform(rng, 3, 200)


def _movement(rng: Generator, shape: _Shape) -> Floats:
    shared = draw_noise(rng, (1, shape[1]), 2, log_uniform(rng, 0.1, 1), 3)
    own = draw_noise(rng, shape, 2, 0.5, 4)
    envelope = np.exp(rng.uniform(0.6, 2) * (0.8 * shared + 0.6 * own))
    noise = draw_noise(rng, shape, rng.uniform(1.5, 4), log_uniform(rng, 0.3, 1.5))
    return noise * envelope / np.quantile(envelope, 0.7) * log_uniform(rng, 2, 100)


def _sway(rng: Generator, shape: _Shape) -> Floats:
    noise = draw_noise(rng, shape, rng.uniform(3.5, 6), log_uniform(rng, 0.3, 1))
    return noise * log_uniform(rng, 2, 30)


def _muscle(rng: Generator, shape: _Shape) -> Floats:
    envelope = np.exp(rng.uniform(0.1, 0.8) * draw_noise(rng, (1, shape[1]), 2, 0.2, 2))
    return (
        draw_noise(rng, shape, rng.uniform(-3, -1))
        * envelope
        * log_uniform(rng, 0.5, 4)
    )


def _chewing(rng: Generator, shape: _Shape) -> Floats:
    bites = _pulses(rng, shape[1], rng.uniform(0.9, 2), 0.12)
    envelope = np.convolve(bites, np.hanning(rng.integers(14, 28)), "same")
    burst = draw_noise(rng, shape, -2) + rng.normal(0, 0.7, (shape[0], 1))
    return burst * envelope * log_uniform(rng, 1.5, 8)


def _blinks(rng: Generator, shape: _Shape) -> Floats:
    rate, jitter = log_uniform(rng, 0.4, 2.5), log_uniform(rng, 0.25, 0.8)
    blinks = _pulses(rng, shape[1], rate, jitter) * rng.lognormal(0, 0.3, shape[1])
    wave = np.convolve(blinks, np.hanning(rng.integers(14, 32)) ** 2, "same")
    return rng.standard_normal((shape[0], 1)) * wave * log_uniform(rng, 3, 15)


def draw_alpha(rng: Generator, shape: _Shape) -> Floats:
    """Return a rhythm that waxes and wanes, as with closed eyes."""
    freq = rng.uniform(8, 14)  # up to the spindles of sleep
    resonance = signal.iirpeak(freq, freq / rng.uniform(0.4, 1.5), fs=SFREQ)
    sources = signal.lfilter(*resonance, rng.standard_normal((2, shape[1])))
    mixed = rng.standard_normal((shape[0], 2)) @ sources / sources.std()
    return mixed * log_uniform(rng, 0.5, 2.5)


def _slow_waves(rng: Generator, shape: _Shape) -> Floats:
    noise = draw_noise(rng, shape, rng.uniform(2.5, 4), rng.uniform(0.8, 1.5))
    return noise * log_uniform(rng, 1, 4)


def draw_flutter(rng: Generator, shape: _Shape) -> Floats:
    """Return a run of blinks, whose rebound makes them look like spike-wave."""
    blinks = _pulses(
        rng, shape[1], log_uniform(rng, 0.8, 3), log_uniform(rng, 0.15, 0.5)
    )
    times = np.arange(48) / log_uniform(rng, 1.3, 3.5)
    sizes = rng.lognormal(0, 0.25, shape[1]) * log_uniform(rng, 2, 15)
    wave = np.convolve(blinks * sizes, times**3 * np.exp(-times), "same")
    decay = np.exp(-2 * np.pi * log_uniform(rng, 0.1, 1.5) / SFREQ)
    return rng.choice([-1, 1], (shape[0], 1)) * signal.lfilter(
        [1, -1], [1, -decay], wave
    )


def _interference(rng: Generator, shape: _Shape) -> Floats:
    tone = np.sin(2 * np.pi * rng.uniform(12, 31) * np.arange(shape[1]) / SFREQ)
    envelope = np.exp(rng.uniform(0, 0.4) * draw_noise(rng, shape, 2, 0.1, 1))
    return tone * envelope * log_uniform(rng, 0.5, 6)


def _hiss(rng: Generator, shape: _Shape) -> Floats:
    return draw_noise(rng, shape, rng.uniform(-1, 1)) * log_uniform(rng, 0.7, 6)


_KINDS: tuple[Callable[[Generator, _Shape], Floats], ...] = (
    *(_pops, _movement, _movement, _sway, _muscle, _chewing, _blinks, draw_alpha),
    *(_slow_waves, draw_flutter, _interference, _hiss),
)
