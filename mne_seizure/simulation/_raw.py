"""A simulated recording as an MNE Raw."""

from collections.abc import Sequence
from numbers import Integral, Real
from typing import Any

import mne
import numpy as np
from mne.io import BaseRaw
from numpy.typing import ArrayLike

from .._utils import list_names
from ..channels import parse_label
from ._patient import ELECTRODES, Floats, Patient
from ._signals import Signals

_KINDS = ("focal", "generalized")
_SEIZURE_LENGTHS = (30.0, 60.0)
_MIN_SLOT = 5.0
_MAX_PRELOAD = 2**29  # bytes
_SAMPLES_PER_READ = 2**16


class RawSimulated(BaseRaw):
    """A Raw whose samples are computed when they are read."""

    def __init__(
        self, info: mne.Info, signals: Signals, n_times: int, preload: bool
    ) -> None:
        super().__init__(
            info,
            preload=preload,
            last_samps=[n_times - 1],
            filenames=[None],
            raw_extras=[{"signals": signals}],
            verbose="warning",
        )

    # This method and _raw_extras are how MNE lets a subclass supply its samples.
    def _read_segment_file(
        self,
        data: Floats,
        idx: Any,
        fi: int,
        start: int,
        stop: int,
        cals: Floats,
        mult: Floats | None,
    ) -> None:
        signals = self._raw_extras[fi]["signals"]
        for low in range(start, stop, _SAMPLES_PER_READ):
            high = min(low + _SAMPLES_PER_READ, stop)
            block = signals.read(int(low), int(high))[idx]
            data[:, low - start : high - start] = (
                block * cals.reshape(-1, 1) if mult is None else mult @ block
            )


def simulate_raw(
    duration: float = 600.0,
    *,
    sfreq: float = 256.0,
    seizures: int | ArrayLike = 2,
    kind: str = "focal",
    patient: int = 0,
    random_state: int | np.random.Generator | None = 0,
    ecg: bool = True,
    artifacts: bool = True,
    silent_onset: float = 0.0,
    ch_names: Sequence[str] | None = None,
    line_freq: float | None = None,
    preload: bool | None = None,
) -> BaseRaw:
    """Simulate scalp EEG and ECG with seizures.

    Simulated data show that a pipeline works. They say nothing of its accuracy on
    people.

    Parameters
    ----------
    duration : float
        The length in seconds, from 0.1 s to ten years.
    sfreq : float
        The sampling rate in Hz, from 32 to 20,000.
    seizures : int | list of tuple
        How many seizures to spread over the recording, or the (onset, duration) of
        each in seconds. Counted seizures last 30 to 60 s, or less if time is short.
    kind : 'focal' | 'generalized'
        A theta rhythm that starts at the patient's focus, then grows, slows and
        spreads; or spike-waves near 3 Hz on all channels.
    patient : int
        Seeds what a patient's recordings share: the focus, the rhythms, the
        amplitudes and the heart rate.
    random_state : int | instance of Generator | None
        Seeds this recording. None gives a new one each time.
    ecg : bool
        Whether to add the channel ``ECG``. The heart rate rises by 30 to 70 beats a
        minute over a seizure's first 10 s, and settles in the minute after it.
    artifacts : bool
        Whether to add blinks, muscle bursts and electrode pops. They are not marked.
    silent_onset : float
        The seconds at the start of each seizure in which only the heart shows it.
    ch_names : list of str | None
        The EEG channels: any of the 19 electrodes of the 10-20 system, or pairs such
        as ``'C3-P3'``. None gives all 19.
    line_freq : float | None
        The frequency of mains hum to add, in Hz.
    preload : bool | None
        Whether to hold the samples in memory. If not, they are computed when they are
        read, with the same values. None holds them if they take under 512 MiB.

    Returns
    -------
    raw : instance of Raw
        The recording in volts, with an annotation ``seizure`` for each seizure and no
        measurement date. ``raw.info['description']`` says that it is simulated, and
        names the focus.

    Examples
    --------
    >>> raw = simulate_raw(300, seizures=[(120, 45)])
    >>> raw.annotations.onset, raw.annotations.duration
    (array([120.]), array([45.]))
    """
    _check_range("duration", duration, 0.1, 10 * 366 * 86400, "s")
    _check_range("sfreq", sfreq, 32, 20_000, "Hz")
    _check_range("silent_onset", silent_onset, 0, np.inf, "s")
    if line_freq is not None:
        _check_range("line_freq", line_freq, 1, sfreq / 2, "Hz (half of sfreq)")
    if kind not in _KINDS:
        raise ValueError(f"kind must be one of {list_names(_KINDS)}, got {kind!r}.")
    if not isinstance(patient, Integral) or patient < 0:
        raise ValueError(f"patient must be a whole number from 0, got {patient!r}.")
    n_times = round(duration * sfreq)
    traits = Patient.draw(np.random.default_rng(patient))
    seed = [int(patient), int(np.random.default_rng(random_state).integers(2**63))]
    spans = _place_seizures(seizures, duration, np.random.default_rng(seed[::-1]))
    spans = spans.clip(0, n_times / sfreq)
    if isinstance(ch_names, str):
        ch_names = [ch_names]
    names = list(ELECTRODES if ch_names is None else ch_names)
    if not names and not ecg:
        raise ValueError("There is no channel to simulate. Give ch_names, or ecg=True.")
    signals = Signals(
        traits,
        seed,
        sfreq=sfreq,
        seizures=spans,
        kind=kind,
        silent_onset=silent_onset,
        derivation=np.reshape([_derive(name) for name in names], (-1, len(ELECTRODES))),
        ecg=bool(ecg),
        artifacts=artifacts,
        line_freq=line_freq,
    )
    info = _make_info(names, bool(ecg), sfreq)
    focus = f" from {traits.focus}" if kind == "focal" else ""
    info["description"] = f"Simulated patient {patient}, with {kind} seizures{focus}"
    info["line_freq"] = line_freq
    if preload is None:
        preload = 8 * n_times * info["nchan"] < _MAX_PRELOAD
    raw = RawSimulated(info, signals, n_times, preload)
    # In MNE 1.10, set_annotations would build an array with the time of every sample.
    raw.annotations.append(
        spans[:, 0], np.diff(spans).ravel(), ["seizure"] * len(spans)
    )
    return raw


def _check_range(name: str, value: float, low: float, high: float, unit: str) -> None:
    if not isinstance(value, Real) or not low <= value <= high:
        raise ValueError(f"{name} must be {low:g} to {high:g} {unit}, got {value!r}.")


def _place_seizures(
    seizures: int | ArrayLike, duration: float, rng: np.random.Generator
) -> Floats:
    """Return sorted rows of (start, end)."""
    if isinstance(seizures, Integral):
        count, most = int(seizures), int(duration / _MIN_SLOT)
        if not 0 <= count <= most:
            raise ValueError(
                f"{duration:g} s have room for 0 to {most} seizures, got {count}. "
                "Change either, or list each seizure's (onset, duration)."
            )
        # One to a slot, away from its ends, so that they stay separate events.
        slot = duration / max(count, 1)
        lengths = rng.uniform(*_SEIZURE_LENGTHS, count) * min(slot / 150, 1)
        starts = slot * np.arange(count) + rng.uniform(0.3, 0.7, count) * (
            slot - lengths
        )
        return np.column_stack([starts, starts + lengths]).round(1)
    try:
        pairs = np.array(seizures, float)
        pairs = pairs.reshape(len(pairs), 2)
    except (TypeError, ValueError):
        raise ValueError(
            f"seizures must be a count or (onset, duration) pairs, got {seizures!r}."
        ) from None
    spans = np.cumsum(pairs[np.argsort(pairs[:, 0])], axis=1)
    steps = np.diff(np.r_[0, spans.ravel(), duration])
    if not (np.all(steps > -1e-9) and np.all(pairs[:, 1] > 0)):
        raise ValueError(
            f"Seizures must lie within the {duration:g} s, last some time and not "
            f"overlap. Got (onset, duration) of {pairs.tolist()}."
        )
    return spans


def _derive(name: str) -> Floats:
    """Return the weight of each electrode in a channel."""
    label = parse_label(name)
    if label.electrode not in ELECTRODES or label.reference not in (None, *ELECTRODES):
        raise ValueError(
            f"Cannot simulate the EEG channel {name!r}. Choose among "
            f"{list_names(ELECTRODES, 19)}, or pairs of them such as 'C3-P3'."
        )
    sites = np.array(ELECTRODES)
    return (sites == label.electrode).astype(float) - (sites == label.reference)


def _make_info(names: list[str], ecg: bool, sfreq: float) -> mne.Info:
    if len(set(names)) < len(names):
        raise ValueError(f"ch_names repeats a channel: {list_names(names)}.")
    info = mne.create_info(
        names + ["ECG"] * ecg, sfreq, ["eeg"] * len(names) + ["ecg"] * ecg
    )
    if not names:
        return info
    renamed = "colin27_1020"  # MNE's newer name for the same positions
    kind = (
        renamed if renamed in mne.channels.get_builtin_montages() else "standard_1020"
    )
    known = mne.channels.make_standard_montage(kind).get_positions()
    # A pair lies at its first electrode, as after mne.set_bipolar_reference.
    known["ch_pos"] = {
        name: known["ch_pos"][parse_label(name).electrode] for name in names
    }
    return info.set_montage(mne.channels.make_dig_montage(**known), verbose="warning")
