"""Fit the network's weights."""

import math
from collections.abc import Sequence
from functools import partial

import numpy as np
from mne.io import BaseRaw
from numpy.random import Generator

from ...._utils import progress, serial_blas
from ....annotations import Labels
from ..._signal import (
    N_MEASURES,
    SFREQ,
    Floats,
    RelativeFeatures,
    Resampler,
    Table,
    measure_levels,
    start_phases,
)
from .._inputs import Inputs, compare_levels, make_inputs
from .._network import AHEAD, BEHIND, Network, Weights, embed, judge, list_shapes
from .._odds import Calibration
from .._quantile import start_quantiles
from ._batches import Batch, BatchMaker
from ._corpus import RATE, Source, read_sources
from ._examples import ExampleDrawer
from ._gradient import differentiate
from ._loss import compute_loss
from ._optimizer import Optimizer

_WIDTH, _WAVE_WIDTHS = 32, (16, 24, 32)
_STEPS_PER_SEIZURE, _FEWEST_STEPS, _MOST_STEPS = 24, 150, 10_000
_RATE, _DECAY, _DROPOUT = 6e-3, 0.05, 0.1
_REFOCUS = (0.2, 0.4, 0.7)  # shares of the training
_MOST_STOCK = 2600


def train_network(
    raws: Sequence[BaseRaw], people: Sequence[str], labels: Labels
) -> Network:
    """Train on annotated recordings."""
    return fit_network(read_sources(raws, people, labels))


def fit_network(sources: Sequence[Source], seed: int = 0) -> Network:
    """Train from random weights, more and more on what it still falls for."""
    rng = np.random.default_rng(seed)
    wanted = _STEPS_PER_SEIZURE * sum(len(source.seizures) for source in sources)
    n_steps = min(max(wanted, _FEWEST_STEPS), _MOST_STEPS)
    drawer = ExampleDrawer(sources, rng)
    maker = BatchMaker(drawer, rng, min(2 * n_steps, _MOST_STOCK))
    weights = start_weights(rng)
    optimizers = {name: Optimizer(values) for name, values in weights.items()}
    # A running mean of the weights generalises better than the last ones.
    means = {name: 0 * values for name, values in weights.items()}
    with serial_blas.hold():
        for step in progress(range(1, n_steps + 1), "Training"):
            if step in [round(share * n_steps) for share in _REFOCUS]:
                drawer.focus([_score_source(weights, source) for source in sources])
                maker.focus(partial(_score, weights))
            gradients = _compute_gradients(weights, maker.make(), rng)
            rate = _RATE * _schedule(step / n_steps)
            for name, values in weights.items():
                change = optimizers[name].step(gradients[name])
                values -= rate * (change + _DECAY * values)
                means[name] += max(8 / n_steps, 1 / step) * (values - means[name])
        return Network(means, _measure_trends(sources, rng), Calibration())


def _compute_gradients(
    weights: Weights, batch: Batch, rng: Generator
) -> dict[str, Table]:
    """Return the loss's gradients under dropout, cut to a length of one."""
    is_kept = rng.random((len(batch.is_seizure), 1, _WIDTH)) > _DROPOUT
    kept = (is_kept / (1 - _DROPOUT)).astype(np.float32)
    gradients = differentiate(weights, batch.inputs, kept, partial(compute_loss, batch))
    norm = max(math.hypot(*map(np.linalg.norm, gradients.values())), 1.0)
    return {name: values / norm for name, values in gradients.items()}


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


def _play(differences: Table) -> Floats:
    signal = np.cumsum(differences.reshape(len(differences), -1), axis=1, dtype=float)
    return Resampler(RATE, SFREQ).push(signal, is_last=True)


def _score(weights: Weights, inputs: Inputs) -> Table:
    """Return the log odds of all windows, and very low ones where unusable."""
    vectors = np.pad(embed(weights, inputs), ((0, 0), (BEHIND, AHEAD), (0, 0)))
    return np.where(inputs.gains > 0, judge(weights, vectors), -20)


def _score_source(weights: Weights, source: Source) -> Floats:
    """Return the log odds of each second and channel, as if nothing broke them."""
    columns, is_held = [], source.is_seizure[1:]
    for differences in source.differences:
        signal = _play(differences[None])
        measures = measure_levels(signal, start_phases(1))
        baseline = start_quantiles(1, N_MEASURES)
        levels = compare_levels(measures, is_held, baseline, Calibration.quantile)
        columns.append(_score(weights, make_inputs(signal, measures, levels))[0])
    return np.pad(np.transpose(columns), ((0, 1), (0, 0)), mode="edge")


def _measure_trends(sources: Sequence[Source], rng: Generator) -> Table:
    """Return each trend's deviation, over recordings with seizures."""
    tables = []
    for source in (one for one in sources if len(one.seizures)):
        differences = source.differences[rng.permutation(len(source.differences))[:2]]
        count = differences.shape[1] - 1
        table, usable, _ = RelativeFeatures(len(differences)).extract(
            _play(differences), count
        )
        tables.append(table[usable])
    return np.vstack(tables).std(axis=0).clip(1e-3)
