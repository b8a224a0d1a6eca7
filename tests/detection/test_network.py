"""The network against its definition, and its gradient against differences."""

from dataclasses import replace

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mne_seizure.channels import parse_label
from mne_seizure.detection._general import Calibration, Network, NetworkRun
from mne_seizure.detection._general._hold import Hold, InputNoise
from mne_seizure.detection._general._inputs import compare_levels, make_inputs
from mne_seizure.detection._general._network import embed, judge
from mne_seizure.detection._general._quantile import follow_quantiles, start_quantiles
from mne_seizure.detection._general._training._batches import N_BAGS, Batch
from mne_seizure.detection._general._training._examples import BAG
from mne_seizure.detection._general._training._fit import start_weights
from mne_seizure.detection._general._training._gradient import differentiate
from mne_seizure.detection._general._training._loss import compute_loss
from mne_seizure.detection._signal import (
    N_MEASURES,
    RelativeFeatures,
    Windows,
    measure_levels,
    start_phases,
)

N_WINDOWS = 30
MONTAGE = [parse_label(name) for name in ("Fp1-F7", "C3-P3")]


@pytest.fixture(scope="module")
def weights():
    rng = np.random.default_rng(0)
    return {
        name: (values + rng.normal(0, 0.02, values.shape)).astype(np.float32)
        for name, values in start_weights(rng).items()
    }


@pytest.fixture(scope="module")
def signal():
    signal = np.random.default_rng(1).normal(0, 1e-5, (2, 64 * (N_WINDOWS + 1)))
    signal[1, 12 * 64 : 14 * 64] = np.nan
    return signal


@pytest.fixture(scope="module")
def inputs(signal):
    measures, baseline = (
        measure_levels(signal, start_phases(2)),
        start_quantiles(2, N_MEASURES),
    )
    levels = compare_levels(measures, np.zeros(N_WINDOWS, bool), baseline, 0.4)
    return make_inputs(signal, measures, levels)


def forward(weights, inputs):
    return judge(weights, np.pad(embed(weights, inputs), ((0, 0), (18, 4), (0, 0))))


def plain_odds(weights, signal, levels):
    """One channel, one window at a time."""
    vectors = np.zeros((18 + N_WINDOWS + 4, len(weights["out"])))
    for window in range(N_WINDOWS):
        samples = signal[64 * window :][:128]
        if np.isnan(samples).any():
            continue
        trend = np.polyfit(np.arange(128), samples, 1)[0]
        differences = np.diff(samples)
        waves = differences[:116].reshape(-1, 4) / np.abs(differences - trend).mean()
        for layer, stride in enumerate((1, 2, 2)):
            starts = range(0, len(waves) - 3, stride)
            taps = np.array([waves[start : start + 4].ravel() for start in starts])
            waves = np.maximum(taps @ weights[f"wave{layer}"], 0)
        shape = np.log(np.r_[waves.mean(axis=0), waves.max(axis=0)] + 0.2)
        own = levels[window] @ weights["level"] + weights["level_bias"]
        vectors[18 + window] = np.maximum(shape @ weights["shape"] + own, 0)
    for layer, gap in enumerate((1, 2, 4, 4)):
        taps = np.array([vectors[i::gap][:3] for i in range(len(vectors) - 2 * gap)])
        change = taps.reshape(len(taps), -1) @ weights[f"context{layer}"]
        vectors = taps.mean(1) + np.maximum(change + weights[f"context{layer}_bias"], 0)
    return (vectors @ weights["out"] + weights["out_bias"])[:, 0]


def test_it_computes_its_definition(weights, signal, inputs):
    pairs = zip(signal, inputs.levels, strict=True)
    expected = [plain_odds(weights, *pair) for pair in pairs]
    np.testing.assert_allclose(forward(weights, inputs), expected, atol=1e-4)


def test_the_gradient_of_the_weights(weights, inputs):
    rng = np.random.default_rng(2)
    exact = {name: values.astype(float) for name, values in weights.items()}
    upstream = rng.normal(size=(2, N_WINDOWS))
    gradient = differentiate(exact, inputs, np.ones(1), lambda odds: (0, upstream))
    assert gradient.keys() == exact.keys()
    for name, values in exact.items():
        step = 1e-7 * rng.normal(size=values.shape)
        up, down = (forward(exact | {name: values + s}, inputs) for s in (step, -step))
        expected = np.sum(upstream * (up - down)) / 2
        assert np.sum(gradient[name] * step) == pytest.approx(expected, 1e-3), name


def score_in_chunks(network, signal, cuts):
    run, features, scored = NetworkRun(network, MONTAGE), RelativeFeatures(2, False), []
    for first, last in zip([0, *cuts], [*cuts, N_WINDOWS], strict=True):
        part, count = signal[:, 64 * first : 64 * (last + 1)], last - first
        eeg, usable, rhythms = features.extract(part, count)
        times, none = np.arange(first, last), np.zeros(count)
        windows = Windows(times, eeg, usable, none, none, part, rhythms)
        scored.append(run.push(windows, is_last=False))
    scored = [one for one in (*scored, run.push(None, is_last=True)) if one]
    assert np.hstack([one.times for one, _ in scored]).tolist() == list(
        range(N_WINDOWS)
    )
    return np.vstack([odds for _, odds in scored])


@pytest.fixture(scope="module")
def network(weights, inputs):
    """One that takes half of the windows for a seizure, and soon holds its baseline."""
    middle = float(np.median(forward(weights, inputs)))
    rules = Calibration(
        (middle,) * 4, clean_output=middle - 0.1, hold_odds=0, hold_after=2
    )
    rules = replace(rules, longest_hold=4, release_odds=-0.02, pause_odds=-0.04)
    return Network(weights, np.ones(90), replace(rules, novelty_cost=0.05))


@settings(max_examples=25)
@given(st.sets(st.integers(1, N_WINDOWS - 1)))
def test_chunks_change_nothing(network, signal, cuts):
    np.testing.assert_allclose(
        score_in_chunks(network, signal, sorted(cuts)),
        score_in_chunks(network, signal, []),
        atol=1e-4,
    )


def test_the_hold_is_that_of_going_window_by_window(network, signal):
    rules, weights = network.calibration, network.weights
    measures = measure_levels(signal, start_phases(2))
    is_held, seconds = np.zeros(N_WINDOWS + 5, bool), 0
    expected, usual = np.full((N_WINDOWS, 2), -np.inf), ([], [])
    for window in range(N_WINDOWS):
        baseline = start_quantiles(2, N_MEASURES)
        levels = compare_levels(measures, is_held[:N_WINDOWS], baseline, rules.quantile)
        inputs = make_inputs(signal, measures, levels)
        for row in np.flatnonzero(inputs.gains[:, window]):
            output = forward(weights, inputs)[row, window]
            young = rules.novelty_cost * levels[row, window, 11]
            usual[row].extend([] if is_held[window + 4] else [output])
            kept = sorted(usual[row][::2])
            excess = max(kept[int(rules.quantile * len(kept))] - rules.clean_output, 0)
            expected[window, row] = (
                output - young - rules.usual_cost * excess * len(usual[row]) / 32
            )
        level = rules.release_odds if seconds >= rules.hold_after else rules.hold_odds
        odds = network.pool(expected[[window]])[0]
        seconds = np.clip(seconds + np.sign(odds - level), 0, rules.longest_hold)
        is_held[window + 5] = seconds >= rules.hold_after and odds >= rules.pause_odds
    assert 3 < is_held[:N_WINDOWS].sum() < N_WINDOWS - 8
    np.testing.assert_allclose(
        score_in_chunks(network, signal, []), expected, atol=1e-4
    )


@pytest.mark.parametrize(
    ("level", "deviation", "is_noise"),
    [(-20, 0.25, True), (-20, 0.6, False), (-15, 0.25, False)],
    ids=["noise", "suppressed EEG", "steady EEG"],
)
@pytest.mark.parametrize("gap", [0, 300])
@given(cut=st.integers(1, 399))
def test_only_noise_that_is_faint_and_steady_prevents_a_hold(
    level, deviation, is_noise, gap, cut
):
    before = np.random.default_rng(0).normal(level, deviation, (3, 200))
    levels = np.hstack([before, np.full((3, gap), np.nan), np.full((3, 200), -12)])
    noise = InputNoise(3, Calibration())
    found = np.hstack([noise.push(part) for part in np.hsplit(levels, [cut])])
    # The baseline is a quantile of 128 windows, and the EEG's once 60% of them are.
    expected = 200 + gap + np.arange(76 * is_noise)
    np.testing.assert_array_equal(np.flatnonzero(found), expected)


def test_a_clusters_baseline_takes_in_its_pauses():
    pooled = np.tile(np.repeat([3.0, -5.0], 60), 10)
    is_held, _ = Hold().follow(pooled, Calibration())
    assert np.mean(pooled[~is_held] > 0) < 0.2
    assert np.mean(is_held[pooled < 0]) < 0.05


@settings(max_examples=20)
@given(st.integers(0, 2**32), st.integers(0, 400), st.floats(0, 0.99))
def test_the_running_quantile_follows_its_definition(seed, cut, quantile):
    rng = np.random.default_rng(seed)
    values = rng.integers(-20, 20, (1, 400, 1)).astype(np.float32)  # with ties
    enters, state = rng.random((1, 400)) < 0.8, start_quantiles(1, 1)
    found = [
        follow_quantiles(values[:, part], enters[:, part], state, quantile)[0].ravel()
        for part in (slice(cut), slice(cut, None))
    ]
    kept = [sorted(values[0, :n, 0][enters[0, :n]][::2][-64:]) for n in range(1, 401)]
    expected = [one[int(quantile * len(one))] if one else np.inf for one in kept]
    assert np.hstack(found).tolist() == expected


def test_the_gradient_of_the_loss():
    rng, shape = np.random.default_rng(3), (N_BAGS * BAG + 9, N_WINDOWS)
    is_seizure = np.arange(N_WINDOWS) > rng.integers(0, 35, (N_BAGS + 3, 1)).repeat(
        BAG, 0
    )
    is_usable = rng.random(shape) < 0.9
    batch = Batch(None, is_seizure & is_usable, ~is_seizure & is_usable)
    odds = rng.normal(-1, 3, shape)
    loss, gradient = compute_loss(batch, odds)
    for step in 1e-6 * rng.normal(size=(10, *shape)):
        up, down = (compute_loss(batch, odds + s)[0] for s in (step, -step))
        assert np.sum(gradient * step) == pytest.approx((up - down) / 2, 1e-4)
    assert compute_loss(batch, np.where(is_seizure, 20.0, -20.0))[0] < 1e-6 < loss
    assert not gradient[~is_usable].any()


@pytest.mark.parametrize(
    "damage", [{"quantile": 1.0}, {"centres": (0.0,)}, {"usual_cost": np.nan}]
)
def test_a_damaged_calibration_is_refused(damage):
    with pytest.raises(ValueError, match="calibration"):
        Calibration(**damage)
