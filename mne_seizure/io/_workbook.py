"""Turn the sheets of an Excel workbook into the lines of a table."""

import csv
import io
import re
import warnings
import zipfile
from datetime import datetime, time, timedelta
from typing import Any

_MAX_UNPACKED = 50_000_000  # bytes
_MAX_COLUMNS = 100


def read_sheets(content: bytes, max_rows: int) -> dict[str, str]:
    """Return each visible sheet as tab-separated text, a line for each of its rows."""
    import openpyxl

    try:
        with zipfile.ZipFile(io.BytesIO(content)) as archive:
            if sum(one.file_size for one in archive.infolist()) > _MAX_UNPACKED:
                raise ValueError(f"over {_MAX_UNPACKED // 10**6} MB when unpacked")
        # Its warnings are about styles and other things that are not read.
        with warnings.catch_warnings(action="ignore"):
            book = openpyxl.load_workbook(
                io.BytesIO(content), read_only=True, data_only=True
            )
            return {
                sheet.title: _as_text(sheet, max_rows)
                for sheet in book.worksheets
                if sheet.sheet_state == "visible"
            }
    except Exception as error:  # a damaged file can raise nearly anything
        raise ValueError(
            f"it is no readable .xlsx workbook ({error}). Save the sheet as CSV."
        ) from None


def _as_text(sheet: Any, max_rows: int) -> str:
    sheet.reset_dimensions()  # some programs state them wrongly
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    for number, row in enumerate(sheet.iter_rows()):
        cells = [" ".join(_format(cell).split()) for cell in row[:_MAX_COLUMNS]]
        if number > max_rows and any(cells):
            raise ValueError(f"over {max_rows} rows")
        writer.writerow(cells)
    return text.getvalue()


def _format(cell: Any) -> str:
    """Write a cell in full, and no less ambiguous than it is on the screen."""
    value = cell.value
    if not isinstance(value, datetime | time | timedelta):
        return "" if value is None else str(value)
    shown = re.sub(r"\[\$.*?\]", "", cell.number_format.lower())
    if isinstance(value, datetime):
        is_day = "h" not in shown and value.time() == time()
        return value.date().isoformat() if is_day else value.isoformat(" ")
    if isinstance(value, time):
        value = datetime.combine(datetime.min, value) - datetime.min
    minutes, seconds = divmod(value.total_seconds(), 60)
    if "h" not in shown:
        return f"{value.total_seconds()} s"
    clock = "{:.0f}:{:02.0f}".format(*divmod(minutes, 60))
    is_short = not seconds and "s" not in shown and "am/pm" not in shown
    return clock if is_short else f"{clock}:{seconds:06.3f}"
