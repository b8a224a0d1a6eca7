import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mne_seizure as ms
from mne_seizure.annotations import good_segments, is_seizure, seizure_spans


def make_raw(marks, date=None):
    info = mne.create_info(["Cz"], 10.0, "eeg")
    raw = mne.io.RawArray(np.zeros((1, 1000)), info).set_meas_date(date)
    return raw.set_annotations(mne.Annotations(*zip(*marks, strict=True)))


def test_which_marks_are_seizures():
    assert is_seizure(["Seizure", " SZ ", "sz_foc_a", "seiz", "ICTAL"]).all()
    others = ["preictal", "no seizure", "detected_seizure", "interictal", "size", ""]
    assert not is_seizure(others).any()
    assert is_seizure(["anfall", "seizure"], "Anfall").tolist() == [True, False]


@pytest.mark.parametrize("date", [None, 1e9])
def test_merging_moves_no_mark_of_a_cropped_raw(date):
    raw = make_raw([(50, 5, "seizure")], date).crop(20)
    new = mne.Annotations([10], [2], ["x"], ch_names=[["Cz"]], extras=[{"a": 1}])
    merged = ms.merge_annotations(raw, new)
    assert len(raw.annotations) == 1
    raw.set_annotations(merged)
    assert raw.annotations.onset.tolist() == [30, 50]
    assert raw.annotations.ch_names[0] == ("Cz",)
    assert raw.annotations.extras[0] == {"a": 1}


def test_dated_marks_need_a_dated_recording():
    with pytest.raises(ValueError, match="recording has none"):
        ms.merge_annotations(make_raw([(1, 1, "a")]), mne.Annotations(1, 1, "b", 1e9))


@pytest.mark.parametrize("date", [None, 1e9])
def test_a_review_becomes_labels(date):
    raw = make_raw([(31, 8, "detected_seizure"), (90, 1, "note")], date).crop(20)
    detections = mne.Annotations([10, 40], [5, 5], "detected_seizure")
    raw.set_annotations(ms.apply_review(raw, detections))
    assert [(one["onset"], one["description"]) for one in raw.annotations] == [
        (31, "seizure"),
        (60, "rejected_detection"),
        (90, "note"),
    ]


@given(st.lists(st.tuples(st.integers(0, 80), st.integers(0, 20)), min_size=1))
def test_good_segments_are_all_time_between_breaks(spans):
    raw = make_raw([(a, b, "BAD_x" if b else "EDGE boundary") for a, b in spans])
    expected, covered = np.ones(1000, int), np.zeros(1000, int)
    for onset, duration in spans:
        expected[10 * onset : 10 * (onset + duration)] = 0
    for start, stop in good_segments(raw):
        covered[start:stop] += 1
        assert not any(start < 10 * onset < stop for onset, _ in spans)
    np.testing.assert_array_equal(covered, expected)


def test_a_review_keeps_to_the_detectors_labels():
    raw = make_raw([(10, 5, "detected_seizure"), (41, 9, "Anfall")])
    detections = mne.Annotations([10, 40, 70], [5, 5, 5], "detected_seizure")
    reviewed = ms.apply_review(raw, detections, labels=["Anfall"])
    assert list(reviewed.description) == ["Anfall", "Anfall", "rejected_detection"]


def test_a_copy_of_a_cropped_raws_marks_keeps_its_place():
    raw = make_raw([(31, 8, "detected_seizure"), (90, 1, "note")]).crop(20)
    assert len(ms.apply_review(raw, raw.annotations.copy())) == 2
    merged = ms.merge_annotations(raw, raw.annotations[[1]])
    assert merged.onset.tolist() == [11, 70, 70]


@pytest.mark.parametrize(
    "name",
    [
        "seizure/focal",
        "Comment/seizure",
        "Focal seizure 2",
        "cpsz",
        "seizure/non-motor",
        "Sz #1.",
        "Seizure no. 2",
        "temporal lobe seizure",
    ],
)
def test_other_spellings_of_a_seizure(name):
    assert seizure_spans(make_raw([(10, 5, name)])).tolist() == [[10, 15]]


@pytest.mark.parametrize(
    "name",
    [
        "no/seizure",
        "seizure/non-epileptic",
        "seizure/suspected",
        "sz_free",
        "r/o seizure",
        "seizure?",
        "possible sz onset",
        "Lights off",
        "focal",
    ],
)
def test_marks_that_are_not_taken_for_seizures(name):
    assert not len(seizure_spans(make_raw([(10, 5, name)])))


@pytest.mark.parametrize(
    ("onset", "end", "labels"),
    [
        ("sz onset", "sz offset", None),
        ("sz_start", "sz_end", None),
        ("Seizure starts", "Seizure ends", None),
        ("SeizureOnset", "End of seizure", None),
        ("Seizure", "Seizure (end)", None),
        ("EEG sz onset: left temporal", "Seizure 1 stop", None),
        ("StartSeizure", "IctalEnd", None),
        ("[Seizure began]", "[Seizure finished]", None),
        ("Seizure onset left temporal", "seizure_end_time", None),
        ("Anfallsbeginn", "Anfallsende", "Anfall"),
        ("seizure/onset", "seizure/offset", None),
        ("Comment/sz on", "Comment/sz off", None),
        ("onset", "offset", ["onset", "offset"]),
        ("sz onset", "sz offset", "sz onset"),
        ("Anfall Beginn", "Anfall Ende", "Anfall"),
        ("push", "all clear", [("push", "all clear")]),
    ],
)
def test_markers_pair_up(onset, end, labels):
    texts = [onset, "eyes open", end, onset, end]
    raw = make_raw(
        [(t, 0, text) for t, text in zip(range(10, 60, 10), texts, strict=True)]
    )
    assert seizure_spans(raw, labels).tolist() == [[10, 30], [40, 50]]


@pytest.mark.parametrize(
    ("marks", "spans"),
    [
        (
            [(10, 0, "sz onset"), (40, 0, "sz onset"), (50, 0, "sz end")],
            [[10, 10], [40, 50]],
        ),
        (
            [(10, 0, "EEG sz onset"), (15, 0, "clinical sz onset"), (50, 0, "sz end")],
            [[10, 50]],
        ),
        (
            [(10, 0, "sz onset"), (40, 0, "clinical sz end"), (50, 0, "EEG sz end")],
            [[10, 50]],
        ),
        ([(10, 0, "sz onset"), (10, 40, "seizure"), (50, 0, "sz end")], [[10, 50]]),
        ([(10, 0, "sz onset"), (15, 0, "sz_spread"), (50, 0, "sz end")], [[10, 50]]),
        ([(10, 40, "seizure"), (10, 40, "sz")], [[10, 50]]),
    ],
)
def test_each_seizure_counts_once(marks, spans):
    assert seizure_spans(make_raw(marks)).tolist() == spans


@pytest.mark.parametrize("name", ["seizure, pressed button", "status epilepticus"])
def test_scoring_reports_a_mark_that_may_be_a_seizure(name):
    raw = make_raw([(10, 5, "seizure"), (50, 5, name), (70, 5, "no further seizure")])
    with pytest.warns(RuntimeWarning, match=f"The marks '{name}' are not scored"):
        ms.score_events(raw, mne.Annotations([], [], []))


def test_an_end_without_an_onset_is_reported():
    with pytest.warns(RuntimeWarning, match="at '10 s', but no onset"):
        assert not len(seizure_spans(make_raw([(10, 0, "sz end")])))
