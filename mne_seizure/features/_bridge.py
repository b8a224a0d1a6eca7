"""Our features inside mne-features."""

import copyreg
import inspect
import sys
from collections.abc import Callable, Iterable, Mapping
from functools import partial
from typing import Any

from ._batch import check_sfreq
from ._catalog import OURS, THEIRS
from ._engine import Choice, read_choices
from ._registry import FEATURES, REGISTERED, takes_sfreq

# What `register` has put into mne-features.
_placed: dict[str, Callable[..., Any]] = {}


def get_feature_funcs(
    features: Iterable[Choice], sfreq: float
) -> list[str | tuple[str, Callable[..., Any]]]:
    """Prepare features for mne-features' ``selected_funcs``.

    The result works in its ``extract_features`` and ``FeatureExtractor``, with
    ``funcs_params``, ``ch_names`` and ``n_jobs``, before and after :func:`register`.

    Parameters
    ----------
    features : list of str | callable | tuple
        Aliases from :func:`list_features`, or your own functions.
    sfreq : float
        The sampling rate, in Hz. It is bound to the functions that need it, since
        mne-features passes it to its own alone.

    Returns
    -------
    selected_funcs : list of tuple | str
        An ``(alias, function)`` pair for each feature. An alias of mne-features itself
        stays a string, the only form in which it is accepted there.

    Examples
    --------
    >>> get_feature_funcs(["petrosian_fd", "std"], 256.0)  # doctest: +ELLIPSIS
    [('petrosian_fd', <function compute_petrosian_fd at ...>), 'std']
    """
    sfreq = check_sfreq(sfreq)
    selected: list[str | tuple[str, Callable[..., Any]]] = []
    for alias, function in read_choices(features, sfreq).items():
        if function is None and alias in OURS:
            function = OURS[alias].function
        if function is None:
            selected.append(alias)
        else:
            if not hasattr(getattr(function, "func", function), "__name__"):
                function = _as_plain_function(function)
            bound = partial(function, sfreq) if takes_sfreq(function) else function
            selected.append(_Pair((alias, bound)))
    return selected


def register(functions: Mapping[str, Callable[..., Any]] | None = None) -> None:
    """Make our aliases, and your own, work in mne-features as plain strings.

    Nothing of mne-features is replaced. Calling it again does no harm, and
    :func:`unregister` undoes it. An estimator that uses such aliases takes them to the
    worker processes of a parallel cross-validation.

    Parameters
    ----------
    functions : dict | None
        Your own functions by alias, which then works in this package too. Each takes
        an array of shape (n_channels, n_times), after ``sfreq`` if its first argument
        has that name. Registering an alias again replaces its function. A saved
        detector holds the alias alone, so register it before you use that file.

    Examples
    --------
    >>> from mne_seizure.features import FeatureTransformer
    >>> register({"peak": lambda data: abs(data).max(axis=1)})
    >>> FeatureTransformer(["peak"], 256.0).fit_transform([[[1, -3, 2]]])
    array([[3.]])
    >>> unregister()
    """
    from mne_features import bivariate, feature_extraction, univariate

    def is_taken(alias: str) -> bool:
        is_there = any(hasattr(m, f"compute_{alias}") for m in (univariate, bivariate))
        return is_there and not _is_registered(alias)

    if not isinstance(functions, Mapping | None):
        raise TypeError(
            f"register takes a dict such as {{'peak': function}}, got {functions!r}."
        )
    own = dict(functions or {})
    for alias, function in own.items():
        _check_pair(alias, function)
        if alias in FEATURES or alias in THEIRS or is_taken(alias):
            raise ValueError(f"The alias {alias!r} is taken. Choose another.")
    REGISTERED.update(own)
    ours = {alias: entry.function for alias, entry in OURS.items()}
    for alias, function in (ours | REGISTERED).items():
        if not is_taken(alias):
            _placed[alias] = _as_plain_function(function)
            setattr(univariate, f"compute_{alias}", _placed[alias])
    copyreg.dispatch_table.setdefault(
        feature_extraction.FeatureExtractor, _reduce_extractor
    )


def unregister() -> None:
    """Undo every :func:`register`, here and in mne-features."""
    for alias in filter(_is_registered, _placed):
        delattr(sys.modules["mne_features.univariate"], f"compute_{alias}")
    _placed.clear()
    REGISTERED.clear()
    for kind, reducer in list(copyreg.dispatch_table.items()):
        if reducer is _reduce_extractor:
            del copyreg.dispatch_table[kind]


def _check_pair(alias: Any, function: Any) -> None:
    # mne-features splits its parameters' names at "__", and its own at "compute_".
    is_name = isinstance(alias, str) and alias.isidentifier()
    if not is_name or "__" in f"{alias}_" or "compute_" in alias:
        raise ValueError(
            "An alias must be a name such as 'my_peak', without '__', 'compute_' or a "
            f"last '_', got {alias!r}."
        )
    if not callable(function):
        raise TypeError(f"The alias {alias!r} needs a function, got {function!r}.")


def _as_plain_function(function: Callable[..., Any]) -> Callable[..., Any]:
    """mne-features finds plain functions alone, and reads their first argument."""
    needs_sfreq = takes_sfreq(function)
    code = function.__code__ if inspect.isfunction(function) else None
    if code and code.co_argcount and ("sfreq" in code.co_varnames[0]) == needs_sfreq:
        return function
    if needs_sfreq:
        return lambda sfreq, data: function(sfreq, data)
    return lambda data: function(data)


def _is_registered(alias: str) -> bool:
    found = getattr(
        sys.modules.get("mne_features.univariate"), f"compute_{alias}", None
    )
    return alias in _placed and found is _placed[alias]


class _Pair(tuple[Any, ...]):
    """An (alias, function) pair that stays acceptable once its alias is registered.

    mne-features refuses a pair if it finds ``pair[0]`` among the aliases it knows, and
    unpacks the pair for every other purpose.
    """

    def __getitem__(self, index: Any) -> Any:
        item = super().__getitem__(index)
        return _Unlisted(item) if index == 0 and _is_registered(item) else item


class _Unlisted(str):
    """A string that is not found among the keys of a dict."""

    def __hash__(self) -> int:
        return hash((_Unlisted, str(self)))


def _reduce_extractor(extractor: Any) -> Any:
    chosen = () if extractor.selected_funcs is None else extractor.selected_funcs
    if aliases := [x for x in chosen if isinstance(x, str) and x in _placed]:
        own = {alias: REGISTERED[alias] for alias in aliases if alias in REGISTERED}
        return _new_registered, (type(extractor), own), extractor.__getstate__()
    return extractor.__reduce_ex__(2)


def _new_registered(kind: Any, own: Any = None) -> Any:
    register(own)
    return kind.__new__(kind)
