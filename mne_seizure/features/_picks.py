"""Choose the channels of an MNE object, and read those of Epochs."""

from typing import Any

import mne

from .._recording import Picks, pick_channels
from .._utils import list_names
from ._batch import Floats


def pick_names(info: mne.Info, picks: Picks = None) -> list[str]:
    """Resolve MNE's ``picks``. None and ``'eeg'`` go by the labels as well as types."""
    return [info.ch_names[index] for index in pick_channels(info, picks, or_any=True)]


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
