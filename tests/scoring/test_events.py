"""Event scores, against timescoring and on cases worked by hand."""

import json
from datetime import UTC, datetime, timedelta

import mne
import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from numpy.testing import assert_allclose
from timescoring.annotations import Annotation
from timescoring.scoring import EventScoring, SampleScoring

from mne_seizure import merge_annotations, score_events
from tests.summary.recordings import admission

DATE = datetime(2020, 1, 1, tzinfo=UTC)
HOUR = 3600


def marks(spans, description="seizure", orig_time=None):
    start, end = np.reshape(spans, (-1, 2)).T
    return mne.Annotations(start, end - start, description, orig_time)


def score(seizures, alarms, **rules):
    detections = marks(alarms, "detected_seizure")
    return score_events(marks(seizures), detections, duration=HOUR, **rules)


def make_raw(date=None):
    raw = mne.io.RawArray(np.zeros((1, 10 * HOUR)), mne.create_info(1, 10.0, "eeg"))
    names = ["seizure", "eyes closed", "BAD_move"]
    spans = [(1000, 1040), (2000, 2100), (3000, 3010)]
    return raw.set_meas_date(date).set_annotations(marks(spans, names))


def random_spans(rng):
    # Eighths of a second are exact, so both scorers round the same numbers.
    edges = rng.choice(2 * HOUR + 1, 2 * rng.integers(12), replace=False) / 2
    edges = np.sort(edges).reshape(-1, 2)
    edges[:, 0] += rng.choice([0, 0.125], len(edges))
    edges[:, 1] = np.minimum(
        edges[:, 1], edges[:, 0] + rng.choice([5, 60, HOUR], len(edges))
    )
    return [tuple(span) for span in edges.tolist()]


@settings(max_examples=300)
@given(
    seed=st.integers(0, 10**6),
    rules=st.sampled_from(
        [(30, 60, 0, 300, 90), (0, 0, 0, 100, 0), (5, 10, 0.3, 60, 20)]
    ),
)
def test_agrees_with_timescoring(seed, rules):
    rng = np.random.default_rng(seed)
    seizures, alarms = random_spans(rng), random_spans(rng)
    names = "tolerance_before tolerance_after min_overlap max_duration merge_gap"
    ours = score(seizures, alarms, **dict(zip(names.split(), rules, strict=True)))
    pair = [Annotation(spans, 10, 10 * HOUR) for spans in (seizures, alarms)]
    events = EventScoring(*pair, EventScoring.Parameters(*rules))
    for mine, peer in ((ours, events), (ours.samples, SampleScoring(*pair))):
        assert (mine.tp, mine.fp, mine.n_true) == (peer.tp, peer.fp, peer.refTrue)
        for name in ("sensitivity", "precision", "f1"):
            assert_allclose(getattr(mine, name), getattr(peer, name))
    assert ours.false_alarms_per_day == pytest.approx(events.fpRate)


@given(seed=st.integers(0, 10**6))
def test_order_repeats_and_nesting_change_nothing(seed):
    rng = np.random.default_rng(seed)
    tidy = [random_spans(rng), random_spans(rng)]
    messy = [
        rng.permutation(spans * 2 + [(a + 0.125, (a + b) / 2) for a, b in spans])
        for spans in tidy
    ]
    assert score(*messy) == score(*tidy)


@pytest.mark.parametrize(
    ("alarms", "tp", "fp", "delays"),
    [
        ([(1004, 1010)], 1, 0, [4]),
        ([(960, 970)], 0, 1, []),
        ([(960, 970.1)], 1, 0, [-30]),
        ([(1099.9, 1110)], 1, 0, [99.9]),
        ([(1100, 1110)], 0, 1, []),
        ([(920, 930), (1010, 1020)], 1, 0, [10]),  # merging must not hasten the alarm
        ([(10, 20), (109, 120), (210, 220)], 0, 2, []),
        ([(1005, 1005)], 1, 0, [5]),
        ([(HOUR - 0.01, HOUR + 5)], 0, 1, []),
        ([(0, HOUR)], 1, 11, [-30]),
    ],
)
def test_the_rules_at_their_edges(alarms, tp, fp, delays):
    scores = score([(1000, 1040)], alarms)
    assert (scores.tp, scores.fp, scores.n_true) == (tp, fp, 1)
    assert_allclose(scores.delays, delays)


def test_a_split_seizure_has_one_delay():
    scores = score([(100, 800)], [(107, 800)])
    assert (scores.tp, scores.delays.tolist()) == (3, [7])
    assert score([(100, 800)], [(107, 800)], max_duration=np.inf).tp == 1
    assert score([(212.2, 512.2)], []).n_true == 1  # 300.00000000000006 s long


def test_time_in_alarm_counts_overlaps_once_and_gaps_never():
    scores = score([], [(0, 20), (10, 30), (50, 56)])
    assert (scores.alarm_duration, scores.time_in_alarm) == (36, 0.01)


@pytest.mark.parametrize("date", [None, DATE])
@pytest.mark.parametrize("start", [0, 700])
def test_times_are_right_after_a_crop(date, start):
    raw = make_raw(date).crop(start)
    found = marks([(1004 - start, 1030 - start)], "detected_seizure")
    merged = merge_annotations(raw, found)
    both = raw.copy().set_annotations(merged)
    own = both.annotations
    picked = own[own.description == "detected_seizure"]
    pairs = [
        (raw, found),
        (raw, merged),
        (both, own),
        (both, own.copy()),
        (both, picked),
    ]
    for reference, detections in pairs:
        scores = score_events(reference, detections)
        assert (scores.tp, scores.fp, scores.n_true) == (1, 0, 1)
        assert_allclose([*scores.delays, scores.duration], [4, HOUR - start])


def test_dates_are_aligned_and_paths_are_opened(tmp_path):
    raw = make_raw(DATE)
    raw.save(tmp_path / "a_raw.fif")
    found = marks([(904, 930)], "detected_seizure", DATE + timedelta(seconds=100))
    for reference in (raw, raw.annotations, tmp_path / "a_raw.fif"):
        assert_allclose(score_events(reference, found, duration=HOUR).delays, [4])


def test_the_reference_in_a_merged_set_is_no_hit():
    raw = make_raw()
    others = marks([(10, 20), (500, 510)], ["detected_seizure", "sz"])
    scores = score_events(raw, raw.annotations + others)
    assert (scores.tp, scores.fp) == (0, 2)
    assert score_events(raw, raw.annotations).f1 == 1


def test_unknown_descriptions_are_never_passed_over_in_silence():
    raw, alarm = make_raw(), marks([(1000, 1010)], "alarm")
    with pytest.raises(ValueError, match=r"detection_labels=\['alarm'\]"):
        score_events(raw, alarm)
    assert score_events(raw, alarm, detection_labels="Alarm").tp == 1
    assert score_events(raw, marks([(0, 9), (0, HOUR)], ["BAD", "bckg"])).fp == 0
    german, found = marks([(1000, 1040)], "Anfall"), marks([(1000, 1010)])
    with pytest.warns(RuntimeWarning, match="Doubtful marks: 'Anfall'.*labels="):
        score_events(german, found, duration=HOUR)
    assert score_events(german, found, duration=HOUR, labels=["Anfall"]).tp == 1


def test_scores_add_up_and_can_be_read():
    parts = [score([(100, 140)], [(103, 139)]), score([(100, 140)], [(900, 936)])]
    total = sum(parts)
    assert total == parts[0] + parts[1] != parts[0]
    assert repr(total) == (
        "<EventScores | 1 of 2 seizures found, 1 false alarm in 2 h (12.0 a day), "
        "F1 0.50, median delay 3.0 s, 1.0% of the time in alarm>"
    )
    row = json.loads(json.dumps(total.to_dict()))
    assert (row["false_alarms_per_day"], row["sample_sensitivity"]) == (12, 0.45)
    assert "F1 n/a" in repr(score([], []))
    assert parts[1].f1 == 0


def test_bad_input_is_named():
    seizure = marks([(10, 20)])
    for duration in (None, 0, np.nan, 1e15):
        with pytest.raises(ValueError, match="Pass duration"):
            score_events(seizure, seizure, duration=duration)
    with pytest.raises(ValueError, match="recording lasts 3600 s"):
        score_events(make_raw(), seizure, duration=60)
    with pytest.raises(TypeError, match="reference comes first"):
        score_events(seizure, make_raw())
    with pytest.raises(ValueError, match="pass the Raw itself"):
        score([(4000, 4010)], [])
    with pytest.raises(ValueError, match="not negative"):
        score([], [(20, 10)])
    with pytest.raises(ValueError, match="max_duration must be"):
        score([], [], max_duration=0)
    with pytest.warns(RuntimeWarning, match="1 of the 1 detections lie outside"):
        assert score([], [(4000, 4010)]).fp == 0


@given(st.integers(0, 10**6))
def test_the_leaderboards_grid(seed):
    rng = np.random.default_rng(seed)
    both, masks = [random_spans(rng) for _ in range(2)], np.zeros((2, HOUR), bool)
    for mask, spans in zip(masks, both, strict=True):
        for start, end in spans:
            mask[int(start) : int(end)] = True
    theirs, ours = [Annotation(mask, 1) for mask in masks], score(*both, resolution=1.0)
    for mine, other in ((ours, EventScoring), (ours.samples, SampleScoring)):
        scores = other(*theirs)
        assert (mine.tp, mine.fp, mine.n_true) == (scores.tp, scores.fp, scores.refTrue)


def test_a_recording_whose_marks_are_not_taken_for_seizures_warns():
    raw, found = make_raw(), marks([(1000, 1010)], "detected_seizure")
    with pytest.warns(RuntimeWarning, match="marks no seizure.*'seizure'"):
        score_events(raw, found, labels="Anfall")
    raw.annotations.append(50, 5, "seizure?")
    with pytest.warns(RuntimeWarning, match=r"Doubtful marks: 'seizure\?'"):
        assert score_events(raw, found).n_true == 1


@pytest.mark.parametrize(
    ("gap", "marked", "found", "wanted"),
    [
        (HOUR, [(560, 590)], [(565, 590), (610, 620)], (1, 1, 0, [5])),
        (HOUR, [(560, 600)], [(600, 620)], (0, 1, 1, [])),
        (HOUR, [(560, 590), (620, 650)], [(623, 650)], (1, 0, 1, [3])),
        (HOUR, [(560, 650)], [(610, 650)], (1, 0, 0, [50])),  # the mark says it went on
        (5, [(560, 590)], [(565, 590), (610, 620)], (1, 0, 0, [5])),
    ],
)
def test_gaps_keep_events_apart(tmp_path, gap, marked, found, wanted):
    raw = admission(tmp_path, (0, 600), (600 + gap, 600)).set_annotations(marks(marked))
    scores = score_events(raw, marks(found, "detected_seizure"))
    assert (scores.tp, scores.fp, scores.fn, scores.delays.tolist()) == wanted
    assert scores.duration == 1200
