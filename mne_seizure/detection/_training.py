"""Learn from recordings, block by block and in bounded memory."""

import math
from dataclasses import replace
from numbers import Integral
from typing import Any

import numpy as np
from mne import BaseEpochs
from mne.utils import logger
from numpy.typing import ArrayLike

from .. import methods
from .._recording import as_raw
from .._utils import warn
from ..annotations import Labels, is_seizure
from ._model import General, Model, Scorer
from ._patient import (
    BACKGROUND,
    SEIZURE,
    UNUSED,
    Examples,
    Kinds,
    PatternCollector,
    check_labels,
    label_epochs,
    read_epoch_examples,
    read_raw_examples,
    summarize,
    tabulate,
)
from ._signal import (
    Design,
    EngineFeatures,
    FrontEnd,
    Windows,
)

_MAX_SUSPECTS = 1500


def open_sources(recordings: list[Any]) -> list[Any]:
    """Open paths, and pass Raw and Epochs through."""
    return [
        (one if one.preload else one.copy().drop_bad(verbose="warning"))
        if isinstance(one, BaseEpochs)
        else as_raw(one, marked=True)
        for one in recordings
    ]


def learn(
    model: Model, sources: list[Any], options: Any, y: ArrayLike | None, labels: Labels
) -> Model:
    """Return a model that knows these recordings too."""
    limit = options.max_patterns
    if not isinstance(limit, Integral) or not 20 <= int(limit) <= 100_000:
        raise ValueError(f"max_patterns must be from 20 to 100000, got {limit!r}.")
    if y is not None and not (len(sources) == 1 and isinstance(sources[0], BaseEpochs)):
        raise ValueError(
            "y labels the epochs of one Epochs object. The labels of a Raw come from "
            "its annotations."
        )
    is_cut = all(isinstance(source, BaseEpochs) for source in sources)
    if is_cut and options.onset_span is not None:
        raise ValueError(
            "onset_span needs the onsets of a Raw. Of Epochs, pass only the early ones."
        )
    if y is None:
        is_first = not model.is_general and model.patterns is None
        check_labels(sources, labels, needs_seizure=is_first)
    design, hours = model.design, model.hours_seen or 0.0
    patterns = PatternCollector(int(limit), model.patterns)
    suspects = PatternCollector(_MAX_SUSPECTS, model.suspects)
    for source in sources:
        front = FrontEnd(design, source.info, ecg=options.ecg)
        patterns.begin_recording()
        suspects.begin_recording()
        finder = model.general and _SuspectFinder(model.general, front, suspects)
        for example in _read_examples(source, front, design, options, y, labels):
            if finder:
                finder.push(example)
            if example is None:
                continue
            windows, kinds = example
            table = tabulate(windows)
            n_needed = table.shape[1] - len(design.heart_features) or table.shape[1]
            rows = (kinds != UNUSED) & np.isfinite(table[:, :n_needed]).all(axis=1)
            patterns.add(table[rows], kinds[rows])
            hours += np.sum(kinds[rows] != SEIZURE) * design.step / 3600
        front.report_losses()
        if math.isnan(design.amplitude):
            design = replace(design, amplitude=front.amplitude)
        if design.uses_eeg and isinstance(front.extractor, EngineFeatures):
            design = replace(design, feature_state=front.extractor.state)
    model = replace(
        model,
        design=design,
        patterns=patterns.result(),
        suspects=suspects.result(),
        hours_seen=round(float(hours), 6),
    )
    _check_result(model)
    return model


def _read_examples(
    source: Any,
    front: FrontEnd,
    design: Design,
    options: Any,
    y: ArrayLike | None,
    labels: Labels,
) -> Examples:
    if not isinstance(source, BaseEpochs):
        span = options.onset_span
        if span is None and design.method is not None:
            span = methods.find_settings(design.method, design.method_params).onset_span
        elif span is not None and not span >= design.window:
            raise ValueError(
                f"onset_span must hold a window ({design.window:g} s), got {span!r}."
            )
        return read_raw_examples(source, front, design, labels, span)
    if y is None:
        return read_epoch_examples(source, front, design, label_epochs(source, labels))
    y = np.asarray(y)
    is_text = y.dtype.kind in "OTU"
    if y.shape != (len(source),) or not (is_text or np.isin(y, (0, 1)).all()):
        raise ValueError(
            f"y needs a value for each of the {len(source)} epochs: 1 for a seizure "
            "and 0 otherwise, or names such as 'seizure'."
        )
    is_ictal = is_seizure(y, labels) if is_text else y.astype(bool)
    return read_epoch_examples(source, front, design, is_ictal)


class _SuspectFinder:
    """Collects the windows that the general model fires on, and the marked ones."""

    def __init__(
        self, general: General, front: FrontEnd, suspects: PatternCollector
    ) -> None:
        self._general, self._suspects = general, suspects
        self._scorer, self._kinds = Scorer(general, front), np.empty(0, np.int64)

    def push(self, example: tuple[Windows, Kinds] | None) -> None:
        if example is not None:
            self._kinds = np.concatenate([self._kinds, example[1]])
        scored = self._scorer.push(example and example[0], is_last=example is None)
        if scored is None or (by_channel := scored[1]) is None:
            return
        kinds, self._kinds = np.split(self._kinds, [len(by_channel)])
        odds = self._general.pool(by_channel)
        rows = np.where(
            kinds == BACKGROUND,
            odds > self._general.suspect_odds + 1,
            np.isfinite(odds),
        )
        rows &= kinds != UNUSED
        summary = summarize(scored[0].eeg[rows], by_channel[rows])
        self._suspects.add(np.column_stack([summary, odds[rows]]), kinds[rows])


def _check_result(model: Model) -> None:
    kinds = np.empty(0, bool) if model.patterns is None else model.patterns.is_seizure
    window = f"{model.design.window:g} s"
    if not len(kinds):
        raise ValueError(
            f"There is no window of {window} to learn from: the recordings are too "
            "short, marked BAD, or without signal."
        )
    if not model.is_general and not kinds.any():
        raise ValueError(
            f"No usable window of {window} lies wholly inside a seizure. Check that "
            "the seizure marks last that long, and are not BAD, flat or NaN."
        )
    if not model.is_general and kinds.all():
        raise ValueError("Every window is a seizure. Add time without seizures.")
    if model.patient and model.design.heart_features and not model.patient.uses_heart:
        warn(
            "The ECG gave no heart rate during the seizures, or none outside them. "
            "The detector uses the EEG alone."
        )
    seizure, other = kinds.sum() * model.design.step, (~kinds).sum() * model.design.step
    logger.info(f"Learned from {seizure:.0f} s of seizures and {other:.0f} s without")
