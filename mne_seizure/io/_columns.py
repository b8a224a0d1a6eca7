"""Find the header of a table, and cut the rest into rows of named cells."""

import csv
import re
from collections.abc import Iterator
from typing import NamedTuple

from .._utils import list_names
from ..annotations import REJECTED, UNSURE
from ._source import ENDING, prefix_errors
from ._values import UNITS

_SEPARATORS = "\t;,| "
MAX_ROWS = 100_000
_MAX_TITLE_LINES = 100
_MAX_HEADER_LENGTH = 20_000

_EVENT = "(?:seizure|sz|event|eeg|electrographic|ictal|anfalls?){0,2}(?:time(?:of)?|t)?"
_UNIT = "|".join([*UNITS, "hhmmss", "hhmm", "mmss"])
_TIME = (
    "(?:of(?:seizure|event))?(?:time|zeit|clock|date|(?P<elapsed>elapsed))*(?:in)?"
    f"(?P<unit>{_UNIT}|samples?)?(?P<counted>(?:from|since)(?:recording|file)?start)?"
)
_ONSET = "onset|start|begin|beginn|beginning|from|anfang|von|d[ée]but|ini[cz]io|tmin"
_END = "end|ende|stop|offset|finish|to|bis|fin|tmax"
# Headers are matched in lower case, without spaces and punctuation.
_ROLES = {
    role: re.compile(pattern)
    for role, pattern in {
        "onset": f"{_EVENT}(?:{_ONSET}){_TIME}",
        "end": f"{_EVENT}(?:{_END}){_TIME}",
        "duration": f"{_EVENT}(?:duration|dur|dauer|dur[ée]e|length){_TIME}",
        "time": f"(?:time|timestamp|zeit|uhrzeit){_TIME}",
        "date": "(?:seizure|event)?(?:date|datum)(?:of(?:seizure|event))?[dmy]*",
        "day": "day|(?:recording|eeg)date",
        "start": "(?:recording|file|registration)start(?:time)?(?:hhmmss)?",
        "datetime": "datetime",
        "total": "recordingduration",
        "file": "(?:edf|eeg)?(?:file|record|recording|edf|path|datei)(?:name|id|path)?",
        "folder": "folder|directory|session",
        "subject": "(?:subject|patient|participant|animal|mouse|rat)(?:id)?",
        "confirmed": "confirmed|verified",
        "confidence": "confidence|probability",
        "verdict": "verdict",
        "side": "side",
        "channels": "channels?|chnames",
        "eventtype": "eventtype",
        "trialtype": "trialtype",
        "label": "labels?",
        "event": "events?",
        "annotation": "annotations?",
        "description": "description",
        "type": "type|kind|class|category",
        "value": "value",
        "flag": "(?:is|has)?(?:seizure|sz|ictal|anfall)"
        "(?:present|detected|confirmed|class|label|flag|yn|yesno)?",
        "seizuretype": "(?:seizure|sz)type",
    }.items()
}
_FOOTER = re.compile(r"(?:totals?|sum|mean|average):?|```", re.I)
TIME_ROLES = ("onset", "end", "duration")
# In order of trust, as a table may have several such columns.
LABEL_ROLES = ("eventtype", "trialtype", "label", "event", "annotation")
VERDICTS = {
    "accepted": "seizure",
    "rejected": REJECTED,
    "unsure": UNSURE,
    "unreviewed": UNSURE,
}
_NEEDED_ONCE = (*TIME_ROLES, "date", "start")


class Row(NamedTuple):
    """A line's number and all its cells, and those with a known role."""

    line: int
    cells: list[str]
    values: dict[str, str]


class Table(NamedTuple):
    """Rows, with the column and the unit (or ``''``) of each role."""

    rows: list[Row]
    header: list[str]
    columns: dict[str, int]
    units: dict[str, str]
    elapsed: bool
    separator: str


def split_table(lines: list[str]) -> Table:
    """Read a table below any title rows."""
    n_above, separator, header = _find_header(lines)
    with prefix_errors(f"line {n_above + 1}"):
        roles = _assign_roles(header, separator)
    n_named = max(index for index, cell in enumerate(header) if cell) + 1
    rows: list[Row] = []
    for line, cells in _split(lines[n_above + 1 :], separator, n_above + 1):
        is_empty = not "".join(cells).strip("-=: ")
        if is_empty or cells == header or _FOOTER.fullmatch(cells[0]):
            continue
        padded = cells + [""] * (len(header) - len(cells))
        values = {role: padded[index] for role, (index, _) in roles.items()}
        # Not every hash starts a comment: a row may be numbered "#1".
        if (
            re.match(r"#(?!\s*\d|[A-Z/0]{3})", cells[0])
            and not values["onset"][:1].isdigit()
        ):
            continue
        is_split = separator == "," and any(map(str.isdecimal, cells[n_named:]))
        if is_split or any(cells[len(header) :]):
            raise ValueError(
                f"line {line}: it has more cells than the header's {n_named}. "
                f"Put quotes round values that hold {separator!r}, or name the column."
            )
        if len(rows) == MAX_ROWS:
            raise ValueError(f"it is over the limit of {MAX_ROWS} rows. Split it.")
        rows.append(Row(line, padded, values))
    found = {role: match.groupdict() for role, (_, match) in roles.items()}
    units = {role: groups.get("unit") or "" for role, groups in found.items()}
    if rows:  # units may stand in a row of their own
        cells_below = {r: cell for r in TIME_ROLES if (cell := rows[0].values.get(r))}
        below = {role: squash(cell) for role, cell in cells_below.items()}
        if below and all(re.fullmatch(_UNIT, unit) for unit in below.values()):
            rows, units = rows[1:], units | below
        elif below and all(
            re.fullmatch(r"[(\[]\D+[)\]]", c) for c in cells_below.values()
        ):
            raise ValueError(
                f"line {rows[0].line}: the units {list_names(below.values())} are not "
                "known. Use s, ms, min, h or hh:mm:ss."
            )
    columns = {role: index for role, (index, _) in roles.items()}
    if "file" not in columns and (named := _find_file_names(rows)):
        columns["file"] = named[0]
        for row in rows:
            row.values["file"] = row.cells[named[0]]
    verdicts = {row.values.get("verdict", "").casefold() for row in rows}
    if verdicts.isdisjoint(VERDICTS) or set(LABEL_ROLES) & set(columns):
        columns.pop("verdict", None)  # a laboratory's own column, and no review
    is_elapsed = any(map(found["onset"].get, ("elapsed", "counted")))
    return Table(rows, header, columns, units, is_elapsed, separator)


def _find_file_names(rows: list[Row]) -> list[int]:
    """Return the columns that hold recordings' names, whatever their header."""
    columns = enumerate(zip(*(row.cells for row in rows), strict=False))
    return [index for index, cells in columns if all(map(ENDING.search, cells))]


def has_header(lines: list[str]) -> bool:
    """Tell whether there is a table of events among the lines."""
    try:
        return bool(_find_header(lines))
    except ValueError:
        return False


def _split(
    lines: list[str], separator: str, n_above: int
) -> Iterator[tuple[int, list[str]]]:
    if separator == " ":
        lines = [line.strip() for line in lines]
    reader = csv.reader(
        (line + "\n" for line in lines), delimiter=separator, skipinitialspace=True
    )
    first = 1
    try:
        for cells in reader:
            # An open quote would swallow the rows below it.
            if "".join(lines[first - 1 : reader.line_num]).count('"') % 2 and any(
                "\n" in cell for cell in cells
            ):
                raise csv.Error("a quotation mark is never closed")
            yield n_above + first, [cell.strip().strip("'") for cell in cells]
            first = reader.line_num + 1
    except csv.Error as error:
        raise ValueError(f"line {n_above + first}: {error}.") from None


def squash(cell: str) -> str:
    """Return a header in lower case, without spaces and punctuation."""
    return re.sub(r"[\W_]+", "", cell.casefold())


def _match_roles(header: list[str]) -> Iterator[tuple[str, int, re.Match[str]]]:
    for index, cell in enumerate(header):
        key = squash(cell)
        for role, pattern in _ROLES.items():
            if match := pattern.fullmatch(key):
                yield role, index, match
                break


def _find_header(lines: list[str]) -> tuple[int, str, list[str]]:
    closest, of_markers = "", None
    for index, line in enumerate(lines[:_MAX_TITLE_LINES]):
        for separator in _SEPARATORS:
            # Spaces separate only where nothing else could.
            if separator == " " and any(other in line for other in _SEPARATORS[:-1]):
                continue
            text = line[:_MAX_HEADER_LENGTH].strip(" ")
            cells = next(csv.reader([text], delimiter=separator, skipinitialspace=True))
            header = [cell.strip().strip("'") for cell in cells]
            roles = {role for role, _, _ in _match_roles(header)}
            has_onset = roles & {"onset", "time", "datetime"}
            has_end = roles & {"end", "duration"}
            # A title may read "From May to June" or "Start,22:00,End,06:00".
            is_prose = separator == " " and re.search(
                r"(?i)\b(from|to|von|bis)\b", line
            )
            has_times = any(re.fullmatch(r"\d+([:.]\d+)+", cell) for cell in header)
            if has_onset and has_end and not is_prose and not has_times:
                return index, separator, header
            is_log = has_onset and header[1:] and separator != " " and not has_times
            if is_log and not any(re.search(r"\d|: *$", cell) for cell in header):
                of_markers = index, separator, header
            if (has_onset or has_end) and not closest:
                closest = f"line {index + 1}: {line[:80]!r} is not a full header. "
    if of_markers:  # onsets and ends may have a row each
        return of_markers
    first = next((i for i, line in enumerate(lines) if line.strip()), None)
    if first is None:
        raise ValueError("it is empty. A table without seizures still has its header.")
    closest = closest or f"line {first + 1}: {lines[first][:80]!r} is not a header. "
    raise ValueError(
        f"{closest}A table needs a column 'onset' (or 'start') and a column 'duration' "
        "or 'end'."
    )


def _assign_roles(
    header: list[str], separator: str
) -> dict[str, tuple[int, re.Match[str]]]:
    roles: dict[str, tuple[int, re.Match[str]]] = {}
    in_samples = set()
    found = list(_match_roles(header))
    if set(header[:2]) == {"onset", "duration"} and separator == "\t":
        # In BIDS only these two give the time, whatever other columns are called.
        found = [one for one in found if one[1] < 2 or one[0] not in TIME_ROLES]
    # Where a time is given twice, its seconds need no clock.
    timed = [one for one in found if UNITS.get(one[2].groupdict().get("unit", "")) == 1]
    found = [
        one for one in found if one in timed or one[0] not in [t[0] for t in timed]
    ]
    for role, index, match in found:
        # "Start date" may stand beside "Start time".
        if match[0].endswith("date") and sum(one[0] == role for one in found) > 1:
            role = {"onset": "date", "end": "enddate"}.get(role, role)
        if (match.groupdict().get("unit") or "").startswith("sample"):
            in_samples.add(role)
            continue
        if role in roles and role in _NEEDED_ONCE:
            raise ValueError(
                f"both {header[roles[role][0]]!r} and {header[index]!r} could be the "
                f"{role}. Rename or remove one."
            )
        roles.setdefault(role, (index, match))
    if "time" in roles:
        roles.setdefault("onset", roles.pop("time"))
    if "onset" not in roles and "datetime" in roles:  # beside an onset it is SzCORE's
        roles["onset"] = roles.pop("datetime")
    ends = {"end", "duration"}
    if "onset" not in roles or (ends & in_samples and not ends & set(roles)):
        raise ValueError("the times are in samples. Give them in seconds.")
    return roles
