"""The one path from samples to alarms, for live streams and files alike."""

from collections.abc import Callable, Iterable, Iterator
from typing import NamedTuple

import numpy as np
from mne import Info

from .._recording import Picks
from .._utils import list_names, warn, work_behind
from ._events import (
    Alarm,
    Course,
    EventTracker,
    Locator,
    Rules,
    Smoother,
)
from ._models import Model, Scored
from ._second_look import SecondLook
from ._signal import EcgName, Floats, FrontEnd, Windows

_LEAST_TO_JUDGE = 60.0  # s


class _Step(NamedTuple):
    """What the front end made of a chunk."""

    windows: Windows | None
    is_last: bool
    now: float  # s at the chunk's end


class Run:
    """Takes a signal in any chunks through the front end, a model and the rules."""

    def __init__(
        self,
        model: Model,
        rules: Rules,
        info: Info,
        *,
        picks: Picks = None,
        ecg: EcgName = None,
    ) -> None:
        self.alarms: list[Alarm] = []
        self.model, self.rules, self._sfreq = model, rules, info["sfreq"]
        self._warnings: list[str] = []
        front = self.front = FrontEnd(
            model.design, info, picks=picks, ecg=ecg, with_trends=model.needs_trends
        )
        if self._is_general and any(label.kind != "eeg" for label in front.montage):
            self._warn(
                "The general detector knows scalp EEG only, and this recording is "
                "intracranial. Train a SeizureDetector on this patient."
            )
        self._scorer = model.start(front)
        self._smoother = Smoother(rules.smoothing, model.design.step)
        design, sources = model.design, front.wiring.sources if front.wiring else []
        self._tracker = EventTracker(rules, design.step, design.window, sources)
        self._locator = None
        if front.wiring:
            self._locator = Locator(design, front.montage, sources)
        self._n_windows = self._n_analysed = 0
        self._tracked_until = self._now = 0.0
        self._second_look = SecondLook(model, rules, front)
        self._awaits_second_look = model.design.is_relative
        # For a whole recording's result: all windows, and their smoothed course.
        self.on_windows: Callable[[Windows], None] = lambda _: None
        self.on_course: Callable[[Course], None] = lambda _: None
        self.hindsight = self._second_look.proba

    @property
    def warnings(self) -> list[str]:
        """All that has been warned of."""
        return [*self._warnings, *self.front.warnings]

    def skip(self, n_samples: int) -> list[Alarm]:
        """End the continuous stretch, and begin the next so many samples later."""
        raised = self.feed(np.empty((len(self.front.picks), 0)), is_last=True)
        self.front.start_at(self.front.position + n_samples)
        return raised

    def finish(self) -> None:
        """End all alarms."""
        self.skip(0)
        self._take_second_look()
        self._locate()

    def feed(self, data: Floats, *, is_last: bool = False) -> list[Alarm]:
        """Take samples of the front end's picks, and return the alarms raised."""
        step = self._describe(data, is_last)
        return self._follow(step, self._score(step))

    def feed_blocks(self, blocks: Iterable[tuple[int, Floats, bool]]) -> None:
        """Take all that ``read_blocks`` yields, and finish.

        The network scores each block in another thread, while the next is described.
        """

        def describe() -> Iterator[_Step]:
            is_first = True
            for first, data, is_last in blocks:
                if is_first:
                    self.front.start_at(first)
                yield self._describe(data, is_last)
                is_first = is_last

        scored: Iterator[tuple[_Step, Scored | None]]
        if self.model.general is None:  # the front end may then have all threads
            scored = ((step, self._score(step)) for step in describe())
        else:
            scored = work_behind(self._score, describe())
        for pair in scored:
            self._follow(*pair)
        self.front.start_at(self.front.position)
        self.finish()

    def _describe(self, data: Floats, is_last: bool) -> _Step:
        windows = self.front.push(data, is_last=is_last)
        return _Step(windows, is_last, self.front.position / self._sfreq)

    def _score(self, step: _Step) -> Scored | None:
        return self._scorer.push(step.windows, is_last=step.is_last)

    def _follow(self, step: _Step, scored: Scored | None) -> list[Alarm]:
        windows, is_last, self._now = step
        if self._locator:
            self._locator.hear(windows, is_last=is_last)
        if scored:
            self.on_windows(scored[0])
            course = self.model.score(*scored)
        elif is_last:
            design = self.model.design
            n_channels = len(self.front.montage) if design.is_relative else 0
            course = Course(np.empty(0), np.empty(0), np.empty((0, n_channels)))
        else:
            return []
        self._n_windows += len(course.times)
        self._n_analysed += int(np.sum(course.proba >= 0))
        course, raised = self._smoother.push(course, is_last=is_last), []
        self.on_course(course)
        if self._awaits_second_look:
            # It comes after the same window, whatever the chunks.
            opening, rest = course.split(self._second_look.room)
            ends_here = is_last and not len(rest.times)
            self._second_look.note(opening, is_last=ends_here)
            raised += self._track(opening, is_last=ends_here)
            if self._second_look.room:
                return raised
            raised += self._take_second_look()
            course = rest
        raised += self._track(course, is_last=is_last)
        self._locate()
        return raised

    def _track(self, course: Course, *, is_last: bool) -> list[Alarm]:
        self._tracked_until = course.times.max(initial=self._tracked_until)
        raised = self._tracker.push(course, self._now, is_last=is_last)
        self.alarms += raised
        if self._locator:
            self._locator.expect(raised)
        return raised

    def _locate(self) -> None:
        # The second look needs the opening's signal, and may move an onset.
        if self._locator and not self._awaits_second_look:
            earliest = self._tracked_until - self._tracker.look_back
            self._locator.locate(self._tracker.open_until, earliest)

    def _take_second_look(self) -> list[Alarm]:
        if not (self._awaits_second_look and self._locator):
            return []
        self._awaits_second_look = False
        found = self._second_look.find(self._locator, self._now)
        raised = [one[0] for one in found if self._insert(*one)]
        self._locator.expect(raised)
        return raised

    def _insert(self, early: Alarm, last_break: float, next_break: float) -> bool:
        """Add an alarm from hindsight. Return False if it joined one already raised."""
        end, gap = early.end or 0.0, self.rules.merge_gap
        start = max(early.onset - gap, last_break)
        first = sum((one.end or np.inf) < start for one in self.alarms)
        last = sum(one.onset <= min(end + gap, next_break) for one in self.alarms)
        near = self.alarms[first:last]
        kept = near[-1] if near else early
        kept.onset = min(one.onset for one in (early, *near))
        self.alarms[first:last] = [kept]
        if kept.end is not None:
            end = kept.end = max(kept.end, end)
        if kept is self.alarms[-1] and next_break == np.inf:
            self._tracker.resume(kept, end)
        return not near

    @property
    def _is_general(self) -> bool:
        return self.model.is_general and self.model.patient is None

    def _warn(self, message: str) -> None:
        self._warnings.append(message)
        warn(message)

    def report(self) -> None:
        """Say what could not be analysed, once the run is finished."""
        design = self.model.design
        is_long_enough = self._n_windows * design.step >= self.rules.min_duration
        is_dead = bool(self.front.flat_channels) or not design.uses_eeg
        if self._n_windows and is_long_enough and not self._n_analysed and is_dead:
            cause = (
                f"too many channels are flat or NaN: "
                f"{list_names(self.front.flat_channels, 24)}"
                if design.uses_eeg
                else "the ECG gives no heart rate"
            )
            raise ValueError(f"No part of the recording can be analysed, as {cause}.")
        self.front.report_losses()
        seconds = self._n_analysed * design.step
        if not self._n_windows:
            self._warn(
                "The recording is too short: no stretch without BAD or EDGE marks is "
                f"as long as one window ({design.window:g} s). Nothing was analysed."
            )
        elif self._is_general and not self.alarms and seconds < _LEAST_TO_JUDGE:
            self._warn(
                f"The detector cannot judge this recording: its {seconds:.0f} s of EEG "
                "hold too little background to compare with. Nothing was found by "
                "shape alone, which misses most seizures. Give it a minute or more."
            )
