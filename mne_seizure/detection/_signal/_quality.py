"""Tell, second by second, where a recorded channel holds something other than EEG.

Such time must not enter the baseline, or the EEG after it would look like a seizure.
The gain may be wrong, so a voltage alone condemns nothing: the wave must also be unlike
EEG, or far from what the channel has shown so far.
"""

import math

import numpy as np
from numpy.typing import NDArray

from ..._utils import kernel
from ._montage import Wiring
from ._rhythm import SFREQ, Floats

Faults = NDArray[np.int8]

GOOD, FLAT, SATURATED, NO_SIGNAL, LOST_CONTACT, CALIBRATION = range(6)
REASONS = ("", "flat", "saturated", "no signal", "lost contact", "calibration")

# Powers, in V², and ratios of powers.
_ROUNDING = 1e-15**2
_FAINT, _HUGE, _NOT_VOLTS = 2e-6**2, 500e-6**2, 0.3**2
_BELOW, _FAR_BELOW, _FAR_ABOVE, _RAIL = 1 / 3**2, 1 / 30**2, 20**2, 3**2
_HUM, _CANCELLED = 10**2, 1 / 2**2
_REPEAT_ERROR, _REPEAT_NOISE = 0.004, 0.1
# Correlations of neighbouring samples; EEG lies between them.
_WHITE, _STILL_WHITE, _SMOOTH = 0.2, 0.45, 0.97
_N_LAGS = 5  # s; the periods of calibration waves divide one of 1 to 5 s
_MEMORY = 60  # s
_RAMP = np.arange(SFREQ) - (SFREQ - 1) / 2
_RAMP_ENERGY = float(_RAMP @ _RAMP)

# Of a channel. Numba compiles a record's fields much faster than an array's indices.
_STATE = np.dtype(
    [(name, np.int64) for name in ("count", "n_good", "fault")]
    + [(name, np.float64) for name in ("level", "centre", "last", "noise")],
    align=True,
)


class QualityCheck:
    """Judges each second of channels at 64 Hz, whatever chunks they come in."""

    def __init__(self, n_channels: int) -> None:
        self._states = np.zeros(n_channels, _STATE)
        # Two zeros after each second let its products at lags 1 and 2 share a loop.
        self._recent = np.zeros((n_channels, _N_LAGS + 1, SFREQ + 2))

    def judge(self, signal: Floats, residue: Floats, n_seconds: int) -> Faults:
        """Return (n_channels, n_seconds), given what resampling kept and removed."""
        faults = np.empty((len(signal), n_seconds), np.int8)
        kept, removed = (
            np.ascontiguousarray(one[:, : n_seconds * SFREQ]).reshape(
                *faults.shape, SFREQ
            )
            for one in (signal, residue)
        )
        _judge(kept, removed, self._states, self._recent, faults)
        return faults


class ReferenceCheck:
    """Clears channels of a fault that they share, and that cancels in their pairs.

    A loose reference electrode spoils every recorded channel, and no pair.
    """

    def __init__(self, wiring: Wiring) -> None:
        self._wiring, self._pairs = wiring, QualityCheck(len(wiring.sources))

    def clear(self, signal: Floats, residue: Floats, faults: Faults) -> None:
        """Change the ``faults`` that ``QualityCheck`` found in these signals."""
        is_added = (faults == LOST_CONTACT) | (faults == CALIBRATION)
        if not len(seconds := np.flatnonzero(is_added.sum(axis=0) > 1)):
            return
        samples = (SFREQ * seconds[:, None] + np.arange(SFREQ)).ravel()
        recorded = signal[:, samples], residue[:, samples]
        kept, removed = map(self._wiring.derive, recorded)
        before = self._wiring.average(_measure_seconds(recorded[0]))
        power = _measure_seconds(kept)
        is_sound = self._pairs.judge(kept, removed, len(seconds)) == GOOD
        is_sound &= (power > _FAINT) & (power < _CANCELLED * before)
        is_cleared = is_added[:, seconds] & self._wiring.find_sources(is_sound)
        faults[:, seconds] = np.where(is_cleared, GOOD, faults[:, seconds])


def _measure_seconds(signal: Floats) -> Floats:
    return signal.reshape(len(signal), -1, SFREQ).var(axis=2)


@kernel(vectorize=True)
def _judge(
    signal: Floats, residue: Floats, states: NDArray, recent: Floats, faults: Faults
) -> None:
    for channel in range(len(signal)):
        state = states[channel]
        for second in range(faults.shape[1]):
            x, row = signal[channel, second], state["count"] % (_N_LAGS + 1)
            state["count"] += 1
            mean = trend = hum = power = near = echo = 0.0
            for i in range(SFREQ):
                value, removed = x[i], residue[channel, second, i]
                mean += value / SFREQ
                trend += value * _RAMP[i] / _RAMP_ENERGY
                hum += removed * removed / SFREQ
            for i in range(SFREQ):
                recent[channel, row, i] = x[i] - mean - trend * _RAMP[i]
            for i in range(SFREQ):
                value = recent[channel, row, i]
                power += value * value / SFREQ
                near += value * recent[channel, row, i + 1] / SFREQ
                echo += value * recent[channel, row, i + 2] / SFREQ
            first, last = recent[channel, row, 0], recent[channel, row, SFREQ - 1]
            correlation = (near + (first * first + last * last) / (2 * SFREQ)) / power
            mismatch = np.inf
            for other in range(recent.shape[1]):  # a constant would be unrolled
                error = 0.0
                for i in range(SFREQ):
                    value = recent[channel, row, i] - recent[channel, other, i]
                    error += value * value / SFREQ
                if (other != row) & (error < mismatch):
                    mismatch = error

            usual = math.exp(state["level"]) if state["n_good"] > _N_LAGS else np.nan
            # Fast rhythms have no more correlation than noise, but they do echo.
            limit = _WHITE if state["fault"] == GOOD else _STILL_WHITE
            is_white = (correlation < limit) & (abs(echo) < limit * power)
            fault = GOOD
            if not power > _ROUNDING:
                for value in x:
                    if not abs(value) < np.inf:
                        break
                    state["last"] = value
                offset = state["last"] - state["centre"]
                is_outward = abs(state["last"]) > abs(state["centre"])
                is_rail = is_outward & (offset * offset > _RAIL * usual)
                fault = SATURATED if is_rail else FLAT
            elif mismatch < 4 * state["noise"] or (
                # A seizure rides on EEG, which never repeats; calibration replaces it.
                mismatch < _REPEAT_ERROR * power
                and not mismatch > _REPEAT_NOISE * usual
            ):
                fault = CALIBRATION
            elif is_white and hum > _HUM * power:
                fault = LOST_CONTACT
            elif power < _FAINT:
                if power < _FAR_BELOW * usual or (
                    is_white and not power > _BELOW * usual
                ):
                    fault = NO_SIGNAL
            elif (
                _HUGE < power < _NOT_VOLTS
                and (is_white or correlation > _SMOOTH)
                and not power < _FAR_ABOVE * usual
            ):
                fault = LOST_CONTACT

            faults[channel, second] = state["fault"] = fault
            if fault != CALIBRATION:
                state["noise"] = 0.0
            elif not state["noise"]:  # for the seconds between the steps of a slow wave
                state["noise"] = mismatch
            if power > _ROUNDING:
                state["last"] = x[-1]
            if fault == GOOD:
                state["n_good"] += state["n_good"] < _MEMORY
                state["level"] += (math.log(power) - state["level"]) / state["n_good"]
                state["centre"] += (mean - state["centre"]) / state["n_good"]
            elif state["n_good"] <= _N_LAGS:  # those seconds were the fault's beginning
                state["n_good"] = 0
