"""Keep results on disk, and know which of them may be used again or replaced."""

import hashlib
import json
import uuid
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from .. import __version__
from .._utils import PathLike, atomic_write, warn
from ..detection import SeizureDetector, encode, fingerprint

_RECEIPTS = ".mne-seizure"
_LAYOUT = 2  # of a receipt's summary


def make_key(*parts: Any) -> str:
    """Hash plain data, together with the version of the package."""
    return hashlib.sha256(
        json.dumps([__version__, _LAYOUT, *parts]).encode()
    ).hexdigest()


def describe_settings(detector: Any, **settings: Any) -> str:
    """Return a key for a run. Code cannot be compared, so with it every key is new."""
    try:
        if detector is not None and type(detector) is not SeizureDetector:
            raise TypeError
        return make_key(detector and fingerprint(detector), encode(settings))
    except (TypeError, ValueError):
        warn(
            "This run cannot be resumed, and uses no earlier result: it holds a "
            "function or class of your own, and a change in that would go unseen."
        )
        return uuid.uuid4().hex


def make_folder(out_dir: PathLike) -> Path:
    """Create the folder for results, or fail before any work is done."""
    folder = Path(out_dir).expanduser().absolute()
    if folder.exists() and not folder.is_dir():
        raise NotADirectoryError(f"out_dir must be a folder, but {folder} is a file.")
    (folder / _RECEIPTS).mkdir(parents=True, exist_ok=True)
    return folder


@dataclass(frozen=True)
class Slot:
    """A result's file, and a receipt that says what it was made from.

    The receipt is written first, and names both the new content and the old. So
    wherever a run is killed, the next one can tell its own files from the user's.
    """

    folder: Path
    name: str
    overwrite: bool

    @property
    def path(self) -> Path:
        """The result's file."""
        return self.folder / self.name

    def load(self, key: str) -> Any:
        """Return the summary of a result with this key, or None if one is needed."""
        receipt = self._read_receipt()
        if receipt.get("key") == key and receipt.get("content") == _hash(self.path):
            return receipt.get("summary")
        self.check_replaceable()
        return None

    def save(self, key: str, write: Callable[[Path], object], summary: Any) -> None:
        """Let ``write`` fill a temporary file, which then becomes the result."""
        for path in (self.path, self._receipt):
            path.parent.mkdir(parents=True, exist_ok=True)
        with atomic_write(self.path, overwrite=True) as draft:
            write(draft)
            self.check_replaceable()
            receipt = {"key": key, "content": _hash(draft), "summary": summary}
            receipt["replaces"] = _hash(self.path)
            with atomic_write(self._receipt, overwrite=True) as path:
                path.write_text(json.dumps(receipt, default=float), "utf-8")

    def check_replaceable(self) -> None:
        """Refuse to touch a file that a run did not write, or that was edited."""
        receipt = self._read_receipt()
        ours = (None, receipt.get("content"), receipt.get("replaces"))
        if not self.overwrite and _hash(self.path) not in ours:
            raise FileExistsError(
                f"{self.path} exists, and is not as an earlier run left it. Move it, "
                "or pass overwrite=True to replace it."
            )

    @property
    def _receipt(self) -> Path:
        return self.folder / _RECEIPTS / f"{self.name}.json"

    def _read_receipt(self) -> dict[str, Any]:
        try:
            return dict(json.loads(self._receipt.read_text("utf-8")))
        except (FileNotFoundError, TypeError, ValueError):
            return {}


def _hash(path: Path) -> str | None:
    if not path.exists():
        return None
    with path.open("rb") as file:
        return hashlib.file_digest(file, "sha256").hexdigest()
