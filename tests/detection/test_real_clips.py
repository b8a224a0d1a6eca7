import pytest

import mne_seizure as ms
from tests.benchmarks.clips import (
    SEIZURE_SETS,
    add_up,
    measure,
    others_of,
    read_clips,
)


@pytest.mark.filterwarnings("ignore:.*not analysed")
@pytest.mark.parametrize(
    ("name", "found", "seizure_time", "other_time"),
    [("chbmit_2ch", 46, 0.83, 0.015), ("siena_17ch", 23, 0.77, 0.014)],
)
def test_patient_detectors_match_a_plain_baseline(
    data_dir, name, found, seizure_time, other_time
):
    clips = read_clips(data_dir, {name: SEIZURE_SETS[name]})
    total = add_up(
        measure(clip.raw, ms.SeizureDetector().fit(others).predict(clip.raw))
        for clip in clips
        if (others := others_of(clip, clips))
    )
    assert total.found >= found
    assert total.seizure_time_in_alarm >= seizure_time * total.seizure_time
    assert total.other_time_in_alarm <= other_time * total.other_time
