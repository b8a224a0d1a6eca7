"""One recording, open for one reader."""

from collections.abc import Collection
from functools import cache, partial
from pathlib import Path
from typing import Any

import numpy as np

from .._utils import quiet, warn
from ..annotations import (
    Review,
    as_spans,
    describe_changed_marks,
    find_undecided,
    overlaps,
)
from ..detection import profile_event, rank_candidates
from ..io import gather_reviews, read_reviews
from ..viz import Content, Packer, Survey
from ._store import PRIVATE, ReviewFile, parse_edit
from ._trends import TrendCache

_LEAST_RATE, _RESOLUTION = 250, 0.25  # Hz and µV
_MAX_CHUNKS = 16  # a page of 60 s needs 9


class Session:
    """Answers the viewer's questions. What the reader is blind to never leaves it."""

    def __init__(
        self,
        survey: Survey,
        folder: Path,
        name: str,
        reader: str,
        blind: Collection[str],
    ) -> None:
        self._content = content = Content(survey, blind=blind, hide_dates=False)
        self._folder, self._name, self._blind = folder, name, blind
        self._reader = reader
        self._packer = Packer(
            survey.raw, content.layout.picks, _LEAST_RATE, _RESOLUTION
        )
        self._profile = cache(partial(profile_event, survey.raw))
        self.file = ReviewFile(content, folder, name, reader)
        self.notices = content.list_notices()
        for text in self._compare_marks(self.file.read()):  # refuses a faulty file
            warn(f"{name}: {text}")
        self.trends = TrendCache(content, folder / PRIVATE / f"{name}_trends.json")

    def describe(self) -> dict[str, Any]:
        """Return all that the first page needs, but for its samples."""
        data, (others, problems) = self._content.to_dict(), self._read_others()
        review = self.file.read()
        return data | {
            "notices": self._compare_marks(review) + data["notices"] + problems,
            "others": others,
            "signal": self._packer.to_dict(),
            "review": self._show(review),
        }

    def read_chunks(self, numbers: list[int]) -> dict[int, str]:
        """Return packed EEG."""
        count = self._packer.n_chunks
        if len(numbers) > _MAX_CHUNKS or not all(0 <= n < count for n in numbers):
            raise ValueError(f"Ask for up to {_MAX_CHUNKS} chunks of 0 to {count - 1}.")
        with quiet():
            return {number: self._packer.pack(number) for number in numbers}

    def read_review(self) -> dict[str, Any]:
        """Return the review as it is on disk."""
        return self._show(self.file.read())

    def save(self, edit: Any) -> dict[str, Any]:
        """Make an edit, and return the review once it is on disk."""
        duration = self._content.survey.raw.duration
        return self._show(self.file.apply(parse_edit(edit, duration)))

    def rank(self) -> list[float] | None:
        """Return each event's log odds of being a seizure, given the verdicts."""
        decisions = self.file.read().decisions
        judged = [one for one in decisions if one.verdict in ("accepted", "rejected")]
        if "confidences" in self._blind or not judged:
            return None
        events = [*self._content.events, *judged]
        with quiet():
            profiles = [self._profile(one.start, one.end) for one in events]
        return rank_candidates(events, profiles)[: -len(judged)].tolist()

    def _compare_marks(self, review: Review) -> list[str]:
        survey = self._content.survey
        text = describe_changed_marks(survey.raw, review, survey.labels)
        return [text] if text and "marks" not in self._blind else []

    def _show(self, review: Review) -> dict[str, Any]:
        events = self._content.events
        spans = as_spans(events)
        near = np.flatnonzero(overlaps(spans, as_spans(review.decisions)))
        return {
            "decisions": list(map(self._content.show, review.decisions)),
            "viewed": review.viewed,
            # Such as the detections of a new threshold, under the verdicts of the old.
            "covered": [
                index
                for index in near[~find_undecided(review, spans[near])].tolist()
                if events[index].source != "recording"
            ],
        }

    def _read_others(self) -> tuple[list[dict[str, Any]], list[str]]:
        """Return the other readers' verdicts, and why any could not be read."""
        if "readers" in self._blind:
            return [], []
        rows, problems = [], []
        found = gather_reviews(self._folder, self._name, self._content.blank)
        for reader, paths in found.items():
            if reader == self._reader:
                continue
            try:
                decisions = read_reviews(paths, self._content.survey.raw).decisions
            except (OSError, ValueError) as error:
                problems.append(str(error))
                continue
            rows += [
                self._content.show(one) | {"reader": reader}
                for one in decisions
                if one.verdict != "unreviewed"
                and not (one.source == "recording" and "marks" in self._blind)
            ]
        return rows, problems
