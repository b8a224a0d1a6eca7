"""Scores as text, for the report and the command line."""

from typing import Any

import numpy as np

from ..scoring import EventScores, percent

# Options of score_events by which each seizure and each detection counts once.
UNSPLIT: dict[str, Any] = {"merge_gap": 0.0, "max_duration": np.inf}


def describe_scores(
    scores: EventScores, whole: EventScores | None = None
) -> dict[str, str]:
    """Return SzCORE's event scores for reading, after those scored as ``UNSPLIT``."""
    lines = {}
    if whole is not None:
        lines["Seizures found"] = f"{whole.tp} of {whole.n_true}"
        lines["False detections"] = str(whole.fp)
    delay = f"{scores.median_delay:.1f} s" if len(scores.delays) else "n/a"
    rate = f"{scores.duration / 3600:.3g} h ({scores.false_alarms_per_day:.1f} a day)"
    return lines | {
        "Median delay": delay,
        "Time in alarm": percent(scores.time_in_alarm),
        "SzCORE events found": f"{scores.tp} of {scores.n_true}",
        "SzCORE false alarms": f"{scores.fp} in {rate}",
        "SzCORE sensitivity": percent(scores.sensitivity),
        "SzCORE precision": percent(scores.precision),
        "SzCORE F1": "n/a" if np.isnan(scores.f1) else f"{scores.f1:.2f}",
    }
