"""Fit the network's weights."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from mne.io import BaseRaw
from numpy.random import Generator
from scipy.special import expit, logsumexp, softmax

from ...._utils import progress, serial_blas
from ....annotations import Labels
from ..._signal import SFREQ, Floats, Mask, RelativeFeatures, Resampler, Table
from .._inputs import make_inputs
from .._network import AHEAD, BEHIND, Network, Weights, embed, judge, list_shapes
from ._batches import N_BAGS, Batch, BatchMaker
from ._corpus import RATE, Source, read_sources
from ._examples import BAG, ExampleDrawer
from ._gradient import differentiate

_WIDTH, _WAVE_WIDTHS = 40, (24, 24, 32)
_STEPS_PER_SEIZURE, _FEWEST_STEPS, _MOST_STEPS = 16, 150, 10_000
_RATE, _DECAY, _DROPOUT = 4e-3, 0.05, 0.1
_REFOCUS = (0.2, 0.4, 0.7)  # shares of the training
_N_PEAK = 4  # windows, about as many as an alarm needs


def train_network(
    raws: Sequence[BaseRaw], people: Sequence[str], labels: Labels
) -> Network:
    """Train on annotated recordings."""
    return fit_network(read_sources(raws, people, labels))


def fit_network(sources: Sequence[Source], n_steps: int = 0, seed: int = 0) -> Network:
    """Run AdamW, and return a running mean of its weights, which generalises better."""
    rng = np.random.default_rng(seed)
    drawer = ExampleDrawer(sources, rng)
    maker, weights = BatchMaker(drawer, rng), start_weights(rng)
    wanted = _STEPS_PER_SEIZURE * sum(len(source.seizures) for source in sources)
    n_steps = n_steps or min(max(wanted, _FEWEST_STEPS), _MOST_STEPS)
    means, first, second = ({k: 0 * v for k, v in weights.items()} for _ in range(3))
    with serial_blas.hold():
        for step in progress(range(1, n_steps + 1), "Training"):
            if step in [round(share * n_steps) for share in _REFOCUS]:
                drawer.focus([_score(weights, source) for source in sources])
            batch = maker.make()
            is_kept = rng.random((len(batch.is_seizure), 1, _WIDTH)) > _DROPOUT
            kept = (is_kept / (1 - _DROPOUT)).astype(np.float32)
            slopes = differentiate(weights, batch.inputs, kept, partial(_pull, batch))
            norm = max(math.hypot(*map(np.linalg.norm, slopes.values())), 1.0)
            rate = _RATE * _schedule(step / n_steps)
            for name, values in weights.items():
                slope = slopes[name] / norm
                first[name] += 0.1 * (slope - first[name])
                second[name] += 0.001 * (slope**2 + 1e-16 - second[name])
                change = first[name] / np.sqrt(second[name])
                change *= math.sqrt(1 - 0.999**step) / (1 - 0.9**step)
                values -= rate * (change + _DECAY * values)
                means[name] += max(8 / n_steps, 1 / step) * (values - means[name])
    return Network(means, _measure_trends(sources, rng))


def start_weights(rng: Generator) -> dict[str, Table]:
    """Draw weights that keep the signal's size from layer to layer."""
    weights = {}
    for name, shape in list_shapes(_WIDTH, _WAVE_WIDTHS).items():
        variance = 2 if name.startswith("wave") else 0.25
        spread = math.sqrt(variance / shape[0]) * (len(shape) == 2)
        weights[name] = rng.normal(0, spread, shape).astype(np.float32)
    weights["out_bias"] -= 2
    return weights


def _schedule(done: float) -> float:
    """Warm up over a tenth of the training, then cool down along a cosine."""
    if done < 0.1:
        return 0.04 + 9.6 * done
    return 0.505 + 0.495 * math.cos(math.pi * (done - 0.1) / 0.9)


def _pull(batch: Batch, odds: Table) -> Table:
    """Return the slope of the loss, a sum of cross-entropies, at each window.

    A seizure need show in one of its channels only, so they count by a soft maximum.
    Each example's highest windows count again, since those decide about an alarm.
    """
    n_rows = N_BAGS * BAG
    bags = odds[:n_rows].reshape(N_BAGS, BAG, -1)
    inside = batch.is_seizure[:n_rows].reshape(bags.shape)
    pooled, whole = logsumexp(bags, axis=1) - math.log(BAG), inside.sum(axis=1) == BAG
    pull = -0.5 * expit(-pooled) * whole / (whole.sum(axis=1, keepdims=True) + 4)
    pull -= 0.25 * _pull_peaks(pooled, whole, -1)
    alone = -0.125 * expit(-bags) * (inside & (bags > -3)) / max(inside.sum(), 1)
    slope = 2 * expit(odds) * batch.is_background / max(batch.is_background.sum(), 1)
    slope += 0.75 * _pull_peaks(odds, batch.is_background, 1) / len(odds)
    shared = pull[:, None] * softmax(bags, axis=1) / N_BAGS
    slope[:n_rows] += (shared + alone).reshape(n_rows, -1)
    simulated = batch.is_seizure[n_rows:]
    slope[n_rows:] -= 0.35 * expit(-odds[n_rows:]) * simulated / max(simulated.sum(), 1)
    return slope.astype(np.float32)


def _pull_peaks(odds: Table, allowed: Mask, sign: int) -> Floats:
    """Return the size of the slope for the mean of each row's highest windows."""
    masked = np.where(allowed, odds, -np.inf)
    peaks = np.sort(masked, axis=1)[:, -_N_PEAK:]
    is_peak = (masked >= peaks[:, :1]) & np.isfinite(peaks[:, :1])
    return is_peak * expit(sign * peaks.mean(axis=1, keepdims=True)) / _N_PEAK


def _play(slopes: Table) -> Floats:
    signal = np.cumsum(slopes.reshape(len(slopes), -1), axis=1, dtype=float)
    return Resampler(RATE, SFREQ).push(signal, is_last=True)


def _score(weights: Weights, source: Source) -> Floats:
    """Return the log odds of each second and channel, as if nothing broke them."""
    columns = []
    for slopes in source.slopes:
        signal, count = _play(slopes[None]), len(slopes) - 1
        rhythms = RelativeFeatures(1, with_trends=False).extract(signal, count)[2]
        inputs = make_inputs(signal, rhythms)
        vectors = np.pad(embed(weights, inputs), ((0, 0), (BEHIND, AHEAD), (0, 0)))
        columns.append(np.where(inputs.gains > 0, judge(weights, vectors), -20)[0])
    return np.pad(np.transpose(columns), ((0, 1), (0, 0)), mode="edge")


def _measure_trends(sources: Sequence[Source], rng: Generator) -> Table:
    """Return each trend's deviation, over recordings with seizures."""
    tables = []
    for source in (one for one in sources if len(one.seizures)):
        slopes = source.slopes[rng.permutation(len(source.slopes))[:2]]
        count = slopes.shape[1] - 1
        table, usable, _ = RelativeFeatures(len(slopes)).extract(_play(slopes), count)
        tables.append(table[usable])
    return np.vstack(tables).std(axis=0).clip(1e-3)
