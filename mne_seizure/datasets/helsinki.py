"""The Helsinki neonatal EEG data set (Stevenson 2019).

One referential recording at 256 Hz, with ECG and respiration, of each of 79 newborns.
Three raters marked every second. An infant's subject is the name of the record.
"""

from pathlib import Path

import mne
import pandas as pd
from mne.io import BaseRaw

from .._utils import PathLike
from ._corpus import Corpus, Vote
from ._docs import fill_docs
from ._download import Archive
from ._select import Names, resolve

__all__ = ["CREDIT", "fetch", "list_records", "list_seizures", "load_raw"]

CREDIT = (
    "Helsinki neonatal EEG recordings with seizure annotations. Licence: CC BY 4.0. "
    "Cite Stevenson 2019; the data are at https://zenodo.org/records/4940267."
)

_CORPUS = Corpus(
    Archive("helsinki", CREDIT),
    ["https://zenodo.org/records/4940267/files/{}?download=1"],
    line_freq=50.0,
    case_of=lambda record: record,
    file_pattern="{record}.edf",
    algorithm="md5",
)
_VOTES: dict[str, Vote] = {
    "A": (["A"], 1),
    "B": (["B"], 1),
    "C": (["C"], 1),
    "majority": (["A", "B", "C"], 2),
    "consensus": (["A", "B", "C"], 3),
}


@fill_docs
def list_records(*, rater: str = "majority") -> pd.DataFrame:
    """List the 79 records, without downloading.

    Parameters
    ----------
    rater : str
        Whose marks count: ``'A'``, ``'B'`` or ``'C'``; ``'majority'`` for the seconds
        that at least two marked; or ``'consensus'`` for those that all three marked.

    Returns
    -------
    %(records)s

    Examples
    --------
    >>> len(list_records())
    79
    """
    return _CORPUS.list_records(_vote(rater))


@fill_docs
def list_seizures(*, rater: str = "majority") -> pd.DataFrame:
    """List the seizures, without downloading.

    Parameters
    ----------
    rater : str
        Whose marks count: ``'A'``, ``'B'`` or ``'C'``; ``'majority'`` for the seconds
        that at least two marked; or ``'consensus'`` for those that all three marked.

    Returns
    -------
    %(seizures)s

    Examples
    --------
    >>> list_seizures(rater="consensus")["record"].nunique()
    39
    """
    return _CORPUS.list_seizures(_vote(rater))


@mne.verbose
@fill_docs
def fetch(
    subjects: Names = None,
    records: Names = None,
    *,
    path: PathLike | None = None,
    base_url: str | None = None,
    force_update: bool = False,
    verbose: bool | str | int | None = None,
) -> list[Path]:
    """Download the chosen Helsinki records that are not on disk yet.

    Parameters
    ----------
    %(selection)s
    %(source)s
    %(verbose)s

    Returns
    -------
    %(paths)s
    """
    return _CORPUS.fetch(
        _CORPUS.select(subjects, records), path, base_url, force_update
    )


@mne.verbose
@fill_docs
def load_raw(
    record: str,
    *,
    rater: str = "majority",
    path: PathLike | None = None,
    base_url: str | None = None,
    force_update: bool = False,
    check_hash: bool = True,
    verbose: bool | str | int | None = None,
) -> BaseRaw:
    """Open one Helsinki record, downloading it first if need be.

    Parameters
    ----------
    record : str
        Such as ``'eeg1'``.
    rater : str
        Whose marks count: ``'A'``, ``'B'`` or ``'C'``; ``'majority'`` for the seconds
        that at least two marked; or ``'consensus'`` for those that all three marked.
    %(source)s
    %(check_hash)s
    %(verbose)s

    Returns
    -------
    %(raw)s
    """
    vote = _vote(rater)
    return _CORPUS.load_raw(record, path, base_url, force_update, check_hash, vote)


def _vote(rater: str) -> Vote:
    (name,) = resolve(str(rater), {name: name for name in _VOTES}, "rater")
    return _VOTES[name]
