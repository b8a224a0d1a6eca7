"""Each compiled kernel against a plain version written from its definition."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from scipy.signal import detrend, periodogram
from scipy.stats import kurtosis

from mne_seizure.detection._models import Trees
from mne_seizure.detection._signal import (
    Windows,
    _baseline,
    _rhythm,
    _trends,
)

FREQS = np.arange(2, 53) / 2
BANDS = [(1, 3), (3, 5), (5, 8), (8, 12), (12, 18), (18, 26.5)]


def autocorrelate(shares):
    return shares @ np.cos(2 * np.pi * np.outer(FREQS, np.arange(1, 41)) / 64)


def largest_rise(values):
    return np.max(values - np.minimum.accumulate(values))


def plain_describe(window):
    x = detrend(window)
    slope = np.diff(x)
    freqs, power = periodogram(x, 64, "hann", detrend=False, scaling="spectrum")
    power[1:] /= 2
    power *= 64**2
    weighted = power[2:53] * FREQS
    shares = weighted / weighted.sum()
    levels = [
        weighted[(FREQS >= 2) & (FREQS < 20)].sum(),
        *(power[(freqs >= low) & (freqs < high)].sum() for low, high in BANDS),
        np.abs(slope).mean() ** 2,
        np.abs(slope[:124]).reshape(4, 31).mean(axis=1).min() ** 2,
        power[freqs < 1].sum(),
    ]
    shapes = [
        *(np.log(np.mean(v**4) / np.mean(v**2) ** 2) for v in (x, slope)),
        -np.log(np.sum(shares**2)),
        shares @ np.log(FREQS),
        largest_rise(autocorrelate(shares)),
        np.abs(autocorrelate(shares)[16:]).max(),
    ]
    assert shapes[0] == pytest.approx(np.log(kurtosis(x, fisher=False)))
    spectrum = np.log(np.convolve(power, [0.5, 1, 0.5], "same")[2:53])
    return np.concatenate([np.log(levels), shapes, spectrum, shares])


def plain_mean(rows, rate):
    means = [rows[0]]
    for count, row in enumerate(rows[1:], 2):
        means.append(means[-1] + max(rate, 1 / count) * (row - means[-1]))
    return np.array(means)


def plain_trends(rows, rise):
    excess = rise[:, :1] - rise[:, :1].clip(-1.5, 3.5)
    bounded = np.hstack([rise[:, :10] - excess, rise[:, 10:16], rise[:, 16:] - excess])
    shares = rows[:, 67:]
    persistence = [
        np.corrcoef(shares[i], shares[i - 2])[0, 1] if i > 1 else 0.3
        for i in range(len(rows))
    ]
    jumps = np.vstack([[0.5] * 3, np.abs(np.diff(rise[:, [0, 1, 7]], axis=0))])
    moments = np.column_stack(
        [
            bounded[:, :16],
            rows[:, 10:16],
            rows[:, 1:7] - rows[:, :1],
            (rows[:, 8] - rows[:, 7]).clip(-3),
            persistence,
            excess.clip(0, 3),
            jumps.clip(0, 3),
        ]
    )
    raised = plain_mean(bounded[:, 16:], 0.3)
    peak = raised[:, 2:40].max(axis=1)
    peaks = np.column_stack(
        [
            peak,
            peak - raised.mean(axis=1),
            np.log(FREQS[2:40][raised[:, 2:40].argmax(axis=1)]),
            raised.std(axis=1),
            *(
                (s[:, 4:40] - (s[:, 1:37] + s[:, 7:43]) / 2).max(axis=1)
                for s in (plain_mean(rows[:, 16:67], 0.3), raised)
            ),
            [largest_rise(autocorrelate(s)) for s in plain_mean(shares, 0.3)],
            [
                bounded[max(i - 5, 0) : i + 1, [0, 2, 3, 8]].min(0)
                for i in range(len(rows))
            ],
        ]
    )
    fast, slow = plain_mean(moments, 0.35), plain_mean(moments, 0.1)
    return np.hstack([fast, peaks, slow, plain_mean(peaks, 0.15)])


@pytest.fixture(scope="module")
def signal():
    noise = np.random.default_rng(0).normal(size=(2, 41 * 64))
    noise[:, 20 * 64 : 30 * 64] *= 20
    return 1e-5 * (noise + 3 * np.sin(np.arange(41 * 64) * 0.5)) + 4e-3


def test_descriptions(signal):
    windows = sliding_window_view(signal, 128, axis=1)[:, ::64]
    expected = [[plain_describe(window) for window in channel] for channel in windows]
    np.testing.assert_allclose(
        _rhythm.describe(signal, np.empty((2, 40, _rhythm.N_COLUMNS))),
        expected,
        atol=1e-5,
    )


def test_levels_alone_are_the_same(signal):
    whole, levels = (_rhythm.describe(signal, np.empty((2, 40, n))) for n in (118, 10))
    np.testing.assert_array_equal(levels, whole[..., :10])


def test_trends(signal):
    rows = _rhythm.describe(signal, np.empty((2, 40, _rhythm.N_COLUMNS)))
    rise = _baseline.subtract_baseline(rows, _baseline.start_baseline(2))
    out = np.empty((2, 40, _trends.N_TRENDS), np.float32)
    _trends.follow_trends(rows, rise, _trends.start_trends(2), out)
    expected = [plain_trends(*pair) for pair in zip(rows, rise[..., :-1], strict=True)]
    np.testing.assert_allclose(out, expected, atol=1e-5)


def rise_of(levels):
    rows = np.tile(np.array(levels, float)[None, :, None], _rhythm.N_COLUMNS)
    return _baseline.subtract_baseline(rows, _baseline.start_baseline(1))[0, :, 0]


def test_the_baseline_of_steady_signal_is_its_running_mean():
    levels = -20 + np.random.default_rng(0).normal(0, 0.01, 400)
    expected = levels - plain_mean(levels, 1 / _baseline.MEMORY)
    np.testing.assert_allclose(rise_of(levels), expected, atol=1e-6)


def test_the_baseline_outlasts_a_seizure_of_ten_minutes():
    rise = rise_of([0] * 60 + [3] * 600 + [0] * 30)
    assert rise[659] > 1.8
    assert rise[-1] < 0


def test_the_baseline_follows_the_way_into_sleep():
    assert rise_of([0] * 600 + [*np.linspace(0, 3, 900)] + [3] * 600).max() < 0.5


def test_the_baseline_recovers_from_a_seizure_at_the_start():
    assert abs(rise_of([3] * 60 + [0] * 120)[-1]) < 0.7


def test_the_baseline_survives_a_dropout_and_accepts_a_new_gain():
    assert rise_of([0] * 600 + [-10] * 200 + [0])[-1] < 0.5
    assert abs(rise_of([0] * 600 + [6] * 1000)[-1]) < 0.1


@pytest.mark.parametrize("start", [25, 100, 250])
@pytest.mark.parametrize("depth", [-3, -9])
def test_a_dip_in_the_opening_leaves_the_baseline(start, depth):
    assert rise_of([0] * start + [depth] * 30 + [0])[-1] < 0.15


@pytest.mark.parametrize("length", [4, 10, 18])
def test_a_quiet_start_holds_the_baseline_for_a_minute_at_most(length):
    assert abs(rise_of([-5] * length + [0] * 75)[-1]) < 0.1


def test_trees_add_up_their_leaves():
    rng = np.random.default_rng(0)
    table = rng.normal(size=(300, 2, 90)).astype(np.float32)
    features = rng.integers(90, size=(20, 7), dtype=np.int32)
    thresholds, leaves = (rng.normal(size=(20, n)).astype(np.float32) for n in (7, 8))
    expected = np.zeros((300, 2))
    for index in np.ndindex(expected.shape):
        for tree in range(20):
            node = 0
            while node < 7:
                is_right = table[index][features[tree, node]] > thresholds[tree, node]
                node = 2 * node + 1 + is_right
            expected[index] += leaves[tree, node - 7]
    windows = Windows(np.arange(300), table, np.ones((300, 2), bool), None, None)
    trees = Trees(features, thresholds, leaves, np.ones(90))
    np.testing.assert_allclose(trees.score(windows), expected, atol=1e-5)
