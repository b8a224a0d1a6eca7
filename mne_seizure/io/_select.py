"""Keep the rows of one recording, as a table may list many."""

import re
from collections.abc import Iterable
from pathlib import PureWindowsPath

from .._utils import list_names, warn
from ._columns import Row, Table, squash
from ._source import Options, record_key


def select_rows(table: Table, options: Options) -> list[Row]:
    """Return the rows whose file, subject and folder fit the recording's path."""
    rows, wanted = table.rows, record_key(options.record or "")
    for role in ("file", "subject", "folder"):
        names = list(dict.fromkeys(row.values.get(role, "") for row in rows))
        if not any(names) or (role == "folder" and "" in names and not names[2:]):
            continue
        if "" in names:
            line = next(row.line for row in rows if not row.values[role])
            raise ValueError(f"line {line}: the {role} is missing. Fill in every row.")
        if wanted and role == "file":
            names = _match_files(names, wanted, options)
        elif wanted:
            listed = {row.values[role] for row in table.rows}
            names = _match_owners(names, listed, role, wanted, options)
        if role == "folder" and "file" not in table.columns and len(names) > 1:
            warn(
                f"{options.fname} lists the sessions {list_names(names)}, and all are "
                "taken for this recording. Add a column 'file' to tell them apart."
            )
        elif len({tuple(record_key(name)) for name in names}) > 1:
            raise ValueError(
                f"it lists more than one {role} ({list_names(names)}). Pass the name "
                "of one as recording."
            )
        rows = [row for row in rows if row.values[role] in names]
    return rows


def _match_owners(
    names: list[str], listed: set[str], role: str, wanted: list[str], options: Options
) -> list[str]:
    """Return the subjects or folders that a path names, or all if it names none."""
    entity = "sub-" if role == "subject" else "ses-"

    def spell(name: str) -> str:
        return re.sub("-0+", "-", "".join(record_key(name)[:1]))

    folders = set(map(spell, wanted[1:]))
    own = folders | set(map(spell, [wanted[0], *wanted[0].split("_")]))
    found = [n for n in names if own & {spell(n), spell(entity + n)}]
    is_anothers = not folders.isdisjoint(map(spell, listed)) or (
        any(word.startswith(entity) for word in own)
        and all(name.startswith(entity) for name in names)
    )
    if not (found or is_anothers or names[1:]) and any(
        is_sibling(names[0], part) and not part.isdecimal() for part in wanted[:2]
    ):
        warn(
            f"{options.fname} lists only the {role} {names[0]!r}. Its rows are taken "
            f"for {options.record!r}; check that they belong to it."
        )
    if found or not is_anothers:
        return found or names
    warn(
        f"{options.fname} has no row for the {role} of {options.record!r}, only for "
        f"{list_names(names)}. No seizures are returned."
    )
    return []


def fit_names(names: Iterable[str], wanted: list[str]) -> dict[str, tuple[int, bool]]:
    """Return by how many parts each name fits a recording's path, and if by all."""
    fits = {}
    for name in names:
        same = [a == b for a, b in zip(record_key(name), wanted, strict=False)]
        # A path from another computer's root fits only at its end.
        if same and (all(same) or (same[0] and PureWindowsPath(name).root)):
            fits[name] = ([*same, False].index(False), all(same))
    return fits


def is_sibling(one: str, other: str) -> bool:
    """Tell names that differ only in a number, as ``night1`` and ``night2`` do."""
    first, second = (re.sub(r"(?<!\d)0+(?=\d)", "", squash(n)) for n in (one, other))
    return first != second and re.split(r"\d+", first) == re.split(r"\d+", second)


def report_missing_files(rows: list[Row], found: set[str], options: Options) -> None:
    """Name the files that an admission lacks, but not those of other people."""

    def find_series(row: Row) -> tuple[str, ...]:
        name, *folders = record_key(row.values.get("file", "")) or [""]
        owners = (row.values.get(role, "") for role in ("subject", "folder"))
        return squash(re.sub(r"\d+(?=\D*$)", "", name)), *folders, *owners

    names = [row.values.get("file", "") for row in rows]
    series = list(zip(names, map(find_series, rows), strict=True))
    own = {one for name, one in series if name in found}
    if missing := [name for name, one in series if name not in found and one in own]:
        warn(
            f"{options.fname} lists seizures in {list_names(dict.fromkeys(missing))}, "
            "which the recording does not hold, so they are left out. Correct the "
            "names, or add the files."
        )


def _match_files(names: list[str], wanted: list[str], options: Options) -> list[str]:
    """Return the names that fit a recording's path best, folders included."""
    fits, record = fit_names(names, wanted), PureWindowsPath(options.record or "").name
    if not fits:
        warn(
            f"{options.fname} has no row for {record!r} in its folder, only for "
            f"{list_names(names)}. No seizures are returned."
        )
        return []
    best = max(fits.values())
    found = [name for name in fits if fits[name] == best]
    if best == (1, False) and len(found) == 1:
        warn(
            f"{options.fname} has {record!r} in another folder, as {found[0]!r}. Its "
            "rows are taken; check that it is the same recording."
        )
    return found
