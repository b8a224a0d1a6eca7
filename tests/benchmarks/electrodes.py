"""The figures of doc/electrodes.rst.

Name the parts to run (dipoles, maps, sides, detection), or none for all of them. Pass
--draw to rewrite the picture as well.
"""

import sys
import warnings
from collections import defaultdict

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd

import mne_seizure
from mne_seizure.selection import rank_electrodes, rank_references
from mne_seizure.selection._scalp import _standard_positions, fit_sphere, make_info

from .artifacts import IMAGES, read_eeglab
from .common import data_dir
from .monitoring import train_folds, unseen

SOURCE_METHODS = ("loreta", "sloreta", "eloreta")
TEN_TWENTY = [
    *("Fp1", "Fp2", "F7", "F3", "Fz", "F4", "F8", "T7", "C3", "Cz"),
    *("C4", "T8", "P7", "P3", "Pz", "P4", "P8", "O1", "O2"),
]
N_DIPOLES = 60
N_RANDOM_DRAWS = 3


def compute_fields(names, offsets, moments):
    """Return dipoles' places and potentials, in a head unlike the one that is imaged.

    ``offsets`` are from the centre, in radii. The skull conducts twice as well.
    """
    positions = {name: _standard_positions()[name] for name in names}
    center, radius = fit_sphere(np.array(list(positions.values())))
    places = center + radius * np.asarray(offsets)
    head = mne.make_sphere_model(center, radius, sigmas=(0.33, 1.0, 0.008, 0.33))
    points = {"rr": places, "nn": np.tile([0.0, 0, 1], (len(places), 1))}
    space = mne.setup_volume_source_space(pos=points)
    forward = mne.make_forward_solution(make_info(positions), None, space, head)
    gain = forward["sol"]["data"].reshape(len(names), -1, 3)
    return places, np.einsum("csi,si->sc", gain, moments)


def simulate_seizure(names, field, rng, sfreq=128.0):
    """Return 20 s of white noise, with a 6 Hz rhythm as strong in its second half."""
    times = np.arange(20 * sfreq) / sfreq
    rhythm = np.sqrt(2) * np.sin(2 * np.pi * 6 * times) * (times >= 10)
    data = np.outer(field / field.std(), rhythm)
    data += rng.normal(size=data.shape)
    raw = mne.io.RawArray(2e-5 * data, mne.create_info(names, sfreq, "eeg"))
    return raw.set_annotations(mne.Annotations(10, 10, "seizure"))


def report_dipoles():
    rng = np.random.default_rng(0)
    offsets = rng.uniform(-1, 1, (20 * N_DIPOLES, 3))
    depths = np.linalg.norm(offsets, axis=1)
    offsets = offsets[(depths > 0.4) & (depths < 0.8) & (offsets[:, 2] > -0.2)]
    moments = rng.normal(size=(N_DIPOLES, 3))
    dense = mne.channels.make_standard_montage("biosemi64").ch_names
    print("electrodes, method: median and 90th percentile of the error (mm); how often")
    print("the first electrode is one of the two with the largest true potential")
    for names in (TEN_TWENTY, dense):
        results = defaultdict(list)
        places, fields = compute_fields(names, offsets[:N_DIPOLES], moments)
        for place, field in zip(places, fields, strict=True):
            raw = simulate_seizure(names, field, rng)
            largest = [names[i] for i in np.argsort(-abs(field - field.mean()))[:2]]
            for method in SOURCE_METHODS:
                ranking = rank_electrodes(raw, method=method)
                error = 1000 * np.linalg.norm(ranking.peak - place)
                results[method].append((error, ranking[0] in largest))
        for method, rows in results.items():
            errors, hits = np.transpose(rows)
            spread = np.percentile(errors, [50, 90]).round()
            print(len(names), method, *spread, f"{hits.mean():.0%}")


def report_maps():
    raw = read_eeglab(data_dir())
    fig, axes = plt.subplots(2, 3, figsize=(9, 5), layout="constrained")
    for row, method in zip(axes, ("LORETA", "Power"), strict=True):
        for ax, freq in zip(row, (6, 10, 22), strict=True):
            ranking = rank_electrodes(raw, method=method, band=freq)
            ranking.plot_topomap(axes=ax, show=False)
            ax.set_title(f"{method}, {freq} Hz")
            print(ranking)
    if "--draw" in sys.argv:
        fig.savefig(IMAGES / "band_maps.png", dpi=75)
    for method in ("power", "spread"):
        ranking = rank_references(raw, method=method)
        print(ranking, "; the first is number", raw.ch_names.index(ranking[0]) + 1)


def read_siena():
    patients = defaultdict(list)
    for path in sorted((data_dir() / "siena_17ch").glob("*.edf")):
        raw = mne.io.read_raw(path, preload=True)
        patients[path.name[:4]].append(mne_seizure.standardize_channels(raw))
    return patients


def report_sides():
    table = data_dir() / "siena_meta" / "subject_info.csv"
    table = pd.read_csv(table, skipinitialspace=True, index_col="patient_id")
    sides = table.lateralization.map({"L": "left", "R": "right"}).dropna()
    patients = {name: raws for name, raws in read_siena().items() if name in sides}
    print("clinical sides:", sides[list(patients)].value_counts().to_dict())
    for method in (*SOURCE_METHODS, "separability", "power"):
        whole, single = [], []
        for name, raws in patients.items():
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "Not ranking 'Pz'")  # flat in PN07
                found = [rank_electrodes(r, method=method).side for r in [raws, *raws]]
            whole.append(found[0] == sides[name])
            single += [side == sides[name] for side in found[1:]]
        print(
            f"{method}: {sum(whole)} of {len(whole)} patients, "
            f"{sum(single)} of {len(single)} clips"
        )


def make_own(person, **options):
    """Make a patient's detector whose general network has not seen that patient."""
    detector = mne_seizure.SeizureDetector(**options)
    detector._general = unseen(person)._general
    return detector


def detect_blind(person, training, raw, picks):
    """Return, for each tenth of a second, whether it is seizure and whether alarm."""
    is_seizure = raw.annotations.description == "seizure"
    blind = raw.copy().set_annotations(raw.annotations[~is_seizure])
    found = make_own(person, picks=list(picks)).fit(training).predict(blind)
    times = np.arange(0, raw.duration, 0.1)[:, np.newaxis]
    return [
        ((times >= marks.onset) & (times < marks.onset + marks.duration)).any(axis=1)
        for marks in (raw.annotations[is_seizure], found)
    ]


def report_detection():
    rng, results = np.random.default_rng(0), defaultdict(list)
    train_folds()
    for person, raws in read_siena().items():
        for raw in raws if len(raws) > 1 else []:
            training = [other for other in raws if other is not raw]
            results[17, "all"].append(detect_blind(person, training, raw, raw.ch_names))
            orders = [
                (method, rank_electrodes(training, method=method).ch_names)
                for method in ("loreta", "separability")
            ]
            for _ in range(N_RANDOM_DRAWS):
                orders.append(("random", rng.permutation(raw.ch_names).tolist()))
            for count in (2, 4, 8):
                for choice, order in orders:
                    pair = detect_blind(person, training, raw, order[:count])
                    results[count, choice].append(pair)
    print("electrodes, choice: seizures found; seizure time and other time in alarm")
    for (count, choice), pairs in sorted(results.items()):
        found = sum((truth & alarm).any() for truth, alarm in pairs)
        truth, alarm = np.hstack(pairs)
        print(
            f"{count} {choice}: {found} of {len(pairs)} ({found / len(pairs):.0%}); "
            f"{alarm[truth].mean():.1%}, {alarm[~truth].mean():.1%}"
        )


if __name__ == "__main__":
    mne.set_log_level("WARNING")
    parts = {
        "dipoles": report_dipoles,
        "maps": report_maps,
        "sides": report_sides,
        "detection": report_detection,
    }
    for part in [word for word in sys.argv[1:] if word != "--draw"] or parts:
        parts[part]()
