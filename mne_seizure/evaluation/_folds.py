"""Train and test one fold."""

from collections.abc import Mapping
from copy import deepcopy
from dataclasses import asdict, dataclass
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
from mne import Annotations
from mne.io import BaseRaw
from sklearn.base import clone

from .._recording import as_raw
from .._utils import collect_warnings
from ..annotations import (
    is_break,
    is_seizure,
)
from ..detection import SeizureDetector, retrain_general
from ..io import write_szcore_tsv
from ..scoring import EventScores, WindowScores, score_events
from ._entries import Entry
from ._results import find_slot
from ._workers import Outcome, attempt

THRESHOLDS = (0.01, 0.02, *(step / 20 for step in range(1, 20)), 0.98, 0.99)
SEEN_IN_TRAINING = "The detector was trained on this very signal."

Result = dict[str, Any]  # plain data, so that it can be kept as JSON


@dataclass(frozen=True)
class Trial:
    """What all folds have in common."""

    detector: Any
    labels: list[str] | None
    scoring: Mapping[str, Any]
    folder: Path | None
    overwrite: bool
    needs_new_trees: bool

    def run_fold(
        self, train: list[Entry] | None, test: list[Entry], keys: list[str]
    ) -> list[Outcome]:
        """Return an outcome for each test recording. Train only if one is missing."""
        stored = [
            attempt(partial(self._load, *two)) for two in zip(test, keys, strict=True)
        ]
        if all(one.value or one.error for one in stored):
            return stored
        with collect_warnings() as caught:
            training = attempt(partial(self._train, train))
        if training.error:
            failure = Outcome(error=f"Its fold could not be trained. {training.error}")
            return [one if one.value or one.error else failure for one in stored]
        return [
            one
            if one.value or one.error
            else attempt(partial(self._test, training.value, [*caught], entry, key))
            for one, entry, key in zip(stored, test, keys, strict=True)
        ]

    def _load(self, entry: Entry, key: str) -> Result | None:
        if self.folder is None:
            return None
        with collect_warnings():  # the survey has told of them
            raw = as_raw(entry.source)
        slot = find_slot(entry, self.folder, raw, overwrite=self.overwrite)
        return (result := slot.load(key)) and result | {"status": "reused"}

    def _train(self, entries: list[Entry] | None) -> Any:
        if entries is None:
            return deepcopy(self.detector)
        if not entries:
            raise ValueError("There is no other recording to train on.")
        detector = clone(self.detector, safe=False)
        if isinstance(detector, SeizureDetector):
            detector.labels = self.labels
        raws = [as_raw(entry.source, marked=True) for entry in entries]
        if self.needs_new_trees:
            people = [raw.info["subject_info"]["his_id"] for raw in raws]
            return retrain_general(detector, raws, people, self.labels)
        fitted = detector.fit(raws)
        return detector if fitted is None else fitted

    def _test(
        self, detector: Any, training_warnings: list[str], entry: Entry, key: str
    ) -> Result:
        with collect_warnings() as caught:
            raw = as_raw(entry.source, marked=True)
            found, result = self._measure(detector, raw)
        result |= {"warnings": [*caught], "training_warnings": training_warnings}
        if self.folder is not None:
            slot = find_slot(entry, self.folder, raw, overwrite=self.overwrite)
            with collect_warnings() as news:
                slot.save(key, lambda path: write_szcore_tsv(path, found, raw), result)
            result["warnings"] += news
        return result | {"status": "done"}

    def _measure(self, detector: Any, raw: BaseRaw) -> tuple[Annotations, Result]:
        blind = _hide_marks(raw, self.labels)
        # A class with a predict of its own is taken at its word, and gives no curve.
        if type(detector).predict is not SeizureDetector.predict:
            found = detector.predict(blind)
            return found, {"scores": self._score(raw, found), "curve": []}
        detections = detector.detect(blind)
        if detections.seen_in_training:
            raise ValueError(SEEN_IN_TRAINING)
        found = detections.annotations
        result = {
            "scores": self._score(raw, found),
            "analysed": 3600 * detections.hours_analysed,
            "curve": [
                [threshold, self._score(raw, detections.at_threshold(threshold))]
                for threshold in sorted({*THRESHOLDS, float(detector.threshold)})
            ],
        }
        return found, result

    def _score(self, raw: BaseRaw, found: Annotations) -> dict[str, Any]:
        scores = score_events(raw, found, labels=self.labels, **self.scoring)
        return asdict(scores) | {"delays": scores.delays.tolist()}


def unpack_scores(data: Mapping[str, Any]) -> EventScores:
    """Rebuild scores from plain data."""
    samples, delays = WindowScores(**data["samples"]), np.array(data["delays"], float)
    return EventScores(**{**data, "samples": samples, "delays": delays})


def _hide_marks(raw: BaseRaw, labels: list[str] | None) -> BaseRaw:
    """Return a copy with no marks but those that tell where the signal breaks."""
    blind, texts = raw.copy(), raw.annotations.description
    is_kept = is_break(texts) & ~is_seizure(texts, labels)
    blind.annotations.delete(np.flatnonzero(~is_kept))
    return blind
