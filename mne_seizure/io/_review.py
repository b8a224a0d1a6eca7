"""Read and write a review's table."""

import csv
import glob
import io
import re
from collections.abc import Iterator, Sequence
from contextlib import suppress
from functools import lru_cache
from pathlib import Path
from urllib.parse import quote, unquote

import numpy as np
from mne.io import BaseRaw

from .._utils import PathLike, as_cell, atomic_write, file_version, list_names, warn
from ..annotations import SAME_TIME, VERDICTS, Decision, FileSpan, Review, merge_spans
from ._source import decode_lines, prefix_errors, read_bytes
from ._transfer import fit_reviews
from ._workbook import read_sheets

_VERSION = 2
_COLUMNS = (
    *("onset", "duration", "verdict", "type", "comment", "source"),
    *("proposedOnset", "proposedDuration", "confidence", "side", "channels"),
    *("reader", "recording", "recordingDuration", "version"),
)
_VIEWED, _MARKED, _FILE, _MISSING = "viewed", "marked", "file", "n/a"
_MAX_TITLE_ROWS, _MAX_READER = 10, 60

_Row = dict[str, str]


def read_review(fname: PathLike, raw: BaseRaw | None = None) -> Review:
    """Read a review of any version, and refuse that of another recording."""
    path = Path(fname).expanduser()
    with prefix_errors(f"Cannot read {path.name}"):
        return parse_review(_read_lines(path), raw)


def is_review_file(fname: PathLike) -> bool:
    """Tell a review from a file of marks, whose own reader says what is wrong."""
    with suppress(ValueError):
        return has_verdicts(_read_lines(Path(fname).expanduser()))
    return False


def _read_lines(path: Path) -> Sequence[str]:
    if (content := read_bytes(path)).startswith(b"PK\x03\x04"):
        sheets = (one.lines for one in read_sheets(content).values() if one.is_visible)
        return next(filter(has_verdicts, sheets), [])
    return decode_lines(content, None)


def read_reviews(paths: Sequence[Path], raw: BaseRaw) -> Review:
    """Read one reader's reviews of a recording, its files or its admission, as one."""
    if not paths[1:]:
        return read_review(paths[0], raw)
    alone = {path: read_review(path, raw) for path in paths}
    review = fit_reviews(list(map(read_review, paths)), raw)
    times = {path: path.stat().st_mtime for path in paths}
    unused = [path for path in paths if not _is_within(alone[path], review)]
    last_used = max((times[path] for path in paths if path not in unused), default=0)
    if newer := [path.name for path in unused if times[path] > last_used]:
        warn(
            f"Some verdicts of {list_names(newer)} are not used, as the review of the "
            "whole admission goes first. If they are the later ones, repeat them there."
        )
    return review


def _is_within(part: Review, whole: Review) -> bool:
    return all(
        any(
            other.verdict == one.verdict
            and other.start - SAME_TIME <= one.start <= one.end <= other.end + SAME_TIME
            for other in whole.decisions
        )
        for one in part.decisions
        if one.verdict != "unreviewed"
    )


def write_review(fname: PathLike, review: Review, *, overwrite: bool = True) -> None:
    """Write a review whole or not at all."""
    with atomic_write(fname, overwrite=overwrite) as path:
        path.write_text(format_review(review), "utf-8", "replace", newline="\n")


def name_review(name: str, reader: str) -> str:
    """Return the file of one reader's review, beside the results of ``name``."""
    if not 0 < len(reader := reader.strip()) <= _MAX_READER:
        raise ValueError(f"A reader's name has 1 to {_MAX_READER} characters.")
    # Letters of any script stay as they are, and no two names become one.
    safe = re.sub(r"[^\w .-]", lambda sign: quote(sign[0], safe=""), reader)
    return f"{name}_review-{safe}.tsv"


def find_reviews(folder: PathLike, name: str, recording: str = "") -> dict[str, Path]:
    """Return the reviews of ``name`` in a folder of results, by reader.

    With ``recording``, from ``identify_recording``, those from before it was renamed
    are found too, and go before another recording's review that now has its name.
    """
    start, own = Path(folder, f"{name}_review-"), set(recording.split("+")) - {""}
    paths = sorted(start.parent.glob(f"{glob.escape(start.name)}*.tsv"))
    found = {unquote(path.stem.removeprefix(start.name)): path for path in paths}
    for reader, path in _list_reviews(folder) if own else ():
        if path not in paths and own & _peek(path)[0]:
            named = _peek(found[reader])[0] if reader in found else None
            if named is None or (named and not own & named):
                found[reader] = path
    return found


def gather_reviews(folder: PathLike, name: str, blank: Review) -> dict[str, list[Path]]:
    """Add to ``find_reviews`` the reviews that share a file with the recording.

    ``blank`` is the recording's ``start_review``.
    """
    found = find_reviews(folder, name, blank.recording)
    unnamed = Path(folder, f"{name}_review.tsv")  # as the first reports exported it
    if unnamed.exists():
        found.setdefault("", unnamed)
    paths = {reader: [path] for reader, path in found.items()}
    for reader, path in _list_reviews(folder):
        recording, files = _peek(path)
        is_shared = not blank.names.isdisjoint(recording | files)
        is_copy = not recording.isdisjoint(blank.recording.split("+"))
        if is_shared and not is_copy and path != found.get(reader):
            paths.setdefault(reader, []).append(path)
    return paths


def _list_reviews(folder: PathLike) -> Iterator[tuple[str, Path]]:
    for path in sorted(Path(folder).rglob("*_review*.tsv")):
        # The report's export may name no reader.
        if match := re.fullmatch(r"[^.].*_review(?:-(.*))?", path.stem):
            yield unquote(match[1] or ""), path


def _peek(path: Path) -> tuple[set[str], set[str]]:
    """Return the names of a review's recording and files, even if a row is faulty."""
    with suppress(OSError, ValueError):
        return _read_names(path, file_version(path))
    return set(), set()


@lru_cache(maxsize=4096)  # each recording of a cohort looks into every review
def _read_names(path: Path, _version: object) -> tuple[set[str], set[str]]:
    rows = _split(_read_lines(path))
    files = [row.get("comment", "") for row in rows.values() if _is(row, _FILE)]
    return set(_agree(rows, "recording").split("+")) - {""}, set(files)


def _is(row: _Row, verdict: str) -> bool:
    return row.get("verdict", "").casefold() == verdict


def has_verdicts(lines: Sequence[str]) -> bool:
    """Tell a review from a laboratory's log, which may have a verdict column too."""
    rows, ours = _split(lines).values(), {name.casefold() for name in _COLUMNS}
    return any("recordingduration" in row for row in rows) or (
        all(ours.issuperset(row) for row in rows)
        and any(row.get("verdict", "").casefold() in VERDICTS for row in rows)
    )


def parse_review(lines: Sequence[str], raw: BaseRaw | None = None) -> Review:
    """Read the lines of a review's table."""
    if not (rows := _split(lines)):
        raise ValueError("it is no review: it lists no onset, duration and verdict.")
    if (version := _read_number(_agree(rows, "version") or "1")) > _VERSION:
        raise ValueError(
            f"it is a review of version {version:g}. Upgrade mne-seizure to open it."
        )
    decisions, viewed, marks, files = [], [], [], []
    for number, row in rows.items():
        with prefix_errors(f"line {number}"):
            start, end = _read_span(row, "onset", "duration")
            if _is(row, _VIEWED):
                viewed += [(start, end)] * (end != start)
            elif _is(row, _MARKED):
                marks.append((start, end))
            elif _is(row, _FILE):
                offset = _read_number(row.get("proposedonset", ""))
                files.append(FileSpan(row.get("comment", ""), start, end, offset))
            else:
                decisions.append(_read_decision(row, start, end))
    duration = _agree(rows, "recordingduration")
    review = Review(
        _agree(rows, "recording"),
        _agree(rows, "reader"),
        _read_number(duration) if duration else None,
        tuple(decisions),
        tuple(viewed) if version > 1 else None,
        tuple(sorted((one for one in files if one.name), key=lambda one: one.start)),
        tuple(span for span in marks if span[1] > SAME_TIME) if marks else None,
    )
    return review if raw is None else fit_reviews([review], raw)


def format_review(review: Review) -> str:
    """Return the table: the decisions in time order, the time looked at, and so on."""
    rows = [
        _write_decision(one)
        for one in sorted(review.decisions, key=lambda one: (one.start, one.end))
    ]
    # Version 1 did not record it, and took all time as read.
    viewed = [(0, review.duration or 0)] if review.viewed is None else review.viewed
    spans = merge_spans(np.reshape(viewed, (-1, 2)), 1e-3).tolist()
    # Even a review without a decision needs a row, to name its recording and reader.
    rows += [
        _write_span(span, "onset", "duration") | {"verdict": _VIEWED}
        for span in spans or [(0, 0)] * (not rows)
    ]
    rows += [  # a row at 0 s tells no marks from unknown ones
        _write_span(span, "onset", "duration") | {"verdict": _MARKED}
        for span in (() if review.marks is None else review.marks or [(0, 0)])
    ]
    rows += [
        _write_span((start, end), "onset", "duration")
        | {"verdict": _FILE, "comment": name, "proposedOnset": _write_number(offset)}
        for name, start, end, offset in review.files
    ]
    about = {
        "reader": _write_text(review.reader),
        "recording": review.recording,
        "recordingDuration": _write_number(review.duration),
        "version": str(_VERSION),
    }
    text = io.StringIO()
    writer = csv.writer(text, delimiter="\t", lineterminator="\n")
    writer.writerow(_COLUMNS)
    for row in rows:
        writer.writerow((row | about).get(name) or _MISSING for name in _COLUMNS)
    return text.getvalue()


def _split(lines: Sequence[str]) -> dict[int, _Row]:
    """Return each line's filled cells by column, also as spreadsheets save it."""
    for index, line in enumerate(lines[:_MAX_TITLE_ROWS]):
        separator = max("\t;,", key=line.count)
        header = re.sub(r'[" _]', "", line).casefold().split(separator)
        if {"onset", "duration", "verdict"} <= set(header):
            n_above = index + 1
            break
    else:
        return {}
    reader, rows = csv.reader(lines[n_above:], delimiter=separator), {}
    try:
        for cells in reader:
            row = {
                name: re.sub(r"^'(?=[-=+@]|n/a$)", "", cell.strip())
                for name, cell in zip(header, cells, strict=False)
                if cell.strip() not in ("", _MISSING)
            }
            if row:
                rows[n_above + reader.line_num] = row
    except csv.Error as error:
        raise ValueError(f"line {n_above + reader.line_num}: {error}.") from None
    return rows


def _agree(rows: dict[int, _Row], column: str) -> str:
    """Return what all rows say in a column that is about the whole review."""
    values = sorted({row[column] for row in rows.values() if column in row})
    if len(values) > 1:
        raise ValueError(
            f"it mixes several reviews: the column {column!r} holds "
            f"{list_names(values)}. Give each a file of its own."
        )
    return "".join(values)


def _read_decision(row: _Row, start: float, end: float) -> Decision:
    proposed = None
    if "proposedonset" in row:
        proposed = _read_span(row, "proposedonset", "proposedduration")
    return Decision(
        start,
        end,
        row.get("verdict", "").casefold(),
        row.get("source", "detector").casefold(),
        row.get("type", ""),
        row.get("comment", ""),
        proposed,
        _read_number(row["confidence"]) if "confidence" in row else None,
        row.get("side", ""),
        tuple(filter(None, row.get("channels", "").split(","))),
    )


def _read_span(row: _Row, onset: str, duration: str) -> tuple[float, float]:
    start, length = (_read_number(row.get(name, "")) for name in (onset, duration))
    return start, round(start + length, 6)


def _read_number(text: str) -> float:
    if not re.fullmatch(r"[-+]?(\d+[.,]?\d*|[.,]\d+)([eE][-+]?\d\d?)?", text):
        raise ValueError(f"{text[:40]!r} is not a number such as 12.5.")
    return float(text.replace(",", "."))


def _write_decision(one: Decision) -> _Row:
    row = _write_span((one.start, one.end), "onset", "duration")
    if one.proposed:
        row |= _write_span(one.proposed, "proposedOnset", "proposedDuration")
    texts = ("verdict", "type", "comment", "source", "side")
    return (
        row
        | {name: _write_text(getattr(one, name)) for name in texts}
        | {"confidence": _write_number(one.confidence)}
        | {"channels": as_cell(",".join(n.replace(",", " ") for n in one.channels))}
    )


def _write_span(span: Sequence[float], onset: str, duration: str) -> _Row:
    start, end = (round(edge, 3) for edge in span)
    return {onset: _write_number(start), duration: _write_number(end - start)}


def _write_number(number: float | None) -> str:
    return "" if number is None else f"{number:.3f}"


def _write_text(text: str) -> str:
    return f"'{text}" if (text := as_cell(text)) == _MISSING else text
