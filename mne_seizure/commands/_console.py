"""What the commands print, and their exit codes."""

import logging
import re
import sys
import warnings
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from pathlib import Path
from typing import Any

OK, FAILED, USAGE, INTERRUPTED = 0, 1, 2, 130

_PACKAGE = str(Path(__file__).parents[1])
# The library's cures, in the words of the command line.
_AS_OPTIONS = {
    r"\boverwrite=True": "--overwrite",
    r"(?<!_)\blabels=\[([^\]]*)\]": r"--labels \1",
    r"\buse_general=False does": "'train --no-general' does",
    r"\bout_dir\b": "--output",
    r"\bn_jobs\b": "--n-jobs",
    r"\bbase_url\b": "--base-url",
    r"\bcheck_hash=False": "--no-check-hash",
}


class UsageError(Exception):
    """The arguments do not go together."""


def say(text: object = "") -> None:
    """Print a line of results."""
    print(_printable(str(text), sys.stdout))


def say_facts(values: Mapping[str, object]) -> None:
    """Print names and values in two columns."""
    width = max(map(len, values))
    for name, value in values.items():
        say(f"  {name:<{width}}  {value}")


def complain(kind: str, problem: object) -> None:
    """Print an error or a warning as one line."""
    text = " ".join(str(problem).split())
    is_worded = isinstance(problem, str | OSError | ValueError | TypeError | UsageError)
    if not text or not (is_worded or isinstance(problem, RuntimeError | Warning)):
        text = f"{type(problem).__name__} {text}".strip()
    for pattern, option in _AS_OPTIONS.items():
        text = re.sub(pattern, option, text)
    print(f"mne_seizure: {kind}: {_printable(text, sys.stderr)}", file=sys.stderr)


@contextmanager
def plain_messages(*, is_quiet: bool) -> Iterator[None]:
    """Show each warning once as a line, and progress bars, but not MNE's chatter."""
    # Without a home folder, Matplotlib says at length that it uses a temporary one.
    logging.getLogger("matplotlib").addFilter(_is_not_about_cache)
    import mne

    from .._utils import is_heard

    seen = set()

    def show_warning(message: Any, *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            complain("warning", str(message))

    def divert(record: logging.LogRecord) -> bool:
        # MNE logs to stdout, which is for results.
        if not is_heard(record):
            return False
        if record.levelno >= logging.WARNING:
            if record.funcName != "warn":  # which also raises it as a warning
                show_warning(record.getMessage())
        elif record.pathname.startswith(_PACKAGE):
            complain("note", record.getMessage())
        return False

    with (
        warnings.catch_warnings(),
        mne.use_log_level("warning" if is_quiet else "info"),
    ):
        for category in (RuntimeWarning, UserWarning):
            warnings.simplefilter("always", category)
        warnings.showwarning = show_warning
        mne.utils.logger.addFilter(divert)
        try:
            yield
        finally:
            mne.utils.logger.removeFilter(divert)


def _is_not_about_cache(record: logging.LogRecord) -> bool:
    return not re.search("MPLCONFIGDIR|mkdir -p|not a writable", record.getMessage())


def _printable(text: str, stream: Any) -> str:
    """Keep names in files from steering the terminal, or failing to encode."""
    text = "".join(char if char.isprintable() else "?" for char in text)
    encoding = getattr(stream, "encoding", None) or "utf-8"
    return text.encode(encoding, "replace").decode(encoding)
