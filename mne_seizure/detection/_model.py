"""Everything that a detector has learned, and how it scores windows with it."""

from dataclasses import dataclass
from functools import cached_property
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.special import expit, logit

from ._events import Course
from ._general import Network, NetworkRun, Trees
from ._patient import SEIZURE_PRIOR, SUSPECT, Patterns, summarize, tabulate, veto
from ._signal import TREND_NAMES, Design, Floats, Windows

if TYPE_CHECKING:
    from ._patient import PatientClassifier

GENERAL = "general"
General = Network | Trees
Scored = tuple[Windows, Floats | None]  # with each channel's general log odds

_LEVEL = TREND_NAMES.index("rise_total")
_LARGEST_RATIO = 5.0  # so that a kind of seizure new to the patient can still be found


@dataclass(frozen=True)
class Model:
    """A general model, a patient's patterns, or both. It never changes once made."""

    design: Design
    general: General | None = None
    patterns: Patterns | None = None
    template: Any = None  # the user's classifier, unfitted
    # The patient's windows that the general model fires on: a summary, then log odds.
    suspects: Patterns | None = None

    @cached_property
    def patient(self) -> "PatientClassifier | None":
        """The patient's classifier, once there are windows of both classes."""
        if self.patterns is None or len(np.unique(self.patterns.is_seizure)) < 2:
            return None
        from ._patient import PatientClassifier

        return PatientClassifier(self.design, self.template, self.patterns)

    @property
    def needs_trends(self) -> bool:
        """Whether it reads the features that the network does without."""
        return self.patterns is not None or not isinstance(self.general, Network)

    def start(self) -> "Scorer":
        """Begin to score a recording."""
        return Scorer(self.general)

    def score(self, windows: Windows, by_channel: Floats | None) -> Course:
        """Return each window's probability, and what each channel adds to it."""
        proba = np.full(len(windows.times), np.nan)
        if self.patient is not None:
            proba = self.patient.predict(tabulate(windows))
        if self.general is None or by_channel is None:
            is_relative = self.design.is_relative
            drive = windows.eeg[..., _LEVEL] if is_relative else windows.heart[:, :0]
            return Course(windows.times, proba, np.maximum(drive, 0.0))
        odds = self.general.pool(by_channel)
        # Bayes' rule: the general model gives the odds, the patient a likelihood ratio.
        ratio = logit(proba) - logit(SEIZURE_PRIOR)
        odds += np.nan_to_num(ratio.clip(-_LARGEST_RATIO, _LARGEST_RATIO))
        if self.suspects is not None and (rows := odds > SUSPECT).any():
            summary = summarize(windows.eeg[rows], by_channel[rows])
            odds[rows] -= veto(summary, self.suspects, self.general.scales)
        drive = np.where(windows.usable, expit(by_channel), np.nan)
        return Course(windows.times, expit(odds), drive)


class Scorer:
    """Runs the general model, if any. The network answers a few windows late."""

    def __init__(self, general: General | None) -> None:
        self._general = general
        self._run = NetworkRun(general) if isinstance(general, Network) else None

    def push(self, windows: Windows | None, *, is_last: bool) -> Scored | None:
        """Return the windows that are ready, with their channels' log odds."""
        if self._run is not None:
            return self._run.push(windows, is_last=is_last)
        if windows is None:
            return None
        trees = self._general
        return windows, trees.score(windows) if isinstance(trees, Trees) else None
