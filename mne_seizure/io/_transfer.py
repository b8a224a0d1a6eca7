"""Move reviews between single files and the admissions that hold them.

A verdict belongs to a time in a file. So it outlasts an admission that gains or loses
files, or whose files are put in another order.
"""

from collections import Counter
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
from mne.io import BaseRaw

from ..annotations import (
    SAME_TIME,
    Decision,
    FileSpan,
    Review,
    add_notes,
    identify_file,
    identify_recording,
    seizure_spans,
)
from ._joined import RawAdmission, list_whole_parts
from ._pauses import RESOLUTION, is_near, read_clock

_Move = tuple[float, float, float]  # a span of a review's time, and what to add to it


def start_review(raw: BaseRaw, reader: str) -> Review:
    """Return a review without decisions, which names the recording and its files."""
    files = []
    for part in list_whole_parts(raw) if isinstance(raw, RawAdmission) else ():
        name, first_time = identify_file(part.path)
        files += [FileSpan(name, *part[1:3], part.offset - first_time)] * bool(name)
    return Review(identify_recording(raw), reader, raw.duration, files=tuple(files))


def fit_reviews(reviews: Sequence[Review], raw: BaseRaw) -> Review:
    """Make one reader's reviews into one of this recording, or refuse them.

    Where several hold a file, that of the admission goes before that of the file: the
    viewer carries verdicts in this direction alone.
    """
    blank = start_review(raw, reviews[0].reader)
    reviews = sorted(reviews, key=lambda one: -len(one.files))
    own = [one for one in reviews if _is_of(one, raw, blank)]
    if own and (blank.files or not any(one.files for one in reviews if one not in own)):
        return replace(own[0], files=blank.files)
    free, moved, edges = _list_files(blank), [], []
    for review in reviews:
        if not _match(review, _list_files(blank)) and review not in own:
            review.check_belongs_to(raw)
        moved.append(_move(review, moves := _match(review, free), blank))
        edges += [start + shift for start, _, shift in moves]
        taken = {free[key].start for key in _list_files(review) if key in free}
        free = {key: one for key, one in free.items() if one.start not in taken}
    decisions = [one for review in moved for one in review.decisions]
    joins = np.sort(edges)[1:]
    for join in joins[~is_near(joins, read_clock(raw).breaks)].tolist():
        decisions = _run_on(decisions, join)
    viewed = tuple(span for review in moved for span in review.viewed or ())
    whole = replace(blank, decisions=tuple(decisions), viewed=viewed)
    if any(review.marks is None for review in moved):
        return whole
    marks = [span for review in moved for span in review.marks or ()]
    today = seizure_spans(raw).tolist()
    for file in free.values():  # no review holds it, so its marks have not changed
        marks += filter(None, (_cut(span, (file.start, file.end, 0)) for span in today))
    return replace(whole, marks=tuple(marks))


def split_off(review: Review, kept: Review) -> Iterator[Review]:
    """Yield a review for each file that was read, and that ``kept`` no longer holds."""
    for key, file in _list_files(review).items() if review.files else ():
        if key not in _list_files(kept):
            alone = Review(
                file.name, review.reader, file.offset + file.end - file.start
            )
            move = file.start, file.end, file.offset - file.start
            if (alone := _move(review, [move], alone)).decisions or alone.viewed:
                yield alone


def _list_files(review: Review) -> dict[tuple[str, int], FileSpan]:
    """Key the files by their names, and by their order where two are copies."""
    files = review.files or [
        FileSpan(name, 0.0, review.duration or 0.0, 0.0)
        for name in filter(None, review.recording.split("+"))
    ]
    seen, keyed = Counter[str](), {}
    for file in files:
        seen[file.name] += 1
        keyed[file.name, seen[file.name]] = file
    return keyed


def _match(review: Review, files: dict[tuple[str, int], FileSpan]) -> list[_Move]:
    """Return the review's time that the files hold. What stays together is one span."""
    moves: list[_Move] = []
    for key, old in _list_files(review).items():
        if (new := files.get(key)) is None:
            continue
        shift = (new.start - new.offset) - (old.start - old.offset)
        start, end = max(old.start, new.start - shift), min(old.end, new.end - shift)
        if end <= start:
            continue
        if moves and max(start - moves[-1][1], abs(shift - moves[-1][2])) < SAME_TIME:
            first, last, shift = moves.pop()
            start, end = min(start, first), max(end, last)
        moves.append((start, end, shift))
    return moves


def _is_of(review: Review, raw: BaseRaw, blank: Review) -> bool:
    """Notice also files that changed places, which a recording's name may miss."""
    try:
        review.check_belongs_to(raw)
    except ValueError:
        return False
    return all(abs(move[2]) < SAME_TIME for move in _match(review, _list_files(blank)))


def _move(review: Review, moves: Sequence[_Move], blank: Review) -> Review:
    decisions, viewed = [], list[tuple[float, float]]()
    for move in moves:
        for one in review.decisions:
            if span := _cut((one.start, one.end), move):
                proposed = one.proposed and _cut(one.proposed, move)
                start, end = span
                decisions.append(replace(one, start=start, end=end, proposed=proposed))
        seen = [move[:2]] if review.viewed is None else review.viewed
        viewed += filter(None, (_cut(span, move) for span in seen))
    cut = (_cut(span, move) for move in moves for span in review.marks or ())
    marks = None if review.marks is None else tuple(filter(None, cut))
    return replace(blank, decisions=tuple(decisions), viewed=tuple(viewed), marks=marks)


def _cut(span: tuple[float, float], move: _Move) -> tuple[float, float] | None:
    first, last, shift = move
    start, end = max(span[0], first), min(span[1], last)
    if end - start > SAME_TIME or first <= span[0] <= span[1] < last:
        return round(start + shift, 6), round(end + shift, 6)
    return None


def _run_on(decisions: list[Decision], join: float) -> list[Decision]:
    """Make one event of the two that a reader of single files saw at their join."""
    ending = [
        d for d in decisions if d.start < join and abs(d.end - join) <= RESOLUTION
    ]
    beginning = [d for d in decisions if 0 <= d.start - join + SAME_TIME <= RESOLUTION]
    for one in ending:
        for other in beginning:
            kinds = {(d.verdict, d.source == "recording") for d in (one, other)}
            if len(kinds) > 1 or one is other or other not in decisions:
                continue
            both = replace(add_notes(one, [other]), end=other.end)
            first, last = (d.proposed or (d.start, d.end) for d in (one, other))
            both = replace(both, proposed=one.proposed and (first[0], last[1]))
            decisions = [d for d in decisions if d not in (one, other)] + [both]
            break
    return decisions
