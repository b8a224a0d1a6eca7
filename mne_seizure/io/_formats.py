"""Tell the format of an annotation file, and find a recording's own place in it."""

import re
from contextlib import suppress
from datetime import datetime
from functools import cached_property
from pathlib import Path

from .._utils import list_names, warn
from ..annotations import Answer, is_break, read_note
from ._chbmit import is_summary, list_files, read_summary, read_wfdb_seizures
from ._columns import has_header, split_table, squash
from ._edf import Layout, read_layout, read_notes
from ._joined import Part
from ._labels import Meaning
from ._review import has_verdicts
from ._select import fit_names, is_sibling, report_missing_files
from ._source import Mark, Marks, Options, decode_lines, read_bytes, record_key
from ._table import Log, is_tse, pair_rows, parse_log, read_table, stated_duration
from ._values import DAY, as_moment
from ._workbook import Sheet, read_sheets

_SHEET_NAME = 31  # characters, at which Excel cuts it off


class MarksFile:
    """An annotation file, which is parsed once for all the recordings in it."""

    def __init__(self, path: Path, encoding: str | None = None) -> None:
        self._path, self._content = path, read_bytes(path)
        self._logs: dict[str, Log] = {}
        self._is_wfdb = (
            path.suffix.lower() == ".seizures" or self._content[:2] == b"\0X"
        )
        self._layout = read_layout(path)
        self._sheets: dict[str, Sheet] = {}  # a text file is one without a name
        if self._content.startswith(b"PK\x03\x04"):
            self._sheets = read_sheets(self._content)
        elif not (self._is_wfdb or self._layout):
            self._sheets = {"": Sheet(decode_lines(self._content, encoding))}
        self._tables = [
            name
            for name, sheet in self._sheets.items()
            if sheet.is_visible and has_header(sheet.lines)
        ]
        first = next(iter([*self._tables, *self._sheets]), None)
        self._lines = [] if first is None else self._sheets[first].lines

    @property
    def has_marks(self) -> bool:
        """Whether it is an annotation file at all."""
        return bool(
            self._tables
            or not self._sheets
            or is_summary(self._lines)
            or is_tse(self._lines)
        )

    def find_review(self) -> list[str] | None:
        """Return the lines of the file, if it is a review."""
        return self._lines if has_verdicts(self._lines) else None

    def find_duration(self) -> float | None:
        """Return the length of the recording, if the file gives it."""
        return stated_duration(self._lines, split_table(self._lines))

    @cached_property
    def names(self) -> list[str]:
        """The files, people or folders that rows or sheets are named for."""
        if is_summary(self._lines):
            return list_files(self._lines)
        names = list(self._sheets) if len(self._sheets) > 1 else []
        for name in self._tables:
            with suppress(ValueError):  # reading it will say what is wrong
                table = split_table(self._sheets[name].lines)
                for column in table.find("file", "subject", "folder")[:1]:
                    names += dict.fromkeys(table.cells(column))
        return names

    def find_listed(self, parts: list[Part], options: Options) -> list[Part]:
        """Return those files of a recording that have an entry, a sheet or rows."""
        keys = {part: record_key(str(part.path)) for part in parts if part.path}
        if is_summary(self._lines):
            names = list_files(self._lines)
            listed = [part for part, key in keys.items() if fit_names(names, key)]
        else:
            whole = self._find_sheets(record_key(options.record or ""))
            found = {part: self._find_sheets(key) for part, key in keys.items()}
            listed = [part for part in keys if found[part] != whole]
        if listed and (missing := [str(keys[p][0]) for p in keys if p not in listed]):
            warn(
                f"{options.fname} says nothing of {list_names(missing)}, which are "
                "taken to hold no seizure."
            )
        if listed or not self._tables or is_summary(self._lines):
            return listed
        if (name := self._choose_sheet(options)) is None:
            return []
        _, table, meanings = self._parse(name, options)
        files = {row.values.get("file", "") for row in table.rows}
        fits = {part: fit_names(files, key) for part, key in keys.items()}
        rows = [
            r for r in table.rows if meanings[r.line].reading.answer is not Answer.OTHER
        ]
        report_missing_files(rows, set().union(*fits.values()), options)
        return [part for part in keys if fits[part]]

    def read(self, options: Options) -> Marks:
        """Return the marks of one recording, in seconds from its start."""
        if self._is_wfdb:
            return read_wfdb_seizures(self._content)
        if self._layout:
            return self._read_edf(self._layout, options)
        if is_summary(self._lines):
            return read_summary(self._lines, options.record)
        if (name := self._choose_sheet(options)) is None:
            return Marks([])
        log = self._parse(name, options)
        start = options.start_time or options.meas_date
        if start and log.table.columns["onset"] in self._sheets[name].hides_hours:
            time = start.seconds % DAY
            if (start.day and time < 3600) or time + (options.duration or 0) > DAY:
                warn(
                    f"{options.fname} shows its onsets as mm:ss, and they are taken to "
                    "count from the recording's start. If they are clock times just "
                    "after midnight, format them as hh:mm:ss."
                )
        marks = read_table(log, options)
        # In MNE's text format, onsets count from this date.
        origin, shift = re.search(r"# orig_time : (.+)", "\n".join(log.lines[:5])), 0.0
        if origin and start and start.day:
            shift = as_moment(origin[1])._replace(zone=None).since(start)
        for mark in marks.events + marks.left_out:
            mark.sheet, mark.onset = name, mark.onset + shift
        return marks

    def _parse(self, name: str, options: Options) -> Log:
        if name not in self._logs:
            self._logs[name] = parse_log(self._sheets[name].lines, options)
        return self._logs[name]

    def _find_sheets(self, key: list[str]) -> list[str]:
        """Return the sheets named after a recording, or else its nearest folder."""
        for part in key:
            spellings = {squash(part), squash(part[:_SHEET_NAME])} - {""}
            if own := [
                n for n in self._sheets if squash("".join(record_key(n))) in spellings
            ]:
                return own
        return []

    def _choose_sheet(self, options: Options) -> str | None:
        """Return the sheet to read, or None if the recording's own lists nothing."""
        key = record_key(options.record or "")
        own = self._find_sheets(key)
        if len(names := own or self._tables) > 1:
            raise ValueError(
                f"the sheets {list_names(names)} each hold a table. Name one after the "
                "recording, or save it as a file of its own."
            )
        name = next(iter([*names, *self._sheets]), "")
        if own and not has_header(lines := self._sheets[name].lines):
            if any(re.search(r"\d\t+\d", line) for line in lines):
                return name  # it lacks only its header, which the error will say
            if not self._find_sheets(key[:1]):
                warn(f"{options.fname}: the sheet {name!r} lists no seizure.")
            return None
        if not own and any(is_sibling(name, part) for part in key[:2]):
            raise ValueError(
                f"its sheet {name!r} seems to be of another recording than {key[0]!r}. "
                "Add a sheet of that name, which may be empty, or rename this one."
            )
        return name

    def _read_edf(self, layout: Layout, options: Options) -> Marks:
        """Read the notes of an EDF+ file, which need not start with the recording."""
        shift, start = 0.0, options.start_time or options.meas_date
        with suppress(ValueError):
            text = self._content[168:184].decode("latin-1")
            own = datetime.strptime(text, "%d.%m.%y%H.%M.%S")
            is_anonymous = (own.day, own.month, own.year) == (1, 1, 1985)
            if start and start.day and not is_anonymous and start.day.year != 1985:
                shift = as_moment(own).since(start._replace(seconds=start.seconds // 1))
        rows = []
        for number, note in enumerate(read_notes(self._path, layout)[1], 1):
            text = note.description.partition("@@")[0]
            mark = Mark(note.onset + shift, note.duration, f"note {number}", label=text)
            mark.from_clock = True  # EDF+ times its notes by the recorder's clock
            rows.append((mark, Meaning(text, read_note(text, options.labels))))
        marks = pair_rows(rows)
        others = [m.label for m in marks.left_out if not is_break([m.label])[0]]
        if others and not marks.events and options.labels is None:
            warn(
                f"{options.fname} marks no seizure (found: "
                f"{list_names(dict.fromkeys(others))}). If some of these are seizures, "
                "name them with labels=[...]."
            )
        return marks
