"""Adaptive noise cancellation on recordings."""

from bisect import bisect_right
from collections.abc import Sequence
from numbers import Integral
from typing import TYPE_CHECKING, Any, Self

import numpy as np
import pandas as pd
from mne.io import BaseRaw
from mne.utils import logger, verbose
from numpy.typing import NDArray
from sklearn.exceptions import NotFittedError

from .._recording import Recording, as_raw, load_copy, pick_channels, read_block
from .._utils import list_names, progress
from ..annotations import Labels, seizure_spans
from ._anfis import Network, PathLearner
from ._noise_sources import find_sources, follow_sources, name_references
from ._segments import read_windows, sample_windows, split_at_breaks

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_Array = NDArray[np.float64]

_TAP_SECONDS = 0.004
_MIN_WINDOWS = 5
_FIT_SAMPLES = 2**16
_FIT_WINDOWS = 120  # however high the sampling rate is
_BLOCK = 2**14
_MAX_DELAY = 2.0
_MAX_RULES = 20


class ArtifactCanceller:
    """Learn how artefacts reach the EEG from reference channels, and subtract them.

    This is adaptive noise cancellation with ANFIS :footcite:`Hasan`: first-order
    Sugeno networks, trained by least squares and gradient descent in turn. The thesis
    gives no layout. Here each network reads one reference at a delay that is searched
    for, and is kept only if it predicts the channel in held-out parts of the recording.

    Parameters
    ----------
    reference : str | list of str | None
        The names of the channels that record the noise. None takes all ECG, EOG and
        EMG channels, by type or label. Dead and bad ones are skipped with a warning.
    picks : str | array-like | slice | None
        The channels to clean, as in MNE. None takes the good ones with brain signal.
        References are never changed.
    line_freq : float | None
        The mains frequency in Hz, to add a synthesised wave to the references.
    max_delay : float
        The longest delay or lead of an artefact against its reference, up to 2 s.
    n_rules : int
        The most rules in a network, up to 20. With 1 the paths are linear.
    labels : str | list of str | None
        The descriptions that mean a seizure. Marked seizures are kept out of fitting,
        unless there is too little else.

    Attributes
    ----------
    ch_names_ : list of str
        The channels that were fitted.
    explained_ : ndarray, shape (n_channels,)
        The share of each channel's power above about 1 Hz that the references predict,
        under cross-validation. It is 0 for a channel that will be left as it is.

    See Also
    --------
    cancel_artifacts

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> from mne_seizure.simulation import simulate_raw
    >>> raw = simulate_raw(30, seizures=[])
    >>> ArtifactCanceller("ECG", picks="Cz").fit(raw, verbose=False).ch_names_
    ['Cz']
    """

    def __init__(
        self,
        reference: str | Sequence[str] | None = None,
        *,
        picks: Any = None,
        line_freq: float | None = None,
        max_delay: float = 0.25,
        n_rules: int = 6,
        labels: Labels = None,
    ) -> None:
        self.reference = reference
        self.picks = picks
        self.line_freq = line_freq
        self.max_delay = max_delay
        self.n_rules = n_rules
        self.labels = labels

    def __repr__(self) -> str:
        if not hasattr(self, "explained_"):
            return "<ArtifactCanceller | not fitted>"
        return (
            f"<ArtifactCanceller | cleans {np.count_nonzero(self.explained_)} of "
            f"{len(self.ch_names_)} channels, from "
            f"{list_names(source.name for source in self._sources)}>"
        )

    @verbose
    def fit(self, raw: Recording, *, verbose: bool | str | int | None = None) -> Self:
        """Learn the paths from one-second windows spread over a recording.

        Parameters
        ----------
        raw : instance of Raw | path-like
            The recording. It is not changed, and ``BAD`` spans are not used.
        verbose : bool | str | int | None
            MNE's log level during this call.

        Returns
        -------
        self : instance of ArtifactCanceller
            The fitted canceller.
        """
        raw = as_raw(raw, marked=True)
        sfreq = raw.info["sfreq"]
        self._check_options(sfreq)
        names = name_references(raw.info, self.reference)
        if not names and self.line_freq is None:
            raise ValueError(
                "There is no reference. Name the channels that record the noise with "
                f"reference (found: {list_names(raw.ch_names)}), or pass line_freq."
            )
        picks = pick_channels(raw.info, self.picks)
        ch_names = [raw.ch_names[i] for i in picks if raw.ch_names[i] not in names]
        if not ch_names:
            raise ValueError(
                "Every picked channel is a reference. Pick others to clean."
            )
        length = max(round(sfreq), 8)
        starts = self._choose_windows(raw, length)
        windows = read_windows(raw, [*ch_names, *names], starts, length)
        sources = find_sources(raw.info, windows, names, self.line_freq)

        tap = max(1, round(_TAP_SECONDS * sfreq))
        max_delay = round(self.max_delay * sfreq)
        margin = max_delay + tap
        parts = split_at_breaks(raw)
        homes = [parts[bisect_right(parts, (start, np.inf)) - 1] for start in starts]
        references = np.empty((len(sources), len(starts), length + 2 * margin))
        for i, source in enumerate(sources):
            references[i] = [
                source.read(raw, start - margin, start + length + margin, part)
                for start, part in zip(starts, homes, strict=True)
            ]
            sources[i] = source.rescale(references[i])
            references[i] *= source.scale / sources[i].scale

        learner = PathLearner(references, max_delay, tap, self.n_rules)
        paths, explained = {}, []
        for name in progress(ch_names, "Learning artefact paths"):
            networks, share = learner.learn(windows[name])
            explained.append(share)
            if networks:
                estimate = _estimate(networks, references, margin)
                paths[name] = networks, _choose_offset(estimate, windows[name])
        self._sfreq, self._margin, self._sources = sfreq, margin, sources
        self._paths: dict[str, tuple[list[Network], float]] = paths
        self.ch_names_, self.explained_ = ch_names, np.array(explained)
        logger.info(f"Found artefacts in {len(paths)} of {len(ch_names)} channels.")
        return self

    def apply(self, raw: Recording) -> BaseRaw:
        """Subtract the artefacts that the references predict.

        Parameters
        ----------
        raw : instance of Raw | path-like
            A recording with the fitted channels and sampling rate. It is not changed.

        Returns
        -------
        clean : instance of Raw
            A cleaned copy, loaded into memory.
        """
        raw = as_raw(raw)
        self._check_recording(raw)
        clean = load_copy(raw)
        self._subtract(raw, clean, 0)
        return clean

    def to_data_frame(self) -> pd.DataFrame:
        """List the networks that were kept.

        Returns
        -------
        table : instance of pandas.DataFrame
            A row per network: its ``channel``, ``reference``, ``delay`` in seconds and
            ``n_rules``. A channel's main path comes first.
        """
        self._check_fitted()
        rows = [
            (
                name,
                self._sources[n.reference].name,
                n.delay / self._sfreq,
                n.widths.size,
            )
            for name, (networks, _) in self._paths.items()
            for n in networks
        ]
        return pd.DataFrame(rows, columns=["channel", "reference", "delay", "n_rules"])

    def plot(
        self,
        raw: Recording,
        *,
        picks: Any = None,
        start: float = 0.0,
        duration: float = 10.0,
        show: bool = True,
    ) -> "Figure":
        """Draw channels before and after cleaning.

        Parameters
        ----------
        raw : instance of Raw | path-like
            The recording before cleaning.
        picks : str | array-like | slice | None
            The channels to draw. None takes the four with the most artefact.
        start, duration : float
            The time to draw, in seconds.
        show : bool
            Whether to show the figure.

        Returns
        -------
        fig : instance of matplotlib.figure.Figure
            A panel for each channel.
        """
        import matplotlib.pyplot as plt
        from mne.viz.utils import plt_show

        raw = as_raw(raw)
        self._check_recording(raw)
        if not (0 <= start < raw.times[-1] and duration > 0):
            raise ValueError(
                f"start must lie within the recording's {raw.duration:g} s and "
                f"duration must be positive, got {start!r} and {duration!r}."
            )
        if picks is None:
            picks = [self.ch_names_[i] for i in np.argsort(-self.explained_)[:4]]
        picks = pick_channels(raw.info, picks, exclude_bads=False)
        after = load_copy(raw.copy().crop(start, min(start + duration, raw.times[-1])))
        before, first = after.get_data(), after.first_samp - raw.first_samp
        self._subtract(raw, after, first)
        times = first / self._sfreq + after.times
        size = (8, 0.8 + 1.3 * len(picks))
        fig = plt.figure(figsize=size, layout="constrained")
        axes = fig.subplots(len(picks), sharex=True, squeeze=False)[:, 0]
        for ax, pick in zip(axes, picks, strict=True):
            ax.plot(times, 1e6 * before[pick], "C1", lw=0.8, label="Before")
            ax.plot(times, 1e6 * after.get_data([pick])[0], "k", lw=0.8, label="After")
            ax.set_ylabel(f"{raw.ch_names[pick]} (µV)", parse_math=False)
        axes[-1].set(xlabel="Time (s)", xlim=times[[0, -1]])
        fig.legend(handles=axes[0].lines, loc="outside upper right", ncols=2)
        plt_show(show)
        return fig

    def _subtract(self, raw: BaseRaw, clean: BaseRaw, first: int) -> None:
        """Clean a loaded copy of ``raw`` that begins at sample ``first``, in blocks."""
        if not self._paths:
            return
        sources = follow_sources(raw, self._sources)
        margin, last = self._margin, first + clean.n_times
        for part in split_at_breaks(raw):
            for start in range(max(part[0], first), min(part[1], last), _BLOCK):
                stop = min(start + _BLOCK, part[1], last)
                span = (start - margin, stop + margin)
                references = np.zeros((len(self._sources), span[1] - span[0]))
                for index, source in sources.items():
                    references[index] = source.read(raw, *span, part)
                block = slice(start - first, stop - first)
                for name, (networks, offset) in self._paths.items():
                    if any(network.reference in sources for network in networks):
                        pick = clean.ch_names.index(name)
                        data = read_block(clean, [pick], block.start, block.stop)
                        estimate = _estimate(networks, references, margin) - offset
                        clean[pick, block] = data - estimate

    def _choose_windows(self, raw: BaseRaw, length: int) -> NDArray[np.int64]:
        for spans in (seizure_spans(raw, self.labels), np.empty((0, 2))):
            limit = max(_FIT_WINDOWS, _FIT_SAMPLES // length)
            starts = sample_windows(raw, length, spans, inside=False, limit=limit)
            if len(starts) >= _MIN_WINDOWS:
                return starts
        raise ValueError(
            f"Fitting needs {_MIN_WINDOWS} whole seconds outside BAD marks, and the "
            f"recording has {len(starts)}. Fit on a longer one, then apply to this one."
        )

    def _check_options(self, sfreq: float) -> None:
        if not 0 <= self.max_delay <= _MAX_DELAY:
            raise ValueError(
                f"max_delay must be 0 to {_MAX_DELAY:g} s, got {self.max_delay!r}."
            )
        if not (isinstance(self.n_rules, Integral) and 1 <= self.n_rules <= _MAX_RULES):
            raise ValueError(
                f"n_rules must be an integer from 1 to {_MAX_RULES}, got "
                f"{self.n_rules!r}."
            )
        if self.line_freq is not None and not 0 < self.line_freq < sfreq / 2:
            raise ValueError(
                f"line_freq must lie between 0 and {sfreq / 2:g} Hz, half the sampling "
                f"rate, got {self.line_freq!r}."
            )

    def _check_fitted(self) -> None:
        if not hasattr(self, "explained_"):
            raise NotFittedError(
                "This ArtifactCanceller is not fitted. Call fit first."
            )

    def _check_recording(self, raw: BaseRaw) -> None:
        self._check_fitted()
        if not np.isclose(raw.info["sfreq"], self._sfreq):
            raise ValueError(
                f"The canceller was fitted at {self._sfreq:g} Hz, and the recording is "
                f"at {raw.info['sfreq']:g} Hz. Resample it, or fit again."
            )
        needed = {*self.ch_names_, *(source.ch_name for source in self._sources)}
        if missing := sorted(needed - set(raw.ch_names)):
            raise ValueError(
                f"The recording lacks {list_names(missing)}, which the canceller was "
                "fitted with. Fit again on the channels that it has."
            )


@verbose
def cancel_artifacts(
    raw: Recording,
    reference: str | Sequence[str] | None = None,
    *,
    picks: Any = None,
    line_freq: float | None = None,
    max_delay: float = 0.25,
    n_rules: int = 6,
    labels: Labels = None,
    verbose: bool | str | int | None = None,
) -> BaseRaw:
    """Remove from the EEG what reference channels predict, with ANFIS.

    The path from a reference may be delayed and nonlinear :footcite:`Hasan`. A channel
    that the references do not predict is left exactly as it is.

    Parameters
    ----------
    raw : instance of Raw | path-like
        The recording. It is not changed.
    reference : str | list of str | None
        The names of the channels that record the noise. None takes all ECG, EOG and
        EMG channels, by type or label. Dead and bad ones are skipped with a warning.
    picks, line_freq, max_delay, n_rules, labels
        As in :class:`ArtifactCanceller`.
    verbose : bool | str | int | None
        MNE's log level during this call.

    Returns
    -------
    clean : instance of Raw
        A cleaned copy, loaded into memory.

    See Also
    --------
    ArtifactCanceller : To fit and apply separately, and to plot the result.

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> from mne_seizure.simulation import simulate_raw
    >>> raw = simulate_raw(30, seizures=[])
    >>> clean = cancel_artifacts(raw, reference="ECG", picks="Cz", verbose=False)
    """
    raw = as_raw(raw, marked=True)
    canceller = ArtifactCanceller(
        reference,
        picks=picks,
        line_freq=line_freq,
        max_delay=max_delay,
        n_rules=n_rules,
        labels=labels,
    )
    return canceller.fit(raw).apply(raw)


def _estimate(networks: list[Network], references: _Array, margin: int) -> _Array:
    return np.sum([network.predict(references, margin) for network in networks], axis=0)


def _choose_offset(estimate: _Array, target: _Array) -> float:
    """Return the constant to take from the estimate, which fitting leaves open.

    A mean that is small enough to come from the artefact goes with it. A larger one
    is the electrode's, and stays.
    """
    known = np.isfinite(target)
    mean = target[known].mean()
    is_small = abs(mean) < 2 * estimate.std()
    return float(estimate[known].mean() - (mean if is_small else 0))
