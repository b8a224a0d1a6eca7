"""Detect seizures, or compute features, in many recordings."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import mne
import pandas as pd
from mne.io import BaseRaw

from .._recording import as_raw, is_sidecar
from .._utils import PathLike, warn
from ..detection import SeizureDetector, load_general_detector, read_detector
from ..features import compute_features, list_choices
from ..io import write_szcore_tsv
from ._entries import Cohort, Entry, list_entries
from ._identity import digest
from ._store import Slot, describe_settings, make_folder, make_key
from ._workers import describe_failures, record_warnings, run_tasks

# From a recording to the number of rows, and a function that writes them to a path.
_Analysis = Callable[[BaseRaw], tuple[int, Callable[[Path], object]]]


@mne.verbose
def detect_cohort(
    recordings: Cohort,
    out_dir: PathLike,
    detector: SeizureDetector | PathLike | None = None,
    *,
    n_jobs: int | None = None,
    overwrite: bool = False,
    verbose: bool | str | int | None = None,
) -> pd.DataFrame:
    """Find the seizures in many recordings, and write an SzCORE events file for each.

    A recording that fails does not stop the others. The same call resumes an
    interrupted run. A result is computed anew if the detector, the recording or the
    version of this package has changed.

    Parameters
    ----------
    recordings : path-like | list of path-like | list of Raw
        A folder, BIDS or not, which is searched with its subfolders; or recordings.
    out_dir : path-like
        The folder for the ``<recording>_events.tsv`` files. It is made if need be.
    detector : SeizureDetector | path-like | None
        A fitted detector or its file. None takes the general detector.
    n_jobs : int | None
        How many recordings run at once; -1 for all cores. None means one, unless
        ``joblib.parallel_config`` says otherwise.
    overwrite : bool
        Whether to replace files in ``out_dir`` that no run wrote, or that were edited.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    table : pandas.DataFrame
        A row for each ``recording``, with its ``path``, its ``status`` (``'done'``,
        ``'reused'`` or ``'failed'``), its ``output`` file, ``hours``,
        ``n_detections``, and any ``error`` and ``warnings``.
    """
    if detector is None:
        detector = load_general_detector()
    elif not isinstance(detector, SeizureDetector):
        detector = read_detector(detector)
    detector._get_model()
    detector._get_rules()
    entries = list_entries(recordings)
    folder = check_destination(out_dir, entries)
    job = _Job(
        partial(_detect, detector), describe_settings(detector), folder, overwrite
    )
    return job.run(entries, "events", "n_detections", n_jobs)


@mne.verbose
def compute_cohort_features(
    recordings: Cohort,
    out_dir: PathLike,
    features: Iterable[Any],
    *,
    duration: float | None = None,
    overlap: float = 0.0,
    picks: Any = None,
    params: Mapping[str, Any] | None = None,
    ecg: str | Sequence[str] | None = None,
    r_peaks: str = "auto",
    n_jobs: int | None = None,
    overwrite: bool = False,
    verbose: bool | str | int | None = None,
) -> pd.DataFrame:
    """Compute features over many recordings, and write a table for each.

    It fails and resumes as :func:`detect_cohort` does.

    Parameters
    ----------
    recordings : path-like | list of path-like | list of Raw
        A folder or recordings, as in :func:`detect_cohort`.
    out_dir : path-like
        The folder for the ``<recording>_features.tsv`` files. Each has a row for each
        window: its ``onset`` in seconds, then columns named ``feature/channel`` or
        ``feature/channel/band``.
    features : list of str | callable | tuple
        As in :func:`~mne_seizure.features.compute_features`, like the next six.
    duration : float | None
        The length of a window in seconds. None takes 2 s.
    overlap : float
        The seconds that a window shares with the next.
    picks : str | list | None
        The channels. None takes the good channels of brain signal.
    params : dict | None
        Parameters of the features.
    ecg : str | pair of str | None
        The ECG channel for heart features, or two channels to subtract.
    r_peaks : 'auto' | 'mne'
        How heart beats are found.
    n_jobs : int | None
        How many recordings run at once, as in :func:`detect_cohort`.
    overwrite : bool
        Whether to replace files in ``out_dir`` that no run wrote, or that were edited.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    table : pandas.DataFrame
        As from :func:`detect_cohort`, with ``n_windows`` for ``n_detections``.
    """
    options = {
        "features": list_choices(features),
        "duration": duration,
        "overlap": overlap,
        "picks": picks,
        "params": params and dict(params),
        "ecg": ecg,
    }
    if not isinstance(r_peaks, str):
        raise TypeError("r_peaks is 'auto' or 'mne': events fit only one recording.")
    if r_peaks != "auto":
        options["r_peaks"] = r_peaks
    entries = list_entries(recordings)
    settings = describe_settings(None, **options)
    job = _Job(partial(_extract, options), settings, make_folder(out_dir), overwrite)
    return job.run(entries, "features", "n_windows", n_jobs)


def check_destination(out_dir: PathLike, entries: Sequence[Entry]) -> Path:
    """Make the folder for detections, unless they would pass for labels there."""
    folder = Path(out_dir).expanduser()
    for entry in entries:
        output = folder / f"{entry.name}_events.tsv"
        if entry.path and is_sidecar(output, entry.path):
            raise ValueError(
                f"The detections would be written to {output}, where BIDS keeps the "
                "labels. Choose another out_dir, such as derivatives/mne-seizure."
            )
    return make_folder(folder)


def _detect(
    detector: SeizureDetector, raw: BaseRaw
) -> tuple[int, Callable[[Path], object]]:
    found = detector.predict(raw)
    return len(found), partial(write_szcore_tsv, annotations=found, raw=raw)


def _extract(
    options: dict[str, Any], raw: BaseRaw
) -> tuple[int, Callable[[Path], object]]:
    table = compute_features(raw, **options)
    table.columns = ["/".join(filter(None, map(str, name))) for name in table.columns]
    return len(table), partial(
        table.to_csv, sep="\t", index_label="onset", na_rep="n/a"
    )


@dataclass(frozen=True)
class _Job:
    """One analysis, to be run on each recording."""

    analyse: _Analysis
    settings: str
    folder: Path
    overwrite: bool

    def run(
        self, entries: list[Entry], kind: str, count_name: str, n_jobs: int | None
    ) -> pd.DataFrame:
        slots = [
            Slot(self.folder, f"{entry.name}_{kind}.tsv", self.overwrite)
            for entry in entries
        ]
        tasks = [partial(self._fill, *two) for two in zip(slots, entries, strict=True)]
        outcomes = run_tasks(tasks, n_jobs, "Recordings")
        rows = []
        for entry, slot, (summary, error) in zip(entries, slots, outcomes, strict=True):
            summary = summary or {"status": "failed"}
            rows.append(
                {
                    "recording": entry.name,
                    "path": str(entry.path or ""),
                    "status": summary["status"],
                    "output": "" if error else str(slot.path),
                    "hours": summary.get("hours", float("nan")),
                    count_name: summary.get("count"),
                    "error": error,
                    "warnings": " ".join(summary.get("warnings", ())),
                }
            )
        table = pd.DataFrame(rows).astype({count_name: "Int64"})
        if failures := [
            (row["recording"], row["error"]) for row in rows if row["error"]
        ]:
            warn(
                f"{len(failures)} of the {len(rows)} recordings failed. Any file of "
                f"theirs in {self.folder} is not from this run."
                f"{describe_failures(failures)}"
            )
        if n_warned := (table["warnings"] != "").sum():
            warn(f"{n_warned} recording(s) gave warnings; see the column 'warnings'.")
        return table

    def _fill(self, slot: Slot, entry: Entry) -> dict[str, Any]:
        with record_warnings() as caught:
            raw = as_raw(entry.source)
            key = make_key(self.settings, digest(raw))
            if summary := slot.load(key):
                return summary | {"status": "reused"}
            count, write = self.analyse(raw)
        summary = {"hours": raw.duration / 3600, "count": count, "warnings": [*caught]}
        slot.save(key, write, summary)
        return summary | {"status": "done"}
