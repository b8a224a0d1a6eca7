"""Decide what each row of a table is."""

import re
from collections import defaultdict
from functools import cache, partial
from typing import NamedTuple

from mne.utils import logger

from .._utils import list_names, warn
from ..annotations import (
    DETECTED,
    REJECTED,
    SEIZURE_TYPES,
    Labels,
    Role,
    find_role,
    sounds_like_a_seizure,
)
from ._columns import LABEL_ROLES, VERDICTS, Row, Table, squash
from ._values import is_blank

SEIZURE = "seizure"
_VAGUE_ROLES = ("type", "description", "value")
# In a column of labels, a seizure may go by its type alone or by a foreign word.
_FOREIGN = "anfall|aanval|crise|crisis?"
_ALSO_SEIZURE = re.compile(
    rf"^(?:(?:{SEIZURE_TYPES})[ _-]*){{1,6}}$|(?<![^\W_])(?:{_FOREIGN})"
    r"(?:s(?=beginn|ende)|(?![^\W_]))"
)
_NO_SEIZURE = re.compile(
    r"(?:.*\W)?(?:no[nt]?|not an?|kein)[ _-]?(?:seizures?|sz|epileptic|anfall)(?:\W.*)?"
    r"|(?:\w+[ _])?(?:art[ie]fa[ck]ts?|artf|noise)(?: ?[(?].*)?|pnes|psychogenic.*"
    r"|false[ _](?:alarm|positive)|bckg|background|baseline|(?:pre|post)[ _-]?ictal"
    r"|inter[ _-]?ictal(?: \w+)?|ieds?|eyes[ _](?:open|closed)|augen (?:zu|auf)"
    r"|(?:photic|hyperventilation|calibration|impedance)(?: \w+)?|electrode pop"
    r"|chewing|eating|blinks?|(?:eye )?movement|spikes?|(?:bad|edge)[ _].*"
)
# As a label or a type these are no seizure, though a note may say them of one.
_BACKGROUND = re.compile(
    rf"{_NO_SEIZURE.pattern}|normal|0|no(?:ne)?|false|sleep(?: stage.*)?|n[123]|rem"
    r"|a?wake|arousal|bad|edge|emg|hv|test|button.*|(?:ple|[lg]p)ds?"
    r"|(?:\w+ )?art[ie]fact (?:on|in|from) .*"
)
_DOUBTFUL = re.compile(rf"^\d*$|sz|epilep|spasm|{SEIZURE_TYPES}")
# Headers of columns that describe a seizure, and do not say whether a row is one.
_NOTES = re.compile("note|remark|bemerk|notiz")
_SEMIOLOGY = re.compile(f"(?i){SEIZURE_TYPES}|left|right|jerk|aura|star[ei]|ictal|seiz")
_REMARKS = re.compile(
    rf"^$|{_NOTES.pattern}|side|lateral|hemisph|locali|location|region|zone|lobe"
    r"|electrode|montage|rater|reviewer|scorer|annotator|reader|by$|semiolog|vigilance"
    r"|video|^(?:id|no|nr|index|unnamed0)$|clock"
)
_NUMBERS = re.compile("(?:no|nr|num|number|id|index)$")
_COMMENTS = re.compile("[ck]omment")
_CODES = re.compile(
    "stage|state|code|class|marker|trigger|type|label|status|prob|sleep|art[ie]fa"
)
_SAYS_SEIZURES = re.compile(
    "(?!.*(?:prob|free))(?:is|has|eeg|(?:start|onset)of)?(?:seizure|sz|ictal$|anfall)"
)
_YES = {"1", "yes", "y", "true", "x", "ja", "present"}
_NO = {"0", "no", "n", "false", "nein", "absent"}


class Meaning(NamedTuple):
    """What a row is. Without a role, it is no part of a seizure or detection."""

    label: str
    role: Role | None = None
    description: str = SEIZURE


def read_meanings(table: Table, labels: Labels, fname: str) -> dict[int, Meaning]:
    """Return the meaning of each row, by its line."""
    if "verdict" in table.columns:
        return {row.line: _read_verdict(row) for row in table.rows}
    column = _find_labels(table, labels, fname)
    has_flags = labels is None and _has_flags(table, fname)
    if column is None and table.rows and not has_flags:
        if labels is not None:
            raise ValueError("labels was given, but no column is headed 'label'.")
        if any(_is_empty(table, role) for role in ("eventtype", "label", "flag")):
            warn(f"{fname} leaves its labels empty, so every row is read as a seizure.")
    find, fold = cache(partial(_find_role, labels=labels)), cache(_fold)
    meanings = {}
    for index, row in enumerate(table.rows):
        cells = {fold(cell).replace(" ", "_").replace("-", "_") for cell in row.cells}
        label = _find_type(row) if column is None else column[index]
        if REJECTED in cells:
            meaning = Meaning(REJECTED)
        elif has_flags and (flag := _fold(row.values["flag"])) not in _YES:
            meaning = Meaning("bckg" if flag in {"", *_NO} else flag, description="")
        elif DETECTED in cells:
            meaning = Meaning(DETECTED, Role.WHOLE, DETECTED)
        elif column is not None:
            label = _add_edge(label, row) if find(label) is Role.WHOLE else label
            meaning = Meaning(label, find(label))
        elif _BACKGROUND.fullmatch(fold(label)):
            meaning = Meaning(label)
        elif not has_flags and (denial := _find_denial(row)):
            meaning = Meaning(denial, description="")
        elif not has_flags and _is_bids(fname) and is_blank(label):
            meaning = Meaning(label)
        else:
            meaning = Meaning(label, Role.WHOLE)
        meanings[row.line] = meaning
    return meanings


def report_left_out(
    table: Table, meanings: dict[int, Meaning], labels: Labels, fname: str
) -> None:
    """Warn of rows that may be seizures but were not read as such."""
    taken = {m.label for m in meanings.values() if m.role and m.description == SEIZURE}
    # Where one row says "focal", or a comment says "seizure", the next may be one too.
    is_free_text = not all(map(find_role, taken)) or (
        set(table.columns).isdisjoint({*LABEL_ROLES, *_VAGUE_ROLES})
        and any(
            _REMARKS.search(h) or _COMMENTS.search(h)
            for h in map(squash, table.header)
            if h
        )
    )
    skipped: dict[str, int] = {}
    doubtful = []
    for row in table.rows:
        label, role, description = meanings[row.line]
        if role or label in skipped or label in (REJECTED, "bckg"):
            continue
        skipped[label], text = row.line, _fold(label)
        is_alike = is_free_text or _DOUBTFUL.search(text)
        may_be_one = labels is None and (
            sounds_like_a_seizure(text)
            or (is_alike and not _BACKGROUND.fullmatch(text))
        )
        if may_be_one or not description or not taken:
            doubtful.append(label)
    if doubtful:
        what = f"labelled {list_names(doubtful)}" if any(doubtful) else "with no label"
        warn(
            f"{fname}: rows {what} (from line {skipped[doubtful[0]]}) were not read as "
            "seizures. Pass labels=[...] to say which labels are, and the encoding if "
            "they look garbled. If all rows are seizures, add a column 'label' that "
            "says 'seizure'."
        )
    elif skipped:
        logger.info(f"{fname}: left out the rows labelled {list_names(skipped)}.")


def _fold(label: str) -> str:
    return label.casefold().strip(" .*")


def _find_role(label: str, labels: Labels) -> Role | None:
    if (role := find_role(label, labels)) or labels is not None:
        return role
    return find_role(_ALSO_SEIZURE.sub(SEIZURE, _fold(label)))


def _find_type(row: Row) -> str:
    """Return what a row of a plain list calls its seizure, which is no mere number."""
    cells = (row.values.get(role, "") for role in ("type", "flag"))
    words = (c for c in cells if not c.isdecimal() and _fold(c) not in {"", *_YES})
    return row.values.get("seizuretype") or next(words, "")


def _is_bids(fname: str) -> bool:
    return bool(re.search(r"(^|_)events\.tsv$", fname))


def _add_edge(label: str, row: Row) -> str:
    """Join ``seizure`` with the ``start`` or ``stop`` that another column has."""
    length = row.values.get("end") or row.values.get("duration", "")
    if not is_blank(length) and length.strip("0.,"):
        return label
    words = (c for c in row.cells if c.isalpha() and _fold(c) not in ("on", "off"))
    tagged = (f"{label}/{cell}" for cell in words)
    edges = (Role.ONSET, Role.END)
    return next((text for text in tagged if find_role(text, label) in edges), label)


def _find_denial(row: Row) -> str:
    if _fold(row.values.get("confirmed", "")) in _NO:
        return "not confirmed"
    return next((cell for cell in row.cells if _NO_SEIZURE.fullmatch(_fold(cell))), "")


def _read_verdict(row: Row) -> Meaning:
    if (verdict := _fold(row.values["verdict"])) not in VERDICTS:
        raise ValueError(
            f"line {row.line}: the verdict {verdict[:40]!r} is none of "
            f"{list_names(VERDICTS)}."
        )
    return Meaning(VERDICTS[verdict], Role.WHOLE, VERDICTS[verdict])


def _is_empty(table: Table, role: str) -> bool:
    return role in table.columns and all(is_blank(r.values[role]) for r in table.rows)


def _has_flags(table: Table, fname: str) -> bool:
    """Tell a column "Seizure" that says yes or no from one that counts."""
    groups = defaultdict(list)
    for row in table.rows:
        key = row.values.get("file"), row.values.get("subject")
        groups[key].append(_fold(row.values.get("flag", "")))
    flags = {flag for group in groups.values() for flag in group}
    if flags & (_YES | _NO) - {"0", "1"}:
        return True
    if not any(flags) or not flags <= {"0", "1", ""}:
        return False
    if "#" in (header := table.header[table.columns["flag"]]):
        return False
    is_question = "?" in header or squash(header) not in ("seizure", "sz", "anfall")
    counts = all(one in (["0"], ["0", "1"]) for one in groups.values())
    if is_question or not counts:
        return True
    warn(
        f"{fname}: the column 'Seizure' is taken to number the seizures from 0. If its "
        "0 means no seizure, head it 'is_seizure'."
    )
    return False


def _find_labels(table: Table, labels: Labels, fname: str) -> list[str] | None:
    """Return each row's label, or None for a table that plainly lists only seizures."""
    headers = [squash(name) for name in table.header[:100]]
    columns = {
        index: cells
        for index in range(len(headers))
        if not all(map(is_blank, cells := [row.cells[index] for row in table.rows]))
    }

    def find(*roles: str) -> list[int]:
        return [i for role in roles if (i := table.columns.get(role, -1)) in columns]

    def has_seizure(index: int, *, by_type: bool = False) -> bool:
        read = _find_role if by_type else find_role
        return any(read(cell, labels) for cell in set(columns[index]))

    def is_alike(cell: str) -> bool:
        return bool(_find_role(cell, labels)) or sounds_like_a_seizure(cell)

    named = [i for i in find(*LABEL_ROLES) if not _is_count(headers[i], columns[i])]
    vague = find(*_VAGUE_ROLES, "seizuretype", "flag")
    if named:
        first = columns[named[0]]
        best = next((i for i in named + vague if has_seizure(i)), None)
        if best is None or has_seizure(named[0], by_type=True):
            return first
        return [  # a second column speaks where the first leaves it open
            label
            if label and (_BACKGROUND.fullmatch(_fold(label)) or not is_alike(other))
            else other
            for label, other in zip(first, columns[best], strict=True)
        ]
    if labels is None and "seizuretype" in table.columns:
        return None
    others = [i for i in columns if i not in table.columns.values()]
    remarks = [i for i in others if _REMARKS.search(headers[i])]
    comments = [i for i in others if _COMMENTS.search(headers[i])]
    switches = [i for i in others if set(map(_fold, columns[i])) <= _YES | _NO]
    is_plain = labels is None and any(
        _SAYS_SEIZURES.match(header) and (i not in switches or _NUMBERS.search(header))
        for i, header in enumerate(headers)
    )
    for index in vague + others:
        is_text = index in remarks or index in comments
        if not (is_plain and is_text) and has_seizure(
            index, by_type=not (is_text or is_plain)
        ):
            return columns[index]
    if is_plain:
        return None
    for index in vague + others:
        cells = columns[index]
        if index in remarks or (index in comments and "" in cells):
            is_label = any(_NO_SEIZURE.fullmatch(_fold(cell)) for cell in cells)
        else:
            has_words = any(re.search(r"[^\W\d_]", c) for c in cells if not is_blank(c))
            is_code = bool(_CODES.search(headers[index])) or set(cells) == {"0", "1"}
            is_label = has_words or is_code or index in vague
        if is_label:
            return cells
    # A BIDS events file, or a list of mere times, may hold anything at all.
    has_ends = not {"end", "duration"}.isdisjoint(table.columns)
    if not has_ends or _is_bids(fname):
        return [""] * len(table.rows)
    for index in remarks:
        if _NOTES.search(headers[index]) and not is_alike(fname):
            _warn_of_notes(set(columns[index]), fname)
    return None


def _warn_of_notes(notes: set[str], fname: str) -> None:
    """Doubt notes in every row that tell of no seizure: they may be labels."""
    if len(notes) > 1 and "" not in notes and not any(map(_SEMIOLOGY.search, notes)):
        warn(
            f"{fname} has no labels, so every row is read as a seizure, though its "
            f"notes say {list_names(sorted(notes), 3)}. To settle it, head that "
            "column 'label', or the onsets 'Seizure start'."
        )


def _is_count(header: str, cells: list[str]) -> bool:
    """Tell a column "Event" that numbers the rows from one with codes."""
    is_numbered = "".join(cells).isdecimal() and len(set(cells)) == len(cells)
    return header.startswith("event") and header != "eventtype" and is_numbered
