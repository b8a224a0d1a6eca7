"""The methods by name."""

import inspect
from collections.abc import Callable, Mapping
from typing import Any, NamedTuple

from sklearn.pipeline import Pipeline

from .._utils import list_names
from ..features import check_sfreq
from ._bao import make_bao
from ._best import make_best
from ._hasan import make_hasan
from ._iscan import make_iscan
from ._nagwanshi import make_nagwanshi
from ._nasehi import HEART, make_nasehi
from ._pipeline import choose


class DetectorSettings(NamedTuple):
    """How a method runs on a continuous recording."""

    window: float  # in s
    onset_span: float | None = None  # the s of each seizure to train on; None is all
    heart_features: tuple[str, ...] = ()  # appended as columns, if there is an ECG
    defaults: Mapping[str, Any] = {}  # options that suit one patient's recordings


_BUILDERS: dict[str, Callable[..., Pipeline]] = {
    "bao": make_bao,
    "iscan": make_iscan,
    "nasehi": make_nasehi,
    "nagwanshi": make_nagwanshi,
    "hasan": make_hasan,
    "best": make_best,
}
METHODS = tuple(_BUILDERS)
# The options that do no more than set up the last step.
CLASSIFIER_OPTIONS = (
    "classifier",
    "spread",
    "n_neighbors",
    "metric",
    "tie_break",
    "weights",
)


def find_settings(name: str, options: Mapping[str, Any]) -> DetectorSettings:
    """Return how a variant runs on a continuous recording."""
    if name == "nasehi":
        heart = choose("features", options.get("features", "gabor"), HEART)
        return DetectorSettings(2.0, 20.0, heart, {"weighting": "fixed"})
    return DetectorSettings(2.0 if name == "iscan" else 4.0)


def make_method(name: str, sfreq: float, **options: Any) -> Pipeline:
    """Make a published system, as a scikit-learn classifier of epochs.

    Parameters
    ----------
    name : 'bao' | 'iscan' | 'nasehi' | 'nagwanshi' | 'hasan' | 'best'
        The paper's first author, or our own combination.
    sfreq : float
        The sampling rate, in Hz.
    **options : dict
        The variant, as in the notes below. Every method takes ``ch_names``: the
        channels to take from Epochs, or the names of an array's.

    Returns
    -------
    method : instance of sklearn.pipeline.Pipeline
        An unfitted classifier of Epochs, or of arrays in volts with the shape
        (n_epochs, n_channels, n_times). It has ``predict_proba`` and ``partial_fit``.
        The steps after ``"features"`` work on a table, and the last is
        ``"classifier"``.

    Notes
    -----
    %(methods)s

    References
    ----------
    .. footbibliography::

    Examples
    --------
    >>> epochs = np.random.default_rng(0).normal(0, 2e-5, (20, 1, 512))
    >>> epochs[10:] *= 5
    >>> y = np.repeat(["normal", "ictal"], 10)
    >>> make_method("bao", 256.0).fit(epochs[::2], y[::2]).score(epochs[1::2], y[1::2])
    1.0
    """
    build = choose("The method", name, _BUILDERS)
    known = list(inspect.signature(build).parameters)[1:]
    if unknown := [option for option in options if option not in known]:
        raise TypeError(
            f"The method {name!r} has no option {list_names(unknown)}. Its options "
            f"are {list_names(known)}."
        )
    return build(check_sfreq(sfreq), **options)


# Each method is described beside its code, and shown here.
make_method.__doc__ = inspect.cleandoc(make_method.__doc__ or "").replace(
    "%(methods)s",
    "\n\n".join(
        f"**{name}**: {inspect.getdoc(build)}" for name, build in _BUILDERS.items()
    ),
)
