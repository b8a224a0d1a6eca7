"""Many files as one recording."""

import pickle
import re
from datetime import timedelta

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from numpy.testing import assert_allclose, assert_array_equal

from mne_seizure._recording import (
    as_raw,
    list_parts,
    read_admission,
    read_block,
    read_clock,
)
from mne_seizure.annotations import good_segments, seizure_spans

from . import files
from .files import EVENING, SFREQ, cut, list_marks, save

WHOLE = files.make_raw(100, ["C3", "C4", "T7"])
DATA = WHOLE.get_data()


def tell_time(raw, time):
    return (read_clock(raw).to_datetime(time) - EVENING).total_seconds()


def list_breaks(raw):
    return [start / SFREQ for start, _ in good_segments(as_raw(raw))[1:]]


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Three files, of which the last is 100 s late. Their names are in no order."""
    folder = tmp_path_factory.mktemp("admission")
    save(folder / "c.edf", cut(WHOLE, 0, 30, notes=[(20, 10, "seizure")]))
    save(folder / "a.edf", cut(WHOLE, 30, 60, notes=[(0, 5, "Seizure, focal")]))
    save(folder / "b_raw.fif", cut(WHOLE, 60, 100, 160, [(10, 0, "button")]))
    return folder


def test_files_are_joined_by_their_clocks(folder):
    raw = read_admission(folder)
    assert not raw.preload
    assert raw.info["meas_date"] == EVENING
    assert_allclose(raw.get_data(), DATA, atol=1e-8)
    assert list_marks(raw) == [
        (20, 15, "seizure"),
        (60, 0, "EDGE pause"),
        (70, 0, "button"),
    ]
    assert [(p.path.name, *p[1:]) for p in list_parts(raw.crop(40))] == [
        ("a.edf", 0, 20, 10),
        ("b_raw.fif", 20, 60, 0),
    ]


def reopen(raw, folder):
    return mne.io.read_raw(save(folder / "all_raw.fif", raw))


@pytest.mark.parametrize(
    "change",
    [
        lambda raw, _: raw.copy().pick(["T7", "C3"]),
        lambda raw, _: raw.load_data().resample(64),
        lambda raw, _: raw.set_annotations(None),
        lambda raw, _: pickle.loads(pickle.dumps(raw)),
        reopen,
    ],
)
@pytest.mark.parametrize("crop", [0, 45, 65])
def test_the_clock_outlasts_changes(folder, tmp_path, change, crop):
    raw = change(read_admission(folder).crop(crop), tmp_path)
    assert tell_time(raw, 70 - crop) == pytest.approx(170)
    assert read_clock(raw).to_times(170) == pytest.approx(70 - crop)
    assert len(good_segments(as_raw(raw))) == 1 + (crop < 60)
    if raw.info["sfreq"] == SFREQ:
        assert_allclose(raw.get_data("T7")[0], DATA[2, crop * SFREQ :], atol=1e-8)


def test_a_projector_is_applied_as_the_files_are_read(folder):
    raw = read_admission(folder).set_eeg_reference(projection=True).apply_proj()
    assert not raw.preload
    assert_allclose(raw.get_data(), DATA - DATA.mean(axis=0), atol=1e-8)


@pytest.mark.parametrize("preload", [False, True])
@pytest.mark.parametrize("crop", [0, 20, 45])
def test_the_clock_of_concatenated_files(tmp_path, preload, crop):
    paths = [
        save(tmp_path / "a.edf", cut(WHOLE, 0, 40)),
        save(tmp_path / "b.edf", cut(WHOLE, 40, 100, 140)),
    ]
    first, second = (mne.io.read_raw(path, preload=preload) for path in paths)
    raw = mne.concatenate_raws([first, second.crop(10)]).crop(crop)
    assert tell_time(raw, 50 - crop) == 160
    assert read_clock(raw).to_times(160) == 50 - crop
    assert list_breaks(raw.set_annotations(None)) == [40 - crop] * (crop < 40)


def test_a_join_of_unknown_length_is_named(tmp_path):
    raw = mne.concatenate_raws([cut(WHOLE, 0, 40), cut(WHOLE, 40, 100, 140)])
    for clock in map(read_clock, [raw, reopen(raw, tmp_path)]):
        assert clock.to_times(30) == 30
        with pytest.warns(RuntimeWarning, match="joined at 40 s"):
            clock.to_times(50)


def test_a_drifting_clock_is_followed_without_a_break():
    parts = [cut(WHOLE, 10 * i, 10 * i + 10, 10.4 * i) for i in range(10)]
    for index, part in enumerate(parts):  # as a header rounds it
        part.set_meas_date(EVENING + timedelta(seconds=round(9.6 * index)))
    raw = read_admission(parts)
    assert_array_equal(raw.get_data(), DATA)
    assert list_breaks(raw) == []
    assert tell_time(raw, 90) == pytest.approx(86.4, abs=1)


@pytest.mark.parametrize("write", [files.write_paused_edf, files.write_paused_persyst])
def test_a_file_keeps_its_own_pause(tmp_path, write):
    before = cut(WHOLE, 0, 20, -25).pick(files.NAMES)
    raw = read_admission([write(tmp_path), before])
    assert list_breaks(raw) == [20, 60]
    assert seizure_spans(raw).tolist() == [[100, 110]]
    assert tell_time(raw, 100) == pytest.approx(110, abs=0.02)


def test_mixed_rates_within_a_file(tmp_path):
    rates = {"C3": 128, "EKG": 256, "C4": 64}
    path = files.write_edf(tmp_path / "a.edf", rates, record=5)
    loaded = mne.io.read_raw(path, preload=True)
    later = cut(loaded, 0, 50, 200)
    raw = read_admission([path, later]).crop(12.3)
    expected = loaded.get_data(start=raw.first_samp + 700, stop=raw.first_samp + 999)
    assert_allclose(read_block(raw, [0, 1, 2], 700, 999), expected, atol=1e-6)
    assert_allclose(raw.get_data(start=700, stop=999), expected, atol=1e-6)


@pytest.mark.parametrize("kind", ["edf", "bids"])
@pytest.mark.parametrize(("gap", "duration"), [(0, 30), (5, 25), (50, 10)])
def test_a_mark_that_outlasts_its_file_runs_on(tmp_path, kind, gap, duration):
    path = tmp_path / "sub-1_run-1_eeg.edf"
    files.write_edf(path, notes=[(90, 30, "seizure")] * (kind == "edf"))
    if kind == "bids":
        events = tmp_path / "sub-1_run-1_events.tsv"
        events.write_text("onset\tduration\ttrial_type\n90\t30\tseizure\n")
    raw = read_admission([path, cut(WHOLE, 0, 50, 100 + gap).pick(files.NAMES)])
    assert seizure_spans(raw).tolist() == [[90, 90 + duration]]


def test_markers_pair_across_files_and_keep_their_details():
    first = cut(WHOLE, 0, 50, notes=[(40, 0, "sz onset")])
    second = cut(WHOLE, 50, 100, notes=[(10, 0, "sz end")])
    second.rename_channels({"T7": "EEG T3-REF"})
    second.annotations.append(20, 1, "spike", [["EEG T3-REF"]], extras=[{"by": "A"}])
    raw = read_admission([first, second])
    assert seizure_spans(raw).tolist() == [[40, 60]]
    assert raw.annotations[2]["ch_names"] == ("T7",)
    assert raw.annotations.extras[2] == {"by": "A"}


def test_channels_are_matched_by_meaning_and_lost_where_missing():
    parts = [
        cut(WHOLE, 0, 30).pick(["C4", "T7"]),
        cut(WHOLE, 30, 60),
        cut(WHOLE, 60, 100),
    ]
    parts[1].rename_channels({"T7": "EEG T3-REF"}).reorder_channels(
        ["C4", "EEG T3-REF", "C3"]
    )
    parts[2].info["bads"] = ["C4"]
    with pytest.warns(RuntimeWarning, match="'C3' in 'Raw 0'; 'C4' in 'Raw 2'"):
        raw = read_admission(parts)
    expected = DATA.copy()
    expected[0, : 30 * SFREQ] = expected[1, 60 * SFREQ :] = np.nan
    assert_array_equal(raw.get_data(WHOLE.ch_names), expected)
    assert (raw.ch_names, raw.info["bads"]) == (["C4", "T7", "C3"], [])


@pytest.fixture(scope="module", params=[100.0, 250.0, 512.0])
def resampled(request):
    def wave(sfreq, first, last):
        times = np.arange(first * sfreq, last * sfreq) / sfreq
        data = 4e-3 + 1e-4 * np.sin(2 * np.pi * 7.3 * times[None])
        raw = mne.io.RawArray(data, mne.create_info(["C3"], sfreq, "eeg"))
        return raw.set_meas_date(EVENING + timedelta(seconds=first))

    with pytest.warns(RuntimeWarning, match=r"at 128 Hz.*'Raw 1 \(\d+ Hz"):
        raw = read_admission([wave(SFREQ, 0, 20), wave(request.param, 20, 30)])
    return raw, wave(SFREQ, 0, 30).get_data()


@given(start=st.integers(0, 30 * SFREQ - 1), length=st.integers(1, 500))
def test_another_rate_is_resampled_alike_in_any_span(resampled, start, length):
    raw, truth = resampled
    whole = raw.get_data()
    assert_allclose(
        whole[:, 21 * SFREQ : -SFREQ], truth[:, 21 * SFREQ : -SFREQ], atol=1e-7
    )
    assert_allclose(raw[:, start : start + length][0], whole[:, start : start + length])


@pytest.mark.parametrize("error", [0, 0.75])
def test_signal_that_two_files_hold_is_taken_once(tmp_path, error):
    notes = [(45, 10, "seizure")]
    save(tmp_path / "a.edf", cut(WHOLE, 0, 60, notes=notes))
    save(tmp_path / "copy of a.edf", cut(WHOLE, 0, 60, notes=notes))
    save(tmp_path / "clip.edf", cut(WHOLE, 10, 20, notes=[(2, 0, "button")]))
    save(tmp_path / "b_raw.fif", cut(WHOLE, 40, 100, 40 + error, [(5, 10, "seizure")]))
    with pytest.warns(RuntimeWarning, match="overlap.*'a.edf and b_raw.fif'"):
        raw = read_admission(tmp_path)
    assert_allclose(raw.get_data(), DATA, atol=1e-8)
    assert list_marks(raw) == [(12, 0, "button"), (45, 10, "seizure")]


def test_crops_that_share_a_sample(tmp_path):
    whole = cut(WHOLE, 0, 100)
    save(tmp_path / "b_raw.fif", whole.copy().crop(10, 50))
    save(tmp_path / "a_raw.fif", whole.copy().crop(50))
    raw = read_admission(tmp_path)
    assert_allclose(raw.get_data(), DATA[:, 10 * SFREQ :], atol=1e-8)
    assert (list_breaks(raw), tell_time(raw, 60)) == ([], 70)


def test_files_that_overlap_but_differ_are_refused(tmp_path):
    save(tmp_path / "a.edf", cut(WHOLE, 0, 50))
    save(tmp_path / "b.edf", cut(WHOLE, 50, 100, 30))
    with pytest.raises(ValueError, match=r"a\.edf and b\.edf overlap by 20 s.*summer"):
        read_admission(tmp_path)


def test_undated_files(tmp_path):
    save(tmp_path / "day10.edf", cut(WHOLE, 50, 100).set_meas_date(None))
    save(tmp_path / "day2.edf", cut(WHOLE, 0, 50).set_meas_date(None))
    with pytest.warns(RuntimeWarning, match="'day2.edf', 'day10.edf' have no dates"):
        raw = read_admission(tmp_path)
    assert_allclose(raw.get_data(), DATA, atol=1e-8)
    assert (raw.info["meas_date"], list_breaks(raw)) == (None, [50])
    assert read_clock(raw).known_until == 50
    save(tmp_path / "day1.edf", cut(WHOLE, 0, 50))
    with pytest.raises(ValueError, match=r"'day2\.edf', 'day10\.edf' cannot be placed"):
        read_admission(tmp_path)


def test_anonymised_dates_that_keep_the_time_of_day():
    midnight = EVENING.replace(1985, 1, 1, 0)
    first = cut(WHOLE, 0, 50).set_meas_date(midnight + timedelta(1, -50))
    raw = read_admission([first, cut(WHOLE, 50, 100).set_meas_date(midnight)])
    assert_array_equal(raw.get_data(), DATA)
    assert list_breaks(raw) == []


def test_scans_date_the_files_when_the_clocks_go_back(tmp_path):
    times = ["2024-10-27T02:00:00+01:00", "2024-10-27T02:59:10+02:00"]
    rows = ["filename\tacq_time"]
    for run, first in enumerate([50, 0]):
        name = f"eeg/sub-1_ses-1_run-{run}_eeg.edf"
        part = cut(WHOLE, first, first + 50).set_meas_date(None)
        path = save(tmp_path / "sub-1/ses-1" / name, part)
        rows.append(f"{name}\t{times[run]}")
    (tmp_path / "sub-1/ses-1/sub-1_ses-1_scans.tsv").write_text("\n".join(rows))
    with pytest.warns(RuntimeWarning, match="clocks changed between"):
        raw = read_admission(tmp_path)
    assert_allclose(raw.get_data(), DATA, atol=1e-8)
    assert list_breaks(raw) == []
    for one in (raw, as_raw(path)):
        assert f"{one.info['meas_date']:%F %X}" == "2024-10-27 02:59:10"


@pytest.mark.parametrize(
    ("names", "people"),
    [
        (["sub-1_eeg.edf", "sub-2_eeg.edf"], [{}, {}]),
        (["a.edf", "b.edf"], [{"his_id": "17"}, {"his_id": "18"}]),
        (["a_raw.fif", "b_raw.fif"], [{"last_name": "A"}, {"last_name": "B"}]),
    ],
)
def test_two_peoples_files_are_refused(tmp_path, names, people):
    for name, person, first in zip(names, people, [0, 50], strict=True):
        part = cut(WHOLE, first, first + 50)
        part.info["subject_info"] = person
        save(tmp_path / name, part)
    with pytest.raises(ValueError, match=f"2 different people.*{names[0]}.*{names[1]}"):
        read_admission(tmp_path)


def test_a_faulty_file_is_named(tmp_path):
    path = save(tmp_path / "a.edf", cut(WHOLE, 0, 50))
    path.write_bytes(path.read_bytes()[:20_000])
    with pytest.warns(RuntimeWarning, match="'a.edf': Number of records"):
        read_admission(tmp_path)
    (tmp_path / "b.edf").write_bytes(b"")
    with pytest.raises(ValueError, match=r"Cannot read b\.edf"):
        read_admission(tmp_path)


def test_the_callers_raws_stay_their_own():
    parts = [cut(WHOLE, 0, 50), cut(WHOLE, 50, 100)]
    raw = read_admission(parts)
    parts[0].apply_function(lambda signal: 0 * signal)
    assert_array_equal(raw.get_data(), DATA)
    assert parts[0].info["description"] is None


def test_pairs_are_derived_while_the_montage_is_referential():
    first = mne.set_bipolar_reference(cut(WHOLE, 0, 50), ["C3", "T7"], ["C4", "C3"])
    with pytest.warns(RuntimeWarning, match="time: 'C3', 'C4', 'T7' in 'Raw 0'.$"):
        raw = read_admission([first, cut(WHOLE, 50, 100)])
    assert_allclose(raw.get_data(["C3-C4", "T7-C3"]), DATA[[0, 2]] - DATA[[1, 0]])


def test_the_padding_of_an_exported_edf_is_left_out(tmp_path):
    save(tmp_path / "a.edf", cut(WHOLE, 0, 50.25, notes=[(10, 5, "BAD_ACQ_SKIP")]))
    save(tmp_path / "b.edf", cut(WHOLE, 50.25, 100))
    raw = read_admission(tmp_path)
    assert_allclose(raw.get_data(), DATA, atol=1e-8)
    assert list_marks(raw) == [(10, 5, "BAD_ACQ_SKIP")]


def test_an_export_that_loses_the_gaps_is_noticed(folder, tmp_path):
    path = save(tmp_path / "all.edf", read_admission(folder))
    assert read_clock(as_raw(path)).known_until == 60
    assert list_breaks(read_admission(path)) == [60]


def test_an_anonymised_admission_keeps_its_gaps(folder):
    clock = read_clock(read_admission(folder).anonymize())
    assert (clock.to_elapsed(70), clock.known_until) == (170, np.inf)


def test_a_patient_of_chb_mit(data_dir):
    """The files have the start, length and seizures that the summary states."""
    text = (data_dir / "chbmit_meta" / "chb01" / "chb01-summary.txt").read_text()
    info, day = mne.create_info(["C3"], 1.0, "eeg"), EVENING.replace(hour=0)
    parts, onsets = [], []
    for entry in text.split("File Name:")[1:]:
        start, end = (
            timedelta(hours=int(h), minutes=int(m), seconds=int(s))
            for h, m, s in re.findall(r"(\d+):(\d+):(\d+)", entry)
        )
        while parts and day + start < parts[-1].info["meas_date"]:
            day += timedelta(days=1)
        part = mne.io.RawArray(np.zeros((1, (end - start).seconds)), info.copy())
        first, last = np.reshape(re.findall(r"(\d+) seconds", entry), (-1, 2)).T.astype(
            float
        )
        part.set_meas_date(day + start)
        parts.append(
            part.set_annotations(mne.Annotations(first, last - first, "seizure"))
        )
        onsets += [day + start + timedelta(seconds=one) for one in first]
    raw = read_admission(parts[::-1])
    assert (len(parts), len(onsets), len(good_segments(raw))) == (42, 7, 42)
    assert list(map(read_clock(raw).to_datetime, seizure_spans(raw)[:, 0])) == onsets


def test_a_boundary_that_only_opens_a_file_is_no_break(tmp_path):
    save(tmp_path / "a.edf", cut(WHOLE, 0, 50))
    save(tmp_path / "b.edf", cut(WHOLE, 50, 80, notes=[(0, 0, "New Segment/")]))
    raw = read_admission([tmp_path, cut(WHOLE, 80, 100, notes=[(0, 0, "boundary")])])
    assert_allclose(raw.get_data(), DATA, atol=1e-8)
    assert list_breaks(raw) == []
