"""``mne_seizure sys-info``."""

import platform
import re
import sys
from argparse import Namespace
from importlib.metadata import PackageNotFoundError, requires, version

from .. import __version__
from .._utils import count_threads
from ._console import OK, say, say_facts


def run(args: Namespace) -> int:
    """Print the platform and versions, without importing the packages."""
    say(f"mne-seizure {__version__}")
    say_facts(
        {
            "Platform": platform.platform(),
            "Python": f"{platform.python_version()} ({sys.executable})",
            "Threads": count_threads(),
        }
    )
    listed = requires("mne-seizure") or []
    for heading, marker in (("Required", "^[^;]*$"), ("Optional", "== .(dask|lsl).")):
        names = [re.split(r"[^\w.-]", x)[0] for x in listed if re.search(marker, x)]
        say(heading)
        say_facts({name: _find_version(name) for name in names})
    return OK


def _find_version(name: str) -> str:
    try:
        return version(name)
    except PackageNotFoundError:
        return "not installed"
