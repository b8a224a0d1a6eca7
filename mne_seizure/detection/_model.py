"""Everything that a detector has learned, and how it scores windows with it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import expit, logit

from ._events import Course
from ._general import Network, NetworkRun, Trees
from ._patient import SEIZURE_PRIOR, Patterns, summarize, tabulate, veto
from ._signal import TREND_NAMES, Design, Floats, FrontEnd, Windows

if TYPE_CHECKING:
    from ._patient import PatientClassifier

GENERAL = "general"
General = Network | Trees
Scored = tuple[Windows, Floats | None]  # with each channel's general log odds

_LEVEL = TREND_NAMES.index("rise_total")
# How far a patient's classifier may move the general log odds. It lowers them a little,
# so that a kind of seizure new to the patient is still found. It raises them only as it
# learns the patient's background, since minutes do not show what is normal.
_LOWERING, _RAISE_PER_HOUR, _LARGEST_RATIO = 1.0, 0.3, 5.0
_FIRST_HOURS = 0.5  # which earn nothing
_MARGIN = 0.5  # by which the patient's seizures should pass even odds
_GATE_SLOPE, _PLAIN, _STRICTEST = 0.7, 3.5, 2.0


@dataclass(frozen=True)
class Model:
    """A general model, a patient's patterns, or both. It never changes once made."""

    design: Design
    general: General | None = None
    patterns: Patterns | None = None
    template: Any = None  # the user's classifier, unfitted
    # The patient's windows that the general model fires on: a summary, then log odds.
    suspects: Patterns | None = None
    # The background that it was shown. None in version 1 files, which were not wary.
    hours_seen: float | None = 0.0
    # Whether the general model only tells the patient's classifier what is normal.
    is_led_by_patient: bool = False

    @cached_property
    def patient(self) -> "PatientClassifier | None":
        """The patient's classifier, once there are windows of both classes."""
        if self.patterns is None or len(np.unique(self.patterns.is_seizure)) < 2:
            return None
        from ._patient import PatientClassifier

        return PatientClassifier(self.design, self.template, self.patterns)

    @cached_property
    def _seizure_odds(self) -> float:
        """The general log odds that three in four known seizure windows pass."""
        if self.suspects is None or not (rows := self.suspects.is_seizure).any():
            return -np.inf
        return float(np.quantile(self.suspects.table[rows, -1], 0.25))

    @property
    def is_general(self) -> bool:
        """Whether it can detect without a patient's seizures."""
        return self.general is not None and not self.is_led_by_patient

    @property
    def needs_trends(self) -> bool:
        """Whether it reads the features that the network does without."""
        return self.patterns is not None or not isinstance(self.general, Network)

    def start(self, front: FrontEnd) -> "Scorer":
        """Begin to score a recording."""
        return Scorer(self.general, front)

    def score(self, windows: Windows, by_channel: Floats | None) -> Course:
        """Return each window's probability, and what each channel adds to it."""
        proba = np.full(len(windows.times), np.nan)
        if self.patient is not None:
            proba = self.patient.predict(tabulate(windows), self.hours_seen is not None)
        if self.general is None or by_channel is None or self.is_led_by_patient:
            if self.general is not None and by_channel is not None:
                proba = self._doubt(proba, self.general.pool(by_channel), windows)
            is_relative = self.design.is_relative
            drive = windows.eeg[..., _LEVEL] if is_relative else windows.heart[:, :0]
            return Course(windows.times, proba, np.array(drive, float).clip(0))
        # Bayes' rule: the general model gives the odds, the patient a likelihood ratio.
        ratio = np.nan_to_num(logit(proba) - logit(SEIZURE_PRIOR))
        odds = self.general.pool(by_channel) + ratio.clip(*self._limit_ratio())
        if (
            self.suspects is not None
            and (rows := odds > self.general.suspect_odds).any()
        ):
            summary = summarize(windows.eeg[rows], by_channel[rows])
            odds[rows] -= veto(summary, self.suspects, self.general)
        scores = np.where(windows.usable, expit(by_channel), np.nan)
        return Course(windows.times, expit(odds), scores)

    def _limit_ratio(self) -> tuple[float, float]:
        if self.hours_seen is None:
            return -_LARGEST_RATIO, _LARGEST_RATIO
        earned = _RAISE_PER_HOUR * max(self.hours_seen - _FIRST_HOURS, 0.0)
        needed = max(_MARGIN - self._seizure_odds, 0.0)
        return -_LOWERING, min(earned, needed, _LARGEST_RATIO)

    def _doubt(self, proba: Floats, odds: Floats, windows: Windows) -> Floats:
        """Hold back what looks more normal to the general model than their seizures."""
        # Where their seizures are plain to it, a doubtful window is none of them.
        plain = np.clip(self._seizure_odds - _PLAIN, 0.0, _STRICTEST)
        least = min(self._seizure_odds, plain) - _MARGIN
        least -= _RAISE_PER_HOUR * (self.hours_seen or 0)
        ceiling = expit(_GATE_SLOPE * (odds - least))
        if self.patient is not None and self.patient.uses_heart:
            # The heart may show a seizure before the EEG does.
            ceiling[np.isfinite(windows.heart).all(axis=1)] = 1
        return np.where(proba > ceiling, ceiling, proba)


class Scorer:
    """Runs the general model, if any. The network answers a few windows late."""

    def __init__(self, general: General | None, front: FrontEnd) -> None:
        self._general = general
        self._run = (
            NetworkRun(general, front.montage) if isinstance(general, Network) else None
        )

    def push(self, windows: Windows | None, *, is_last: bool) -> Scored | None:
        """Return the windows that are ready, with their channels' log odds."""
        if self._run is not None:
            return self._run.push(windows, is_last=is_last)
        if windows is None:
            return None
        trees = self._general
        return windows, trees.score(windows) if isinstance(trees, Trees) else None
