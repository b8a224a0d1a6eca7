"""Simulated rhythmic discharges, laid over real background for training.

The real seizures are nearly all focal. Trained on them alone, the network takes a
textbook 3 Hz spike-wave for a run of blinks.
"""

import numpy as np
from numpy.random import Generator

from ..._signal import SFREQ, Floats, Mask
from ._disturbances import draw_noise, log_uniform

_N_HARMONICS = 12


def draw_discharge(rng: Generator, n_seconds: int) -> tuple[Floats, Mask]:
    """Return one in multiples of the background's size, and the seconds it fills."""
    times = np.arange(n_seconds * SFREQ) / SFREQ
    duration = log_uniform(rng, 6, 45)
    elapsed = times - rng.uniform(6 - duration, n_seconds - 6)
    progress = (elapsed / duration).clip(0, 1)
    first = log_uniform(rng, *((2.5, 4.5) if rng.random() < 0.65 else (4, 12)))
    last = max(first * rng.uniform(0.55, 0.95 if first < 7 else 0.75), 2)
    jitter, waxing = draw_noise(rng, (2, len(times)), 2, 0.3, 2)
    freqs = (
        first * (last / first) ** progress * np.exp(rng.uniform(0.01, 0.06) * jitter)
    )
    phase = 2 * np.pi * np.cumsum(freqs) / SFREQ

    # A slow wave, and a spike of any height and width, somewhere in its cycle.
    orders = np.arange(1, _N_HARMONICS + 1)[:, None]
    sizes = rng.uniform(0, 1) * np.exp(-((orders / rng.uniform(3, 12)) ** 2))
    spikes = sizes * np.cos(orders * (phase + rng.uniform(0, 2 * np.pi)))
    wave = np.cos(phase) + np.sum(spikes * (orders * freqs < 30), axis=0)
    growth = np.minimum(elapsed / log_uniform(rng, 0.2, duration / 4), 1)
    envelope = np.minimum(growth, 2 * (duration - elapsed)).clip(0)
    envelope *= np.exp(rng.uniform(0.05, 0.25) * waxing) * log_uniform(rng, 2, 12)
    return wave / wave.std() * envelope, envelope[SFREQ // 2 :: SFREQ] > 0
