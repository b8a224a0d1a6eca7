"""Nasehi's table 2 and figure 5."""

import warnings
from collections import defaultdict
from functools import partial

import mne
import numpy as np

import mne_seizure as ms
from mne_seizure.annotations import seizure_spans
from mne_seizure.features._sets import GREENE
from mne_seizure.methods._nasehi import GREENE_HEART

from .common import data_dir
from .reproduce_common import heading, image, new_axes, split_method, table, text

MEASURES = ("accuracy", "sensitivity", "specificity", "fdr", "gdr")
HEADER = ["Accuracy", "Sensitivity", "Specificity", "FDR", "GDR"]
PUBLISHED = {
    ("Gabor", "eeg"): [84.57, 73.41, 88.37, 11.15, 94.38],
    ("Gabor", "eeg+ecg"): [86.31, 79.66, 87.81, 12.47, 98.25],
    ("Greene", "eeg"): [84.55, 71.02, 88.53, 11.47, 93.64],
    ("Greene", "eeg+ecg"): [84.66, 74.08, 86.82, 13.18, 97.52],
}
CLIPS = {"CHB-MIT": ("chbmit_2ch", "_"), "Siena": ("siena_17ch", "-")}
COUNTS = (1, 2, 3, 4)
N_SIMULATED, SILENT_ONSET = 4, 12.0


def make_detector(features, signals):
    """Make a detector that judges each window alone, as the paper's measures do."""
    make = partial(ms.SeizureDetector, signals=signals, smoothing=0)
    if features == "Gabor":
        return make("nasehi")
    heart = GREENE_HEART if signals == "eeg+ecg" else ()
    return make(
        features=[*GREENE.features, *heart],
        feature_params=dict(GREENE.params),
        classifier=split_method("nasehi", features="greene")[1],
        onset_span=20,
    )


def load_patients(folder, separator, min_clips):
    patients = defaultdict(list)
    for path in sorted((data_dir() / folder).glob("*.edf")):
        raw = mne.io.read_raw(path, preload=True)
        patients[path.name.split(separator)[0]].append(raw)
    return [clips for clips in patients.values() if len(clips) >= min_clips]


def simulate_patient(patient):
    return [
        ms.simulation.simulate_raw(
            600.0,
            sfreq=128.0,
            patient=patient,
            random_state=10 * patient + number,
            silent_onset=SILENT_ONSET,
            preload=True,
        )
        for number in range(3)
    ]


def measure(detector, patients):
    """Leave out one recording of a patient at a time, and pool the windows."""
    scores = []
    for clips in patients:
        for held, raw in enumerate(clips):
            detector.fit(clips[:held] + clips[held + 1 :])
            times, proba = detector.predict_proba(raw)
            onsets, ends = seizure_spans(raw).T[..., np.newaxis]
            truth = ((onsets <= times) & (times < ends)).any(axis=0)
            scores.append(ms.score_windows(truth, proba >= 0.5))
    total = sum(scores)
    return [100 * getattr(total, name) for name in MEASURES]


def replay(detector, raw, onset):
    """Yield the alarms of a stream that gets a second at a time from the onset on."""
    stream, step = detector.stream(raw.info), round(raw.info["sfreq"])
    cuts = range(int(onset) * step, raw.n_times, step)
    for chunk in np.split(raw.get_data(), cuts, axis=1):
        yield from stream.push(chunk)


def measure_delays(patients, n_seizures):
    """Return the time from each onset to its alarm, and the alarms before it."""
    delays, n_early = [], 0
    for clips in patients:
        for held, raw in enumerate(clips):
            training = (clips[held + 1 :] + clips[:held])[:n_seizures]
            # Without merging, an early false alarm cannot swallow the true one.
            detector = ms.SeizureDetector("nasehi", merge_gap=0).fit(training)
            onset, delay = seizure_spans(raw)[0, 0], np.inf
            for alarm in replay(detector, raw, onset):
                if alarm.time > onset:
                    delay = alarm.time - onset
                    break
                n_early += 1
            delays.append(delay)
    return np.array(delays), n_early


def write_delays():
    patients = load_patients(*CLIPS["CHB-MIT"], max(COUNTS) + 1)
    published = {1: "over 8", 3: "about 4", 4: "about 3"}
    figure, axes = new_axes()
    rows = []
    for count in COUNTS:
        delays, n_early = measure_delays(patients, count)
        found = np.sort(delays[np.isfinite(delays)])
        shares = 100 * np.arange(len(found) + 1) / len(delays)
        axes.step([0, *found], shares, where="post", label=count)
        ours = [found.mean(), np.median(found), f"{len(found)} of {len(delays)}"]
        rows.append([count, published.get(count, ""), *ours, n_early])
    axes.set(xlabel="Time from onset (s)", ylabel="Seizures with an alarm (%)")
    axes.set(xlim=(0, 40), ylim=(0, 100))
    axes.legend(title="Training seizures", loc="lower right")
    header = ["Training seizures", "Paper's mean", "Mean", "Median", "Found"]
    return [
        text(f"""
            Figure 5 gives the delay, in seconds, against the number of training
            seizures. Ours is the time from the marked onset to the stream's alarm, for
            the {len(patients)} CHB-MIT patients with five clips or more. It includes
            the detector's default smoothing and least duration, which hold an alarm
            back by about 5 s. Each clip is tested after training on the clips that
            follow it, in a circle.
        """),
        table([*header, "Alarms before onset"], rows),
        image(figure, "nasehi_delay", "The share of seizures found against the delay"),
        "The paper's fall in delay with more training seizures does not appear here.",
    ]


def write():
    warnings.filterwarnings("ignore", "Flat or NaN")  # some clips have short dropouts
    rows = [
        [f"Paper: {features}, {signals.upper()}", *values]
        for (features, signals), values in PUBLISHED.items()
    ]
    for title, source in CLIPS.items():
        patients = load_patients(*source, 2)
        rows += [
            [
                f"{title}, {sum(map(len, patients))} clips: {features}, EEG",
                *measure(make_detector(features, "eeg"), patients),
            ]
            for features in ("Gabor", "Greene")
        ]
    patients = [simulate_patient(number) for number in range(N_SIMULATED)]
    simulated = [
        [
            f"Simulated: {features}, {signals.upper()}",
            *measure(make_detector(features, signals), patients),
        ]
        for features, signals in PUBLISHED
    ]
    return [
        heading("Nasehi"),
        text("""
            The paper's neonatal recordings are not public, so its table 2 cannot be
            reproduced; these are its measures on other data. Each clip is tested after
            training on the patient's other clips, with 2 s windows, the first 20 s of
            each seizure and no smoothing. FDR is the share of seizure-free windows that
            are flagged, and GDR the share of seizures with a flagged window.

            The clips are from CHB-MIT (Shoeb, 2009; two channels) and Siena (Detti,
            2020; 17 channels). About half of their time is seizure, and they are too
            short to tell the rate of false alarms.
        """),
        table(["Data and features", *HEADER], rows),
        text(f"""
            No real recording at hand has both EEG and ECG during a seizure. The next
            rows are for {N_SIMULATED} **simulated** patients, whose seizures speed up
            the heart and show no EEG rhythm for their first {SILENT_ONSET:g} s. They
            test whether the ECG is put to use, and say nothing of accuracy on people.
        """),
        table(["Data and features", *HEADER], simulated),
        *write_delays(),
    ]
