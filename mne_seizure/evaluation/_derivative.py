"""Keep detections apart from BIDS labels, and describe them as a BIDS derivative."""

import json
from collections.abc import Sequence
from pathlib import Path

from .. import __version__
from .._recording import find_datatype, is_sidecar
from .._utils import PathLike, atomic_write
from ._entries import Entry
from ._store import make_folder

_DESCRIPTION = {
    "Name": "Seizure detections",
    "BIDSVersion": "1.10.0",
    "DatasetType": "derivative",
    "GeneratedBy": [{"Name": "mne-seizure", "Version": __version__}],
}
_COLUMNS = {
    "eventType": {"Description": "sz: a detection. bckg: a recording without any."},
    "confidence": {"Description": "The detector's score, from 0 to 1."},
    "channels": {"Description": "Where the event begins, separated by commas."},
    "dateTime": {"Description": "The start of the recording."},
    "recordingDuration": {"Description": "The length of the recording.", "Units": "s"},
}
_FILES = {
    "dataset_description.json": json.dumps(_DESCRIPTION, indent=2),
    "events.json": json.dumps(_COLUMNS, indent=2),
    ".bidsignore": "*.html\nsummary.tsv\ndetections.tsv",
}


def make_destination(out_dir: PathLike, entries: Sequence[Entry]) -> Path:
    """Make the folder for detections, unless they would pass for labels there."""
    folder = Path(out_dir).expanduser()
    for entry in entries:
        output = folder / f"{entry.name}_events.tsv"
        if entry.path and is_sidecar(output, entry.path):
            raise ValueError(
                f"The detections would be written to {output}, where BIDS keeps the "
                "labels. Choose another out_dir, such as derivatives/mne-seizure."
            )
    folder = make_folder(folder)
    if all(map(_lies_in_bids, entries)):
        for name, text in _FILES.items():
            if not (folder / name).exists():
                with atomic_write(folder / name, overwrite=True) as path:
                    path.write_text(text + "\n", "utf-8")
    return folder


def _lies_in_bids(entry: Entry) -> bool:
    is_in_subject = entry.name.startswith("sub-") and "/" in entry.name
    return bool(is_in_subject and entry.path and find_datatype(entry.path))
