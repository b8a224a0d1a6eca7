"""The Bonn EEG segments (Andrzejak et al. 2001).

Five sets of 100 single-channel segments of 23.6 s. A and B are scalp EEG of healthy
people with eyes open and closed. C and D are intracranial EEG between seizures, from
the opposite hemisphere and the epileptogenic zone. E is intracranial EEG in seizures.
For research and education only.
"""

import re
import zipfile
from pathlib import Path

import mne
import numpy as np
import pandas as pd
from numpy.typing import NDArray

from .._utils import PathLike
from ._docs import fill_docs
from ._download import Archive, fetch_files
from ._select import Names, resolve
from ._transfer import RemoteFile

__all__ = ["CREDIT", "fetch", "list_records", "load_epochs"]

CREDIT = (
    "Bonn EEG time series. Licence: research and education use only. Cite Andrzejak "
    "et al. 2001; the data are at doi:10.34810/data490."
)

_ARCHIVE = Archive("bonn", CREDIT)
_SFREQ = 173.61
_N_SEGMENTS = 100
_ORIGINAL = "https://repositori.upf.edu/server/api/core/bitstreams/{}/content"
_REPACKED = "https://www.ukbonn.de/site/assets/files/{}"
_LETTERS = {"A": "Z", "B": "O", "C": "N", "D": "F", "E": "S"}
_SIZES = {"A": 578047, "B": 625970, "C": 574452, "D": 582967, "E": 764359}
# The address and SHA-256 of the original archive, then those of the repacked one.
_SOURCES = {
    "A": (
        "bb2c41b0-6c8b-4c9c-b7c0-62f4f87c9b48",
        "584c7d81a783ef337619574da29fd13f1eecf4ccfdbf18899c8fcde58cd7a0b2",
        "21874/z.zip",
        "dd7dd53b84fdbdfde16915c608b8333e926112944861aab933f1b76cedb8ad05",
    ),
    "B": (
        "ca3563e5-09bb-4373-84b3-c707e724432a",
        "ac9b3ea66b0d1343c28c6979aed23c17e42e52eb55a967d93b6208a43cfb4428",
        "21872/o.zip",
        "82b806f39aa04bf010640154dc1bbd548fc8defc2f267653070aaf09129e72da",
    ),
    "C": (
        "8b2c6173-2538-41ac-bff9-d569755ade66",
        "46ed8a2ccb089f5c6a58d2fa8976b3407c877bc95241f4a4909067e50d91b08b",
        "21871/n.zip",
        "98ab85976b5cc8e0b77cc4d4f76a98c6457ea58184751f6f4141a8c30ff5a2c1",
    ),
    "D": (
        "91342498-960f-410f-9df8-42f3c4da2b45",
        "081b499ffeeefc660443a4615572543f635f7f8e96a6a754e31cc448f3a3a8ed",
        "21870/f.zip",
        "f6cc5a5ce9bcb1f16a00cbfde7bb501cd7fe3874b549118182501aa3d509d578",
    ),
    "E": (
        "500b0f1d-aa9b-49c2-abd8-0410acd4b86c",
        "6d3880381b687529e2c0651e07368bb32fc1efc84cf69f52c0d6ffd85f86f92b",
        "21875/s.zip",
        "befda5a0f352e3bd222b2a8dafa715eb4dc6337ac2bf7a050de62a467615fc3a",
    ),
}


def list_records() -> pd.DataFrame:
    """List the five archives, without downloading.

    Returns
    -------
    records : DataFrame
        A row per set, with ``set``, ``file``, ``size`` (bytes), ``n_segments`` and
        ``ictal``. The data set does not say who a segment comes from.

    Examples
    --------
    >>> list_records().query("ictal")["set"].tolist()
    ['E']
    """
    return pd.DataFrame(
        [
            (name, f"{letter}.zip", _SIZES[name], _N_SEGMENTS, name == "E")
            for name, letter in _LETTERS.items()
        ],
        columns=["set", "file", "size", "n_segments", "ictal"],
    )


@mne.verbose
@fill_docs
def fetch(
    sets: Names = None,
    *,
    path: PathLike | None = None,
    base_url: str | None = None,
    force_update: bool = False,
    verbose: bool | str | int | None = None,
) -> list[Path]:
    """Download the archives that are not on disk yet (3 MB in all).

    Parameters
    ----------
    sets : str | list of str | None
        Among ``'A'`` to ``'E'``, or their archives' letters Z, O, N, F and S. None
        takes all five.
    %(source)s
    %(verbose)s

    Returns
    -------
    paths : list of Path
        The archives, each checked against its pinned hash.
    """
    files = []
    for name in _resolve_sets(sets):
        original, digest, repacked, repacked_digest = _SOURCES[name]
        urls = (_ORIGINAL.format(original), _REPACKED.format(repacked))
        digests = (digest, repacked_digest)
        files.append(
            RemoteFile(f"{_LETTERS[name]}.zip", urls, digests, max_bytes=2**24)
        )
    return fetch_files(
        _ARCHIVE, files, path, force_update=force_update, base_url=base_url
    )


@mne.verbose
@fill_docs
def load_epochs(
    path: PathLike | None = None,
    base_url: str | None = None,
    *,
    force_update: bool = False,
    sets: Names = None,
    verbose: bool | str | int | None = None,
) -> mne.EpochsArray:
    """Load the segments as Epochs, downloading them first if need be.

    Parameters
    ----------
    %(source)s
    sets : str | list of str | None
        Among ``'A'`` to ``'E'``. None takes all five.
    %(verbose)s

    Returns
    -------
    epochs : instance of EpochsArray
        Shape (100 * n_sets, 1, 4097) at 173.61 Hz, in volts (the files' integers are
        taken as µV) and unfiltered, ordered by set and number. ``event_id`` maps
        ``'A'`` to ``'E'`` to 1 to 5. ``metadata`` has ``set`` and ``segment``.
    """
    names = sorted(_resolve_sets(sets))
    paths = fetch(names, path=path, force_update=force_update, base_url=base_url)
    segments: dict[str, NDArray[np.int64]] = {}
    for archive in paths:
        segments |= _read_archive(archive)
    data = 1e-6 * np.array(list(segments.values()))[:, np.newaxis]
    event_id = {name: list(_LETTERS).index(name) + 1 for name in names}
    events = np.zeros((len(data), 3), int)
    events[:, 0] = np.arange(len(data)) * data.shape[-1]
    events[:, 2] = np.repeat(list(event_id.values()), _N_SEGMENTS)
    info = mne.create_info(["EEG"], _SFREQ, "eeg")
    info["description"] = CREDIT
    metadata = pd.DataFrame(
        {"set": np.repeat(names, _N_SEGMENTS), "segment": list(segments)}
    )
    return mne.EpochsArray(
        data, info, events, event_id=event_id, metadata=metadata, verbose="warning"
    )


def _resolve_sets(sets: Names) -> list[str]:
    aliases = {
        alias: name for name, letter in _LETTERS.items() for alias in (name, letter)
    }
    return resolve(sets, aliases, "sets")


def _read_archive(path: Path) -> dict[str, NDArray[np.int64]]:
    """Read the segments in order, past the repacked archives' folders and extras."""
    with zipfile.ZipFile(path) as archive:
        members = {
            match[1].upper(): name
            for name in archive.namelist()
            if (match := re.search(r"(?:^|/)([ZONFS]\d{3})\.txt$", name, re.IGNORECASE))
        }
        return {
            segment: np.array(archive.read(members[segment]).split(), np.int64)
            for segment in sorted(members)
        }
