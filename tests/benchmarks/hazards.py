"""Simulated hazards of the laboratory and the ward, laid over real EEG.

usage: python -m tests.benchmarks.hazards   (uses the folds of detector_general)

These waves are made without the training's simulator, and the pulse is a real ECG.
"""

import warnings
from functools import cache

import mne
import numpy as np
from scipy import signal

from .common import data_dir
from .monitoring import read_cases, train_folds, unseen

START = 120  # s, when a hazard begins
BACK, FRONT = {"O": 1, "P": 0.4}, {"F": 1, "C": 0.6, "T": 0.5, "P": 0.3}


def with_data(raw, data):
    return mne.io.RawArray(data, raw.info)


def spread(raw, rng, wave, field=None):
    """Add a wave with a strength of its own in each lead."""
    sizes = rng.normal(size=len(raw.ch_names))
    if field:
        sizes = (1 + 0.2 * sizes) * [field.get(name[0], 0) for name in raw.ch_names]
    return raw.get_data() + np.outer(sizes, wave)


def make_noise(raw, rng, band):
    sos = signal.butter(2, band, "band", fs=raw.info["sfreq"], output="sos")
    noise = signal.sosfilt(sos, rng.standard_normal(raw.n_times))
    return noise / noise.std()


def add_line(raw, rng, start=START):
    phase = 2 * np.pi * rng.uniform(2, 12) * raw.times
    wave = np.sin(phase) + rng.uniform(0, 0.4) * np.sin(rng.integers(2, 4) * phase)
    return spread(raw, rng, rng.uniform(10e-6, 40e-6) * wave * (raw.times >= start))


def add_photic_driving(raw, rng):
    train, elapsed = np.divmod(raw.times - START, 20)
    rates = rng.permutation([2, 3, 4, 6, 8, 10, 12, 15, 18])
    phase = 2 * np.pi * rates[train.astype(int) % len(rates)] * elapsed
    wave = (np.sin(phase) + 0.5 * np.sin(2 * phase)) * (train >= 0) * (elapsed < 10)
    return spread(raw, rng, rng.uniform(15e-6, 50e-6) * wave, BACK)


def add_hyperventilation(raw, rng):
    low = rng.uniform(1.5, 3)
    wave = make_noise(raw, rng, (low, low + rng.uniform(0.5, 2)))
    build_up = np.interp(raw.times - START, [0, 90, 140, 170], [0, 1, 1, 0])
    return spread(raw, rng, rng.uniform(30e-6, 100e-6) * wave * build_up, FRONT)


@cache
def read_ecg():
    import wfdb

    path = min((data_dir() / "mitdb").glob("*.hea")).with_suffix("")
    lead = wfdb.rdrecord(str(path), sampto=360 * 900).p_signal[:, 0]
    lead = mne.filter.filter_data(lead, 360, 0.5, 30)
    return lead / np.quantile(lead, 0.998)


def add_pulse(raw, rng):
    lead = read_ecg()  # at about 75 a minute
    wave = np.interp(rng.uniform(1.4, 2.4) * 360 * raw.times, range(len(lead)), lead)
    return spread(raw, rng, rng.uniform(30e-6, 120e-6) * wave * (raw.times > START))


def add_gain_step(raw, rng):
    return raw.get_data() * np.where(raw.times > START, rng.choice([2, 4, 10]), 1)


def loosen_reference(raw, rng):
    return raw.get_data() + 2e-3 * make_noise(raw, rng, (0.2, 2))


def suppress(data):
    """Bring the median channel down to 1 µV."""
    return data * (1e-6 / np.median(data.std(axis=1)))


def suppress_background(case):
    """Bring all before the seizure down to 1 µV."""
    data = case.raw.get_data()
    is_before = case.raw.times < case.span[0]
    data[:, is_before] = suppress(data[:, is_before])
    return data


def join(pieces):
    """Join pieces as first differences, so that there is no step."""
    steps = np.hstack([np.diff(piece) for piece in pieces])
    return signal.lfilter([1], [1, -0.999], steps)


def prolong(case, result, rng, minutes):
    """Return the background, and the seizure's plainest 30 s again and again."""
    proba = np.convolve(np.nan_to_num(result.proba), np.ones(30), "valid")
    start = max(result.times[proba.argmax()], case.span[0])
    core = case.raw.get_data(tmin=start, tmax=start + 30)
    speeds = rng.integers(18, 23, 2 * minutes)
    repeats = [
        signal.resample_poly(core, n, 20, axis=1, padtype="line") for n in speeds
    ]
    return case.raw.get_data(tmax=case.span[0] - 2), repeats


def measure_cover(detector, raw, pieces, ictal):
    """Return the marked share of each of the pieces at the indices ``ictal``."""
    edges = np.cumsum([0, *(one.shape[1] - 1 for one in pieces)]) / raw.info["sfreq"]
    found = detector.predict(with_data(raw, join(pieces)))
    starts, ends = edges[ictal, None], edges[1:][ictal, None]
    inside = np.minimum(found.onset + found.duration, ends)
    inside -= np.maximum(found.onset, starts)
    return inside.clip(0).sum(axis=1) / np.diff(edges)[ictal]


def show_false_alarms(load):
    cases = list(read_cases("mumtaz_rest"))
    for add in (
        add_line,
        add_photic_driving,
        add_hyperventilation,
        add_pulse,
        add_gain_step,
    ):
        rng, counts = np.random.default_rng(0), np.zeros(2, int)
        for case in cases:
            raw = with_data(case.raw, add(case.raw, rng))
            pair = raw.get_data(["F3", "P3"])
            alone = with_data(raw.copy().pick("F3"), np.diff(pair, axis=0))
            counts += [len(load(case).predict(one)) > 0 for one in (raw, alone)]
        print(
            f"{add.__name__}: alarms in {counts} of {len(cases)} (19 channels, F3-P3)"
        )


def show_input_noise(load):
    """Put 2 minutes of an input's faint noise, in several colours, before the EEG."""
    rng, lengths = np.random.default_rng(0), []
    for case in read_cases("mumtaz_rest"):
        white = rng.standard_normal((len(case.raw.ch_names), 128 * START))
        noise = signal.lfilter([1], [1, -rng.uniform(0.6, 0.99)], white)
        noise *= rng.uniform(0.3e-6, 1e-6) / noise.std()
        raw = with_data(case.raw, join([noise, case.raw.get_data()]))
        lengths.append(load(case).predict(raw).duration.sum())
    print(
        f"EEG after faint noise: alarms in {np.count_nonzero(lengths)} of "
        f"{len(lengths)}, for {max(lengths):.0f} s at most"
    )


def show_misses(load, cases):
    rng = np.random.default_rng(0)
    changes = {
        "as recorded": lambda case: case.raw.get_data(),
        "under a line": lambda case: add_line(case.raw, rng, start=0),
        "after 1 µV": suppress_background,
        "loose reference": lambda case: loosen_reference(case.raw, rng),
    }
    for name, change in changes.items():
        own = [c for c in cases if "loose" not in name or c.dataset == "siena_17ch"]
        found = early = 0
        for case in own:
            raw = with_data(case.raw, change(case))
            marks = load(case).predict(raw.set_annotations(case.raw.annotations))
            found += case.is_found(marks)
            early += np.any(marks.onset < case.span[0] - 15)
        print(f"Seizures {name}: {found} of {len(own)}; {early} with an earlier alarm")


def show_long_seizures(load, cases, minutes=45):
    rng, covers, clusters = np.random.default_rng(0), {}, []
    for case in cases:
        if case.person in covers or np.diff(case.span) < 40:
            continue
        detector = load(case)
        if (result := detector.detect(case.raw)).annotations.duration.sum() < 25:
            continue
        quiet, repeats = prolong(case, result, rng, minutes)
        pieces, ictal = [quiet] * 6 + repeats + [quiet] * 2, slice(6, 6 + len(repeats))
        ictal = np.arange(len(pieces))[ictal]
        faint = [suppress(quiet)] * 6 + pieces[6:]
        covers[case.person] = [
            measure_cover(detector, case.raw, one, ictal).mean()
            for one in (pieces, faint)
        ]
        pieces = [quiet] * 6 + [*repeats[:2], quiet] * 10
        ictal = np.arange(7, len(pieces), 3)
        clusters += list(measure_cover(detector, case.raw, pieces, ictal) > 0)
    usual, suppressed = np.sort(list(covers.values()), axis=0).round(2).T
    print(f"Share marked of {minutes} min, a seizure a person:", usual)
    print("The same after 1 µV:", suppressed)
    print(f"Seizures in clusters of ten: {sum(clusters)} of {len(clusters)}")


def main(load=lambda case: unseen(case.person)):
    mne.set_log_level("ERROR")
    warnings.simplefilter("ignore", RuntimeWarning)
    cases = list(read_cases("siena_17ch", "chbmit_2ch"))
    show_false_alarms(load)
    show_input_noise(load)
    show_misses(load, cases)
    show_long_seizures(load, cases)


if __name__ == "__main__":
    train_folds()
    main()
