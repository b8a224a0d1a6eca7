"""What the data sets of annotated EDF recordings have in common."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from importlib.resources import files
from pathlib import Path
from urllib.parse import quote

import mne
import numpy as np
import pandas as pd
from mne.io import BaseRaw
from numpy.typing import NDArray

from .._utils import PathLike, list_names, warn
from ..annotations import make_annotations, merge_annotations
from ..channels import is_dummy, standardize_channels
from ._download import Archive, fetch_files
from ._select import Names, resolve
from ._transfer import RemoteFile

# The registry's columns whose marks are counted, and how many of them have to agree.
Vote = tuple[Sequence[str], int]
_ONLY_RATER: Vote = (["seizures"], 1)


def physionet(key: str, project: str, credit: str) -> tuple[Archive, tuple[str, str]]:
    """Return the folders that wget makes of a PhysioNet project, and its addresses."""
    site = f"physionet.org/files/{project}/1.0.0"
    mirror = f"https://physionet-open.s3.amazonaws.com/{project}/1.0.0/{{}}"
    copies = (site, f"{project}/1.0.0", "1.0.0")
    return Archive(key, credit, copies), (f"https://{site}/{{}}", mirror)


@dataclass
class Corpus:
    """A data set, described by its file in ``_registry``.

    That file has a row per record, in order of time within a subject: ``record``,
    ``duration``, ``size``, ``digest``, and a column of ``start-end`` pairs per rater.
    """

    archive: Archive
    urls: Sequence[str]
    line_freq: float
    case_of: Callable[[str], str]
    file_pattern: str = "{case}/{record}.edf"
    algorithm: str = "sha256"
    size_is_estimate: bool = False
    same_person: Mapping[str, str] = field(default_factory=dict)
    notes: Mapping[str, str] = field(default_factory=dict)

    @cached_property
    def registry(self) -> pd.DataFrame:
        """Return the registry, indexed by record."""
        source = files(__package__) / "_registry" / f"{self.archive.key}.csv"
        with source.open(encoding="ascii") as file:
            table = pd.read_csv(file).set_index("record", drop=False)
        table["case"] = table["record"].map(self.case_of)
        table["subject"] = [self.same_person.get(case, case) for case in table["case"]]
        table["order"] = table.groupby("subject").cumcount()
        table["file"] = [
            self.file_pattern.format(case=case, record=record)
            for record, case in table["case"].items()
        ]
        table["size_is_estimate"] = self.size_is_estimate
        return table

    def find_seizures(self, record: str, vote: Vote) -> NDArray[np.float64]:
        """Return rows of (start, end) in seconds."""
        raters, n_needed = vote
        cells = [self.registry.at[record, rater] for rater in raters]
        pairs = " ".join(cell for cell in cells if isinstance(cell, str)).split()
        spans = np.array([pair.split("-") for pair in pairs], int).reshape(-1, 2)
        votes = np.zeros(spans.max(initial=0) + 1, int)
        for start, end in spans:
            votes[start:end] += 1
        edges = np.flatnonzero(np.diff(votes >= n_needed, prepend=False))
        return edges.reshape(-1, 2).astype(float)

    def list_records(self, vote: Vote = _ONLY_RATER) -> pd.DataFrame:
        """Return a row per record."""
        columns = ["subject", "record", "order", "file", "size", "size_is_estimate"]
        table = self.registry[[*columns, "duration"]].reset_index(drop=True)
        counts = [len(self.find_seizures(record, vote)) for record in table["record"]]
        return table.assign(n_seizures=counts)

    def list_seizures(self, vote: Vote = _ONLY_RATER) -> pd.DataFrame:
        """Return a row per seizure."""
        return pd.DataFrame(
            [
                (subject, record, start, end - start, self.notes.get(record, ""))
                for record, subject in self.registry["subject"].items()
                for start, end in self.find_seizures(record, vote)
            ],
            columns=["subject", "record", "onset", "duration", "note"],
        )

    def select(self, subjects: Names, records: Names) -> list[str]:
        """Return the names of the records that are asked for."""
        table = self.registry
        if subjects is None and records is None:
            raise ValueError(
                "Say which subjects or records to fetch; list_records() shows them. "
                f"subjects='all' takes about {table['size'].sum() / 1e9:.0f} GB."
            )
        if isinstance(subjects, str) and subjects == "all":
            subjects = None
        cases = resolve(subjects, {case: case for case in table["case"]}, "subjects")
        theirs = table.index[table["case"].isin(cases) | table["subject"].isin(cases)]
        if records is None:
            return list(theirs)
        aliases = {
            alias: record
            for record, file in table["file"].items()
            for alias in (record, f"{record}.edf", file)
        }
        names = resolve(records, aliases, "records")
        if others := [name for name in names if name not in theirs]:
            raise ValueError(
                f"The records {list_names(others)} are not of the subjects "
                f"{list_names(cases)}. Pass either subjects or records."
            )
        return names

    def fetch(
        self,
        records: Sequence[str],
        path: PathLike | None,
        base_url: str | None,
        force_update: bool,
        check_hash: bool = True,
    ) -> list[Path]:
        """Return the local paths of the records that ``select`` named."""
        remotes = []
        for row in self.registry.loc[list(records)].itertuples():
            urls = tuple(url.format(quote(row.file)) for url in self.urls)
            remote = RemoteFile(row.file, urls, (row.digest,), self.algorithm)
            if not self.size_is_estimate:
                # With room to spare, so that only the hash can reject a true file.
                remote = remote._replace(max_bytes=2 * row.size)
            remotes.append(remote)
        return fetch_files(
            self.archive,
            remotes,
            path,
            force_update=force_update,
            base_url=base_url,
            check_hash=check_hash,
        )

    def load_raw(
        self,
        record: str,
        path: PathLike | None,
        base_url: str | None,
        force_update: bool,
        check_hash: bool,
        vote: Vote = _ONLY_RATER,
    ) -> BaseRaw:
        """Open one record, with its seizures and clean channels."""
        if not isinstance(record, str):
            raise TypeError(
                "record is the name of one record, such as "
                f"{self.registry.index[0]!r}, got {record!r}."
            )
        (name,) = self.select(None, record)
        (fname,) = self.fetch([name], path, base_url, force_update, check_hash)
        # MNE warns of the repeated and dummy channels, which are dealt with here.
        raw = mne.io.read_raw_edf(fname, verbose="error")
        raw.drop_channels([label for label in raw.ch_names if is_dummy(label)])
        raw = standardize_channels(raw)
        subject = {"his_id": self.registry.at[name, "subject"]}
        raw.info["subject_info"] = dict(raw.info["subject_info"] or {}) | subject
        raw.info["line_freq"] = self.line_freq
        raw.info["description"] = self.archive.credit
        spans = self.find_seizures(name, vote)
        if n_late := np.sum(spans[:, 1] > raw.duration):
            warn(
                f"{fname} ends at {raw.duration:g} s, so {n_late} of its seizures are "
                "cut short or left out. Pass force_update=True to fetch it whole."
            )
        marks = merge_annotations(raw, make_annotations(raw, spans, "seizure"))
        return raw.set_annotations(marks, emit_warning=False, verbose="error")
