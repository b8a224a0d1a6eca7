"""Detect seizures, or compute features, in many recordings."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from typing import Any

import mne
import pandas as pd
from mne.io import BaseRaw

from .._recording import as_raw
from .._utils import PathLike, warn
from ..annotations import spans_in
from ..detection import (
    Detections,
    SeizureDetector,
    check_ready,
    load_general_detector,
    read_detector,
)
from ..features import compute_features, list_choices
from ..io import write_szcore_tsv
from ._derivative import make_destination
from ._entries import Cohort, Entry, list_entries
from ._identity import digest
from ._store import Slot, describe_settings, make_folder, make_key
from ._workers import attempt, describe_failures, record_warnings, run_tasks

Summary = dict[str, Any]  # plain data, so that it can be kept as JSON
_Write = Callable[[Path], object]
# From a recording and its name to its summary, and a writer for each of its files.
_Analysis = Callable[[BaseRaw, str], tuple[Summary, list[_Write]]]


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
        For a BIDS data set it becomes a BIDS derivative.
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
        ``hours_analysed``, ``n_detections``, ``burden`` (the fraction of the analysed
        time that detections cover), and any ``error`` and ``warnings``.
        ``table.attrs['detections']`` lists all events, with their side and frequency.

    Examples
    --------
    >>> import tempfile
    >>> from mne_seizure.simulation import simulate_raw
    >>> raws = [simulate_raw(240, seizures=1)]
    >>> with tempfile.TemporaryDirectory() as folder:
    ...     table = detect_cohort(raws, folder, verbose=False)
    >>> table["status"].tolist()
    ['done']
    """
    if detector is None:
        detector = load_general_detector()
    elif not isinstance(detector, SeizureDetector):
        detector = read_detector(detector)
    entries = list_entries(recordings)
    return _warn_of(detect_entries(entries, out_dir, detector, n_jobs, overwrite))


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
        As from :func:`detect_cohort`, with ``n_windows`` for the detections' columns.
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
    analyse, folder = partial(_extract, options), make_folder(out_dir)
    job = _Job(analyse, {"features.tsv": settings}, folder, overwrite)
    return _warn_of(job.run(entries, ["n_windows"], n_jobs)[0])


def detect_entries(
    entries: list[Entry],
    out_dir: PathLike,
    detector: SeizureDetector,
    n_jobs: int | None,
    overwrite: bool,
    report: "partial[None] | None" = None,
) -> pd.DataFrame:
    """Detect in each recording, and let ``report(result, name, path)`` add a page."""
    check_ready(detector)
    folder = make_destination(out_dir, entries)
    keys = {"events.tsv": describe_settings(detector)}
    if report is not None:
        keys["report.html"] = make_key(keys["events.tsv"], report.keywords)
    job = _Job(partial(_detect, detector, report), keys, folder, overwrite)
    columns = ["hours_analysed", "n_detections", "burden"]
    table, summaries = job.run(entries, columns, n_jobs)
    if report is not None:
        table["report"] = [
            "" if error else str(folder / f"{entry.name}_report.html")
            for entry, error in zip(entries, table["error"], strict=True)
        ]
    table.attrs["detections"] = [
        {"recording": entry.name} | event
        for entry, summary in zip(entries, summaries, strict=True)
        for event in summary.get("events", ())
    ]
    return table


def _detect(
    detector: SeizureDetector,
    report: Callable[[Detections, str, Path], object] | None,
    raw: BaseRaw,
    name: str,
) -> tuple[Summary, list[_Write]]:
    result = detector.detect(raw)
    found, hours = result.annotations, float(result.hours_analysed)
    summary = {
        "hours_analysed": hours,
        "n_detections": len(found),
        "burden": min(found.duration.sum() / (3600 * hours), 1.0) if hours else None,
        "events": [
            {"onset": start, "duration": end - start, **extras}
            for (start, end), extras in zip(
                spans_in(raw, found).tolist(), found.extras, strict=True
            )
        ],
    }
    writers: list[_Write] = [partial(write_szcore_tsv, annotations=found, raw=raw)]
    return summary, [*writers, partial(report, result, name)] if report else writers


def _extract(
    options: dict[str, Any], raw: BaseRaw, name: str
) -> tuple[Summary, list[_Write]]:
    table = compute_features(raw, **options)
    table.columns = ["/".join(filter(None, map(str, parts))) for parts in table.columns]
    write = partial(table.to_csv, sep="\t", index_label="onset", na_rep="n/a")
    return {"n_windows": len(table)}, [write]


def _warn_of(table: pd.DataFrame) -> pd.DataFrame:
    failures = table.loc[table["error"] != "", ["recording", "error"]]
    if len(failures):
        warn(
            f"{len(failures)} of the {len(table)} recordings failed. Any file of "
            "theirs in out_dir is not from this run."
            f"{describe_failures(failures.to_numpy())}"
        )
    if n_warned := (table["warnings"] != "").sum():
        warn(f"{n_warned} recording(s) gave warnings; see the column 'warnings'.")
    return table


@dataclass(frozen=True)
class _Job:
    """One analysis, to be run on each recording."""

    analyse: _Analysis
    keys: dict[str, str]  # the settings behind each file, by its ending; the main first
    folder: Path
    overwrite: bool

    def run(
        self, entries: list[Entry], columns: list[str], n_jobs: int | None
    ) -> tuple[pd.DataFrame, list[Summary]]:
        tasks = [partial(self._fill, entry) for entry in entries]
        summaries = [
            {"recording": entry.name, "path": str(entry.path or "")}
            | (summary or {"status": "failed", "output": "", "error": error})
            | {"warnings": " ".join((summary or {}).get("warnings", ()))}
            for entry, (summary, error) in zip(
                entries, run_tasks(tasks, n_jobs, "Recordings"), strict=True
            )
        ]
        first = ["recording", "path", "status", "output", "hours"]
        table = pd.DataFrame(summaries, columns=[*first, *columns, "error", "warnings"])
        types = {name: "Int64" if name.startswith("n_") else float for name in columns}
        return table.astype(types), summaries

    def _fill(self, entry: Entry) -> Summary:
        slots = [
            Slot(self.folder, f"{entry.name}_{e}", self.overwrite) for e in self.keys
        ]
        done = {"status": "done", "output": str(slots[0].path), "error": ""}
        with record_warnings() as caught:
            raw = as_raw(entry.source)
            content = digest(raw)
            keys = [make_key(settings, content) for settings in self.keys.values()]
            stored = [slot.load(key) for slot, key in zip(slots, keys, strict=True)]
            if all(stored):
                return stored[-1] | done | {"status": "reused"}
            summary, writers = self.analyse(raw, entry.name)
            summary |= {"hours": raw.duration / 3600, "warnings": caught}
            slots[0].save(keys[0], writers[0], summary)
            for slot, key, write in list(zip(slots, keys, writers, strict=True))[1:]:
                if error := attempt(partial(slot.save, key, write, summary)).error:
                    done["error"] = f"{slot.path.name} was not written. {error}"
        return summary | done
