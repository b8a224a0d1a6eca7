"""Recordings that hold only a clock and marks."""

from datetime import UTC, datetime, timedelta

import mne
import numpy as np

import mne_seizure as ms
from mne_seizure.annotations import Decision, Review, identify_recording

EVENING = datetime(2024, 3, 1, 22, tzinfo=UTC)


def marks(*rows):
    """Return Annotations of (onset, duration) or (onset, duration, description)."""
    rows = [(*row, "seizure")[:3] for row in rows]
    return mne.Annotations(*zip(*rows, strict=True) if rows else ([], [], []))


def blank(seconds=36000, *rows, start=EVENING):
    info = mne.create_info(["Cz"], 1.0, "eeg")
    raw = mne.io.RawArray(np.zeros((1, seconds)), info).set_meas_date(start)
    return raw.set_annotations(marks(*rows))


def admission(folder, *files, start=EVENING):
    """Write a file for each (seconds after the start, length), and open them as one."""
    folder.mkdir(parents=True, exist_ok=True)
    paths = [folder / f"{index}_raw.fif" for index in range(len(files))]
    for path, (late, length) in zip(paths, files, strict=True):
        raw = blank(length, start=start + timedelta(seconds=late))
        raw.save(path, buffer_size_sec=3600, overwrite=True)
    return ms.read_admission(paths)


def review(raw, *decisions, viewed=(), reader="A"):
    """Return a review of (start, end, verdict, ...) decisions."""
    decisions = tuple(Decision(*one) for one in decisions)
    return Review(identify_recording(raw), reader, raw.duration, decisions, viewed)


def save(folder, review):
    ms.io.write_review(path := folder / f"{review.reader}.tsv", review)
    return path
