"""Alter examples until they could come from any person and any device.

Most seizures come from one hospital and most background from others, so a network would
otherwise learn the device.
"""

from collections.abc import Callable
from typing import NamedTuple

import numpy as np
from numpy.random import Generator
from scipy.fft import irfft, rfft, rfftfreq
from scipy.ndimage import uniform_filter1d
from scipy.special import expit

from ..._signal import (
    N_MEASURES,
    SFREQ,
    TOTAL,
    Floats,
    Mask,
    Table,
    measure_levels,
    start_phases,
)
from .._inputs import Inputs, compare_levels, make_inputs
from .._odds import Calibration
from .._quantile import MEMORY, follow_quantiles, start_quantiles
from ._discharges import draw_discharge
from ._disturbances import draw_disturbances, log_uniform
from ._examples import BAG, N_BASELINE, N_JUDGED, N_SECONDS, ExampleDrawer
from ._hazards import draw_hazard, draw_interference

N_BAGS, N_BACKGROUND = 12, 48
_N_SIMULATED = 6  # of the background rows, which get a discharge
_N_TIMES, _START = N_SECONDS * SFREQ, N_BASELINE * SFREQ
_FREQS = rfftfreq(_N_TIMES, 1 / SFREQ).clip(0.02)
# Seconds that are played in N_SECONDS. Seizures vary in frequency far more than alpha.
_SEIZURE_LENGTHS = (30, 32, 36, 40, 45, 48, 50, 54, 60, 64, 72)
_BACKGROUND_LENGTHS = (45, 48, 50, 50, 54, 56)
_N_UNSTEADY = 3  # windows after a start, whose steadiness is too low
_LEAST_CHANCE = 0.02  # so that easy hazards are not forgotten
_TILT = 0.3
# The chances of each change to a row.
_MIXED, _DISTURBED, _NEW_GAIN, _LOUDER, _SUPPRESSED = 0.5, 0.12, 0.15, 0.22, 0.06
_GAIN_STEPS = ((0.7, 4), (2.5, 6), (2.5, 6), (4, 12), (4, 60))  # ranges, equally likely
_HAZARD, _INTERFERED = 0.2, 0.1


class Batch(NamedTuple):
    """Rows of windows. The first N_BAGS * BAG rows are the seizures' channels."""

    inputs: Inputs
    is_seizure: Mask
    is_background: Mask


class BatchMaker:
    """Changes speed, gain and spectrum, adds background and artefacts, and clips."""

    def __init__(self, drawer: ExampleDrawer, rng: Generator, n_stock: int) -> None:
        """Make ``n_stock`` of each thing that is added to examples."""
        self._drawer, self._rng, self._n_stock = drawer, rng, n_stock
        fillers = np.array([drawer.draw_filler() for _ in range(n_stock)])
        self._fillers = _replay(fillers).clip(-50, 50)
        waves = draw_disturbances(rng, n_stock, _N_TIMES + 1)
        self._disturbances = np.diff(waves).astype(np.float32)
        self._discharges = [draw_discharge(rng, N_JUDGED) for _ in range(n_stock)]
        self._hazards, self._interferences = (
            np.diff(
                np.array([draw(rng) for _ in range(size)], np.float32),
                prepend=np.float32(0),
            )
            for draw, size in (
                (draw_hazard, n_stock),
                (draw_interference, n_stock // 4),
            )
        )
        self._hazard_chances: Floats | None = None
        self._devices = _draw_devices(rng, n_stock)

    def focus(self, score: Callable[[Inputs], Table]) -> None:
        """Draw each hazard as often as the network takes it for a seizure."""
        proba = []
        for first in range(0, self._n_stock, N_BACKGROUND):
            rows = slice(first, first + N_BACKGROUND)
            signal = np.cumsum(self._fillers[rows] + self._hazards[rows], 1, float)
            always = np.ones((len(signal), N_JUDGED), bool)
            inputs = self._present(signal, always, always[:, 0])
            proba.append(expit(score(inputs).max(axis=1)))
        chances = np.hstack(proba).astype(float) + _LEAST_CHANCE
        self._hazard_chances = chances / chances.sum()

    def make(self) -> Batch:
        """Return a new batch."""
        rng, drawer, examples, parts = self._rng, self._drawer, [], []
        for draw, lengths, count in 2 * [
            (drawer.draw_seizure, _SEIZURE_LENGTHS, N_BAGS // 2)
        ] + 2 * [(drawer.draw_background, _BACKGROUND_LENGTHS, N_BACKGROUND // 2)]:
            length = rng.choice(lengths)
            examples += [draw(length) for _ in range(count)]
            parts.append(
                _replay(np.vstack([one.differences for one in examples[-count:]]))
            )
        sizes = [len(one.differences) for one in examples]
        marks, is_present, has_baseline = (
            np.repeat(column, sizes, axis=0)
            for column in list(zip(*examples, strict=True))[1:]
        )
        differences = np.vstack(parts)
        for row in range(len(differences) - _N_SIMULATED, len(differences)):
            wave, marks[row] = self._discharges[rng.integers(self._n_stock)]
            halves = np.cumsum(differences[row, :_START]).reshape(-1, SFREQ // 2)
            differences[row, _START + 1 :] += np.diff(wave) * np.median(
                halves.std(axis=1)
            )
        signal = self._alter(differences, marks)
        inputs = self._present(signal, is_present, has_baseline)
        is_usable, n_marked = inputs.gains > 0, marks[:, 1:] * 1 + marks[:, :-1]
        return Batch(inputs, is_usable & (n_marked == 2), is_usable & (n_marked == 0))

    def _present(self, signal: Floats, is_present: Mask, has_baseline: Mask) -> Inputs:
        """Return the judged windows, against a baseline from the ones before them."""
        rng, count, quantile = self._rng, len(signal), Calibration.quantile
        before = measure_levels(signal[:, :_START], start_phases(count))[
            :, _N_UNSTEADY:
        ]
        # A baseline may be mature, young, or yet to begin.
        ages = np.where(rng.random(count) < 0.3, rng.integers(16, 80, count), MEMORY)
        before = before[:, np.arange(MEMORY) // 2 % before.shape[1]]
        enters = np.arange(MEMORY) < (ages * has_baseline)[:, None]
        baseline = start_quantiles(count, N_MEASURES)
        follow_quantiles(
            before, enters & ~np.isnan(before[..., TOTAL]), baseline, quantile
        )
        judged = np.where(is_present.repeat(SFREQ, axis=1), signal[:, _START:], np.nan)
        measures = measure_levels(judged, start_phases(count))
        levels = compare_levels(measures, np.zeros(1, bool), baseline, quantile)
        return make_inputs(judged, measures, levels)

    def _alter(self, differences: Table, marks: Mask) -> Floats:
        rng, count = self._rng, len(differences)
        is_ictal = marks.sum(axis=1) > 0
        rows = np.flatnonzero(rng.random(count) < _MIXED)
        fillers = self._fillers[rng.integers(self._n_stock, size=len(rows))]
        differences[rows] += fillers * log_uniform(rng, 0.2, 1.2, (len(rows), 1))
        for row in np.flatnonzero(
            rng.random(count) < np.where(is_ictal, 0.08, _DISTURBED)
        ):
            start = rng.integers(9, 41) * SFREQ if rng.random() < 0.85 else 0
            span = slice(
                start, max(start, _START) + int(log_uniform(rng, 6, 60) * SFREQ)
            )
            size = log_uniform(rng, 0.7, 3) * (0.3 if is_ictal[row] else 1)
            differences[row, span] += (
                size * self._disturbances[rng.integers(self._n_stock), span]
            )
        for row in np.flatnonzero(rng.random(count) < _NEW_GAIN):
            gains = (0.6, 1.7) if is_ictal[row] else rng.choice(_GAIN_STEPS)
            start = _START + max(int(rng.integers(-8 * SFREQ, 16 * SFREQ)), 0)
            differences[row, start:] *= log_uniform(rng, *gains)
        # Most seizures have post-ictal EEG for a baseline, which hides their rise.
        # A few rise from a suppressed background.
        for bag, chance in enumerate(rng.random(N_BAGS)):
            if chance < _LOUDER + _SUPPRESSED:
                gain = log_uniform(rng, *((1, 2.5) if chance < _LOUDER else (12, 80)))
                gains = np.where(marks[BAG * bag], gain, 1).repeat(SFREQ)
                differences[BAG * bag : BAG * (bag + 1), _START:] *= gains
        for waves, by_wave, by_row, size in (
            (self._hazards, self._hazard_chances, np.where(is_ictal, 0, _HAZARD), 1.0),
            (self._interferences, None, _INTERFERED, 0.3),
        ):
            rows = np.flatnonzero(rng.random(count) < by_row)
            differences[rows] += size * rng.choice(waves, len(rows), p=by_wave)
        devices = self._devices[rng.integers(self._n_stock, size=count)]
        signal = np.cumsum(irfft(rfft(differences) * devices), axis=1, dtype=float)
        for row in np.flatnonzero(rng.random(count) < 0.07):
            centred = signal[row] - uniform_filter1d(signal[row], SFREQ + 1)
            limit = np.quantile(np.abs(centred[_START::3]), rng.uniform(0.8, 0.99))
            signal[row] = centred.clip(-limit, limit)
        return signal


def _replay(differences: Table) -> Table:
    """Resample to N_SECONDS at the network's rate, with a baseline of size 1."""
    rate = differences.shape[1] / N_SECONDS
    gain = np.sin(np.pi * _FREQS / SFREQ) / np.sin(np.pi * _FREQS / rate)
    gain /= np.sqrt(1 + (_FREQS / 30) ** 40)  # as the detector's resampler
    played = irfft(rfft(differences)[:, : len(_FREQS)] * gain.astype(np.float32))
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
