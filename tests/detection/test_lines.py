"""The notches that take a device's lines out of the network's signal."""

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from scipy.signal import chirp, iirnotch, lfilter

from mne_seizure.detection._signal import _lines

TIMES = np.arange(80 * 64) / 64
NOISE = lfilter([1e-6], [1, -0.8], np.random.default_rng(0).normal(size=len(TIMES)))
LATE = TIMES >= 30


def tone(freq, size=2e-5):
    return size * np.sin(2 * np.pi * freq * TIMES + 1)


def clean(signal, cuts=()):
    lines, out = _lines.LineFilter(1), np.empty_like(signal)
    for first, last in zip([0, *cuts], [*cuts, 79], strict=True):
        span = slice(64 * first, 64 * (last + 1))
        chunk = signal[None, span].copy()
        lines.clean(chunk, slice(None))
        out[span] = chunk[0]
    return out


@pytest.mark.parametrize("freq", [2.1, 3.25, 4.2, 5.0, 11.87, 24.4])
@pytest.mark.parametrize("gain", [1e-4, 1, 1e6])
def test_it_is_a_plain_notch_at_the_lines_frequency(freq, gain):
    signal = NOISE + tone(freq)
    expected = lfilter(*iirnotch(freq, freq / _lines.WIDTH, fs=64), signal)
    found = clean(gain * (signal + 0.01)) / gain - 0.01
    assert np.std((found - expected)[LATE]) < 0.2 * NOISE.std()


@pytest.mark.parametrize("freq", [1.3, 1.5, 1.6, 1.75, 1.9])
def test_slower_lines_lose_nine_tenths(freq):
    """The notch is no plain one there, since it leaves each second's mean alone."""
    assert np.std((clean(NOISE + tone(freq)) - NOISE)[LATE]) < 0.1 * tone(freq).std()


def test_a_line_is_found_when_its_definition_says():
    signal = NOISE + tone(5.1, 4e-6) * (TIMES > 20)
    slopes = np.diff(signal, prepend=0).reshape(-1, 128)
    spectra = np.fft.rfft(slopes * np.hanning(129)[:-1])[:, 10]
    advances = np.exp(1j * np.angle(spectra[2:] / spectra[:-2]))
    coherence = np.abs(lfilter([_lines.RATE], [1, _lines.RATE - 1], advances))
    window = 2 * (2 + np.argmax(coherence > _lines.LOCK))
    assert np.argmax(clean(signal) != signal) // 64 == window + 1


def test_it_follows_two_lines_that_wander():
    phase = 2 * np.pi * 4.7 * TIMES + 3 * np.sin(TIMES / 20)
    lines = 2e-5 * np.sin(phase) + 5e-6 * np.sin(3 * phase)
    assert np.std((clean(NOISE + lines) - NOISE)[LATE]) < 0.1 * lines.std()


@pytest.mark.parametrize(
    "wave", [0, 2e-5 * chirp(TIMES, 6, 80, 3), tone(3) * (TIMES > 68)]
)
def test_what_evolves_or_is_brief_stays(wave):
    np.testing.assert_array_equal(clean(NOISE + wave), NOISE + wave)


def test_a_strong_line_keeps_its_notch_when_it_slips_in_phase():
    slips = np.random.default_rng(0).uniform(0, 2 * np.pi, 20).repeat(256) * LATE
    line = 2e-5 * np.sin(2 * np.pi * 4.2 * TIMES + slips)
    assert np.all((clean(NOISE + line) != NOISE + line)[LATE])


def test_the_notch_is_lifted_after_the_line():
    signal = NOISE + tone(4.2) * (TIMES < 40)
    np.testing.assert_array_equal(clean(signal)[TIMES > 65], signal[TIMES > 65])


@settings(derandomize=True, max_examples=25, deadline=None)
@given(st.sets(st.integers(1, 78)), st.integers(0, len(TIMES) - 1))
def test_chunks_change_nothing_and_nan_does_not_spread(cuts, lost):
    signal = NOISE + tone(4.2)
    signal[lost] = np.nan
    whole = clean(signal)
    np.testing.assert_allclose(clean(signal, sorted(cuts)), whole, atol=1e-10)
    assert np.flatnonzero(np.isnan(whole)).tolist() == [lost]


@pytest.mark.parametrize("second", [3, 50])
def test_a_line_is_notched_after_a_dropout(second):
    signal = NOISE + tone(4.2)
    signal[64 * second] = np.nan
    assert np.std((clean(signal) - NOISE)[TIMES > 60]) < 0.1 * tone(4.2).std()
