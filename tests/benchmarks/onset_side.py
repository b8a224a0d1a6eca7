"""The side of each Siena clip's detection, against the patient's known side."""

import csv
import re
from collections import Counter

import mne

import mne_seizure as ms

from .clips import read_clips
from .common import data_dir

SIDES = {"L": "left", "R": "right"}
OTHER = {"left": "right", "right": "left"}


def read_cases(folder, names=SIDES):
    """Return (raw, side) for the clips of patients whose side is among the names."""
    with (folder / "siena_meta" / "subject_info.csv").open() as file:
        rows = csv.DictReader(file, skipinitialspace=True)
        sides = {row["patient_id"]: row["lateralization"] for row in rows}
    return [
        (clip.raw, names[sides[clip.subject]])
        for clip in read_clips(folder, {"siena_17ch": 4})
        if sides[clip.subject] in names
    ]


def mirror(raw):
    def swap(name):
        return re.sub(r"\d+", lambda n: str(int(n[0]) - (-1) ** int(n[0])), name)

    return ms.standardize_channels(raw).rename_channels(swap)


def count_sides(detector, cases):
    """Judge the first detection within each seizure."""
    counts = Counter()
    for raw, side in cases:
        (mark,) = raw.annotations[raw.annotations.description == "seizure"]
        found = detector.predict(raw)
        is_hit = (found.onset + found.duration > mark["onset"]) & (
            found.onset < mark["onset"] + mark["duration"]
        )
        said = found.extras[is_hit.argmax()]["side"] if is_hit.any() else "not detected"
        counts[{side: "correct", OTHER.get(side): "wrong"}.get(said, said)] += 1
    return counts


if __name__ == "__main__":
    mne.set_log_level("ERROR")
    detector, cases = ms.load_general_detector(), read_cases(data_dir())
    groups = {
        "all": cases,
        **{side: [case for case in cases if case[1] == side] for side in OTHER},
        "all, mirrored": [(mirror(raw), OTHER[side]) for raw, side in cases],
        "bilateral": read_cases(data_dir(), {"Bilateral": "both"}),
    }
    for name, group in groups.items():
        print(f"{name} ({len(group)} clips): {dict(count_sides(detector, group))}")
