"""The resting background of a recording, measured on its clean windows."""

from typing import NamedTuple

import numpy as np
from mne.io import BaseRaw
from numpy.typing import NDArray
from scipy import fft, signal

from .._recording import read_block
from ..annotations import good_segments
from ..classifiers import spread_evenly
from ..features import Floats

EDGES = (1.0, 2.0, 4.0, 6.0, 8.0, 10.0, 13.0, 20.0, 30.0)  # in Hz
_WINDOW = 2.0  # in s; windows overlap by half
_MIN_WINDOWS, _MAX_WINDOWS = 9, 1200
_MAX_FLAT_SHARE = 0.25  # of a window's samples, in one run of equal values
_MAX_POWER = 6.0  # times the channel's median
_MAX_GAIN = 100.0  # times the median power of the channels, either way
_MIN_USABLE = 0.5  # of the share of windows in which the median channel is clean
_RIDGE = 0.01  # the average reference leaves the correlations one rank short


class Background(NamedTuple):
    """Measures by band (first axis), with NaN for a channel that was of no use."""

    power: Floats  # the log of each channel's relative power
    coherence: Floats  # the mean over all pairs of channels
    coupling: Floats  # for each pair, the matrix logarithm of the correlations


def describe_background(raw: BaseRaw, picks: list[int | None]) -> Background:
    """Measure the channels at these indices; None stands for one that is absent."""
    if raw.info["sfreq"] < 2 * EDGES[-1]:
        raise ValueError(
            f"it is sampled at {raw.info['sfreq']:g} Hz, and {2 * EDGES[-1]:g} Hz is "
            "the least that holds the bands"
        )
    present = np.flatnonzero([pick is not None for pick in picks])
    spectra, freqs = _read_spectra(raw, [pick for pick in picks if pick is not None])
    channels, windows = _find_clean((np.abs(spectra) ** 2).sum(axis=-1))
    spectra, live = spectra[windows][:, channels], present[channels]
    if len(live) > 2:  # where the reference electrode sat then no longer matters
        spectra = spectra - spectra.mean(axis=1, keepdims=True)
    bands = np.split(spectra, freqs.searchsorted(EDGES[1:-1]), axis=-1)

    powers = np.array([(np.abs(band) ** 2).sum(axis=-1) for band in bands])
    if not powers.all():
        raise ValueError("its channels are copies of one another")
    power = np.full((len(bands), len(picks)), np.nan)
    power[:, live] = np.median(np.log(powers / powers.sum(axis=0)), axis=1)

    coherency = np.array([_coherency(band) for band in bands])
    coherence = np.full((len(bands), 1), np.nan)
    if len(live) > 1:
        pairs = ~np.eye(len(live), dtype=bool)
        coherence[:, 0] = np.abs(coherency[:, pairs]).mean(axis=1)
    values, vectors = np.linalg.eigh(coherency.real + _RIDGE * np.eye(len(live)))
    coupling = np.full((len(bands), len(picks), len(picks)), np.nan)
    coupling[:, live[:, np.newaxis], live] = (
        vectors * np.log(values)[:, np.newaxis] @ vectors.swapaxes(1, 2)
    )
    return Background(power, coherence, coupling[:, *np.triu_indices(len(picks), 1)])


def _read_spectra(
    raw: BaseRaw, picks: list[int]
) -> tuple[NDArray[np.complex128], Floats]:
    """Return (n_windows, n_channels, n_freqs), with zeros where a signal is lost."""
    n_times = round(_WINDOW * raw.info["sfreq"])
    starts = np.concatenate(
        [np.empty(0, int)]
        + [np.arange(a, b - n_times + 1, n_times // 2) for a, b in good_segments(raw)]
    )
    _check_count(len(starts))
    starts = spread_evenly(starts, _MAX_WINDOWS)
    # Bins are named by their nominal frequency, so bands are alike at every rate.
    bins = np.arange(round(EDGES[0] * _WINDOW), round(EDGES[-1] * _WINDOW))
    taper = signal.get_window("hann", n_times)
    spectra = np.empty((len(starts), len(picks), len(bins)), complex)
    for out, start in zip(spectra, starts.tolist(), strict=True):
        data = read_block(raw, picks, start, start + n_times)
        data[~np.isfinite(data).all(axis=1)] = 0
        data[_has_flat_run(data)] = 0
        out[:] = fft.rfft(_detrend(data) * taper)[:, bins]
    return spectra, bins / _WINDOW


def _detrend(data: Floats) -> Floats:
    ramp = np.linspace(-1, 1, data.shape[1])
    centred = data - data.mean(axis=1, keepdims=True)
    return centred - np.outer(centred @ ramp / (ramp @ ramp), ramp)


def _has_flat_run(data: Floats) -> NDArray[np.bool_]:
    length = int(_MAX_FLAT_SHARE * data.shape[1])
    changes = np.cumsum(np.diff(data) != 0, axis=1)
    return (changes[:, length:] == changes[:, :-length]).any(axis=1)


def _find_clean(power: Floats) -> tuple[NDArray[np.bool_], NDArray[np.bool_]]:
    """Return the usable channels, and the windows in which all of them are clean."""
    usual = np.ma.median(np.ma.masked_equal(power, 0), axis=0).filled(0)
    typical = np.median(usual[usual > 0]) if usual.any() else 0
    is_clean = (power > usual / _MAX_GAIN) & (power < usual * _MAX_POWER)
    is_clean &= (usual > typical / _MAX_GAIN) & (usual < typical * _MAX_GAIN)
    counts = is_clean.sum(axis=0)
    _check_count(counts.max())
    channels = counts >= _MIN_USABLE * np.median(counts[counts > 0])
    # Faults that take turns among the channels can leave no window: drop the worst.
    for worst in np.argsort(counts, kind="stable"):
        windows = is_clean[:, channels].all(axis=1)
        is_enough = windows.sum() >= max(_MIN_WINDOWS, counts.max() / 10)
        if is_enough or 2 * channels.sum() <= len(channels) + 1:
            break
        channels[worst] = False
    _check_count(windows.sum())
    return channels, windows


def _check_count(n_windows: int) -> None:
    if n_windows < _MIN_WINDOWS:
        raise ValueError(
            f"it has under {(_MIN_WINDOWS + 1) * _WINDOW / 2:g} s of clean EEG; the "
            "rest, if any, is flat, missing, artefact or marked as bad"
        )


def _coherency(spectra: NDArray[np.complex128]) -> NDArray[np.complex128]:
    rows = spectra.swapaxes(0, 1).reshape(spectra.shape[1], -1)
    rows = rows / np.linalg.norm(rows, axis=1, keepdims=True)
    return rows @ rows.conj().T
