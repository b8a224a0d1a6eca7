import base64
import zlib

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from mne_seizure.viz import _packing
from mne_seizure.viz._packing import Packer, pack, pack_chunk

from .conftest import from_array, simulate


def unpack(text, n_rows):
    content = zlib.decompress(base64.b64decode(text))
    offsets, steps = np.frombuffer(content[: 16 * n_rows], "<f8").reshape(2, -1, 1)
    planes = np.frombuffer(content[16 * n_rows :], np.uint8).reshape(4, n_rows, -1)
    codes = np.tensordot(256 ** np.arange(4), planes, 1)
    moves = np.where(codes % 2, codes // 2, -(codes // 2))
    return np.where(codes, offsets + steps * moves.cumsum(axis=1), np.nan)


@given(st.integers(1, 300), st.integers(-9, 9), st.integers(0, 99))
def test_samples_come_back_whatever_their_gain(n_times, exponent, seed):
    rng = np.random.default_rng(seed)
    data = (rng.standard_cauchy((4, n_times)) + 4000) * 10.0**exponent
    data[1], data[2], data[3, rng.random(n_times) < 0.3] = 7, np.nan, np.nan
    for row, back in zip(data, unpack(pack_chunk(data, 0.5), 4), strict=True):
        change = np.abs(np.diff(row[np.isfinite(row)])).max(initial=0)
        error = max(min(0.25, change / 4), change / 512)
        np.testing.assert_allclose(back, row, rtol=1e-12, atol=1.001 * error)


def test_a_lower_rate_keeps_the_eeg_in_time_and_folds_no_hum_into_it():
    times = np.arange(500 * 40) / 500
    eeg, hum = (1e-4 * np.sin(2 * np.pi * f * times) for f in (9, 60))
    packer = Packer(from_array([eeg + hum], ["Cz"], 500.0), [0], 80, 1.0)
    packer.fill(np.array([[12, 29]]), 10**6)
    data = np.hstack([unpack(packer.chunks[number], 1) for number in (1, 2)])
    start = packer.to_dict()["size"] * 6
    np.testing.assert_allclose(data[0], 1e6 * eeg[start : 3 * start : 6], atol=0.6)


def test_quality_gives_way_before_events_do(monkeypatch):
    raw, picks = simulate(600, [], sfreq=256.0), list(range(8))
    reaches = [(400, 480), (0, 380), (500, 600)]

    def pack_into(room):
        monkeypatch.setattr(_packing, "MAX_BYTES", room)
        packer = pack(raw, picks, reaches)
        size = sum(map(len, packer.chunks.values()))
        assert size <= room
        return packer, size

    best, size = pack_into(10**7)
    assert (best.rate, best.resolution, len(best.chunks)) == (256, 0.5, 56)
    coarser = pack_into(size // 2)[0]
    assert (coarser.rate, len(coarser.chunks)) == (128, 56)
    missing = set(best.chunks) - set(pack_into(round(size * 0.16))[0].chunks)
    assert missing
    assert missing <= set(range(13, 33))  # the middle of the long one


@pytest.mark.parametrize("n_times", [1, 1280, 1281])
def test_the_last_sample_is_held(n_times):
    raw = from_array(np.arange(n_times)[None] * 1e-6, ["Cz"])
    chunks = pack(raw, [0], [(0, raw.duration)]).chunks
    assert unpack(chunks[max(chunks)], 1)[0, -1] == pytest.approx(n_times - 1, abs=0.3)
