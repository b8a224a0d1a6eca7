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
from .._utils import PathLike, collect_warnings, warn
from ..detection import (
    Detections,
    SeizureDetector,
    check_ready,
    load_general_detector,
    read_detector,
)
from ..features import compute_features, list_choices
from ._derivative import EVENTS, make_destination, name_result
from ._entries import Cohort, Entry, list_entries
from ._keys import describe_settings, digest, make_key
from ._results import Output, Summary, find_slot, pack_result
from ._store import Slot, hash_file, list_slots, make_folder
from ._workers import attempt, describe_failures, run_tasks

_REPORT = "_report.html"
_COUNTS = ["hours_analysed", "n_detections", "burden"]


@mne.verbose
def detect_cohort(
    recordings: Cohort,
    out_dir: PathLike,
    detector: SeizureDetector | PathLike | None = None,
    *,
    admissions: bool = False,
    n_jobs: int | None = None,
    overwrite: bool = False,
    verbose: bool | str | int | None = None,
) -> pd.DataFrame:
    """Find the seizures in many recordings, and write an SzCORE events file for each.

    A recording that fails does not stop the others. The same call resumes an
    interrupted run. A result is computed anew if the detector, the recording or this
    package has changed.

    Parameters
    ----------
    recordings : path-like | list of path-like | list of Raw
        A folder, BIDS or not, which is searched with its subfolders; or recordings.
    out_dir : path-like
        The folder for the ``<recording>_events.tsv`` files. It is made if need be.
        For a BIDS data set it becomes a BIDS derivative.
    detector : SeizureDetector | path-like | None
        A fitted detector or its file. None takes the general detector.
    admissions : bool
        Whether the files of each BIDS subject, or else of each folder, are one
        recording, as :func:`~mne_seizure.read_admission` joins them.
    n_jobs : int | None
        How many recordings run at once; -1 for all cores. None means one, unless
        ``joblib.parallel_config`` says otherwise.
    overwrite : bool
        Whether to replace files in ``out_dir`` that no run wrote, that were edited, or
        that are of another recording of the same name.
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
    entries = list_entries(recordings, admissions)
    rows = detect_entries(entries, out_dir, detector, n_jobs, overwrite)
    return _warn_of(_tabulate_detections(rows))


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
    admissions: bool = False,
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
        Who finds the heart beats.
    admissions : bool
        Whether to join each person's files, as in :func:`detect_cohort`.
    n_jobs : int | None
        How many recordings run at once, as in :func:`detect_cohort`.
    overwrite : bool
        Whether to replace files in ``out_dir`` that no run wrote, that were edited, or
        that are of another recording of the same name.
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
    entries = list_entries(recordings, admissions)
    settings = describe_settings(None, **options)
    analyse, folder = partial(_extract, options), make_folder(out_dir)
    job = _Job(analyse, {"_features.tsv": settings}, folder, overwrite)
    return _warn_of(_tabulate(job.run(entries, n_jobs), ["n_windows"]))


def detect_entries(
    entries: list[Entry],
    out_dir: PathLike,
    detector: SeizureDetector,
    n_jobs: int | None,
    overwrite: bool,
    report: "partial[None] | None" = None,
) -> list[Summary]:
    """Detect in each recording, and let ``report(result, name, path)`` add a page."""
    check_ready(detector)
    folder, settings = make_destination(out_dir, entries), describe_settings(detector)
    keys = {EVENTS: settings}
    if report is not None:
        keys[_REPORT] = make_key(settings, report.keywords)
    job = _Job(partial(_detect, detector, settings, report), keys, folder, overwrite)
    rows = job.run(entries, n_jobs)
    for entry, row in zip(entries, rows, strict=True):
        page = folder / (name_result(entry, folder) + _REPORT)
        row["report"] = str(page) if report and not row["error"] else ""
    return rows


def tabulate_folder(folder: Path, rows: list[Summary]) -> pd.DataFrame:
    """Tabulate the rows of a run, and the results that other runs left beside them."""
    rows, folder = list(rows), folder.expanduser().absolute()
    known = {row["recording"] for row in rows}
    written = {row["output"] for row in rows}
    for slot in list_slots(folder, EVENTS):
        name, receipt = slot.name.removesuffix(EVENTS), slot.read_receipt()
        summary = receipt.get("summary", {})
        is_new = name not in known and str(slot.path) not in written
        is_intact = receipt.get("content") == hash_file(slot.path)
        if is_new and is_intact and "n_detections" in summary:
            page = Slot(folder, name + _REPORT, overwrite=False)
            shown = page.read_receipt().get("summary", {})
            is_shown = page.path.exists() and shown.get("run") == summary.get("run")
            report = str(page.path) if is_shown else ""
            rows.append(summary | {"recording": name, "error": "", "report": report})
    if len(rows) > len(known):
        rows.sort(key=lambda row: row["recording"])
    return _tabulate_detections(rows).assign(report=[row["report"] for row in rows])


def _detect(
    detector: SeizureDetector,
    settings: str,
    report: Callable[[Detections, str, Path], object] | None,
    raw: BaseRaw,
    name: str,
) -> Output:
    result = detector.detect(raw)
    output = pack_result(result, settings)
    if report:
        output.writers.append(partial(report, result, name))
    return output


def _extract(options: dict[str, Any], raw: BaseRaw, name: str) -> Output:
    table = compute_features(raw, **options)
    table.columns = ["/".join(filter(None, map(str, parts))) for parts in table.columns]
    write = partial(table.to_csv, sep="\t", index_label="onset", na_rep="n/a")
    return Output({"hours": raw.duration / 3600, "n_windows": len(table)}, [write])


def _tabulate(rows: list[Summary], columns: list[str]) -> pd.DataFrame:
    first = ["recording", "path", "status", "output", "hours"]
    table = pd.DataFrame(rows, columns=[*first, *columns, "error"])
    table["warnings"] = [" ".join(row.get("warnings", ())) for row in rows]
    return table.astype({n: "Int64" if n.startswith("n_") else float for n in columns})


def _tabulate_detections(rows: list[Summary]) -> pd.DataFrame:
    table = _tabulate(rows, _COUNTS)
    table.attrs["detections"] = [
        {"recording": row["recording"]} | event
        for row in rows
        for event in row.get("events", ())
    ]
    return table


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

    analyse: Callable[[BaseRaw, str], Output]  # of a recording and its name
    keys: dict[str, str]  # the settings behind each file, by its ending; the main first
    folder: Path
    overwrite: bool

    def run(self, entries: list[Entry], n_jobs: int | None) -> list[Summary]:
        tasks = [partial(self._fill, entry) for entry in entries]
        return [
            {"recording": entry.name, "path": str(entry.path or "")}
            | (summary or {"status": "failed", "output": "", "error": error})
            for entry, (summary, error) in zip(
                entries, run_tasks(tasks, n_jobs, "Recordings"), strict=True
            )
        ]

    def _fill(self, entry: Entry) -> Summary:
        with collect_warnings() as caught:
            raw = as_raw(entry.source)
            ending, *others = self.keys
            main = find_slot(entry, self.folder, raw, ending, overwrite=self.overwrite)
            stem = main.name.removesuffix(ending)
            slots = [
                main,
                *(Slot(self.folder, stem + e, self.overwrite) for e in others),
            ]
            done = {"status": "done", "output": str(main.path), "error": ""}
            content = digest(raw)
            keys = [make_key(settings, content) for settings in self.keys.values()]
            stored = [slot.load(key) for slot, key in zip(slots, keys, strict=True)]
            if all(stored):
                return stored[-1] | done | {"status": "reused"}
            summary, writers, write_details = self.analyse(raw, entry.name)
            summary |= {"run": keys[0], "warnings": caught}
            main.save(keys[0], writers[0], summary, write_details)
            for slot, key, write in list(zip(slots, keys, writers, strict=True))[1:]:
                if error := attempt(partial(slot.save, key, write, summary)).error:
                    done["error"] = f"{slot.path.name} was not written. {error}"
        return summary | done
