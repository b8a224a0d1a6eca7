"""List the recordings of a cohort without opening them."""

import os
from collections import Counter
from collections.abc import Iterable
from dataclasses import dataclass
from pathlib import Path
from typing import TypeAlias

from mne.io import BaseRaw

from .._recording import (
    Recording,
    as_list,
    find_recordings,
    is_folder,
    name_recording,
    path_of,
)

Cohort: TypeAlias = Recording | Iterable[Recording]


@dataclass(frozen=True)
class Entry:
    """A recording as workers get it: a path, unless the user passed a Raw."""

    source: BaseRaw | Path
    name: str  # unique in its cohort, and a relative path for its results

    @property
    def path(self) -> Path | None:
        """The recording's file, if it has one."""
        return path_of(self.source)


def list_entries(recordings: Cohort) -> list[Entry]:
    """Accept a folder, a recording or a list of either."""
    sources: list[BaseRaw | Path] = []
    names: list[str] = []
    for item in as_list(recordings):
        if isinstance(item, str | os.PathLike):
            item = Path(item).expanduser().absolute()  # workers may start elsewhere
        elif not isinstance(item, BaseRaw):
            raise TypeError(
                "recordings is a folder, or a list of Raw objects or paths, but it "
                f"holds {type(item).__name__}."
            )
        if isinstance(item, Path) and is_folder(item):
            files = find_recordings(item)
            sources += files
            names += [
                (file.parent.relative_to(item) / name_recording(file)).as_posix()
                for file in files
            ]
        else:
            sources.append(item)
            path = path_of(item)
            names.append("recording" if path is None else name_recording(path))
    return list(map(Entry, sources, _make_unique(names)))


def _make_unique(names: list[str]) -> list[str]:
    """Add its place in the list to each name that occurs twice, in any letter case."""
    while True:
        counts = Counter(name.casefold() for name in names)
        if len(counts) == len(names):
            return names
        names = [
            f"{name}-{index}" if counts[name.casefold()] > 1 else name
            for index, name in enumerate(names)
        ]
