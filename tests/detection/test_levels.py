"""The levels and the steadiness that the network is given."""

import numpy as np
import pytest
from scipy.signal import chirp, detrend

from mne_seizure.detection._signal import N_LEVELS, measure_levels, start_phases
from mne_seizure.detection._signal._rhythm import describe

TIMES = np.arange(31 * 64) / 64
NOISE = np.random.default_rng(0).normal(size=len(TIMES))


def measure(signal):
    return measure_levels(signal[None], start_phases(1))[0]


@pytest.mark.parametrize("gain", [1e-12, 1e-5, 1e3])
def test_the_levels_are_those_of_the_trends(gain):
    signal = gain * (np.cumsum(NOISE) + 1000)
    signal[640:700], signal[1280:1500] = np.nan, signal[1279]
    expected = describe(signal[None], np.empty((1, 30, N_LEVELS)))[0]
    found = measure(signal)
    usable = ~np.isnan(found[:, 0])
    assert np.flatnonzero(~usable).tolist() == [9, 10, 20, 21]
    np.testing.assert_allclose(found[usable, :N_LEVELS], expected[usable], atol=2e-3)
    assert np.isfinite(found[usable]).all()


def test_steadiness_follows_its_definition():
    signal = NOISE + np.sin(2 * np.pi * 4.3 * TIMES)
    waves = detrend([signal[64 * window :][:128] for window in range(30)])
    waves /= np.abs(np.diff(waves)).mean(axis=1, keepdims=True)
    spectra = np.fft.rfft(waves * np.hanning(129)[:-1])[:, 3:56]
    freqs, found = np.arange(3, 56), measure(signal)[:, N_LEVELS:]
    for column, (lag, rate) in enumerate([(1, 0.5), (2, 0.35), (4, 0.2)]):
        advance = rate * spectra[lag] * spectra[0].conj()
        for window in range(lag + 1, 30):
            now, past = spectra[window], spectra[window - lag]
            error = np.abs(now - past * advance / np.abs(advance)) ** 2
            share = 1 - freqs @ error / (freqs @ (np.abs(now) ** 2 + np.abs(past) ** 2))
            assert found[window, column] == pytest.approx(share, abs=1e-4)
            advance += rate * (now * past.conj() - advance)


@pytest.mark.parametrize("freq", [2.1, 5.3, 11.0])
def test_only_a_rhythm_that_keeps_its_frequency_is_steady(freq):
    line, evolving, noise = (
        measure(wave + 0.1 * NOISE)[10:, -1].mean()
        for wave in (chirp(TIMES, freq, 30, freq), chirp(TIMES, freq + 3, 30, freq), 0)
    )
    assert line > 0.8 > 0.3 > max(evolving, abs(noise))
