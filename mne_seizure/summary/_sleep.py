"""The stage of sleep at a time, from a recording's marks."""

import re

import numpy as np
from mne.io import BaseRaw

from ..annotations import POINT, Floats, spans_in

_EPOCH = 30.0  # s for which a stage is scored
_STAGE = re.compile(
    r"(?:.*/)?(?P<prefix>(?:sleep[ _-]*)?(?:stage[ :_-]*)?)"
    r"(?P<stage>w|wake|r|rem|(?:n|s|nrem ?)?[1-4])"
)
# Rechtschaffen and Kales's stages 3 and 4 are both the AASM's N3.
_BY_NUMBER = {"1": "N1", "2": "N2", "3": "N3", "4": "N3"}


def read_stage(description: str, duration: float = _EPOCH) -> str:
    """Return W, N1, N2, N3 or R, or ``''`` for a mark that is no stage."""
    match = _STAGE.fullmatch(description.casefold().strip())
    if not match:
        return ""
    stage = match["stage"]
    # By themselves, "2", "S2" and a brief "R" are as likely to be triggers.
    if not match["prefix"] and (duration <= POINT or re.fullmatch(r"s?\d", stage)):
        return ""
    return _BY_NUMBER.get(stage[-1], stage[0].upper())


def find_stages(raw: BaseRaw, times: Floats) -> list[str]:
    """Return the stage that was scored at each time, or ``''``."""
    marks, found = raw.annotations, np.full(len(times), "", object)
    for (start, end), text in zip(spans_in(raw, marks), marks.description, strict=True):
        if stage := read_stage(text, end - start):
            stop = end if end - start > POINT else start + _EPOCH
            found[(times >= start) & (times < stop)] = stage
    return found.tolist()
