"""Beat accuracy and speed beside MNE and SleepECG, and the rate in three seizures.

`python -m tests.benchmarks.ecg_beats --figure` also redraws the figure of the docs.
With `--speed` it gives the ratios to SleepECG's time instead.
"""

import sys
import tracemalloc
from functools import partial
from importlib.util import find_spec
from itertools import product
from pathlib import Path
from time import process_time
from timeit import timeit

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from scipy.signal import resample_poly

from mne_seizure import ecg
from mne_seizure.ecg import HEART_FEATURES, HeartMonitor, find_lead
from tests.benchmarks.common import best_time, data_dir
from tests.ecg.hearts import (
    NOISES,
    add_noise,
    count_matches,
    f1_score,
    make_raw,
    read_mitdb,
)


def find_with_sleepecg(raw):
    from sleepecg import detect_heartbeats

    peaks = detect_heartbeats(raw.get_data()[0], raw.info["sfreq"])
    return np.c_[peaks, np.zeros_like(peaks), np.ones_like(peaks)]


FINDERS = {
    "ours": ecg.find_r_peaks,
    'r_peaks="mne"': partial(ecg.find_r_peaks, r_peaks="mne"),
    "find_ecg_events": lambda raw: mne.preprocessing.find_ecg_events(raw)[0],
}
# These also say where there is no rate to trust, which their events alone do not.
BY_NAME = {"ours": "auto", 'r_peaks="mne"': "mne"}
BEFORE = 300  # s of ECG before a seizure
if find_spec("sleepecg"):
    FINDERS["SleepECG"] = find_with_sleepecg


def report_accuracy(records, lead):
    print(f"\nBeat F1 within 150 ms, lead {lead + 1}")
    table = {}
    for name, find in FINDERS.items():
        counts = {}
        for record in records:
            raw, true = read_mitdb(record, lead)
            counts[record.stem] = count_matches(find(raw)[:, 0] / 360, true)
        counts["pooled"] = np.sum(list(counts.values()), axis=0)
        table[name] = {key: f1_score(*value) for key, value in counts.items()}
    print(pd.DataFrame(table).round(4))


def report_noise(title, leads):
    """Add simulated noise to five minutes of each (samples, rate, beats)."""
    print(f"\nBeat F1 in simulated noise at 0 dB, {title}")
    table = {}
    for kind in NOISES:
        noisy = [
            (make_raw(add_noise(x, sfreq, kind, 0, seed), sfreq), sfreq, true)
            for seed, (x, sfreq, true) in enumerate(leads)
        ]
        for name, find in FINDERS.items():
            counts = [count_matches(find(r)[:, 0] / f, true) for r, f, true in noisy]
            table[name, kind] = f1_score(*np.sum(counts, axis=0))
    print(pd.Series(table).unstack(0).round(3).to_string())


def report_fast(leads):
    """Play each lead faster, to a mean pulse."""
    print("\nAt another pulse: beat F1, and the lowest mean rate found in any record")
    table = {}
    for bpm, (name, find) in product((130, 200), FINDERS.items()):
        counts = []
        for samples, sfreq, true in leads:
            own = round(60 / np.mean(np.diff(true)))
            raw = make_raw(resample_poly(samples, own, bpm), sfreq)
            counts.append(count_matches(find(raw)[:, 0] / sfreq, true * own / bpm))
        hits, false, missed = np.transpose(counts)
        table[bpm, "F1", name] = f1_score(*np.sum(counts, axis=0))
        table[bpm, "rate", name] = bpm * np.min((hits + false) / (hits + missed))
    print(pd.Series(table).unstack().round(3).to_string())


def read_labelled(records):
    for raw, true in map(read_mitdb, records):
        yield raw.get_data()[0, : 300 * 360], 360.0, true[true < 300]


def read_others():
    """Yield clean stretches of other people, with the beats that we find in them."""
    for _, raw, _ in read_seizures():
        sfreq = raw.info["sfreq"]
        samples = raw.get_data(0, tmin=2400, tmax=2700)[0]
        yield samples, sfreq, ecg.find_r_peaks(make_raw(samples, sfreq))[:, 0] / sfreq


def report_ratios(records):
    print("\nHz, hours, CPU seconds of ours and of SleepECG, and their ratio")
    first, second = (
        [read_mitdb(record, lead)[0].get_data()[0] for record in records]
        for lead in (0, 1)
    )
    inputs = {
        "first leads": (np.concatenate(first), 360),
        "second leads": (np.concatenate(second), 360),
        f"record {records[-2].stem}, second lead": (second[-2], 360),
    }
    for kind in NOISES:
        noisy = [add_noise(samples, 360, kind, 0) for samples in first]
        inputs[f"first leads, {kind}, 0 dB"] = np.concatenate(noisy), 360
    for title, (samples, sfreq) in inputs.items():
        report_ratio(title, [make_raw(samples, sfreq)])
    titles = "first leads", "second leads", "first leads, QRS band, 0 dB"
    for sfreq, title in product((256, 128), titles):
        samples = resample_poly(inputs[title][0], sfreq, 360)
        report_ratio(title, [make_raw(samples, sfreq)])
    for title, raw, _ in read_seizures():
        report_ratio(title, [make_raw(raw.get_data(0), raw.info["sfreq"])])
    clips = map(mne.io.read_raw, sorted((data_dir() / "helsinki_30s").glob("*.edf")))
    leads = [raw.get_data(find_lead(raw.info)[0]) for raw in clips]
    report_ratio("newborns, 30 s each", [make_raw(x, 256) for x in leads if np.ptp(x)])


def report_ratio(title, raws):
    def time(name):
        return timeit(
            lambda: list(map(FINDERS[name], raws)), number=1, timer=process_time
        )

    ours, theirs = np.min([[time("ours"), time("SleepECG")] for _ in range(7)], axis=0)
    sfreq, hours = raws[0].info["sfreq"], sum(raw.duration for raw in raws) / 3600
    seconds = f"{ours:7.3f}{theirs:7.3f}"
    print(f"{title:30}{sfreq:5.0f}{hours:5.1f}{seconds}{ours / theirs:6.2f}")


def report_speed(record):
    raw, _ = read_mitdb(record)
    samples, at = raw.get_data()[0], np.arange(360, raw.n_times, 360)
    work = {name: lambda find=find: find(raw) for name, find in FINDERS.items()}
    work["live, all features"] = lambda: HeartMonitor(360, list(HEART_FEATURES)).push(
        samples, at
    )
    times = {name: best_time(call) for name, call in work.items()}
    print(f"\nSpeed on record {record.stem} (30 min)")
    for name, seconds in times.items():
        ratio = times["find_ecg_events"] / seconds
        print(f"{name:20}{seconds:7.3f} s {ratio:6.1f} times find_ecg_events")
    for repeats in (1, 16):
        longer = make_raw(np.tile(samples, repeats), 360.0)
        tracemalloc.start()
        ecg.find_r_peaks(longer)
        peak = tracemalloc.get_traced_memory()[1] / 1e6
        tracemalloc.stop()
        print(f"find_r_peaks on {repeats / 2:g} h: peak of {peak:.0f} MB")


def read_seizures():
    for fname in sorted((data_dir() / "szdb").glob("*.edf")):
        raw = mne.io.read_raw(fname)
        yield f"szdb {fname.stem}", raw, raw.annotations[0]
    folder = data_dir() / "seizeit2_ecg"
    marks = pd.read_csv(next(folder.glob("*.tsv")), sep="\t")
    yield "SeizeIT2", mne.io.read_raw(next(folder.glob("*.edf"))), marks.iloc[0]


def report_seizures():
    print("\nHeart rate in the seizures: lowest, median, highest, share with a rate")
    figure, axes = plt.subplots(3, figsize=(8, 6.5), sharex=True, layout="constrained")
    styles = [{"lw": 2, "zorder": 3}, {"lw": 1, "zorder": 4}, {"lw": 1, "color": "0.6"}]
    for ax, (title, raw, mark) in zip(axes, read_seizures(), strict=True):
        span = {"tmin": mark["onset"] - BEFORE, "tmax": mark["onset"] + 300}
        raw = make_raw(raw.get_data(0, **span), raw.info["sfreq"])
        for (name, find), style in zip(FINDERS.items(), styles, strict=False):
            events = BY_NAME[name] if name in BY_NAME else find(raw)
            times, bpm = ecg.compute_heart_rate(raw, events)
            times -= BEFORE
            ictal = bpm[(times > 0) & (times <= mark["duration"])]
            low, middle, high = np.nanpercentile(ictal, [0, 50, 100])
            share = np.isfinite(ictal).mean()
            print(f"{title:11}{name:16}{low:5.0f}{middle:5.0f}{high:5.0f}{share:6.0%}")
            ax.plot(times, bpm, label=name, **style)
        ax.axvspan(0, mark["duration"], color="0.92", label="seizure")
        ax.set(title=title, xlim=(-60, 180), ylim=(20, 220), ylabel="Beats a minute")
    axes[0].legend(ncols=4, loc="upper left", frameon=False)
    axes[-1].set_xlabel("Seconds from the onset")
    return figure


if __name__ == "__main__":
    mne.set_log_level("ERROR")
    records = sorted((data_dir() / "mitdb").glob("*.hea"))
    if "--speed" in sys.argv:
        sys.exit(report_ratios(records))
    report_accuracy(records, 0)
    report_accuracy(records, 1)
    report_noise("first leads", list(read_labelled(records)))
    report_noise("other people (model-labelled)", list(read_others()))
    report_fast(list(read_labelled(records)))
    report_speed(records[0])
    figure = report_seizures()
    if "--figure" in sys.argv:
        images = Path(__file__).parents[2] / "doc" / "images"
        figure.savefig(images / "ecg_heart_rate.png", dpi=90)
