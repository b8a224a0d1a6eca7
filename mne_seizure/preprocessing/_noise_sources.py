"""The reference signals of a canceller: recorded channels and a mains wave."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from typing import Self

import numpy as np
import pandas as pd
from mne import Info
from mne.io import BaseRaw
from numpy.typing import NDArray
from scipy.signal import fftconvolve

from .._recording import read_block
from .._utils import list_names, warn
from ..channels import read_labels
from ._segments import read_windows

_Array = NDArray[np.float64]

_BASELINE_SECONDS = 6.0
_MAINS_SECONDS = 2.0
_DRIFT = 5.0  # times the size within a window
_PROBED_WINDOWS = 500
_ROUNDING = 1e-10  # of a signal's value
_SILENCE = 1e-14  # V
_HEADROOM = 2.0  # times the largest value seen in fitting


@dataclass(frozen=True)
class NoiseSource:
    """How to get a reference of about unit size from a channel.

    With ``line_freq`` it is a mains wave whose phase and amplitude follow the hum in
    that channel. A wave of fixed phase would lose step with the grid within seconds.
    """

    ch_name: str
    line_freq: float | None = None
    center: float = 0.0
    scale: float = 1.0
    drifts: bool = False
    limit: float = np.inf

    @property
    def name(self) -> str:
        """The name to show."""
        return self.ch_name if self.line_freq is None else f"{self.line_freq:g} Hz"

    def calibrate(self, windows: _Array) -> Self:
        """Fit the scaling to the channel's windows."""
        if self.line_freq is not None:
            return self
        center, scale = np.median(windows), windows.std(axis=-1).mean()
        return replace(self, center=center, scale=scale).follow(windows)

    def follow(self, windows: _Array) -> Self:
        """Adapt to the offset and drift of a recording."""
        if self.line_freq is not None:
            return self
        center = float(np.median(windows))
        moved = abs(center - self.center) > self.scale
        return replace(
            self,
            center=center if moved else self.center,
            drifts=bool(np.median(windows, axis=-1).std() > _DRIFT * self.scale),
        )

    def rescale(self, signal: _Array) -> Self:
        """Give unit size to what ``read`` returned, and bound later glitches."""
        size = float(signal.std(axis=-1).mean()) or 1.0
        limit = _HEADROOM * float(abs(signal).max()) / size
        return replace(self, scale=self.scale * size, limit=limit)

    def read(
        self, raw: BaseRaw, start: int, stop: int, part: tuple[int, int]
    ) -> _Array:
        """Return the samples ``start:stop``, using none from outside ``part``."""
        sfreq = raw.info["sfreq"]
        seconds = _MAINS_SECONDS if self.line_freq else _BASELINE_SECONDS * self.drifts
        reach = round(seconds * sfreq / 2)
        first, last = max(start - reach, part[0]), min(stop + reach, part[1])
        signal = read_block(raw, [raw.ch_names.index(self.ch_name)], first, last)[0]
        signal[np.isinf(signal)] = np.nan
        wanted = np.arange(start, stop) - first
        nearest = wanted.clip(0, signal.size - 1)
        if self.line_freq is not None:
            turn = 2j * np.pi * self.line_freq / sfreq
            envelope = _demodulate(signal, turn, reach)
            signal = (envelope[nearest] * np.exp(turn * wanted)).real
        elif self.drifts:
            # Unlike a high-pass filter, a running median leaves a blink's shape alone.
            around = pd.Series(signal).rolling(2 * reach + 1, 1, center=True)
            signal = (signal - around.median().to_numpy())[nearest]
        else:
            signal = signal[nearest] - self.center
        return np.nan_to_num(signal / self.scale).clip(-self.limit, self.limit)


def name_references(info: Info, reference: str | Sequence[str] | None) -> list[str]:
    """Return the channels meant. A kind, such as 'ECG', stands for all of that kind."""
    kinds = {
        name: label.kind
        for name, label in zip(info.ch_names, read_labels(info), strict=True)
        if label.kind in ("ecg", "eog", "emg")
    }
    if reference is None:
        return list(kinds)
    names: list[str] = []
    for asked in [reference] if isinstance(reference, str) else reference:
        of_kind = [name for name in kinds if kinds[name] == str(asked).lower()]
        if asked not in info.ch_names and not of_kind:
            raise ValueError(
                f"The reference {asked!r} is not a channel. Choose from "
                f"{list_names(info.ch_names, 40)}."
            )
        names += [asked] if asked in info.ch_names else of_kind
    return list(dict.fromkeys(names))


def find_sources(
    info: Info, windows: dict[str, _Array], names: list[str], line_freq: float | None
) -> list[NoiseSource]:
    """Calibrate the named channels that are alive, and the mains wave if wanted."""
    sources = [NoiseSource(name) for name in names]
    if line_freq is not None:
        hums = {
            name: _measure_hum(data, line_freq, info["sfreq"])
            for name, data in windows.items()
            if name not in names
        }
        sources.append(NoiseSource(max(hums, key=hums.__getitem__), line_freq))
    alive = _find_alive(info, sources, windows)
    return [sources[index].calibrate(data) for index, data in alive.items()]


def follow_sources(raw: BaseRaw, sources: list[NoiseSource]) -> dict[int, NoiseSource]:
    """Adapt fitted sources to a recording, and return the living ones by index."""
    length = min(round(raw.info["sfreq"]), raw.n_times)
    count = min(raw.n_times // length, _PROBED_WINDOWS)
    starts = np.linspace(0, raw.n_times - length, count).astype(int)
    windows = read_windows(raw, [source.ch_name for source in sources], starts, length)
    alive = _find_alive(raw.info, sources, windows)
    return {index: sources[index].follow(data) for index, data in alive.items()}


def _find_alive(
    info: Info, sources: list[NoiseSource], windows: dict[str, _Array]
) -> dict[int, _Array]:
    """Return the gapless windows of usable sources by index, and warn of the others."""
    alive = {}
    for index, source in enumerate(sources):
        data = _drop_gaps(windows[source.ch_name])
        # Filtering a railed channel leaves rounding noise, far below any signal.
        floor = np.maximum(_ROUNDING * abs(data).max(axis=-1), _SILENCE)
        varies = np.ptp(data, axis=-1) > floor
        if varies.any() and source.ch_name not in info["bads"]:
            alive[index] = data
    if dead := [s.name for index, s in enumerate(sources) if index not in alive]:
        warn(f"Skipping the reference {list_names(dead)}: flat, or marked as bad.")
    return alive


def _measure_hum(windows: _Array, line_freq: float, sfreq: float) -> float:
    """Return the typical amplitude of a channel's windows at the mains frequency."""
    windows = _drop_gaps(windows)
    times = np.arange(windows.shape[-1]) / sfreq
    wave = np.hanning(times.size) * np.exp(2j * np.pi * line_freq * times)
    return float(np.median(abs(np.diff(windows) @ wave[1:]))) if len(windows) else 0.0


def _drop_gaps(windows: _Array) -> _Array:
    return windows[np.isfinite(windows).all(axis=-1)]


def _demodulate(signal: _Array, turn: complex, reach: int) -> NDArray[np.complex128]:
    """Return the slow complex amplitude of the wave ``exp(turn * sample)``."""
    # Differences shed the offset, which would leak through the window at the ends.
    changes = np.diff(signal, prepend=np.nan)
    known = np.isfinite(changes)
    shifted = np.where(known, changes, 0) * np.exp(-turn * np.arange(signal.size))
    window = np.hanning(2 * reach + 1)
    coverage = np.maximum(fftconvolve(known.astype(float), window, "same"), 1)
    return fftconvolve(shifted, window, "same") / coverage
