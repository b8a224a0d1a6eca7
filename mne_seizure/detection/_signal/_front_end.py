"""The one path from chunks of a recording to the features of its windows."""

import math

import numpy as np
from mne import Info
from numpy.typing import NDArray

from ..._recording import Picks
from ..._utils import list_names, warn
from ._design import Design
from ._extractors import EngineFeatures, RelativeFeatures
from ._heart import EcgName, open_heart
from ._montage import Wiring, choose_montage
from ._quality import FLAT, GOOD, REASONS, QualityCheck, ReferenceCheck
from ._resample import Resampler
from ._windows import Floats, Mask, Windows

MIN_SFREQ = 100.0
_LARGEST_VOLTS = 0.3
_UNIT_FACTOR = 300.0
_LONGEST_CLIP = 1.0  # s; a slow seizure holds the amplifier at its limit for less
_BRIEF_FAULT = 10.0  # s of a channel's faults, flatness aside, that need no warning


class FrontEnd:
    """Derives, resamples and describes a recording, whatever chunks it comes in."""

    def __init__(
        self,
        design: Design,
        info: Info,
        *,
        picks: Picks = None,
        ecg: EcgName = None,
        with_trends: bool = True,
    ) -> None:
        self._design = design
        self._sfreq = info["sfreq"]
        self.amplitude = np.nan
        self.wiring: Wiring | None = None
        self.warnings: list[str] = []  # of lost channels, for the result
        self._heart = open_heart(design, info, ecg, self._warn)
        self.picks: list[int] = []
        if design.uses_eeg:
            _check_sfreq(design, self._sfreq)
            self.montage = design.montage or choose_montage(info, picks)
            self.wiring = Wiring(self.montage, info, orient=design.is_relative)
            self.picks += self.wiring.picks
            self.warnings += self.wiring.warnings
            self.extractor = (
                RelativeFeatures(len(self.montage), with_trends, design.revision)
                if design.is_relative
                else EngineFeatures(design, len(self.montage))
            )
        self._n_eeg = len(self.picks)
        self.picks += self._heart.picks if self._heart else []
        self._quality = QualityCheck(self._n_eeg) if design.is_relative else None
        self._reference = None
        if self.wiring and self._quality and design.revision >= 3:
            self._reference = ReferenceCheck(self.wiring)
        self._lost_time = np.zeros((len(REASONS), self._n_eeg))
        self._is_reported = np.zeros(self._lost_time.shape, bool)
        self.start_at(0)

    def start_at(self, sample: int) -> None:
        """Begin a continuous stretch. No window or filter reaches back before it."""
        self._start, self._n_samples, self._n_windows = sample, 0, 0
        self._heart_rows = np.empty((0, len(self._design.heart_features)))
        if self.wiring:
            rates = self._sfreq, self._design.sfreq
            self._resampler = (  # the quality is judged on whole seconds
                Resampler(*rates, _LONGEST_CLIP, self._design.n_step)
                if self._quality
                else Resampler(*rates)
            )
            self._signal = np.empty((len(self.montage), 0))
            self._faults = np.empty(0, np.int8)
            self.extractor.restart()
        if self._heart:
            self._heart.restart()

    @property
    def position(self) -> int:
        """The index of the next sample."""
        return self._start + self._n_samples

    def push(self, data: Floats, *, is_last: bool = False) -> Windows | None:
        """Take the next samples of ``picks``, and return the windows they complete."""
        design = self._design
        ends = self._window_ends(self._n_samples + data.shape[1])
        if self._heart:
            rows = self._heart.push(data[self._n_eeg :], ends - self._n_samples)
        else:
            rows = np.full((len(ends), len(design.heart_features)), np.nan)
        self._n_samples += data.shape[1]
        self._heart_rows = np.concatenate([self._heart_rows, rows])
        count = len(self._heart_rows)
        if self.wiring:
            kept = self._screen(data[: self._n_eeg], is_last)
            signal = np.hstack([self._signal, self.wiring.derive(kept)])
            n_whole = (signal.shape[1] - design.n_times) // design.n_step + 1
            count = max(0, min(count, n_whole))
            self._signal = signal[:, count * design.n_step :].copy()
        if not count:
            return None
        heart, self._heart_rows = np.split(self._heart_rows, [count])
        starts = (self._n_windows + np.arange(count)) * design.step
        self._n_windows += count
        times = self._start / self._sfreq + starts + design.window / 2
        faults = np.full(count, FLAT, np.int8)
        if not self.wiring:
            no_eeg = np.empty((count, 0), np.float32)
            return Windows(times, no_eeg, no_eeg.astype(bool), heart, faults)
        if self._quality:
            pairs = self._faults[:count], self._faults[1 : count + 1]
            faults, self._faults = np.maximum(*pairs).clip(FLAT), self._faults[count:]
        signal = signal[:, : (count - 1) * design.n_step + design.n_times]
        eeg, usable, rhythms = self.extractor.extract(signal, count)
        self._check_unit(signal, usable)
        return Windows(times, eeg, usable, heart, faults, signal, rhythms)

    @property
    def flat_channels(self) -> list[str]:
        """The recorded channels that have been flat or NaN at some time."""
        names = self.wiring.ch_names if self.wiring else []
        return [names[index] for index in np.flatnonzero(self._lost_time[FLAT])]

    def report_losses(self) -> None:
        """Warn, once for each lead and reason, of time without EEG."""
        is_new = (self._lost_time >= _BRIEF_FAULT) & ~self._is_reported
        is_new[FLAT] = (self._lost_time[FLAT] > 0) & ~self._is_reported[FLAT]
        if self.wiring and is_new.any():
            self._is_reported |= is_new
            names = np.array(self.wiring.ch_names)
            losses = [
                f"{'Flat or NaN' if fault == FLAT else REASONS[fault].capitalize()} "
                f"for up to {self._lost_time[fault, rows].max():.1f} s: "
                f"{list_names(names[rows], 24)}."
                for fault, rows in enumerate(is_new)
                if rows.any()
            ]
            self._warn(
                f"{' '.join(losses)} The other channels stand in where they can, and "
                "the remaining time is not analysed."
            )
        if self._heart:
            self._heart.report_loss(self._warn)

    def _warn(self, message: str) -> None:
        self.warnings.append(message)
        warn(message)

    def _screen(self, data: Floats, is_last: bool) -> Floats:
        """Resample the recorded channels, with NaN for what is not EEG."""
        kept, residue = self._resampler.split(data, is_last=is_last)
        if not self._quality:
            self._lost_time[FLAT] += np.isnan(kept).sum(axis=1) / self._design.sfreq
            return kept
        size = self._design.n_step
        n_seconds = kept.shape[1] // size
        faults = self._quality.judge(kept, residue, n_seconds)
        if self._reference:
            self._reference.clear(kept, residue, faults)
        commonest = np.zeros(n_seconds, np.int8)
        if faults.any():
            kept[np.repeat(faults != GOOD, size, axis=1)] = np.nan
            is_of_kind = faults == np.arange(len(REASONS))[:, None, None]
            is_of_kind[GOOD] = False
            self._lost_time += is_of_kind.sum(axis=2)
            commonest[:] = is_of_kind.sum(axis=1).argmax(axis=0)
        self._faults = np.concatenate([self._faults, commonest])
        return kept

    def _window_ends(self, n_samples: int) -> NDArray[np.int64]:
        """Return the sample counts, up to ``n_samples``, at which new windows end."""
        design, first = self._design, self._n_windows + len(self._heart_rows)
        indices = np.arange(first, int(n_samples / self._sfreq / design.step) + 1)
        ends = (indices * design.step + design.window) * self._sfreq
        whole = np.floor(ends + 1e-6).astype(np.int64)
        return whole[whole <= n_samples]

    def _check_unit(self, signal: Floats, usable: Mask) -> None:
        if not math.isnan(self.amplitude) or not usable.any():
            return
        first = int(usable.any(axis=1).argmax())
        start = first * self._design.n_step
        window = signal[usable[first], start : start + self._design.n_times]
        self.amplitude = float(np.median(window.std(axis=1)))
        trained = self._design.amplitude
        if not self._design.is_relative and (
            self.amplitude > _UNIT_FACTOR * trained
            or (trained > _LARGEST_VOLTS and trained > _UNIT_FACTOR * self.amplitude)
        ):
            raise ValueError(
                f"The EEG's amplitude is {self.amplitude:.2g} V, but it was "
                f"{trained:.2g} V in training, and these features depend on it. "
                "MNE holds data in volts: multiply data in µV by 1e-6."
            )
        if self.amplitude > _LARGEST_VOLTS:
            warn(
                f"The EEG's amplitude is {self.amplitude:.2g} V, which looks like µV "
                "passed as volts. MNE holds data in volts: multiply it by 1e-6."
            )


def _check_sfreq(design: Design, sfreq: float) -> None:
    if design.is_relative and sfreq < MIN_SFREQ:
        raise ValueError(
            f"The recording is sampled at {sfreq:g} Hz, but the default features need "
            f"at least {MIN_SFREQ:g} Hz. Use the recording at its original rate."
        )
    if sfreq < 0.9 * design.sfreq:
        warn(
            f"The recording is sampled at {sfreq:g} Hz and lacks the fast activity "
            f"that the features saw at {design.sfreq:g} Hz in training. For sound "
            f"results, resample the training data to {sfreq:g} Hz."
        )
