"""From the windows of a montage's signal to their features."""

from copy import copy

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from ..._utils import run_in_threads, serial_blas
from . import _baseline, _rhythm, _trends
from ._design import DEFAULT_DESIGN, Design
from ._levels import N_MEASURES, measure_levels, start_phases
from ._lines import LineFilter
from ._windows import WINDOWS_PER_TASK, Floats, Levels, Mask, Rhythms, Table

_Extracted = tuple[Table, Mask, Levels | Rhythms]

_VALUES_PER_BATCH = 2**21
_MAINS = (50.0, 60.0, 100.0, 120.0)


class RelativeFeatures:
    """The default features: the network's levels, and trends against a baseline."""

    def __init__(
        self,
        n_channels: int,
        with_trends: bool = True,
        revision: int = DEFAULT_DESIGN.revision,
    ) -> None:
        self.baseline = _baseline.start_baseline(n_channels)
        self._width = _trends.N_TRENDS if with_trends else 0
        self._n_columns = _rhythm.N_COLUMNS if with_trends else _rhythm.N_LEVELS
        self._is_old, self._is_settled = revision < 3, False
        self._opening = np.empty((n_channels, 0, self._n_columns))
        self._opening_levels = np.empty((n_channels, 0, N_MEASURES), np.float32)
        self._lines = LineFilter(n_channels)
        self.restart()

    def restart(self) -> None:
        """Forget the last seconds at a break in the signal. The baseline stays."""
        self._lines.restart()
        self._trends = _trends.start_trends(len(self.baseline))
        self._phases = start_phases(len(self.baseline))

    def extract(self, signal: Floats, n_windows: int) -> _Extracted:
        """Return (n_windows, n_channels, n_trends), what is usable, and the levels."""
        out = np.empty((len(signal), n_windows, self._width), np.float32)
        if self._is_old or self._width:
            rhythms = self._describe(signal, out)
            self._opening = _extend(self._opening, rhythms.described)
        found = rhythms if self._is_old else self._measure(signal, n_windows)
        return out.transpose(1, 0, 2), ~np.isnan(found[0][..., _rhythm.TOTAL].T), found

    def settle(self) -> None:
        """Take the baseline from the quieter of the opening windows seen so far."""
        self.baseline = _baseline.settle_baseline(self._opening)
        self._is_settled = True

    def reread(self, signal: Floats, n_windows: int) -> _Extracted:
        """Extract early windows again, against the baseline found after them."""
        again = copy(self)
        again._lines = LineFilter(len(signal))
        again.restart()
        again.settle()
        return again.extract(signal, n_windows)

    def _measure(self, signal: Floats, n_windows: int) -> Levels:
        values = np.empty((len(signal), n_windows, N_MEASURES), np.float32)
        cleaned = np.empty(signal.shape)

        def work(rows: slice) -> None:
            cleaned[rows] = signal[rows]
            self._lines.clean(cleaned, rows)
            values[rows] = measure_levels(cleaned[rows], self._phases[rows])

        with serial_blas.hold():
            run_in_threads(work, len(signal), max(1, WINDOWS_PER_TASK // n_windows))
        opening = self._opening_levels if self._is_settled else None
        levels = Levels(values, cleaned, opening)
        self._opening_levels = _extend(self._opening_levels, values)
        self._is_settled = False
        return levels

    def _describe(self, signal: Floats, out: Table) -> Rhythms:
        shape = out.shape[:2]
        described = np.empty((*shape, self._n_columns))
        relative = np.empty((*shape, min(self._n_columns, _rhythm.SHARES) + 1))

        def work(rows: slice) -> None:
            _rhythm.describe(signal[rows], described[rows])
            _baseline.subtract_baseline(
                described[rows], self.baseline[rows], relative[rows], self._is_old
            )
            if self._width:
                _trends.follow_trends(
                    described[rows], relative[rows], self._trends[rows], out[rows]
                )

        run_in_threads(work, len(signal), max(1, WINDOWS_PER_TASK // shape[1]))
        return Rhythms(described, relative)


def _extend(opening: NDArray, windows: NDArray) -> NDArray:
    """Add windows to those of the opening, while there is room."""
    room = _baseline.OPENING - opening.shape[1]
    return np.concatenate([opening, windows[:, :room]], axis=1) if room else opening


class EngineFeatures:
    """Features chosen by the user or by a published method."""

    def __init__(self, design: Design, n_channels: int) -> None:
        self._design = design
        self.state = dict(design.feature_state)
        self._nuisances, self._projection = _model_nuisances(design)
        # A trial on noise checks the features, and tells their number before any data.
        probe = np.random.default_rng(0).normal(
            0, 1e-5, (1, n_channels, design.n_times)
        )
        self._steps = design.split_method()[0].set_output(transform="default")
        self._width = self._steps.fit_transform(probe, np.zeros(1, int)).shape[1]
        self._is_fitted = False

    def restart(self) -> None:
        """Do nothing: a row depends on its own window alone."""

    def extract(self, signal: Floats, n_windows: int) -> tuple[Table, Mask, None]:
        """Return (n_windows, n_features), and which channels are usable."""
        view = sliding_window_view(signal, self._design.n_times, axis=1)
        view = view[:, :: self._design.n_step][:, :n_windows].transpose(1, 0, 2)
        out = np.full((n_windows, self._width), np.nan, np.float32)
        usable = np.empty(view.shape[:2], bool)
        size = max(1, _VALUES_PER_BATCH // view[0].size)
        for start in range(0, n_windows, size):
            part = slice(start, start + size)
            windows = view[part] - view[part] @ self._projection @ self._nuisances
            usable[part] = np.isfinite(windows[..., 0])
            if (rows := usable[part].any(axis=1)).any():
                out[part][rows] = self._compute(_bridge(windows, usable[part])[rows])
        return out, usable, None

    def _compute(self, windows: Floats) -> Floats:
        if not self._is_fitted:
            engine = self._steps.fit(windows[:1], np.zeros(1, int))["features"]
            engine.state_ = self.state = self.state or engine.state_
            self._is_fitted = True
        for _, step in self._steps.steps:
            windows = step.transform(windows)
        return windows


def _bridge(windows: Floats, usable: Mask) -> Floats:
    """Let the closest usable channel in the montage stand in for each lost one."""
    order = np.arange(usable.shape[1])
    for row in np.flatnonzero(usable.any(axis=1) & ~usable.all(axis=1)):
        good = order[usable[row]]
        windows[row] = windows[row, good[np.abs(good - order[:, None]).argmin(axis=1)]]
    return windows


def _model_nuisances(design: Design) -> tuple[Floats, Floats]:
    """Return waves for the offset and mains hum, and the matrix that fits them."""
    times = (np.arange(design.n_times) - (design.n_times - 1) / 2) / design.sfreq
    waves = [np.ones_like(times)]
    for freq in _MAINS:
        if freq < design.sfreq / 2 and design.window >= 0.5:
            tones = np.sin(2 * np.pi * freq * times), np.cos(2 * np.pi * freq * times)
            # The products with time absorb hum that is slightly off its frequency.
            waves += [tone * times**power for tone in tones for power in (0, 1, 2)]
    # Weighting keeps the plain mean, which some methods use, from being exactly zero.
    weights = np.sqrt(np.hamming(design.n_times))
    nuisances = np.array(waves)
    return nuisances, weights[:, None] * np.linalg.pinv(nuisances * weights)
