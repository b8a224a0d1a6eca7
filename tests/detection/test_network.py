"""The network against its definition, and its gradient against differences."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from mne_seizure.channels import parse_label
from mne_seizure.detection._general import Network, NetworkRun, _odds
from mne_seizure.detection._general._inputs import make_inputs
from mne_seizure.detection._general._network import embed, judge
from mne_seizure.detection._general._training._fit import start_weights
from mne_seizure.detection._general._training._gradient import differentiate
from mne_seizure.detection._signal import RelativeFeatures, Windows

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
    return make_inputs(signal, RelativeFeatures(2, False).extract(signal, N_WINDOWS)[2])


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
        slopes = np.diff(samples)
        waves = slopes[:116].reshape(-1, 4) / np.abs(slopes - trend).mean()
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


def test_the_gradient_is_the_slope(weights, inputs):
    rng = np.random.default_rng(2)
    exact = {name: values.astype(float) for name, values in weights.items()}
    pull = rng.normal(size=(2, N_WINDOWS))
    gradient = differentiate(exact, inputs, np.ones(1), lambda odds: pull)
    assert gradient.keys() == exact.keys()
    for name, values in exact.items():
        step = 1e-7 * rng.normal(size=values.shape)
        up, down = (forward(exact | {name: values + s}, inputs) for s in (step, -step))
        expected = np.sum(pull * (up - down)) / 2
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


@settings(max_examples=25)
@given(st.sets(st.integers(1, N_WINDOWS - 1)))
def test_chunks_change_nothing(weights, signal, cuts):
    network = Network(weights, np.ones(90))
    np.testing.assert_allclose(
        score_in_chunks(network, signal, sorted(cuts)),
        score_in_chunks(network, signal, []),
        atol=1e-4,
    )


@given(st.lists(st.floats(-9, 9), min_size=1, max_size=80))
def test_the_corrections_follow_their_definition(values):
    usual, count, evidence, expected = -4.0, 5, -3.0, []
    for value in values:
        odds = value - 0.7 * max(usual + 4, 0)
        evidence = 0.7 * evidence + 0.3 * np.clip(odds, -4, 4)
        expected.append(odds + 0.8 * (evidence - np.clip(odds, -4, 4)))
        count = min(count + 1, 60)
        usual += min(value - usual, 1.5) / count * (1 if value < -1 else 0.05)
    output, none = np.array([values]), np.zeros((1, len(values)), np.float32)
    found = _odds.correct(output, none, none, _odds.start_memory(1))
    np.testing.assert_allclose(found[0], expected, atol=1e-9)
