"""Simulated ECG with known beats. It proves mechanics, never accuracy."""

import warnings

import mne
import numpy as np
from scipy import signal

# (seconds from the R peak, width in seconds, height) of each wave. Times before
# -0.1 s and after 0.1 s shrink with the interval, as P and T waves do.
NORMAL = [
    (-0.17, 0.025, 0.12),
    (-0.025, 0.008, -0.12),
    (0.0, 0.01, 1.0),
    (0.028, 0.009, -0.22),
    (0.28, 0.05, 0.3),
]
SHAPES = {
    "normal": NORMAL,
    "tall T": [*NORMAL[:4], (0.28, 0.04, 1.2)],
    "tall P": [(-0.2, 0.02, 0.4), *NORMAL[1:]],
    "wide": [(0.0, 0.02, 1.0), (0.055, 0.02, 0.75), (0.32, 0.06, -0.45)],
    "paced": [(-0.05, 0.002, 1.5), (0.0, 0.03, -1.0), (0.3, 0.06, 0.6)],
    "biphasic": [(0.0, 0.012, 1.0), (0.035, 0.012, -0.95), NORMAL[4]],
}
ECTOPIC = [(0.0, 0.03, -1.0), (0.26, 0.06, 0.4)]
# The band in Hz, and how much the size swells and fades (the deviation of its log).
NOISES = {
    "white": (None, 0.0),
    "muscle": ((15, 100), 0.7),
    "sway": ((1, 8), 0.7),
    "QRS band": ((5, 25), 0.0),
}


def beat_times(bpm, duration, jitter=0.02, seed=0):
    """Beats at a rate, or at a function of time."""
    rng, times = np.random.default_rng(seed), [0.4]
    while True:
        rate = bpm(times[-1]) if callable(bpm) else bpm
        time = times[-1] + 60 / rate * (1 + jitter * rng.uniform(-1.7, 1.7))
        if time > duration - 0.2:
            return np.array(times)
        times.append(time)


def draw(beats, duration, sfreq, waves=NORMAL, noise=0.01, seed=0, interval=None):
    """An ECG in volts with R waves of 1 mV, and white noise relative to them."""
    times = np.arange(round(duration * sfreq)) / sfreq
    ecg = noise * np.random.default_rng(seed).standard_normal(len(times))
    intervals = np.gradient(beats) if interval is None else [interval] * len(beats)
    for beat, rr in zip(beats, intervals, strict=True):
        near = slice(*np.searchsorted(times, [beat - 0.5, beat + 0.8]))
        for lag, width, height in waves:
            scale = min(np.sqrt(rr), 1.2) if abs(lag) > 0.1 else 1.0
            distance = (times[near] - beat - lag * scale) / (width * scale)
            ecg[near] += height * np.exp(-0.5 * distance**2)
    return 1e-3 * ecg


def add_noise(ecg, sfreq, kind, snr, seed=0):
    """Add simulated noise, ``snr`` dB below the ECG's power without its drift."""
    rng, (band, swell) = np.random.default_rng(seed), NOISES[kind]
    noise = rng.standard_normal(len(ecg))
    if band:
        edges = np.minimum(band, 0.45 * sfreq)
        sos = signal.butter(2, edges, "band", fs=sfreq, output="sos")
        noise = signal.sosfilt(sos, noise)
    knots = np.arange(0, len(ecg) + 2 * sfreq, 1.5 * sfreq)
    noise *= np.exp(np.interp(range(len(ecg)), knots, rng.normal(0, swell, len(knots))))
    sos = signal.butter(2, 0.7, "high", fs=sfreq, output="sos")
    size = signal.sosfiltfilt(sos, ecg).std() * 10 ** (-snr / 20)
    return ecg + size * noise / noise.std()


def add_bursts(ecg, sfreq, seed=0):
    """Add 1 to 4 s of muscle every 20 s, with the beats' range as its deviation."""
    times = np.arange(len(ecg)) / sfreq
    sos = signal.butter(2, (15, min(100, 0.45 * sfreq)), "band", fs=sfreq, output="sos")
    noise = signal.sosfilt(sos, np.random.default_rng(seed).standard_normal(len(ecg)))
    size = np.median([np.ptp(part) for part in np.array_split(ecg, times[-1] // 2)])
    is_on = (times % 20 > 10) & (times % 20 < 11 + times // 20 % 4)
    return ecg + is_on * size * noise / noise.std()


def make_raw(ecg, sfreq, names=("ECG",), types="ecg", first_samp=0):
    info = mne.create_info(list(names), sfreq, types)
    return mne.io.RawArray(np.atleast_2d(ecg), info, first_samp, verbose="error")


def count_matches(found, true, tolerance=0.15):
    """Return (hits, false beats, missed beats), pairing each beat at most once."""
    i = j = hits = 0
    while i < len(found) and j < len(true):
        if abs(found[i] - true[j]) <= tolerance:
            i, j, hits = i + 1, j + 1, hits + 1
        elif found[i] < true[j]:
            i += 1
        else:
            j += 1
    return hits, len(found) - hits, len(true) - hits


def f1_score(hits, false, missed):
    return 2 * hits / (2 * hits + false + missed)


def read_mitdb(header, lead=0):
    """Return one lead of a real MIT-BIH record, and its labelled beats in seconds."""
    with warnings.catch_warnings(action="ignore"):  # it uses deprecated pandas calls
        import wfdb

        name = str(header.with_suffix(""))
        record, marks = wfdb.rdrecord(name), wfdb.rdann(name, "atr")
    beats = marks.sample[np.isin(marks.symbol, list("NLRBAaJSVrFejnE/fQ?"))]
    return make_raw(1e-3 * record.p_signal[:, lead], record.fs), beats / record.fs
