"""The features that no library has, against plain versions of their definitions."""

import numpy as np
import pytest
from numpy.lib.stride_tricks import sliding_window_view
from numpy.testing import assert_allclose
from scipy.signal import periodogram
from scipy.spatial.distance import pdist
from scipy.special import entr

from mne_seizure import features
from mne_seizure.features import FeatureTransformer, _sets, _spectral_shape

from .conftest import BONN_SFREQ, noise, tone, transform

SFREQ = 200.0


def spectrum(x):
    return np.abs(np.fft.rfft(x - x.mean())), np.fft.rfftfreq(len(x), 1 / SFREQ)


def intensity(x):
    bins = [int(len(x) * freq / SFREQ) for freq in range(2, 33, 2)]
    return np.add.reduceat(spectrum(x)[0], bins)[:-1]


def shares(x, edges):
    size, freqs = spectrum(x)
    power = np.histogram(freqs, np.subtract(edges, 1e-9), weights=size**2)[0]
    return power / power.sum()


def rolloff(x):
    size, freqs = spectrum(x)
    return freqs[np.cumsum(size) >= 0.85 * size.sum()][0]


def k2(x, m=2):
    sums = [
        np.mean(pdist(sliding_window_view(x, n), "chebyshev") <= 0.2 * x.std(ddof=1))
        for n in (m, m + 1)
    ]
    return np.log(sums[0] / sums[1])


def crosses(x):
    return (x[1:] - x.mean()) * (x[:-1] - x.mean()) < 0


def teager(x):
    x = x - x.mean()
    return np.mean(x[1:-1] ** 2 - x[:-2] * x[2:])


def modified_mav(x):
    n = len(x)
    weights = [1 if 0.25 * n <= i <= 0.75 * n else 0.5 for i in range(1, n + 1)]
    return np.mean(weights * np.abs(x))


def dominant_freq(x):
    freqs, power = periodogram(x, SFREQ, "hamming")
    return freqs[1 + power[1:].argmax()]


def gabor(x):
    times = np.arange(-250, 251) / SFREQ
    bank = np.empty((5, 8, len(times)), complex)
    for scale, f in enumerate([2, 4, 8, 16, 32]):
        envelope = np.exp(-((1.25 * f * times) ** 2))
        for d in range(8):
            carrier = np.exp(1j * (2 * np.pi * f * times + np.pi * d / 8))
            bank[scale, d] = 2 * envelope / envelope.sum() * carrier
    values = []
    for g in [*bank.sum(axis=1), *bank.sum(axis=0).real, bank.sum(axis=(0, 1))]:
        c = np.abs(np.convolve(x - x.mean(), g)[250:-250])
        values += [
            np.sum(c <= 0.05 * c.max()),
            c.min(),
            c.max(),
            c.mean(),
            c.std(ddof=1),
        ]
    return values


PLAIN = {
    "abs_mean": lambda x: np.abs(x).mean(),
    "abs_std": lambda x: np.abs(x).std(ddof=1),
    "std_error": lambda x: x.std() / np.sqrt(len(x)),
    "coef_variation": lambda x: x.std(ddof=1) / x.mean(),
    "modified_mav": modified_mav,
    "total_variation": lambda x: np.abs(np.diff(x)).mean() / np.ptp(x),
    "nonlinear_energy": teager,
    "zero_crossing_rate": lambda x: crosses(x).mean(),
    "thresh_zero_crossings": lambda x: np.sum(
        crosses(x) & (np.abs(np.diff(x)) >= 0.1 * x.std(ddof=1))
    ),
    "spect_intensity": intensity,
    "rel_intensity": lambda x: intensity(x) / intensity(x).sum(),
    "band_power_ratio": lambda x: shares(x, [0.5, 4, 8, 13, 25, 40]),
    "rel_fft_power": lambda x: shares(x, [0, 4, 8, 16, 32, 64]),
    "spect_centroid": lambda x: np.average(spectrum(x)[1], weights=spectrum(x)[0]),
    "spect_rolloff": rolloff,
    "dominant_freq": dominant_freq,
    "k2_entropy": k2,
    "gabor": gabor,
}


@pytest.mark.parametrize("n_times", [123, 400, 701])
@pytest.mark.parametrize("alias", PLAIN)
def test_definition(alias, n_times):
    windows = noise(3, 2, n_times)
    expected = [np.ravel([PLAIN[alias](x) for x in window]) for window in windows]
    assert_allclose(transform(alias, windows, SFREQ), expected, rtol=1e-7)


@pytest.mark.parametrize("absolute", [False, True])
def test_cross_correlogram(absolute):
    data, reference = noise(3, 200), noise(150, seed=1)
    lags, expected = np.arange(-149, 200), []
    for x in data:
        r = np.correlate(x, reference, "full")
        r = np.abs(r) if absolute else r
        total = r.sum()
        expected += [r.max(), lags[r.argmax()], lags @ r / total]
        expected += [total / r.max(), lags**2 @ r / total]
    actual = features.compute_cross_correlogram(data, reference, absolute)
    assert_allclose(actual, expected, rtol=1e-8)


def test_cross_correlogram_of_centred_signals_is_not_rounding_noise():
    data = noise(4, 256)
    data -= data.mean(axis=1, keepdims=True)
    values = features.compute_cross_correlogram(data, noise(256, seed=1)).reshape(4, 5)
    assert values[:, 0].all()
    assert not values[:, 2:].any()


def test_thresholded_crossings_take_volts():
    data = np.array([[1, -1, 1, -1, 9, -9, 9, -9]]) * 1e-6
    assert features.compute_thresh_zero_crossings(data, 5e-6) == 4


def test_dominant_peak_of_two_tones():
    data = 2 * tone(10, 256.0) + tone(30, 256.0)
    assert features.compute_dominant_freq(256.0, data) == 10
    assert_allclose(features.compute_dominant_power_ratio(256.0, data), 0.8, rtol=1e-6)
    # The bins beside a tone hold (0.23 / 0.54)^2 of its power.
    width = 2 * 0.5 / (1 - (0.23 / 0.54) ** 2) / 4.0
    assert_allclose(features.compute_dominant_bandwidth(256.0, data), width)


@pytest.mark.parametrize(
    "sfreq", [100.0, 128.0, BONN_SFREQ, 200.0, 250.0, 256.0, 1000.0]
)
@pytest.mark.parametrize(
    ("band", "freq"), list(enumerate([2.1, 5.7, 11.3, 22.7, 43.0]))
)
def test_sub_bands_lie_at_their_true_frequencies(sfreq, band, freq):
    data = tone(freq, sfreq, 20.0) + 4e-3
    assert features.compute_subband_rel_power(sfreq, data)[band] > 0.7
    at_128 = features.compute_subband_std(128.0, tone(freq, 128.0, 20.0))[band]
    assert_allclose(features.compute_subband_std(sfreq, data)[band], at_128, rtol=0.15)


def test_gabor_representations_are_not_multiples_of_each_other():
    means = features.compute_gabor(256.0, noise(30, 512)).reshape(30, 14, 5)[..., 3]
    for i, j in zip(*np.triu_indices(14, 1), strict=True):
        ratios = means[:, i] / means[:, j]
        assert ratios.std() > 1e-3 * ratios.mean()


@pytest.mark.parametrize(
    ("name", "count"),
    [
        ("BAO", 38),
        ("ISCAN_CC", 5),
        ("ISCAN_PSD", 5),
        ("NASEHI", 70),
        ("NAGWANSHI", 43),
        ("HASAN", 8),
        ("GREENE", 6),
    ],
)
def test_each_paper_has_its_count_of_features(bonn, name, count):
    aliases, params = getattr(_sets, name)
    table = FeatureTransformer(aliases, BONN_SFREQ, params=params).fit_transform(bonn)
    assert table.shape == (5, 2 * count)
    assert np.isfinite(table).all()


def test_the_entropy_kernel_is_exact_over_all_sizes_of_share():
    values = 10.0 ** np.random.default_rng(0).uniform(-300, 0, (200, 40))
    values **= np.geomspace(1e-4, 1, 200)[:, None]
    values[0], values[1, 2:] = 0, 0
    scales = 1 / values.sum(axis=1).clip(1e-300)
    expected = entr(values[:, 1:] * scales[:, None]).sum(axis=1) / np.log(2)
    assert_allclose(_spectral_shape._entropy(values, scales), expected, rtol=1e-13)
