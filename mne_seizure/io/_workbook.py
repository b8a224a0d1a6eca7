"""Turn the sheets of an Excel workbook into the lines of a table."""

import csv
import io
import re
import zipfile
from datetime import datetime, time, timedelta
from typing import Any, NamedTuple
from xml.etree import ElementTree as ET

from .._utils import collect_warnings
from ._columns import DITTO, MAX_COLUMNS, MAX_ROWS, UNCOMPUTED
from ._source import decode_lines

_MAX_UNPACKED = 50_000_000  # bytes


class Sheet(NamedTuple):
    """A line for each row, with tabs between the cells."""

    lines: list[str]
    is_visible: bool = True
    hides_hours: frozenset[int] = frozenset()  # the columns shown as mm:ss


def read_sheets(content: bytes) -> dict[str, Sheet]:
    """Return the sheets by name. A cell merged with the one above is a ditto."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(one.file_size for one in archive.infolist()) > _MAX_UNPACKED:
                raise ValueError(f"over {_MAX_UNPACKED // 10**6} MB when unpacked")
            special = _find_special_cells(archive)
        # Its warnings are about styles and other things that are not read.
        with collect_warnings():
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True
            )
            return {
                sheet.title: _read_sheet(sheet, special[sheet.title])
                for sheet in book.worksheets
            }
    except Exception as error:  # a damaged file can raise nearly anything
        raise ValueError(
            f"it is no readable .xlsx workbook ({error}). Save the sheet as CSV."
        ) from None


def _find_special_cells(archive: zipfile.ZipFile) -> dict[str, dict[Any, str]]:
    """Find merged cells and uncomputed formulas, which openpyxl's quick mode hides."""
    from openpyxl.utils.cell import coordinate_to_tuple, range_boundaries

    book = ET.fromstring(archive.read("xl/workbook.xml"))
    links = ET.fromstring(archive.read("xl/_rels/workbook.xml.rels"))
    targets = {link.get("Id"): link.get("Target", "") for link in links}
    # XlsxWriter stores 0 for each formula, and asks to have them all computed.
    is_stale = book.find("{*}calcPr[@fullCalcOnLoad='1']") is not None
    found: dict[str, dict[Any, str]] = {}
    for sheet in book.iterfind("{*}sheets/{*}sheet"):
        link = next(v for name, v in sheet.attrib.items() if name.endswith("}id"))
        text = archive.read("xl/" + targets[link].removeprefix("/xl/"))
        cells = found[sheet.get("name", "")] = {}
        if not re.search(rb"[<:](?:mergeCell|f)[ >/]", text):
            continue
        root = ET.fromstring(text)
        for cell in root.iterfind(".//{*}c[@r][{*}f]"):
            value = cell.findtext("{*}v")
            if (not value and cell.get("t") != "str") or (value == "0" and is_stale):
                cells[coordinate_to_tuple(cell.get("r", ""))] = UNCOMPUTED
        for merged in root.iterfind(".//{*}mergeCell"):
            left, top, _, bottom = range_boundaries(merged.get("ref", ""))
            rows = range(top + 1, min(bottom, MAX_ROWS) + 1)
            cells.update({(row, left): DITTO for row in rows})
            if len(cells) > 10 * MAX_ROWS:
                raise ValueError("too many merged cells")
    return found


def _read_sheet(sheet: Any, special: dict[Any, str]) -> Sheet:
    sheet.reset_dimensions()  # some programs state them wrongly
    rows, short, long = [], set[int](), set[int]()
    for number, row in enumerate(sheet.iter_rows(), 1):
        rows.append(cells := row[:MAX_COLUMNS])
        if number > MAX_ROWS + 1 and any(cell.value is not None for cell in cells):
            raise ValueError(f"over {MAX_ROWS} rows")
        for index, cell in enumerate(cells):
            if isinstance(cell.value, time) and "h" not in _find_format(cell):
                (long if cell.value.hour else short).add(index)
    texts = [
        [
            " ".join(_format(cell, index in long).split())
            for index, cell in enumerate(row)
        ]
        for row in rows
    ]
    for (number, column), text in special.items():
        if number <= len(texts) and column <= MAX_COLUMNS:
            cells = texts[number - 1]
            cells += [""] * (column - len(cells))
            cells[column - 1] = text
    quoted = io.StringIO()
    csv.writer(quoted, delimiter="\t", lineterminator="\n").writerows(texts)
    lines = decode_lines(quoted.getvalue().encode(), "utf-8")
    return Sheet(lines, sheet.sheet_state == "visible", frozenset(short - long))


def _find_format(cell: Any) -> str:
    return re.sub(r"\[\$.*?\]", "", cell.number_format.lower())


def _format(cell: Any, has_hours: bool) -> str:
    """Write a cell in full, and no less ambiguous than it is on the screen."""
    value = cell.value
    if not isinstance(value, datetime | time | timedelta):
        return "" if value is None else str(value)
    shown = _find_format(cell)
    if isinstance(value, datetime):
        is_day = "h" not in shown and value.time() == time()
        return value.date().isoformat() if is_day else value.isoformat(" ")
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    minutes, seconds = divmod(value.total_seconds(), 60)
    if "h" not in shown and not has_hours:
        return f"{value.total_seconds()} s"
    clock = "{:.0f}:{:02.0f}".format(*divmod(minutes, 60))
    is_short = not seconds and "s" not in shown and "am/pm" not in shown
    return clock if is_short else f"{clock}:{seconds:06.3f}"
