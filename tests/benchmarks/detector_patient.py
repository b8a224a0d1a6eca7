"""Detectors that learned from a patient, on other seizures and long recordings.

usage: python -m tests.benchmarks.detector_patient   (shares detector_general's folds)
"""

import warnings

import mne
import numpy as np

import mne_seizure as ms

from .clips import show_clips, show_delays, with_mark
from .monitoring import LONG, alarms_a_day, fold_of, read_cases, train_folds, unseen

CHANNEL = "C3-P3"


def general(case, others):
    return unseen(case.person) if others else None


def adapted(case, others):
    return unseen(case.person).partial_fit(others) if others else None


def trained(case, others, **options):
    """Even the network that tells it what is normal has not seen the person."""
    detector = ms.SeizureDetector(**options)
    detector._general = unseen(case.person)._general
    return detector.fit(others) if others else None


def rename(case):
    raw = case.raw.copy().rename_channels(lambda _: CHANNEL)
    return case._replace(raw=raw)


def show_long_recordings():
    """Join each long recording to a patient's seizures, as if they were that person's.

    The first half of the recording may be learned from, and the second is scored.
    """
    clips = [case.pick([CHANNEL]) for case in read_cases("chbmit_2ch")]
    rows = {}
    for place, case in enumerate(map(rename, read_cases(*LONG))):
        unknown = [c for c in clips if fold_of(c.person) == fold_of(case.person)]
        people = sorted({c.person for c in unknown})
        own = [with_mark(c) for c in unknown if c.person == people[place % len(people)]]
        middle = case.raw.duration // 2
        first, second = case.raw.copy().crop(0, middle), case.raw.copy().crop(middle)
        for name, make, known in (
            ("General", general, own),
            ("Adapted on minutes", adapted, own),
            ("Adapted on the first half too", adapted, [*own, first]),
            ("Trained on minutes", trained, own),
            ("Trained on the first half too", trained, [*own, first]),
        ):
            marks = make(case, known).predict(second)
            rows.setdefault(name, []).append((case._replace(raw=second), marks))
    for name, pairs in rows.items():
        cases, marks = zip(*pairs, strict=True)
        print(
            f"{name}: {alarms_a_day(cases, marks):.1f} false alarms a day, "
            f"{sum(map(len, marks))} of {sum(m.duration.sum() for m in marks):.0f} s "
            f"in {sum(case.raw.duration for case in cases) / 3600:.1f} h"
        )


def show_reviews(threshold):
    """Reject the false alarms of one day, and count those of the person's next."""
    days, counts = list(read_cases("sleepedf_day")), np.zeros(2, int)
    for one, other in ((a, b) for a in days for b in days if a is not b):
        if one.person == other.person:
            detector = unseen(one.person).set_params(threshold=threshold)
            before = len(detector.predict(other.raw))
            found, raw = detector.predict(one.raw), one.raw.copy()
            detector.partial_fit(raw.set_annotations(ms.apply_review(raw, found)))
            counts += before, len(detector.predict(other.raw))
    print(
        f"Threshold {threshold}: a review cuts {counts[0]} false alarms to {counts[1]}"
    )


if __name__ == "__main__":
    mne.set_log_level("ERROR")
    warnings.simplefilter("ignore", RuntimeWarning)
    train_folds()
    for title, make in (
        ("General", general),
        ("Adapted", adapted),
        ("Trained", trained),
    ):
        show_clips(title, make)
    show_long_recordings()
    for threshold in (0.1, 0.2, 0.5):
        show_reviews(threshold)
    show_delays("Adapted", adapted)
    show_delays("Trained", trained)
