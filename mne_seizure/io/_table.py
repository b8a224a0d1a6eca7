"""Read events from a table: SzCORE, BIDS, TUH or a laboratory's own."""

import re
from contextlib import suppress
from dataclasses import dataclass
from datetime import date, timedelta
from pathlib import Path, PureWindowsPath

from .._utils import list_names, warn
from ..annotations import UNSURE, Labels, Role, find_role, pair_markers
from ._columns import TIME_ROLES, Row, Table, split_table
from ._labels import SEIZURE, Meaning, read_meanings, report_left_out
from ._source import Mark, Marks, as_spans, prefix_errors, read_lines, record_key
from ._values import (
    DAY,
    MAX_DAYS_AFTER_START,
    SERIAL_ORIGIN,
    Moment,
    as_moment,
    find_decimal_mark,
    is_blank,
    parse_date,
    parse_number,
    parse_time,
)

_ROUNDING = 1.0  # s, by which a typed duration may differ from end minus onset
_TOO_BRIEF = 0.02  # s; taken as days, this is half an hour
_TUH_HEADER = "start stop label probability"
_NOT_EXTRAS = ("onset", "duration", "description", "ch_names", "trial_type", "channel")
_MNE_NO_DATE = date(1970, 1, 1)


@dataclass
class Options:
    """What the caller says of the table, and what the recording's header says."""

    fname: str
    record: str | None = None
    labels: Labels = None
    decimal: str | None = None
    start_time: Moment | None = None
    meas_date: Moment | None = None
    duration: float | None = None


def read_table(lines: list[str], options: Options) -> Marks:
    """Return the seizures of one recording."""
    version = next(
        (
            i
            for i, line in enumerate(lines[:10])
            if re.match(r"\s*version *= *tse", line, re.I)
        ),
        None,
    )
    if version is not None:  # a .tse file is a table without its header
        body = [" ".join(line.split()) for line in lines[version + 1 :]]
        lines = [""] * version + [_TUH_HEADER, *body]
    table = split_table(lines)
    decimal = options.decimal or _guess_decimal(table)
    meanings = read_meanings(table, options.labels, options.fname)
    table = table._replace(rows=_select_recording(table, options))
    report_left_out(table, meanings, options.labels, options.fname)
    rows, untimed = list[Row](), list[Row]()
    for row in (row for row in table.rows if meanings[row.line].role):
        cells = [meanings[row.line].label, *(row.values.get(r, "") for r in TIME_ROLES)]
        (untimed if all(map(is_blank, cells)) else rows).append(row)
    if untimed:
        numbers = list_names(row.line for row in untimed)
        warn(f"{options.fname}: the lines {numbers} hold no times.")
    _convert_serials(rows, table, decimal, options)
    if rounded := [row.line for row in rows if _has_lost_seconds(row)]:
        warn(
            f"{options.fname}: the onsets from line {rounded[0]} have no seconds, so "
            "they may be a minute early. If a spreadsheet hid them, read its .xlsx."
        )
    events = [_read_row(r, table, meanings[r.line], decimal, options) for r in rows]
    if "verdict" in table.columns:
        events = _let_seizures_win(events)
    else:
        events = _pair(events, [meanings[row.line] for row in rows], options.fname)
    if any(re.match(r"# *version *= *csv", line, re.I) for line in lines[:10]):
        events = _join_channels(events)
    return Marks(events, stated_duration(lines, table))


def read_events(path: Path) -> list[Mark]:
    """Return every event of a BIDS file under its own name, with its other columns."""
    table, options, events = split_table(read_lines(path)), Options(path.name), []
    meanings = read_meanings(table, None, path.name)
    decimal = _guess_decimal(table) or "."
    for row in table.rows:
        label, role, description = meaning = meanings[row.line]
        if role is None and is_blank(row.values["onset"]):
            continue
        event = _read_row(row, table, meaning, decimal, options)
        event.description = "n/a" if is_blank(label) else label
        if role and description == SEIZURE and find_role(label) is not role:
            tags = [SEIZURE, role.value * (role is not Role.WHOLE), label]
            event.description = "/".join(filter(None, tags))
        event.extras.pop("type", None)
        event.extras = {
            name: cell
            for name, cell in zip(table.header, row.cells, strict=False)
            if name and name not in _NOT_EXTRAS and not is_blank(cell)
        } | event.extras
        events.append(event)
    return events


def _has_lost_seconds(row: Row) -> bool:
    """Tell ``3/1/24 23:59``, as a spreadsheet saves a date and time by default."""
    return bool(re.search(r"\d[ T]\d\d?:\d\d( ?[AaPp][Mm])?$", row.values["onset"]))


def _read_row(
    row: Row, table: Table, meaning: Meaning, decimal: str, options: Options
) -> Mark:
    with prefix_errors(place := f"line {row.line}"):
        onset, duration, from_clock = _read_times(row, table, decimal, options)
    extras = _read_extras(row, table, meaning, decimal)
    return Mark(onset, duration, place, meaning.description, extras, from_clock)


def _pair(events: list[Mark], meanings: list[Meaning], fname: str) -> list[Mark]:
    """Make one seizure of the rows for its onset and its end."""
    spans = as_spans(events)
    texts, roles = [one.label for one in meanings], [one.role for one in meanings]
    firsts, paired = pair_markers(spans, texts, roles)
    for index, (start, end) in zip(firsts, paired.tolist(), strict=True):
        if end != spans[index, 1]:
            events[index].duration = end - start
    events = [events[index] for index in firsts]
    is_whole = set(roles) == {Role.WHOLE}
    if is_whole and all(0 < event.duration < _TOO_BRIEF for event in events):
        raise ValueError(
            f"{events[0].place}: every seizure lasts under {_TOO_BRIEF} s, so the "
            "times seem to be a spreadsheet's days. Format them as hh:mm:ss."
        )
    if endless := [event.place for event in events if not event.duration]:
        warn(
            f"{fname}: the seizures at {list_names(endless)} have no end. They can be "
            "scored by their onset, but training needs a duration."
        )
    return events


def _let_seizures_win(events: list[Mark]) -> list[Mark]:
    """Cut the seizures that a reviewer accepted out of the time that was left open."""
    seizures = sorted((e.onset, e.duration) for e in events if e.description == SEIZURE)
    kept = [event for event in events if event.description != UNSURE]
    for event in (event for event in events if event.description == UNSURE):
        start, end = event.onset, event.onset + event.duration
        for onset, duration in [*seizures, (end, 0.0)]:
            if (length := min(onset, end) - start) > 0:
                kept.append(Mark(start, length, event.place, UNSURE, event.extras))
            start = max(start, onset + duration)
    return kept


def _convert_serials(
    rows: list[Row], table: Table, decimal: str, options: Options
) -> None:
    """Rewrite the days that a spreadsheet shows for times that lost their format."""
    roles = [role for role in TIME_ROLES if table.units.get(role) == ""]
    try:
        days = {
            role: {
                index: parse_number(row.values[role], decimal)
                for index, row in enumerate(rows)
                if not is_blank(row.values[role])
            }
            for role in roles
        }
    except ValueError:
        return
    if not (onsets := list(days.get("onset", {}).values())):
        return
    is_under_a_day = min(onsets) >= 0 and max(onsets) < 1
    spans = [end - days["onset"].get(i, end) for i, end in days.get("end", {}).items()]
    lengths = [span + (is_under_a_day and span < 0) for span in spans]  # past midnight
    lengths = lengths or list(days.get("duration", {}).values()) or [0.0]
    is_brief = all(0 < length < _TOO_BRIEF for length in lengths)
    start = options.start_time or options.meas_date
    first = (start.day - SERIAL_ORIGIN.date()).days if start and start.day else -DAY
    # Seconds would hardly all have five decimals and lie on the recording's date.
    is_fine = any(round(day, 4) != day for day in onsets)
    is_dated = all(first <= day <= first + MAX_DAYS_AFTER_START for day in onsets)
    is_any_date = bool(spans) and all(20_000 < day < 80_000 for day in onsets)
    is_time_of_day = is_under_a_day and (
        is_brief or (is_fine and all(map(_is_on_a_second, onsets)))
    )
    if not (
        is_time_of_day
        or (is_dated and (is_brief or is_fine))
        or (is_any_date and is_brief)
    ):
        return
    for role, values in days.items():
        if role == "duration" and max(values.values(), default=0) >= _TOO_BRIEF:
            continue  # these are seconds
        for index, value in values.items():
            moment = SERIAL_ORIGIN + timedelta(seconds=round(value * DAY, 2))
            shown = moment if value > 2 else moment.time()
            rows[index].values[role] = shown.isoformat()


def _is_on_a_second(day: float) -> bool:
    """Tell a whole second of the day from the time of one of the first samples."""
    return round(day * DAY, 2) % 1 == 0 and (day > 0.1 or day * 2048 % 1 > 0)


def _guess_decimal(table: Table) -> str:
    """Go by the numbers themselves, or else by the custom of the separator."""
    roles = (*TIME_ROLES, "total", "confidence")
    cells = [row.values.get(role, "") for row in table.rows for role in roles]
    custom = "." if table.separator != ";" else ","
    if proven := find_decimal_mark(set(cells)):
        return proven
    other = "," if custom == "." else "."
    return "" if any(other in cell for cell in cells) else custom


def _select_recording(table: Table, options: Options) -> list[Row]:
    """Keep the rows of one recording, as a table may list many."""
    rows, wanted = table.rows, record_key(options.record or "")
    for role in ("file", "subject", "folder"):
        names = list(dict.fromkeys(row.values.get(role, "") for row in rows))
        if not any(names) or (role == "folder" and "" in names):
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
    if found or not is_anothers:
        return found or names
    warn(
        f"{options.fname} has no row for the {role} of {options.record!r}, only for "
        f"{list_names(names)}. No seizures are returned."
    )
    return []


def _match_files(names: list[str], wanted: list[str], options: Options) -> list[str]:
    """Return the names that fit a recording's path best, folders included."""
    fits = {}
    for name in names:
        same = [a == b for a, b in zip(record_key(name), wanted, strict=False)]
        # A path from another computer's root fits only at its end.
        if same and (all(same) or (same[0] and PureWindowsPath(name).root)):
            fits[name] = ([*same, False].index(False), all(same))
    record = PureWindowsPath(options.record or "").name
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


def stated_duration(lines: list[str], table: Table) -> float | None:
    """Return the recording's length, if the table gives it."""
    cells = [row.values.get("total", "") for row in table.rows[:1]]
    cells += re.findall(r"(?m)^# *duration *= *([\d.]+)", "\n".join(lines[:10]))
    for cell in filter(None, cells):
        with suppress(ValueError):
            return parse_number(cell, _guess_decimal(table))
    return None


def _read_times(
    row: Row, table: Table, decimal: str, options: Options
) -> tuple[float, float, bool]:
    """Return the onset, the duration, and whether the onset was a clock time."""
    start = options.start_time or options.meas_date
    near = start.day if start else None
    onset, end, duration = (
        None
        if is_blank(cell := row.values.get(role, ""))
        else parse_time(cell, table.units[role], decimal, near)
        for role in TIME_ROLES
    )
    if onset is None:
        raise ValueError("the onset is missing.")
    if isinstance(duration, Moment):
        if duration.day is not None:
            raise ValueError(f"the duration {row.values['duration']!r} holds a date.")
        duration = duration.seconds
    if table.elapsed:
        onset = onset.seconds if isinstance(onset, Moment) else onset
        end = end.seconds if isinstance(end, Moment) else end
    if end is not None:
        span = _subtract(end, onset, row)
        if duration is not None and abs(span - duration) > _ROUNDING:
            raise ValueError(
                f"the duration is {duration:g} s, but the end is {span:g} s after the "
                "onset. Correct one of them."
            )
        duration = span
    duration = duration or 0.0
    if duration < 0:
        raise ValueError(f"the duration is negative ({duration:g} s).")
    if isinstance(onset, Moment):
        return _since_start(onset, row, options), duration, True
    return onset, duration, False


def _subtract(end: float | Moment, onset: float | Moment, row: Row) -> float:
    if isinstance(end, Moment) and isinstance(onset, Moment):
        span = end.since(onset)
        if span > DAY / 2 and end.seconds < onset.seconds and end.day is None:
            span -= DAY  # a slip is likelier than half a day's seizure over midnight
    elif isinstance(end, Moment) or isinstance(onset, Moment):
        raise ValueError("the onset and end mix seconds with a clock time.")
    else:
        span = end - onset
    if span < 0:
        raise ValueError(f"the end {row.values['end']!r} is before the onset.")
    return span


def _since_start(onset: Moment, row: Row, options: Options) -> float:
    """Turn a clock time into seconds from the start of the recording."""
    if onset.day == _MNE_NO_DATE:  # as Annotations.save writes onsets without a date
        return onset.seconds
    start = options.start_time
    for role in ("start", "datetime"):
        if start is None and not is_blank(row.values.get(role, "")):
            start = as_moment(row.values[role])
    start = start or options.meas_date
    if start is None:
        raise ValueError(
            f"{row.values['onset']!r} is a clock time, but the recording's start is "
            "unknown. Pass the Raw as recording, or start_time='hh:mm:ss' ('00:00:00' "
            "if the times count from the start)."
        )
    day = row.values.get("day", "")  # which may also be "2" or "Monday"
    day = row.values.get("date", day if re.search(r"\d.{3,}\d", day) else "")
    if onset.day is None and not is_blank(day):
        onset = onset._replace(day=parse_date(day, start.day))
    if onset.day is not None and start.day is None:
        raise ValueError(
            "the onset has a date, but the recording's start has none. Pass "
            "start_time='YYYY-MM-DD hh:mm:ss'."
        )
    seconds = onset.since(start)
    counts_on = start == Moment(0.0) or onset.seconds >= DAY
    if onset.day is None and not counts_on and seconds + DAY < (options.duration or 0):
        raise ValueError(
            f"the recording passes {row.values['onset']!r} on more than one day. Add a "
            "column 'date'."
        )
    return seconds


def _read_extras(
    row: Row, table: Table, meaning: Meaning, decimal: str
) -> dict[str, str | float]:
    label, role, description = meaning
    extras: dict[str, str | float] = {
        name: cell
        for name in ("verdict", "side")
        if name in table.columns and not is_blank(cell := row.values[name])
    }
    is_type = role is not Role.ONSET and label.casefold() != description.casefold()
    if is_type and not is_blank(label):
        extras["type"] = label
    if not is_blank(channels := row.values.get("channels", "")) and channels != "TERM":
        extras["channels"] = channels
    if confidence := row.values.get("confidence"):
        with suppress(ValueError):  # a word such as "high" does not change the event
            extras["confidence"] = parse_number(confidence, decimal)
    return extras


def _join_channels(events: list[Mark]) -> list[Mark]:
    """Make one seizure of the overlapping rows that TUH has for each channel."""
    joined: list[Mark] = []
    for event in sorted(events, key=lambda event: event.onset):
        last = joined[-1] if joined else None
        if last is None or event.onset >= last.onset + last.duration:
            joined.append(event)
            continue
        last.duration = max(last.duration, event.onset + event.duration - last.onset)
        last.extras.pop("channels", None)
    return joined
