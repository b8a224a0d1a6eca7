"""Choose the channels of an MNE object, and read those of Epochs."""

from typing import Any

import mne
import numpy as np

from .._utils import list_names
from ..channels import _BRAIN_TYPES, _pick_brain, parse_label
from ._batch import Floats

# Taken only where there is no EEG at all; mne.create_info makes "misc" by default.
_OTHER_SIGNALS = ("misc", "csd", "mag", "grad")


def pick_names(info: mne.Info, picks: Any = None) -> list[str]:
    """Resolve MNE's ``picks``. None and ``'eeg'`` go by the labels as well as types."""
    is_eeg = np.ndim(picks) <= 1 and np.ravel(picks).tolist() == ["eeg"]
    if picks is not None and not is_eeg:
        stub = mne.io.RawArray(np.zeros((info["nchan"], 1)), info, verbose="error")
        return list(stub.pick(picks, exclude="bads").ch_names)
    names = [
        info.ch_names[index]
        for index, label in _pick_brain(info).items()
        if not is_eeg or label.kind == "eeg"
    ]
    types = dict(zip(info.ch_names, info.get_channel_types(), strict=True))
    if not is_eeg and set(types.values()).isdisjoint(_BRAIN_TYPES):
        names = [
            name
            for name, kind in types.items()
            if kind in _OTHER_SIGNALS
            and name not in info["bads"]
            and parse_label(name).kind in ("eeg", "unknown")
        ]
    if not names:
        raise ValueError(
            f"There is no good EEG channel among {list_names(info.ch_names)}. Name the "
            "channels to use."
        )
    return names


def read_epochs(epochs: mne.BaseEpochs, names: list[str]) -> tuple[Floats, Any]:
    """Return the named channels of the good epochs, and those epochs' numbers."""
    if missing := [name for name in names if name not in epochs.ch_names]:
        raise ValueError(
            f"The epochs lack the channels {list_names(missing)}. They have "
            f"{list_names(epochs.ch_names)}."
        )
    if not epochs.preload:  # reading drops the rejected epochs from the object
        epochs = epochs.copy().load_data()
    if not len(epochs):
        raise ValueError("There are no epochs left. See epochs.drop_log for why.")
    data = epochs.get_data(copy=False, verbose="warning")
    if names != epochs.ch_names:
        data = data[:, [epochs.ch_names.index(name) for name in names]]
    return data, epochs.selection.copy()
