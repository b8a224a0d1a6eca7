"""Run functions that take one window at a time: mne-features' and users' own."""

import re
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from itertools import combinations, combinations_with_replacement
from typing import Any

import numpy as np

from .._utils import collect_warnings
from ._bands import MNE_FEATURES_EDGES
from ._batch import Floats, as_real, check_length
from ._registry import read_defaults, takes_sfreq
from ._spectra import RHYTHMS

_CHANNEL = re.compile(r"ch(\d+)(?:-ch(\d+))?(?:_+(.*))?")
_MIN_TIMES = {"hurst_exp": 34, "teager_kaiser_energy": 14, "wavelet_coef_energy": 14}


class WindowFunction:
    """A function of (n_channels, n_times), with its parameters."""

    def __init__(
        self,
        alias: str,
        function: Callable[..., Any],
        sfreq: float,
        params: Mapping[str, Any],
    ) -> None:
        self.alias, self.params = alias, dict(params)
        self.function = partial(function, sfreq) if takes_sfreq(function) else function

    def compute(self, window: Floats) -> Floats:
        """Return the values for one window, which the function may not change."""
        try:
            values = self.function(window.copy(), **self.params)
        except Exception as error:
            error.add_note(f"Raised by the feature {self.alias!r}.")
            raise
        return as_real(values, f"The result of {self.alias!r}").ravel()

    def name_columns(
        self, window: Floats, ch_names: Sequence[str]
    ) -> list[tuple[str, str]]:
        """Return the channel and band of each value, as far as they can be told."""
        n_values = len(self.compute(window))
        inner = getattr(self.function, "func", self.function)
        if hasattr(inner, "get_feature_names"):
            params = read_defaults(self.function) | self.params
            names = inner.get_feature_names(window, **params)
            if len(names) == n_values:
                return [_split_name(str(name), ch_names) for name in names]
        return self._guess_columns(n_values, ch_names)

    def _guess_columns(
        self, n_values: int, ch_names: Sequence[str]
    ) -> list[tuple[str, str]]:
        if n_values == len(ch_names):
            return [(name, "") for name in ch_names]
        return [("", str(index)) for index in range(n_values)]


class TheirFunction(WindowFunction):
    """A function of mne-features, made safe for flat channels and low rates."""

    def __init__(self, alias: str, sfreq: float, params: Mapping[str, Any]) -> None:
        from mne_features import bivariate, univariate

        self.is_bivariate = hasattr(bivariate, f"compute_{alias}")
        module = bivariate if self.is_bivariate else univariate
        super().__init__(alias, getattr(module, f"compute_{alias}"), sfreq, params)
        if alias == "energy_freq_bands":
            self.params.setdefault("freq_bands", _passbands(sfreq))
        options = read_defaults(self.function) | self.params
        self.min_times = _MIN_TIMES.get(alias, 2)
        if "tau" in options:  # two points of the embedding
            self.min_times = options["tau"] * (options["emb"] - 1) + 2

    def compute(self, window: Floats) -> Floats:
        """Return finite values for a window with mostly flat channels too."""
        check_length(self.alias, window.shape[1], self.min_times)
        # A lead that drops out during the window troubles them as much.
        is_flat = (np.diff(window) == 0).mean(axis=1) >= 0.5
        if not is_flat.any():
            values = self._call(window)
            if not len(values) or not np.isfinite(values).all():
                raise ValueError(
                    f"mne-features gives no finite {self.alias!r} for a window of "
                    f"{window.shape[0]} channels and {window.shape[1]} samples. It may "
                    "need more of either."
                )
            return values
        with collect_warnings():
            try:
                values = self._call(window)
            except ValueError:
                values = self._skip_flat(window, is_flat)
        return np.where(np.isfinite(values), values, 0.0)

    def _call(self, window: Floats) -> Floats:
        try:
            with np.errstate(all="ignore"):
                return super().compute(window)
        except (ValueError, IndexError, ArithmeticError) as error:
            raise ValueError(
                f"mne-features could not compute {self.alias!r} on a window of "
                f"{window.shape[0]} channels and {window.shape[1]} samples: {error}"
            ) from error

    def _skip_flat(self, window: Floats, is_flat: Any) -> Floats:
        """Compute with stand-ins for the flat channels, and void what they touch."""
        stand_in = window.copy()
        stand_in[is_flat] = np.random.default_rng(0).normal(size=window[is_flat].shape)
        values = self._call(stand_in)
        names = [str(index) for index in range(len(window))]
        for column, (channels, _) in enumerate(self.name_columns(stand_in, names)):
            if not channels or any(is_flat[int(i)] for i in channels.split("~")):
                values[column] = 0.0
        return values

    def _guess_columns(
        self, n_values: int, ch_names: Sequence[str]
    ) -> list[tuple[str, str]]:
        if self.is_bivariate:
            has_diagonal = self.params.get("include_diag")
            pair = combinations_with_replacement if has_diagonal else combinations
            return [("~".join(names), "") for names in pair(ch_names, 2)]
        n_each = n_values // len(ch_names)
        bands = [""] if n_each == 1 else [str(index) for index in range(n_each)]
        return [(name, band) for name in ch_names for band in bands]


def _passbands(sfreq: float) -> dict[str, tuple[float, float]]:
    """Return the default bands, ending where a filter still fits under Nyquist."""
    edges = MNE_FEATURES_EDGES
    top = edges[-1] if edges[-1] < sfreq / 2 else 0.45 * sfreq
    return {
        name: (low, min(high, top))
        for name, low, high in zip(RHYTHMS, edges, edges[1:], strict=False)
        if low < top
    }


def _split_name(name: str, ch_names: Sequence[str]) -> tuple[str, str]:
    if match := _CHANNEL.fullmatch(name):
        indices = [int(index) for index in match.group(1, 2) if index]
        if max(indices) < len(ch_names):
            return "~".join(ch_names[index] for index in indices), match[3] or ""
    return "", name
