"""Time and memory of detection and training on long simulated EDF files.

usage: python -m tests.benchmarks.detector_speed   (writes 850 MB of temporary files)
"""

import os
import subprocess
import sys
import tempfile
import time
from itertools import pairwise
from pathlib import Path

import edfio
import mne
import numpy as np

import mne_seizure as ms
from mne_seizure.channels import CHAINS

from .common import best_time

# Each runs in a process of its own, so that its peak memory and start-up are its own.
MEASURE = """
import re, sys, time
start = time.perf_counter()
import mne, mne_seizure as ms
mne.set_log_level("ERROR")
{work}
peak = re.search(r"VmHWM:\\s+(\\d+)", open("/proc/self/status").read())[1]
print(f"{{time.perf_counter() - start:.1f}} s, {{int(peak) / 1024:.0f}} MB")
"""
DETECT = "ms.detect_seizures(sys.argv[1])"
TRAIN = "ms.SeizureDetector().fit(sys.argv[1:])"
FEATURES = "ms.features.compute_features(sys.argv[1], ['line_length', 'std'])"
PAIRS = [f"{a}-{b}" for chain in CHAINS for a, b in pairwise(chain)]
SITES = list(dict.fromkeys(site for chain in CHAINS for site in chain))
MORE_PAIRS = [f"{a}-{b}" for a, b in zip(SITES, SITES[5:], strict=False)]
# Rate, channels, seizures an hour, and whether it is EDF+, whose notes slow MNE down.
OTHERS = [
    (200, SITES, 0, True),
    (200, SITES, 0, False),
    (256, PAIRS, 1, False),
    (256, SITES, 10, True),
    (500, PAIRS + MORE_PAIRS, 1, True),
    (512, SITES[:8], 0, True),
    (250, PAIRS[10:15:4], 1, True),
    (256, PAIRS[:1], 1, False),
    (128, SITES, 0, False),
]


def in_new_process(work, *paths, **env):
    command = [sys.executable, "-c", MEASURE.format(work=work), *map(str, paths)]
    return subprocess.check_output(command, env=os.environ | env, text=True).strip()


def write_hour(path, seizures):
    raw = ms.simulation.simulate_raw(3600, seizures=seizures, ecg=False)
    mne.export.export_raw(path, raw.load_data())
    return path


def repeat(source, target, hours):
    """Write a longer EDF by repeating the data records of an hour."""
    content = source.read_bytes()
    size = int(content[184:192])
    count = f"{int(content[236:244]) * hours:<8}".encode()
    with target.open("wb") as file:
        file.write(content[:236] + count + content[244:size])
        for _ in range(hours):
            file.write(content[size:])
    return target


def read_in_blocks(path):
    raw = mne.io.read_raw(path)
    for start in range(0, raw.n_times, 256 * 600):
        raw[:, start : start + 256 * 600]


def time_chunks(title, detector, raw):
    stream, times = detector.stream(raw.info), []
    for chunk in np.array_split(raw.get_data(), round(4 * raw.duration), axis=1):
        start = time.perf_counter()
        stream.push(chunk)
        times.append(1000 * (time.perf_counter() - start))
    times = times[40:]  # the first load the kernels
    print(
        f"{title}, per 0.25 s chunk: mean {np.mean(times):.2f} ms, "
        f"99th percentile {np.quantile(times, 0.99):.2f} ms, most {max(times):.0f} ms"
    )


def time_first_call(folder):
    """Time whole processes on 10 minutes, by turns, and keep the best of each."""
    path = folder / "short.edf"
    mne.export.export_raw(path, ms.simulation.simulate_raw(600, ecg=False).load_data())
    read = "import sys, mne; mne.io.read_raw(sys.argv[1], preload=True)"
    detect = f"import sys, mne_seizure as ms; {DETECT}"
    times = {"MNE reads": [], "cache cold": [], "cache warm": []}
    for turn in range(3):
        env = os.environ | {"NUMBA_CACHE_DIR": str(folder / f"cache{turn}")}
        for own, code in zip(times.values(), (read, detect, detect), strict=True):
            start = time.perf_counter()
            command = [sys.executable, "-c", code, path]
            subprocess.run(command, env=env, check=True, capture_output=True)
            own.append(time.perf_counter() - start)
    for name, own in times.items():
        ratio = min(own) / min(times["MNE reads"])
        print(f"First call, {name}: {min(own):.2f} s, ratio {ratio:.1f}")


def write_other(path, sfreq, names, seizures, is_plus):
    raw = ms.simulation.simulate_raw(
        3600, sfreq=sfreq, seizures=seizures, ch_names=names, ecg=False
    )
    signals = [
        edfio.EdfSignal(1e6 * row, sfreq, label=name, physical_dimension="uV")
        for name, row in zip(names, raw.get_data(), strict=True)
    ]
    edfio.Edf(signals, annotations=[] if is_plus else None).write(path)
    return path


def time_others(folder):
    for sfreq, names, seizures, is_plus in OTHERS:
        hour = write_other(folder / "other.edf", sfreq, names, seizures, is_plus)
        path = repeat(hour, folder / "long.edf", 4)
        whole = best_time(lambda p=path: mne.io.read_raw(p, preload=True), 3)
        ours = best_time(lambda p=path: ms.detect_seizures(p), 3)
        print(
            f"4 h of {'EDF+' if is_plus else 'EDF'}, {len(names)} channels such as "
            f"{names[0]} at {sfreq} Hz, {seizures} seizures an hour: MNE reads it in "
            f"{whole:.2f} s; detection {ours:.2f} s, {ours / whole:.1f} times that",
            flush=True,
        )


def main(folder):
    mne.set_log_level("ERROR")
    quiet, ictal = write_hour(folder / "0.edf", 0), write_hour(folder / "s.edf", 1)
    for hours in (1, 10, 24):
        path = repeat(ictal, folder / "long.edf", hours)
        repeats = 5 if hours == 1 else 2
        whole = best_time(lambda p=path: mne.io.read_raw(p, preload=True), repeats)
        blocks = best_time(lambda p=path: read_in_blocks(p), repeats)
        ours = best_time(lambda p=path: ms.detect_seizures(p), repeats)
        print(
            f"{hours} h: MNE reads it in {whole:.2f} s whole and {blocks:.2f} s in "
            f"blocks; detection {ours:.2f} s, {ours / whole:.1f} and "
            f"{ours / blocks:.1f} times that; as a process "
            f"{in_new_process(DETECT, path)};",
            f"features {in_new_process(FEATURES, path)}",
            flush=True,
        )
    time_others(folder)
    in_new_process(TRAIN, ictal)
    print("Training on 40 h:", in_new_process(TRAIN, *[ictal] * 7, *[quiet] * 33))
    time_first_call(folder)
    raw = ms.simulation.simulate_raw(600)
    time_chunks("General", ms.load_general_detector(), raw)
    time_chunks("EEG and ECG", ms.SeizureDetector(signals="eeg+ecg").fit(raw), raw)


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as name:
        main(Path(name))
