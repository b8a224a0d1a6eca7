"""The settings of a model that learns from a patient. Its file holds them."""

from dataclasses import astuple, dataclass

import numpy as np


@dataclass(frozen=True)
class PatientCalibration:
    """The defaults are those of a new model, chosen on people left out."""

    # The default classifier, a PNN.
    spread: float = 0.45
    prior: float = 0.25  # of a seizure
    rejected_weight: float = 20.0
    heart_share: float = 0.35  # of the variance, beside hundreds of EEG features
    # It is sure of the nearer class, however far away that is. So beyond a distance
    # from every seizure window (for few and for many features), its log odds fall.
    reach: tuple[float, float] | None = (0.7, 1.0)
    surest: float = 4.0
    fall: float = 8.0

    # All below are in the general model's log odds. It is blind to a seizure whose peak
    # lies less than this above the mean of the background.
    least_contrast: float = 2.0
    # A patient's model: the gate is half open so far under the weakest seizure's peak,
    # while that is low and once it is high. In between it stays at the first of its
    # levels. It never passes the second, so a clear alarm of both models gets through.
    # It closes slowly, and opens quickly.
    gate_margins: tuple[float, float] = (1.5, 4.5)
    gate_levels: tuple[float, float] = (-0.5, 0.4)
    gate_slopes: tuple[float, float] = (0.7, 3.0)
    # An adapted model: where the weakest seizure's peak is raised to.
    rise_margin: float = 0.5
    blind_cost: float = 2.0  # off the patient's log odds, where they count alone
    # Its regression of false alarms, which leaves windows under the floor alone.
    floor: float = -4.0
    own_weight: float = 10.0
    inverse_penalty: float = 0.5
    false_alarm_bias: float = 2.0
    false_alarm_gain: float = 2.0  # or it could not undo an alarm that is sure

    def __post_init__(self) -> None:
        values = np.hstack([one for one in astuple(self) if one is not None])
        if not np.isfinite(values.astype(float)).all():
            raise ValueError("its calibration holds a value that is no number")
