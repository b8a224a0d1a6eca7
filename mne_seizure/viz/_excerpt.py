"""Read and filter short stretches of a recording, for display."""

import numpy as np
from mne.io import BaseRaw
from scipy.signal import butter, sosfiltfilt

from .._recording import read_block
from ..annotations import good_segments
from ._events import Floats

_BAND = (0.5, 40.0)  # Hz
_PADDING = 3.0  # s for a filter to settle


class Reader:
    """Gives µV. Its filter crosses no break, and lost samples stay NaN."""

    def __init__(self, raw: BaseRaw, picks: list[int], sos: Floats | None) -> None:
        self._raw, self._picks, self._sos = raw, picks, sos
        self._padding = 0 if sos is None else round(_PADDING * raw.info["sfreq"])
        self.cuts = np.unique(good_segments(raw)).astype(int)

    def read(self, start: int, stop: int) -> Floats:
        """Return the samples from start to stop, as far as the recording goes."""
        first = max(start - self._padding, 0)
        data = read_block(self._raw, self._picks, first, stop + self._padding) * 1e6
        is_lost = ~np.isfinite(data)
        if self._sos is not None:
            _bridge(data, is_lost)
            cuts = self.cuts - first
            for part in np.split(data, cuts[(cuts > 0) & (cuts < data.shape[1])], 1):
                padlen = min(part.shape[1] - 1, self._padding)
                part[:] = sosfiltfilt(self._sos, part, padtype="even", padlen=padlen)
        data[is_lost] = np.nan
        return data[:, start - first : stop - first]


def read_filtered(
    raw: BaseRaw, picks: list[int], start: float, end: float
) -> tuple[Floats, Floats]:
    """Return times and µV in the band of the figures: two samples at the least."""
    sfreq = raw.info["sfreq"]
    low, high = np.rint(np.array([start, end]) * sfreq).clip(0, raw.n_times).astype(int)
    low, high = max(min(low, high - 2), 0), min(max(high, low + 2), raw.n_times)
    band = np.minimum(_BAND, [0.1 * sfreq, 0.45 * sfreq])
    reader = Reader(raw, picks, butter(3, band, "bandpass", fs=sfreq, output="sos"))
    return np.arange(low, high) / sfreq, reader.read(low, high)


def _bridge(data: Floats, is_lost: np.ndarray) -> None:
    samples = np.arange(data.shape[1])
    for row, lost in zip(data, is_lost, strict=True):
        if lost.any():
            row[:] = 0 if lost.all() else np.interp(samples, samples[~lost], row[~lost])
