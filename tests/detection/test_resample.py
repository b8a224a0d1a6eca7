"""The resampler, against its definition and whatever the chunks."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_seizure.detection._signal import Resampler
from mne_seizure.detection._signal._resample import _design_taps


def plain_split(x, sfreq, reach):
    taps, rows = _design_taps(sfreq / 64), []
    half, padded = taps.shape[1] // 2, np.pad(x, 200, "edge")
    for place in np.arange(0, len(x), sfreq / 64):
        centre, phase = 200 + int(place), round(place % 1 * 256)
        value = padded[centre - half + 1 : centre + half + 1] @ taps[phase]
        is_flat = np.ptp(padded[centre - reach : centre + reach + 1]) == 0
        between = np.interp(phase / 256, [0, 1], padded[centre : centre + 2])
        rows.append((np.nan if is_flat else value, between - value))
    return np.transpose(rows)


@pytest.mark.parametrize("n_channels", [1, 2, 3, 4, 5, 7])
@pytest.mark.parametrize("sfreq", [200, 256])
def test_the_kernel_filters_each_channel_by_itself(sfreq, n_channels):
    data = np.random.default_rng(0).normal(size=(n_channels, 800))
    data[0, 100:300], data[-1, 600] = 1.0, np.nan
    found = Resampler(sfreq, 64, 0.5).split(data, is_last=True)
    expected = [plain_split(x, sfreq, sfreq // 4) for x in data]
    np.testing.assert_allclose(np.swapaxes(found, 0, 1), expected, atol=1e-13)


@pytest.mark.parametrize(
    ("sfreq", "target"),
    [(256, 64), (250, 64), (173.61, 64), (100, 64), (2048, 64), (200, 256), (256, 256)],
)
def test_resampling_gives_the_signal_at_the_new_times(sfreq, target):
    def waves(times):
        return 5 + np.sin(2 * np.pi * 3 * times) + np.cos(2 * np.pi * 22 * times)

    times = np.arange(round(10 * sfreq)) / sfreq
    hum = 100 * np.sin(2 * np.pi * 49 * times) * (target == 64)
    out = Resampler(sfreq, target).push((waves(times) + hum)[None], is_last=True)[0]
    assert len(out) == 10 * target
    expected = waves(np.arange(len(out)) / target)
    np.testing.assert_allclose(out[target:-target], expected[target:-target], atol=0.05)


@given(
    st.floats(100, 600), st.lists(st.integers(0, 700), max_size=6), st.integers(1, 64)
)
def test_resampling_ignores_the_chunking(sfreq, cuts, unit):
    data = np.random.default_rng(0).normal(size=(2, 700))
    data[1, 200:500] = 1.0
    resampler = Resampler(sfreq, 64, unit=unit)
    parts = [resampler.push(part) for part in np.split(data, sorted(cuts), axis=1)]
    parts.append(resampler.push(data[:, :0], is_last=True))
    whole = Resampler(sfreq, 64).push(data, is_last=True)
    assert not any(part.shape[1] % unit for part in parts)
    n_times = whole.shape[1] // unit * unit
    np.testing.assert_array_equal(np.hstack(parts), whole[:, :n_times])
    assert np.isnan(whole).any(axis=1).tolist() == [False, True]
