"""What must be known of each recording before the data are split."""

import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from .._recording import Person, as_raw, find_person, read_clock
from .._utils import collect_warnings, list_names, warn
from ..annotations import Labels, other_names, seizure_spans, sounds_like_a_seizure
from ..detection import (
    GENERAL,
    Landmarks,
    Provenance,
    SeizureDetector,
    get_provenance,
    name_dataset,
)
from ._entries import Entry
from ._identity import Trace, trace
from ._keys import digest

OVERALL = "overall"
_ONE_SUBJECT = "all"
_CODE = re.compile(r"(chb|pn)\d+")


class Facts(NamedTuple):
    """A recording in brief."""

    duration: float
    # By the clock, in s since 1970, or since the start of its acquisition if undated.
    span: tuple[float, float]
    is_dated: bool
    n_seizures: int
    has_doubtful_marks: bool
    person: Person
    dataset: str  # a public one that it seems to be from
    trace: Trace
    digest: str
    warnings: list[str]


def survey(entry: Entry, labels: Labels, needs_digest: bool) -> Facts:
    """Read a recording through once, which also shows whether it can be read."""
    with collect_warnings() as caught:
        raw = as_raw(entry.source, marked=True)
        n_seizures = len(seizure_spans(raw, labels))
    others = other_names(raw.annotations, labels)
    ends = np.array([0, raw.n_times - 1]) / raw.info["sfreq"]
    first, last = read_clock(raw).to_elapsed(ends)
    date = raw.info["meas_date"]
    zero = 0.0 if date is None else date.timestamp()
    return Facts(
        duration=float(raw.duration),
        span=(zero + first, zero + last),
        is_dated=date is not None,
        n_seizures=n_seizures,
        has_doubtful_marks=any(map(sounds_like_a_seizure, others)),
        person=find_person(raw),
        dataset=name_dataset(entry.path, raw),
        trace=trace(raw),
        digest=digest(raw) if needs_digest else "",
        warnings=[*caught],
    )


def check_subjects(subjects: Any, n_recordings: int) -> list[Any] | None:
    """Return a plain name or number for each recording, or None if none is given."""
    if subjects is None:
        return None
    if isinstance(subjects, str) or not isinstance(subjects, Iterable):
        subjects = [subjects] * n_recordings
    if isinstance(subjects, Mapping | set):
        raise TypeError("subjects must be a list, in the order of the recordings.")
    names = [one.item() if isinstance(one, np.generic) else one for one in subjects]
    if len(names) != n_recordings:
        raise ValueError(
            f"subjects needs a name for each of the {n_recordings} recordings, but "
            f"it has {len(names)}."
        )
    if any(not np.isscalar(name) or pd.isna(name) or name == OVERALL for name in names):
        raise ValueError(
            f"Each of subjects must be a name or a number, and none {OVERALL!r}, which "
            "names the table's last row."
        )
    return names


def infer_subjects(n_recordings: int, facts: Mapping[int, Facts]) -> list[Any]:
    """Take subjects from the files' paths or headers, or else assume a single one."""
    sources = list(zip(*(one.person for one in facts.values()), strict=True))
    for names in sources:
        if not {"", OVERALL} & set(names):
            first: dict[str, str] = {}
            spelt = [first.setdefault(_fold_name(name), name) for name in names]
            known = dict(zip(facts, spelt, strict=True))
            return [known.get(index) for index in range(n_recordings)]
    if len(named := set(sources[0]) - {""}) > 1:
        warn(
            f"Only some recordings name their subject ({list_names(sorted(named))}), "
            "so all are taken to be of one person. Pass subjects."
        )
    return [_ONE_SUBJECT] * n_recordings


def _fold_name(name: str) -> str:
    """Take sub-1 and Sub-01 for one person, as to part them would be a leak."""
    return re.sub(r"^sub-|(?<!\d)0+(?=\d)", "", name.casefold())


def warn_if_seen(
    detector: Any, is_prefit: bool, subjects: Sequence[Any], facts: Mapping[int, Facts]
) -> None:
    """Warn where a general model is tested on people whom it was trained on."""
    if not isinstance(detector, SeizureDetector):
        return
    if (known := get_provenance(detector, as_fitted=is_prefit)) is None:
        return
    facts = {
        i: one._replace(dataset=one.dataset or name_dataset(subjects[i]))
        for i, one in facts.items()
    }
    seen = [one for i, one in facts.items() if _is_seen(one, subjects[i], known)]
    if not seen:
        return
    sets = " and ".join(sorted({one.dataset for one in seen} - {""}))
    cure = (
        "Test it on other people."
        if detector.method == GENERAL
        else "Pass use_general=False to SeizureDetector, which consults it by default."
    )
    warn(
        f"{len(seen)} of the recordings seem to be of people{sets and f' of {sets}'} "
        f"whom the general detector was trained on, so these scores are too good. "
        + cure
    )


def _is_seen(facts: Facts, subject: Any, known: Provenance) -> bool:
    names = {_fold_name(str(name)) for name in (subject, *facts.person)}
    people = set(map(_fold_name, known.people))
    # A data set's own codes tell its people apart. Under other names it may be anyone.
    has_codes = all(any(map(_CODE.fullmatch, one)) for one in (names, people))
    return (
        bool(names & people)
        or (facts.dataset in known.datasets and not has_codes)
        or known.landmarks.match(Landmarks(facts.trace.shapes, facts.trace.positions))
    )
