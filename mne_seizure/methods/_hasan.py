"""The system of Hasan's thesis."""

from sklearn.base import clone
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import MinMaxScaler

from ..classifiers import KNNClassifier
from ..features import HASAN
from ..selection import CFSSelector, LarsSelector, WrapperSelector
from ._pipeline import MethodPipeline, Names, choose, extract
from ._steps import BoundedSearch


def make_hasan(
    sfreq: float,
    *,
    selection: str | None = "best_first",
    n_neighbors: int = 3,
    metric: str = "euclidean",
    tie_break: str = "nearest",
    weights: str = "uniform",
    ch_names: Names = None,
) -> MethodPipeline:
    """Hasan's eight features a channel, their selection and k-NN :footcite:`Hasan`.

    The option ``selection`` is ``'best_first'`` or ``'forward'`` (wrappers around the
    k-NN), ``'cfs'``, ``'lars'`` (the better half) or None. ``n_neighbors`` (3),
    ``metric``, ``tie_break`` and ``weights`` are those of
    :class:`~mne_seizure.classifiers.KNNClassifier`. Give three labels for its normal,
    interictal and ictal classes, and call ``partial_fit`` for its online learning.

    Departures from the thesis:

    - Choosing electrodes and cancelling noise are left to
      :mod:`mne_seizure.selection` and :mod:`mne_seizure.preprocessing`, as they need
      the continuous recording.
    - The Kolmogorov-Sinai entropy is estimated by K2. Roll-off and zero crossings
      follow its text, not its formulas.
    - A search sees at most 1,000 evenly spaced epochs, and the columns that LARS ranks
      best: 12 for a wrapper, otherwise 200. One channel has only eight.
    - Neighbours have one vote each, as in its tables. For its section 3.4, pass
      ``metric='cosine', weights='similarity'``.
    - It gives no rule for online learning. New epochs join the stored ones, and the
      search is repeated whenever their number has doubled.
    """
    knn = KNNClassifier(
        n_neighbors, metric=metric, tie_break=tie_break, weights=weights
    )
    served = make_pipeline(MinMaxScaler(), clone(knn))
    selectors = {
        "best_first": BoundedSearch(WrapperSelector(served)),
        "forward": BoundedSearch(WrapperSelector(served, search="forward")),
        "cfs": BoundedSearch(CFSSelector(), max_columns=200),
        "lars": BoundedSearch(LarsSelector(), max_columns=200),
        None: "passthrough",
    }
    return MethodPipeline(
        [
            ("features", extract(sfreq, ch_names, HASAN)),
            ("select", choose("selection", selection, selectors)),
            ("scale", MinMaxScaler()),
            ("classifier", knn),
        ]
    )
