"""Alter examples until they could come from any person and any device.

Most seizures come from one hospital and most background from others, so a network would
otherwise learn the device.
"""

from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.fft import irfft, rfft, rfftfreq
from scipy.ndimage import uniform_filter1d

from ..._signal import (
    N_LEVELS,
    SFREQ,
    TOTAL,
    Floats,
    Mask,
    Rhythms,
    Table,
    describe,
    seed_baseline,
    subtract_baseline,
)
from .._inputs import Inputs, make_inputs
from ._discharges import draw_discharge
from ._disturbances import draw_disturbances, log_uniform
from ._examples import BAG, N_BASELINE, N_JUDGED, N_SECONDS, ExampleDrawer

N_BAGS, N_BACKGROUND = 12, 48
_N_SIMULATED = 6  # of the background rows, which get a discharge
_N_TIMES, _START = N_SECONDS * SFREQ, N_BASELINE * SFREQ
_FREQS = rfftfreq(_N_TIMES, 1 / SFREQ).clip(0.02)
# Seconds that are played in N_SECONDS. Seizures vary in frequency far more than alpha.
_SEIZURE_LENGTHS = (30, 32, 36, 40, 45, 48, 50, 54, 60, 64, 72)
_BACKGROUND_LENGTHS = (45, 48, 50, 50, 54, 56)
_N_STOCK = 2600
_TILT = 0.3
_MIXED, _DISTURBED, _NEW_CONTACT, _LOUDER = 0.5, 0.12, 0.06, 0.25


class Batch(NamedTuple):
    """Rows of windows. The first N_BAGS * BAG rows are the seizures' channels."""

    inputs: Inputs
    is_seizure: Mask
    is_background: Mask


class BatchMaker:
    """Changes speed, gain and spectrum, adds background and artefacts, and clips."""

    def __init__(self, drawer: ExampleDrawer, rng: Generator) -> None:
        self._drawer, self._rng = drawer, rng
        fillers = np.array([drawer.draw_filler() for _ in range(_N_STOCK)])
        self._fillers = _replay(fillers).clip(-50, 50)
        waves = draw_disturbances(rng, _N_STOCK, _N_TIMES + 1)
        self._disturbances = np.diff(waves).astype(np.float32)
        self._discharges = [draw_discharge(rng, N_JUDGED) for _ in range(_N_STOCK)]
        self._devices = _draw_devices(rng, _N_STOCK)

    def make(self) -> Batch:
        """Return a new batch."""
        rng, drawer, examples, parts = self._rng, self._drawer, [], []
        for draw, lengths, count in 2 * [
            (drawer.draw_seizure, _SEIZURE_LENGTHS, N_BAGS // 2)
        ] + 2 * [(drawer.draw_background, _BACKGROUND_LENGTHS, N_BACKGROUND // 2)]:
            length = rng.choice(lengths)
            examples += [draw(length) for _ in range(count)]
            parts.append(_replay(np.vstack([one.slopes for one in examples[-count:]])))
        sizes = [len(one.slopes) for one in examples]
        marks, is_present, has_baseline = (
            np.repeat(column, sizes, axis=0)
            for column in list(zip(*examples, strict=True))[1:]
        )
        slopes = np.vstack(parts)
        for row in range(len(slopes) - _N_SIMULATED, len(slopes)):
            wave, marks[row] = self._discharges[rng.integers(_N_STOCK)]
            halves = np.cumsum(slopes[row, :_START]).reshape(-1, SFREQ // 2)
            slopes[row, _START + 1 :] += np.diff(wave) * np.median(halves.std(axis=1))
        signal = self._alter(slopes, marks)
        described = describe(signal, np.empty((len(signal), N_SECONDS - 1, N_LEVELS)))
        # A baseline may be mature, young, or yet to begin.
        ages = np.where(
            rng.random(len(signal)) < 0.35, rng.integers(12, 70, len(signal)), 400
        )
        baseline = seed_baseline(described[:, : N_BASELINE - 1], ages * has_baseline)
        described = np.ascontiguousarray(described[:, N_BASELINE:])
        described[~(is_present[:, 1:] & is_present[:, :-1]), TOTAL] = np.nan
        rhythms = Rhythms(described, subtract_baseline(described, baseline))
        inputs = make_inputs(signal[:, _START:], rhythms)
        is_usable, n_marked = inputs.gains > 0, marks[:, 1:] * 1 + marks[:, :-1]
        return Batch(inputs, is_usable & (n_marked == 2), is_usable & (n_marked == 0))

    def _alter(self, slopes: Table, marks: Mask) -> Floats:
        rng, count = self._rng, len(slopes)
        is_ictal = marks.sum(axis=1) > 0
        rows = np.flatnonzero(rng.random(count) < _MIXED)
        fillers = self._fillers[rng.integers(_N_STOCK, size=len(rows))]
        slopes[rows] += fillers * log_uniform(rng, 0.2, 1.2, (len(rows), 1))
        for row in np.flatnonzero(
            rng.random(count) < np.where(is_ictal, 0.08, _DISTURBED)
        ):
            start = rng.integers(9, 41) * SFREQ if rng.random() < 0.85 else 0
            span = slice(
                start, max(start, _START) + int(log_uniform(rng, 6, 60) * SFREQ)
            )
            size = log_uniform(rng, 0.7, 3) * (0.3 if is_ictal[row] else 1)
            slopes[row, span] += size * self._disturbances[rng.integers(_N_STOCK), span]
        for row in np.flatnonzero(
            rng.random(count) < _NEW_CONTACT
        ):  # a change of contact
            gain = log_uniform(rng, *((0.6, 1.7) if is_ictal[row] else (0.7, 4)))
            slopes[row, _START + rng.integers(400) :] *= gain
        # Most seizures have post-ictal EEG for a baseline, which hides their rise.
        for first in BAG * np.flatnonzero(rng.random(N_BAGS) < _LOUDER):
            gains = np.where(marks[first], log_uniform(rng, 1, 2.5), 1)
            slopes[first : first + BAG, _START:] *= gains.repeat(SFREQ)
        devices = self._devices[rng.integers(_N_STOCK, size=count)]
        signal = np.cumsum(irfft(rfft(slopes) * devices), axis=1, dtype=float)
        for row in np.flatnonzero(rng.random(count) < 0.07):
            centred = signal[row] - uniform_filter1d(signal[row], SFREQ + 1)
            limit = np.quantile(np.abs(centred[_START::3]), rng.uniform(0.8, 0.99))
            signal[row] = centred.clip(-limit, limit)
        return signal


def _replay(slopes: Table) -> Table:
    """Resample slopes to N_SECONDS at the network's rate, with a baseline of size 1."""
    rate = slopes.shape[1] / N_SECONDS
    gain = np.sin(np.pi * _FREQS / SFREQ) / np.sin(np.pi * _FREQS / rate)
    gain /= np.sqrt(1 + (_FREQS / 30) ** 40)  # as the detector's resampler
    played = irfft(rfft(slopes)[:, : len(_FREQS)] * gain.astype(np.float32))
    size = np.abs(played[:, :_START]).mean(axis=1, keepdims=True)
    return played / np.maximum(
        size, 1e-3 * np.abs(played).mean(1, keepdims=True) + 1e-30
    )


def _draw_devices(rng: Generator, count: int) -> np.ndarray:
    """Return frequency responses: tilt and sign, and at times a high or low pass."""

    def sometimes(low: float, high: float, chance: float) -> Floats:
        return log_uniform(rng, low, high, (count, 1)) * (
            rng.random((count, 1)) < chance
        )

    tilt = ((_FREQS + 1) / 8) ** rng.normal(0, _TILT, (count, 1))
    high_pass = 1 / (1 + sometimes(0.2, 1.6, 0.4) / (1j * _FREQS))
    low_pass = (1 + (_FREQS * sometimes(1 / 35, 1 / 15, 0.3)) ** 4) ** -0.5
    sign = rng.choice([-1, 1], (count, 1))
    return (sign * tilt * high_pass * low_pass).astype(np.complex64)
