"""The one way in: open a recording, and answer every question about it."""

from ..io import Clock, Recording, read_clock
from ._bids import find_datatype, is_sidecar, name_recording
from ._folders import find_recordings, is_folder
from ._open import as_list, as_raw
from ._person import Person, find_person, path_of
from ._picks import Picks, pick_channels, pick_eeg
from ._samples import BLOCK_VALUES, load_copy, read_block, read_blocks

__all__ = [
    "BLOCK_VALUES",
    "Clock",
    "Person",
    "Picks",
    "Recording",
    "as_list",
    "as_raw",
    "find_datatype",
    "find_person",
    "find_recordings",
    "is_folder",
    "is_sidecar",
    "load_copy",
    "name_recording",
    "path_of",
    "pick_channels",
    "pick_eeg",
    "read_block",
    "read_blocks",
    "read_clock",
]
