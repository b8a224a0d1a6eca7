import mne
import numpy as np
import pytest

from mne_seizure._recording import pick_channels, pick_eeg

INFO = mne.create_info(
    ["EEG T3-REF", "C3", "EKG", "F7", "STI"], 100, ["eeg"] * 4 + ["stim"]
)
INFO["bads"] = ["F7"]


@pytest.mark.parametrize(
    ("picks", "expected"),
    [
        (None, [0, 1]),
        ("eeg", [0, 1]),
        ("data", [0, 1]),
        ("all", [0, 1, 2, 4]),
        (["ecg", "eeg", "seeg"], [0, 1, 2]),
        (["c3", "T7", "T3", "F7"], [1, 0, 3]),
        (np.array([-1, 3]), [4, 3]),
        (slice(1, 3), [1, 2]),
    ],
)
def test_picks_go_by_labels_as_well_as_types(picks, expected):
    assert pick_channels(INFO, picks) == expected


@pytest.mark.parametrize("picks", ["Oz", 5, [], "seeg"])
def test_picks_that_match_nothing_list_the_channels(picks):
    with pytest.raises(ValueError, match="among 'EEG T3-REF', 'C3'"):
        pick_channels(INFO, picks)


def test_eeg_picks_may_be_pairs_but_nothing_else():
    labels = pick_eeg(INFO, ["C3", "T3-C3"], lambda pair: True)
    assert [label.name for label in labels] == ["C3", "T7-C3"]
    assert [label.name for label in pick_eeg(INFO, slice(None))] == ["T7", "C3"]
    for name in ("EKG", "F7"):
        with pytest.raises(ValueError, match="no good EEG channel"):
            pick_eeg(INFO, name)
