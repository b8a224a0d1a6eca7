"""Warnings, log lines and progress bars.

``verbose=`` and ``catch_warnings`` save and restore a state of the whole process, so
threads that use them undo each other's settings and get each other's warnings. The
contexts here hold for the calling thread alone.
"""

import logging
import re
import sys
import warnings
from collections.abc import Callable, Iterable, Iterator, Sequence
from contextlib import AbstractContextManager, contextmanager, nullcontext
from contextvars import ContextVar
from functools import partial
from pathlib import Path
from types import FrameType
from typing import Any, TypeVar

from mne import use_log_level
from mne.utils import ProgressBar, logger

_Item = TypeVar("_Item")
_PACKAGE = str(Path(__file__).parents[1])
_MIN_STEPS_FOR_BAR = 4
_OF_DATA = (RuntimeWarning, UserWarning)  # and not of code, or of the garbage collector
_is_quiet = ContextVar("is_quiet", default=False)
_is_hushed = ContextVar("is_hushed", default=False)
_caught: ContextVar[dict[str, None] | None] = ContextVar("caught", default=None)


def warn(message: str) -> None:
    """Raise a RuntimeWarning at the user's line, whatever MNE's log level is."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and (
        frame.f_code.co_filename.startswith((_PACKAGE, "<"))
        or frame.f_globals.get("__name__", "").startswith("mne.utils")
    ):
        frame, level = frame.f_back, level + 1
    warnings.warn(message, RuntimeWarning, stacklevel=level)


def log_level(verbose: bool | str | int | None) -> AbstractContextManager[None]:
    """Use a log level for a time. None keeps the caller's, which MNE 1.10 resets."""
    return nullcontext() if verbose is None else use_log_level(verbose)


def hush_log() -> AbstractContextManager[bool]:
    """Drop the calling thread's log lines."""
    logger.addFilter(is_heard)
    return _setting(_is_hushed, True)


def is_heard(record: logging.LogRecord) -> bool:
    """Tell whether a log line comes from outside ``hush_log`` and ``quiet``."""
    return not _is_hushed.get()


@contextmanager
def quiet() -> Iterator[None]:
    """Drop the calling thread's log lines and runtime warnings."""
    _put_filters_first()
    with hush_log(), _setting(_is_quiet, True):
        yield


def collect_warnings() -> AbstractContextManager[Any]:
    """Gather the calling thread's warnings, as the keys of a dict, and show none."""
    _put_filters_first()
    if getattr(warnings.showwarning, "func", None) is not _collect_or_show:
        warnings.showwarning = partial(_collect_or_show, warnings.showwarning)
    return _setting(_caught, {})


@contextmanager
def _setting(variable: ContextVar[_Item], value: _Item) -> Iterator[_Item]:
    token = variable.set(value)
    try:
        yield value
    finally:
        variable.reset(token)


def _put_filters_first() -> None:
    """Add two filters that match nothing outside the contexts, and so can stay."""
    if [one[2] for one in warnings.filters[:2]] != [_Dropped, _Collected]:
        warnings.simplefilter("always", _Collected)
        warnings.simplefilter("ignore", _Dropped)


def _collect_or_show(
    show: Callable[..., None], message: Any, category: type, *args: Any, **kwargs: Any
) -> None:
    if (caught := _caught.get()) is None or not issubclass(category, _OF_DATA):
        show(message, category, *args, **kwargs)
    else:
        caught[str(message)] = None


class _ByThread(type):
    def __subclasscheck__(cls, category: type) -> bool:
        if _is_quiet.get() and issubclass(category, RuntimeWarning):
            return cls is _Dropped
        is_collected = _caught.get() is not None and issubclass(category, _OF_DATA)
        return is_collected and cls is _Collected


class _Dropped(Warning, metaclass=_ByThread):
    """As a filter's category, it matches the runtime warnings of a quiet thread."""


class _Collected(Warning, metaclass=_ByThread):
    """As a filter's category, it matches those of a thread that collects them."""


def progress(steps: Sequence[_Item], message: str) -> Iterator[_Item]:
    """Iterate with MNE's progress bar, unless the work is short or MNE is quiet."""
    is_wanted = logger.isEnabledFor(logging.INFO) and not _is_hushed.get()
    if len(steps) < _MIN_STEPS_FOR_BAR or not is_wanted:
        return iter(steps)
    return iter(ProgressBar(steps, mesg=message))


def list_names(names: Iterable[object], limit: int = 12) -> str:
    """Quote names for a message, and count those beyond ``limit``."""
    quoted = [repr(str(name)) for name in names]
    rest = f" and {len(quoted) - limit} more" if len(quoted) > limit else ""
    return (", ".join(quoted[:limit]) or "none") + rest


def count(number: int, noun: str) -> str:
    """Return '1 seizure' or '2 seizures'."""
    return f"{number} {noun}{'' if number == 1 else 's'}"


def as_cell(text: str) -> str:
    """Keep text from ending its cell of a table, or starting a spreadsheet formula."""
    text = re.sub(r"[\s\x00-\x1f]+", " ", text).strip()
    return "'" + text if text.startswith(("=", "+", "-", "@")) else text
