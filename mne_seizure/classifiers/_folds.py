"""Decide which patterns are left out together while a classifier tunes itself."""

from typing import NamedTuple

import numpy as np

from .._utils import warn
from ._kernel_sums import Floats, Integers


class Folds(NamedTuple):
    """Distinct patterns, in an order that does not depend on the order given."""

    patterns: Floats
    codes: Integers
    weights: Floats
    groups: Integers

    @property
    def can_validate(self) -> bool:
        """Whether two classes can each lose a group and still have patterns."""
        cells = np.unique(np.column_stack([self.codes, self.groups]), axis=0)
        return bool(np.count_nonzero(np.bincount(cells[:, 0]) > 1) > 1)


def make_folds(
    patterns: Floats, codes: Integers, weights: Floats, groups: Integers
) -> Folds:
    """Join copies of a pattern into one with their total weight.

    Copies would vouch for each other, as after oversampling. Joined, they give just
    what a weight gives. Groups that leave nothing to validate are dropped.
    """
    used = np.flatnonzero(weights > 0)
    codes, groups = codes[used], groups[used]
    keys = np.where(np.bincount(groups)[groups] > 1, groups, -1)
    table = np.column_stack([keys, codes, patterns[used]])
    # Saved detectors are tuned again on loading, on rows chosen by this very order.
    as_bytes = np.ascontiguousarray(table).view(f"V{table[0].nbytes}").ravel()
    _, first, copies = np.unique(as_bytes, return_index=True, return_inverse=True)
    keys = np.where(keys[first] < 0, -1 - np.arange(len(first)), keys[first])
    folds = Folds(
        patterns[used[first]],
        codes[first],
        np.bincount(copies, weights[used]).astype(float),
        np.unique(keys, return_inverse=True)[1],
    )
    if folds.can_validate:
        return folds
    folds = folds._replace(groups=np.arange(len(first)))
    if folds.can_validate:
        warn(
            "Fewer than two classes occur in more than one group, so the classifier is "
            "tuned without groups and may overfit. Use smaller groups."
        )
    return folds


def spread_evenly(rows: Integers, count: int) -> Integers:
    """Return at most ``count`` of the rows, from the first to the last."""
    steps = np.linspace(0, len(rows) - 1, min(count, len(rows)))
    return rows[steps.round().astype(np.int64)]
