"""Counts, burden and the clock, against plain versions that go by the second."""

from datetime import timedelta
from itertools import combinations, groupby

import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import mne_seizure as ms
from mne_seizure.annotations import intersect, subtract, unite
from mne_seizure.summary import follow_events, join_courses, summarize_course
from mne_seizure.summary._counts import find_clusters

from .recordings import EVENING, admission, blank, marks

SPANS = st.lists(st.lists(st.integers(0, 30), min_size=2, max_size=2).map(sorted))


def as_set(spans):
    return {second for start, end in spans for second in range(int(start), int(end))}


@given(SPANS, SPANS)
def test_spans_behave_as_sets(one, other):
    assert as_set(unite(one, other)) == as_set(one) | as_set(other)
    assert as_set(subtract(one, other)) == as_set(one) - as_set(other)
    assert as_set(intersect(one, other)) == as_set(one) & as_set(other)
    assert (np.diff(unite(one, other).ravel()) > 0).all()


@st.composite
def monitoring(draw):
    """Draw files (start, length), and seizures and BAD marks on their samples."""
    files, late = [], 0
    for _ in range(draw(st.integers(1, 4))):
        files.append((late, draw(st.integers(600, 9000))))
        late += files[-1][1] + draw(st.sampled_from([0, 30, 3000, 90000]))
    edges = st.lists(st.integers(0, sum(n for _, n in files) // 60), unique=True)
    seizures, bad = (np.sort(draw(edges)[:12]).astype(int) * 60 for _ in range(2))
    pairs = [one[: len(one) // 2 * 2].reshape(-1, 2) for one in (seizures, bad[:4])]
    longest = draw(st.sampled_from([100, 400, 10000]))
    pairs[0][:, 1] = np.minimum(pairs[0][:, 1], pairs[0][:, 0] + longest)
    return files, *pairs, EVENING + timedelta(seconds=draw(st.integers(0, 9000)))


@settings(max_examples=15)
@given(monitoring())
def test_figures_follow_their_definitions(tmp_path_factory, drawn):
    files, seizures, bad, start = drawn
    raw = admission(tmp_path_factory.mktemp("files"), *files, start=start)
    rows = [(a, b - a) for a, b in seizures] + [(a, b - a, "BAD_x") for a, b in bad]
    summary = ms.summarize_seizures(raw, marks(*rows))

    clock = np.concatenate([np.arange(late, late + n) for late, n in files])
    ictal, analysed = np.zeros((2, clock[-1] + 1), bool)
    ictal[clock[sorted(as_set(seizures))]] = analysed[clock] = True
    analysed[clock[sorted(as_set(bad))]] = False
    so_far = np.cumsum(np.r_[np.zeros(3600), ictal])
    peak = (so_far[3600:] - so_far[:-3600]).max()
    longest = max((len(list(run)) for is_on, run in groupby(ictal) if is_on), default=0)
    seconds = analysed.sum() or np.nan
    wanted = {
        "n_seizures": len(seizures),
        "hours_recorded": len(clock) / 3600,
        "hours_analysed": analysed.sum() / 3600,
        "seizures_per_day": len(seizures) * 86400 / seconds,
        "burden": (ictal & analysed).sum() / seconds,
        "peak_hourly_burden": peak / 3600,
        "status": bool(longest >= 600 or peak >= 720),
    }
    got = {name: summary.totals[name] for name in wanted}
    assert got == pytest.approx(wanted, nan_ok=True)

    wall = pd.date_range(start.replace(tzinfo=None), periods=len(ictal), freq="s")
    onsets, table = clock[seizures[:, 0]], summary.seizures
    assert table["start"].tolist() == wall[onsets].tolist()
    assert table["since_last"][1:].tolist() == pytest.approx(np.diff(onsets))
    assert table["hour"].astype(int).tolist() == wall.hour[onsets].tolist()
    day = (wall.normalize() - wall[0].normalize()).days.to_numpy()
    assert table["day"].tolist() == (day[onsets] + 1).tolist()
    for table, bins in ((summary.days, day), (summary.hours, wall.hour.to_numpy())):
        counts = np.bincount(bins[onsets], minlength=len(table))
        hours = np.bincount(bins, analysed, minlength=len(table)) / 3600
        assert table["n_seizures"].tolist() == counts.tolist()
        assert table["hours_analysed"].tolist() == pytest.approx(hours)
    spans = summary.timeline.query("state == 'seizure'")
    assert (spans["end"] - spans["start"]).sum() == pytest.approx(ictal.sum() / 3600)
    assert summary.timeline["end"].max() <= 24 + 1e-9


@given(st.sets(st.integers(0, 60), max_size=8), st.integers(2, 4), st.integers(1, 15))
def test_clusters_follow_their_definition(onsets, fewest, within):
    clusters = []
    for group in map(set, combinations(onsets, fewest)):
        if max(group) - min(group) <= within:
            touched = [one for one in clusters if one & group]
            clusters = [one for one in clusters if not one & group]
            clusters.append(group.union(*touched))
    times = np.array(sorted(onsets), float)
    numbers = find_clusters(times, fewest, within)
    found = [set(times[numbers == n + 1]) for n in range(len(clusters) + 1)]
    assert found == [*sorted(clusters, key=min), set()]


@pytest.mark.parametrize(
    ("rows", "is_status"),
    [
        ([(100, 600)], True),
        ([(100, 599)], False),
        ([(100, 300), (400, 300)], True),  # a reader's split leaves it continuous
        ([(3300, 360), (6540, 360)], True),  # the hour slides
        ([(3300, 360), (6541, 360)], False),
    ],
)
def test_status_at_its_limits(rows, is_status):
    totals = ms.summarize_seizures(blank(), marks(*rows)).totals
    assert (totals["n_seizures"], totals["status"]) == (len(rows), is_status)


def test_a_short_recording_is_no_whole_hour():
    totals = ms.summarize_seizures(blank(300), marks((0, 150))).totals
    assert (totals["burden"], totals["status"]) == (0.5, False)
    assert totals["peak_hourly_burden"] == 150 / 3600


def test_the_cluster_rule_can_be_chosen():
    raw, found = blank(), marks((0, 30), (9000, 30), (18000, 30), (19000, 30))
    assert ms.summarize_seizures(raw, found).seizures["cluster"].tolist() == [1] * 4
    summary = ms.summarize_seizures(raw, found, cluster=(3, 4 * 3600))
    assert summary.seizures["cluster"].fillna(0).tolist() == [0, 1, 1, 1]
    with pytest.raises(ValueError, match="two or more seizures"):
        ms.summarize_seizures(raw, found, cluster=(1, 60))


@pytest.mark.parametrize("start", [EVENING, None])
def test_a_cropped_recording_keeps_its_clock(start):
    raw = blank(36000, (9000, 60), (10000, 3600, "BAD"), start=start).crop(7200)
    summary = ms.summarize_seizures(raw, raw.annotations)
    row = summary.seizures.iloc[0]
    assert (row["onset"], row["hour"], summary.totals["hours_analysed"]) == (
        1800,
        0.5,
        7,
    )
    assert str(row["start"]) == ("2024-03-02 00:30:00" if start else "NaT")


def test_an_unknown_gap_gives_no_clock_and_no_interval():
    raw = blank(3600, (100, 20), (1000, 0, "EDGE boundary"), (2000, 20), (3000, 20))
    with pytest.warns(RuntimeWarning, match="joined at 1000 s"):
        summary = ms.summarize_seizures(raw, raw.annotations)
    assert summary.seizures["start"].isna().tolist() == [False, True, True]
    assert summary.seizures["since_last"].isna().all()
    assert summary.totals["n_clusters"] is None


def follow(raw):
    return follow_events(raw, raw.annotations, None, None, None, "auto")


def test_joined_recordings_count_as_their_admission(tmp_path):
    files = [(0, 3600, (3200, 400)), (3600, 3600, (10, 400)), (90000, 600, (5, 20))]
    parts = [
        blank(length, row, start=EVENING + timedelta(seconds=late))
        for late, length, row in files
    ]
    joined = summarize_course(join_courses([follow(raw) for raw in parts[::-1]]))
    raw = admission(tmp_path, *(one[:2] for one in files))
    whole = ms.summarize_seizures(raw, marks((3200, 400), (3610, 400), (7205, 20)))
    assert joined.totals == pytest.approx(whole.totals, nan_ok=True)
    assert joined.totals["status"]
    pd.testing.assert_frame_equal(joined.days, whole.days)


@pytest.mark.parametrize("start", [EVENING, None])
def test_recordings_without_an_order_share_no_hour(start):
    parts = [follow(blank(600, (100, 400), start=start)) for _ in range(3)]
    totals = summarize_course(join_courses(parts)).totals
    assert (totals["n_seizures"], totals["hours_analysed"]) == (3, 0.5)
    assert (totals["status"], totals["n_clusters"]) == (False, None)


def test_nothing_analysed_gives_no_rate():
    totals = ms.summarize_seizures(blank(600, (0, 600, "BAD")), marks()).totals
    assert totals["hours_analysed"] == 0
    assert np.isnan([totals["seizures_per_day"], totals["burden"]]).all()


def test_events_of_another_recording_are_refused():
    with pytest.raises(ValueError, match="700 s lies outside"):
        ms.summarize_seizures(blank(600), marks((700, 20)))
    with pytest.raises(TypeError, match=r"mne\.Annotations"):
        ms.summarize_seizures(blank(600), [(100, 20)])
    dated = mne.Annotations(100, 20, "seizure", EVENING + timedelta(days=1))
    with pytest.raises(ValueError, match="lies outside"):
        ms.summarize_seizures(blank(600), dated)
