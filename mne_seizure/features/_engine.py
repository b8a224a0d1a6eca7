"""Turn a choice of features into a table, for any stack of windows."""

import difflib
from collections import Counter
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import cache, partial
from typing import Any, TypeAlias

import numpy as np
from numpy.typing import NDArray

from .._utils import list_names, run_in_threads
from ._batch import Batch, Floats, check_sfreq
from ._catalog import THEIRS
from ._foreign import TheirFunction, WindowFunction
from ._registry import FEATURES, REGISTERED, Feature, TravellingAlias, read_defaults

Choice: TypeAlias = str | Callable[..., Any] | tuple[str, Callable[..., Any]]
Column: TypeAlias = tuple[str, str, str]

# With its spectra, a batch stays in the processor's cache. In smaller ones, threads
# spend their time waiting for the GIL.
_BATCH_SAMPLES = 2**19


@dataclass
class BatchedFunction:
    """One of our features, with its parameters."""

    alias: str
    entry: Feature
    sfreq: float
    params: dict[str, Any]

    def compute(self, batch: Batch) -> Floats:
        """Return a row for each window."""
        leading = (self.sfreq,) if self.entry.takes_sfreq else ()
        values = self.entry.function(*leading, batch, **self.params)
        return values.reshape(batch.n_windows, -1)


Step: TypeAlias = BatchedFunction | WindowFunction


def plan(
    features: Choice | Iterable[Choice], sfreq: float, params: Mapping[str, Any] | None
) -> list[Step]:
    """Resolve aliases and functions, and give each its parameters."""
    sfreq = check_sfreq(sfreq)
    chosen = read_choices(features, sfreq)
    options: dict[str, dict[str, Any]] = {alias: {} for alias in chosen}
    if not isinstance(params, Mapping | None):
        raise TypeError(f"params must be a dict or None, got {type(params).__name__}.")
    for key, value in (params or {}).items():
        alias, _, name = str(key).partition("__")
        if alias not in chosen or not name:
            raise ValueError(
                f"The parameter {key!r} belongs to none of the chosen features "
                f"({list_names(chosen)}). Write it as '<alias>__<name>', such as "
                "'higuchi_fd__kmax'."
            )
        if name == "r_peaks" and alias in FEATURES and FEATURES[alias].is_heart:
            raise ValueError(
                f"All heart features share their beats. Pass r_peaks={value!r} beside "
                f"the features, in place of {key!r}."
            )
        options[alias][name] = value
    steps: list[Step] = []
    for alias, function in chosen.items():
        if function is not None:
            steps.append(WindowFunction(alias, function, sfreq, options[alias]))
        elif alias in FEATURES:
            _check_options(alias, options[alias], FEATURES[alias].defaults)
            steps.append(BatchedFunction(alias, FEATURES[alias], sfreq, options[alias]))
        else:
            steps.append(step := TheirFunction(alias, sfreq, options[alias]))
            _check_options(alias, options[alias], read_defaults(step.function))
    return steps


def list_choices(features: Any) -> list[Choice]:
    """Accept one feature or several."""
    if isinstance(features, Mapping):
        raise TypeError(
            "features must be a list, not a dict. Give functions as (alias, function) "
            "pairs, and parameters as params={'higuchi_fd__kmax': 5}."
        )
    is_single = isinstance(features, str) or not isinstance(features, Iterable)
    return [
        TravellingAlias(one) if isinstance(one, str) and one in REGISTERED else one
        for one in ([features] if is_single else features)
    ]


def with_registered(state: dict[str, Any], features: Any) -> dict[str, Any]:
    """Add to an estimator's pickled state the functions behind its aliases."""
    chosen = list_choices(features) if isinstance(features, str | list | tuple) else []
    own = [one for one in chosen if isinstance(one, TravellingAlias)]
    return {**state, "_registered": own} if own else state


def read_choices(
    features: Choice | Iterable[Choice], sfreq: float
) -> dict[str, Callable[..., Any] | None]:
    """Map each alias to the user's function, or to None for a known feature."""
    named = [_read_choice(item, sfreq) for item in list_choices(features)]
    if not named:
        raise ValueError("No features were chosen. list_features() names them all.")
    counts = Counter(alias for alias, _ in named)
    if repeated := [alias for alias, count in counts.items() if count > 1]:
        raise ValueError(
            f"Features were chosen more than once: {list_names(repeated)}. Each needs "
            "an alias of its own."
        )
    return dict(named)


def lacks_reference(steps: Sequence[Step]) -> bool:
    """Tell whether the cross-correlogram is chosen, and has to learn its reference."""
    return any(
        isinstance(step, BatchedFunction)
        and step.alias == "cross_correlogram"
        and step.params.get("reference") is None
        for step in steps
    )


def heart_aliases(steps: Sequence[Step]) -> list[str]:
    """Return the features that take the ECG, and not the windows of EEG."""
    return [
        s.alias for s in steps if isinstance(s, BatchedFunction) and s.entry.is_heart
    ]


def name_columns(
    steps: Sequence[Step],
    window: NDArray[Any],
    ch_names: Sequence[str],
    ecg_names: Sequence[str] = (),
) -> list[Column]:
    """Return the feature, channel and band of each column."""
    columns = []
    for step in steps:
        if isinstance(step, BatchedFunction):
            names = ecg_names if step.entry.is_heart else ch_names
            named = step.entry.name_columns(names, step.params)
        else:
            named = step.name_columns(np.array(window, float), ch_names)
        columns += [(step.alias, channel, band) for channel, band in named]
    return columns


def compute(
    steps: Sequence[Step],
    windows: NDArray[Any],
    ch_names: Sequence[str],
    heart: Mapping[str, Floats],
    locate: Callable[[int], str] = "window {}".format,
) -> Floats:
    """Return a row for each of the (n_windows, n_channels, n_times) windows.

    ``heart`` holds the finished columns of the heart features, by alias. ``locate``
    words a window's index for an error message.
    """
    n_windows, n_channels, n_times = windows.shape
    # Other functions hold the GIL, and need not be safe in threads.
    done = dict(heart) | {
        step.alias: _compute_each(step, windows, ch_names, locate)
        for step in steps
        if isinstance(step, WindowFunction)
    }
    batched = [
        s for s in steps if isinstance(s, BatchedFunction) and s.alias not in done
    ]
    if not batched:
        return np.hstack([done[step.alias] for step in steps])

    def compute_part(part: slice) -> list[Floats]:
        batch = Batch(windows[part], ch_names, locate, part.start)
        fresh = {step.alias: step.compute(batch) for step in batched}
        return [
            fresh[step.alias] if step.alias in fresh else done[step.alias][part]
            for step in steps
        ]

    n_batch = max(1, _BATCH_SAMPLES // (n_channels * n_times))
    if n_windows <= n_batch:
        return np.hstack(compute_part(slice(0, n_windows)))
    _prime_allocator()
    # One window compiles the kernels and shows the width of the table.
    table = np.empty((n_windows, np.hstack(compute_part(slice(0, 1))).shape[1]))

    def fill(part: slice) -> None:
        np.concatenate(compute_part(part), axis=1, out=table[part])

    run_in_threads(fill, n_windows, n_batch)
    return table


@cache
def _prime_allocator() -> None:
    """Free one large block, after which glibc keeps the batches' memory for reuse.

    Until then it maps each array anew, which can take longer than its FFT.
    """
    np.empty(6 * _BATCH_SAMPLES)


def _compute_each(
    step: WindowFunction,
    windows: NDArray[Any],
    ch_names: Sequence[str],
    locate: Callable[[int], str],
) -> Floats:
    rows = []
    for index, window in enumerate(windows):
        batch = Batch(window[np.newaxis], ch_names, locate, index)
        rows.append(step.compute(batch.rows))
        if len(rows[-1]) != len(rows[0]):
            raise ValueError(
                f"{step.alias!r} gave {len(rows[-1])} values for {locate(index)}, but "
                f"{len(rows[0])} for the first. It must give as many for each window."
            )
    return np.array(rows, float)


def _read_choice(item: Any, sfreq: float) -> tuple[str, Callable[..., Any] | None]:
    if isinstance(item, str):
        if item not in FEATURES and item not in THEIRS and item not in REGISTERED:
            close = difflib.get_close_matches(item, [*FEATURES, *THEIRS, *REGISTERED])
            hint = f"Did you mean {list_names(close)}? " if close else ""
            raise ValueError(
                f"There is no feature {item!r}. {hint}list_features() names them all, "
                "and register() adds your own."
            )
        return str(item), REGISTERED.get(item)
    if callable(item):
        name = getattr(getattr(item, "func", item), "__name__", type(item).__name__)
        item = (name.removeprefix("compute_").strip("<>_"), item)
    is_pair = isinstance(item, tuple | list) and len(item) == 2
    alias, function = item if is_pair else (None, None)
    if not isinstance(alias, str) or not callable(function):
        raise TypeError(
            "features must be a list of aliases, functions or (alias, function) pairs, "
            f"but it holds {item!r}."
        )
    if not alias or "__" in alias:
        raise ValueError(f"An alias must be a name without '__', got {alias!r}.")
    if alias in FEATURES and _is_ours(function, FEATURES[alias], sfreq):
        return alias, None
    return alias, function


def _is_ours(function: Callable[..., Any], entry: Feature, sfreq: float) -> bool:
    """Recognise what ``get_feature_funcs`` returns, which can then be batched."""
    if isinstance(function, partial) and function.func is entry.function:
        if entry.takes_sfreq and function.args and function.args[0] != sfreq:
            raise ValueError(
                f"The function for {entry.alias!r} was made for {function.args[0]:g} "
                f"Hz, but the data are at {sfreq:g} Hz. Pass the alias alone."
            )
        return not function.keywords
    return function is entry.function


def _check_options(alias: str, given: Iterable[str], known: Mapping[str, Any]) -> None:
    if unknown := [name for name in given if name not in known]:
        raise ValueError(
            f"{alias!r} has no parameter {list_names(unknown)}. Its parameters are: "
            f"{list_names(known)}."
        )
