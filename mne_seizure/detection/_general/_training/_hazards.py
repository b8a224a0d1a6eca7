"""Simulated hazards of the laboratory and the ward, laid over real EEG for training.

Each is as large or as rhythmic as a seizure, but does not evolve like one. A wave
spans a whole example, baseline included, in multiples of the channel's line length.
"""

from collections.abc import Callable

import numpy as np
from numpy.random import Generator
from scipy.fft import irfft, rfft, rfftfreq

from ..._signal import SFREQ, Floats
from ._disturbances import draw_alpha, draw_flutter, draw_noise, log_uniform
from ._examples import N_BASELINE, N_SECONDS

_TIMES = np.arange(N_SECONDS * SFREQ) / SFREQ
_FREQS = rfftfreq(len(_TIMES), 1 / SFREQ)
_FINE = 8  # times the rate, at which beats are placed


def draw_hazard(rng: Generator) -> Floats:
    """Return one that may begin at any time, to count as background."""
    draw = rng.choice(np.array(list(_SHARES)), p=list(_SHARES.values()))
    wave: Floats = draw(rng)
    if draw in (_photic_driving, _hyperventilation) or rng.random() < 0.3:
        return wave
    start = rng.uniform(N_BASELINE - 4, N_SECONDS - 8)
    return wave * ((_TIMES - start) / log_uniform(rng, 0.02, 3)).clip(0, 1)


def draw_interference(rng: Generator) -> Floats:
    """Return one that is there throughout, under which a seizure may begin."""
    return (
        _line(rng, log_uniform(rng, 2, 14)) if rng.random() < 0.7 else _pulse(rng) / 2
    )


def _wander(rng: Generator, top: float) -> Floats:
    return draw_noise(rng, (1, len(_TIMES)), 2, 0.04, top)[0]


def _line(rng: Generator, freq: float) -> Floats:
    """Return a device's line, whose frequency holds to some hundredths of a hertz."""
    freqs = freq + log_uniform(rng, 0.001, 0.05) * _wander(rng, 0.3)
    phase = 2 * np.pi * np.cumsum(freqs) / SFREQ
    richness, wave = rng.uniform(0, 1.2), np.zeros(len(_TIMES))
    for order in range(1, min(int(30 / freq), 7) + 1):
        size = 1 if order == 1 else richness * rng.random() * 2 / order**1.3
        wave += size * np.sin(order * phase + rng.uniform(0, 2 * np.pi))
    envelope = np.exp(log_uniform(rng, 0.01, 0.25) * _wander(rng, 1))
    return wave * envelope * log_uniform(rng, 1.5, 40) * min(1, 6 / freq)


def _device(rng: Generator) -> Floats:
    return _line(rng, log_uniform(rng, 1.5, 20))


def _blinking(rng: Generator) -> Floats:
    return draw_flutter(rng, (1, len(_TIMES)))[0] * log_uniform(rng, 1, 3)


def _eyes_closed(rng: Generator) -> Floats:
    return draw_alpha(rng, (1, len(_TIMES)))[0] * log_uniform(rng, 1, 3)


def _cautery(rng: Generator) -> Floats:
    """Return bursts of broadband noise, which may overload the amplifier."""
    noise = draw_noise(rng, (1, len(_TIMES)), rng.uniform(-0.5, 1.2))[0]
    limit = log_uniform(rng, 0.5, 5)
    is_on = _wander(rng, log_uniform(rng, 0.1, 0.8)) > rng.uniform(-1.5, 0.5)
    return (noise / limit).clip(-1, 1) * is_on * log_uniform(rng, 5, 50)


def _photic_driving(rng: Generator) -> Floats:
    """Return the response to trains of flashes, each at a rate of its own."""
    length, pause = rng.uniform(5, 12), rng.uniform(4, 12)
    wave = np.zeros(len(_TIMES))
    for start in np.arange(N_BASELINE + rng.uniform(0, 10), N_SECONDS, length + pause):
        envelope = np.minimum(_TIMES - start, start + length - _TIMES)
        envelope = (envelope / log_uniform(rng, 0.02, 0.8)).clip(0, 1)
        wave += envelope * _line(rng, log_uniform(rng, 2, 22)) / 1.5
    return wave


def _hyperventilation(rng: Generator) -> Floats:
    """Return smooth slow waves that build up or die away, over a minute or so."""
    freq = rng.uniform(1.5, 4.5)
    if rng.random() < 0.85:
        freqs = _FREQS.clip(0.01)
        detuning = np.abs(freqs - freq**2 / freqs) / log_uniform(rng, 0.5, 3)
        band = (1 + detuning ** rng.uniform(3, 8)) ** -0.5
        wave = irfft(rfft(rng.standard_normal(len(_TIMES))) * band)
    else:
        freqs = freq * np.exp(log_uniform(rng, 0.02, 0.15) * _wander(rng, 1))
        wave = np.sin(2 * np.pi * np.cumsum(freqs) / SFREQ)
    wave *= np.exp(rng.uniform(0.05, 0.4) * _wander(rng, 0.4))
    # The baseline lags by over a minute, so it mostly holds none of them yet.
    first = rng.uniform(0, 1)
    sizes = [first * max(rng.uniform(-1.5, 0.7), 0), first, 1]
    if rng.random() < 0.15:  # they die away, as a seizure would
        sizes = [rng.uniform(0.3, 1), first, rng.uniform(-1, 0.1) * first]
    envelope = np.interp(_TIMES, [N_BASELINE - 1, N_BASELINE, N_SECONDS], sizes).clip(0)
    return wave / wave.std() * envelope * log_uniform(rng, 1.5, 25)


def _pulse(rng: Generator) -> Floats:
    """Return the ECG as an EEG lead picks it up, at 60 to 200 beats a minute."""
    period = 60 / rng.uniform(60, 200)
    count = int(N_SECONDS / period * 1.3)
    breath = np.sin(rng.uniform(0.4, 1.6) * np.arange(count))
    changes = log_uniform(rng, 0.005, 0.04) * (breath + rng.standard_normal(count))
    places = (np.cumsum(period * np.exp(changes)) * SFREQ * _FINE).astype(int)
    beats = np.zeros(len(_TIMES) * _FINE)
    is_inside = places < len(beats)
    beats[places[is_inside]] = 1 + rng.uniform(0, 0.15) * breath[is_inside]
    qrs, slow = rng.uniform(0.005, 0.018), np.sqrt(period)
    beat = sum(  # the P, Q, R, S and T waves, as bell curves
        size
        * width
        * np.exp(-2 * np.pi * _FREQS * (np.pi * _FREQS * width**2 + 1j * at))
        for size, at, width in (
            (rng.uniform(0, 0.15), -0.17 * slow, 0.025 * slow),
            (-rng.uniform(0, 0.3), -2 * qrs, qrs),
            (1, 0, qrs),
            (-rng.uniform(0, 0.8), 2.2 * qrs, qrs),
            (rng.uniform(-0.2, 0.45), 0.28 * slow, 0.05 * slow),
        )
    )
    wave = irfft(rfft(beats)[: len(_FREQS)] * beat * (_FREQS > 0) * (_FREQS < 30))
    return wave / np.abs(wave).max() * log_uniform(rng, 3, 60)


_SHARES: dict[Callable[[Generator], Floats], float] = {
    _hyperventilation: 0.3,
    _photic_driving: 0.09,
    _device: 0.17,
    _pulse: 0.16,
    _blinking: 0.13,
    _eyes_closed: 0.06,
    _cautery: 0.09,
}
