"""What counts as a seizure, and what is said of each."""

from contextlib import nullcontext

import mne
import numpy as np
import pytest

import mne_seizure as ms
from mne_seizure.annotations import seizure_spans
from mne_seizure.simulation import simulate_raw

from .recordings import admission, blank, marks, review, save

COUNTS = ["n_seizures", "n_unsure", "n_unreviewed", "n_doubtful", "n_rejected"]


def count(summary):
    return [summary.totals[name] for name in COUNTS]


@pytest.fixture(scope="module")
def result():
    """Two detections in ten minutes, of which the last one is flat."""
    raw = simulate_raw(600, seizures=[(150, 40), (350, 40)]).set_annotations(None)
    raw[:, 540 * 256 :] = 0
    with pytest.warns(RuntimeWarning, match="Flat"):
        return ms.load_general_detector().detect(raw)


def test_detections_are_not_called_seizures(result):
    summary = ms.summarize_seizures(result.raw, result, ecg=False)
    totals = summary.totals
    assert (totals["basis"], count(summary)) == ("detections", [0, 0, 2, 0, 0])
    assert totals["hours_analysed"] == pytest.approx(result.hours_analysed)
    assert totals["hours_analysed"] < 0.95 * totals["hours_recorded"]
    assert np.isnan([totals["burden"], totals["seizures_per_day"]]).all()
    assert totals["status"] is None
    share = result.annotations.duration.sum() / 3600 / result.hours_analysed
    assert totals["burden_if_confirmed"] == pytest.approx(share)
    assert summary.seizures["side"].tolist() == result.summary()["side"].tolist()
    assert "2 unreviewed detections" in repr(summary)
    plain = ms.summarize_seizures(result.raw, result.annotations, ecg=False)
    assert (plain.totals["basis"], count(plain)) == ("detections", count(summary))
    with pytest.raises(ValueError, match="another recording"):
        ms.summarize_seizures(blank(700), result)


def test_a_review_learns_from_its_detections(result, tmp_path):
    onset, length = result.summary().loc[0, ["onset", "duration"]]
    path = save(tmp_path, review(result.raw, (onset, onset + length, "accepted")))
    for events in (path, ms.io.read_seizure_annotations(path, result.raw)):
        summary = ms.summarize_seizures(
            result.raw, events, detections=result, ecg=False
        )
        assert count(summary) == [1, 0, 1, 0, 0]
        assert summary.totals["hours_analysed"] < result.hours_analysed


def test_every_way_in_reads_a_review_alike(tmp_path):
    raw = blank(36000, (30000, 40, "Focal seizure"), (33000, 10, "seizure?"))
    decided = review(
        raw,
        (1000, 1100, "accepted", "detector", "tonic", "left arm"),
        (2000, 2050, "rejected", "detector"),
        (3000, 3700, "unsure", "detector"),
        (20000, 20020, "unreviewed", "detector"),
        viewed=((0, 9000),),
    )
    path = save(tmp_path, decided)
    read = ms.io.read_seizure_annotations(path, raw)
    applied = raw.copy().set_annotations(ms.apply_review(raw, read))
    ways = [(raw, path), (raw, read), (raw, ms.io.read_seizure_annotations(path))]
    for recording, events in [*ways, (applied, applied.annotations)]:
        summary = ms.summarize_seizures(recording, events)
        totals, table = summary.totals, summary.seizures
        assert (totals["basis"], totals["reader"]) == ("review", "A")
        assert count(summary) == [2, 1, 1, 1, 1]
        assert table["type"].tolist() == ["tonic", "", "", "Focal seizure", ""]
        assert table["comment"].tolist() == ["left arm", "", "", "", "seizure?"]
        assert table["since_last"][1:].tolist() == [2000, 19000, 29000, 3000]
        assert totals["hours_analysed"] * 3600 == pytest.approx(36000 - 720)
        assert totals["hours_read"] * 3600 == pytest.approx(9000 - 700 + 40)
        assert totals["burden"] == pytest.approx(140 / (36000 - 720))
        assert totals["burden_if_confirmed"] == pytest.approx(870 / 36000)
        assert (totals["status"], totals["status_if_confirmed"]) == (False, True)
        assert "read 23% of it; not counted: 1 unsure, 1 unreviewed" in repr(summary)
    with pytest.raises(ValueError, match="recording of 36000 s"):
        ms.summarize_seizures(blank(35000), read)


def test_a_review_that_found_nothing_is_still_a_review(tmp_path):
    raw = blank(3600)
    path = save(tmp_path, review(raw, viewed=((0, 3600),)))
    totals = ms.summarize_seizures(raw, path).totals
    assert (totals["basis"], totals["hours_read"], totals["burden"]) == ("review", 1, 0)


def test_an_old_review_does_not_say_what_was_read(tmp_path):
    path = tmp_path / "night_review.tsv"
    path.write_text("onset\tduration\tverdict\trecordingDuration\n9\t20\taccepted\t600")
    for events in (path, ms.io.read_seizure_annotations(path)):
        totals = ms.summarize_seizures(blank(600), events).totals
        assert (totals["basis"], totals["n_seizures"]) == ("review", 1)
        assert np.isnan(totals["hours_read"])


def test_marks_of_one_seizure_count_once():
    found = marks(
        (100, 40),
        (110, 50, "sz_foc"),
        (105, 20, "detected_seizure"),
        (500, 0, "seizure onset"),
        (530, 0, "seizure end"),
        (900, 20, "detected_seizure"),
    )
    summary = ms.summarize_seizures(blank(3600), found)
    assert summary.totals["basis"] == "marks"
    assert summary.seizures["verdict"].tolist() == ["marked", "marked", "unreviewed"]
    assert summary.seizures["duration"].tolist() == [60, 30, 20]


def test_marks_that_say_too_little_are_reported():
    with pytest.warns(RuntimeWarning, match="only their onset"):
        summary = ms.summarize_seizures(blank(600), marks((100, 0)))
    assert summary.totals["n_seizures"] == 1
    assert summary.seizures["duration"].isna().all()
    with pytest.warns(RuntimeWarning, match="'event A' is taken for a seizure"):
        ms.summarize_seizures(blank(600), marks((100, 20, "event A")))
    named = ms.summarize_seizures(blank(600), marks((9, 20, "A")), labels="A")
    assert named.totals["n_seizures"] == 1


@pytest.mark.parametrize(
    ("text", "duration", "stage"),
    [
        ("Sleep stage 2", 30, "N2"),
        ("Sleep stage 4", 300, "N3"),
        ("Sleep stage W", 0, "W"),
        ("SLEEP-REM", 30, "R"),
        ("N1", 30, "N1"),
        ("Comment/Stage N3", 0, "N3"),
        ("Sleep stage ?", 30, ""),
        ("2", 30, ""),
        ("Stimulus/S1", 30, ""),
        ("R", 0, ""),
    ],
)
def test_the_stage_of_sleep(text, duration, stage):
    raw = blank(3600, (90, duration, text))
    table = ms.summarize_seizures(raw, marks((100, 20), (1000, 20))).seizures
    assert table["stage"].tolist() == [stage, ""]


def pulse(seizure=(200, 240), seconds=600, sfreq=128):
    """Return a lead that beats 60 times a minute, 120 in a seizure and 80 after it."""
    start, end = seizure
    beats = np.r_[
        np.arange(0.5, start), np.arange(start, end, 0.5), np.arange(end, seconds, 0.75)
    ]
    samples = np.rint(beats * sfreq).astype(int)
    lead = np.zeros(seconds * sfreq)
    lead[samples] = 1e-3
    lead = np.convolve(lead, [-0.2, 0.3, 1, 0.3, -0.3], "same")
    lead += np.random.default_rng(0).normal(0, 1e-5, len(lead))
    raw = mne.io.RawArray(lead[None], mne.create_info(["ECG"], sfreq, "ecg"))
    return raw, np.c_[samples, 0 * samples, 0 * samples + 999]


@pytest.mark.parametrize("finder", ["auto", "mne", "events"])
def test_heart_rate_before_at_the_peak_and_after(finder):
    raw, events = pulse()
    r_peaks = events if finder == "events" else finder
    summary = ms.summarize_seizures(raw.crop(50), marks((150, 40)), r_peaks=r_peaks)
    row = summary.seizures.iloc[0]
    rates = row[["hr_before", "hr_peak", "hr_after"]].tolist()
    assert (rates, row["hr_note"]) == (pytest.approx([60, 120, 80], abs=2), "")
    course = summary.heart_rate[0]
    assert course[[-4, 4]].tolist() == pytest.approx([60, 120], abs=2)


@pytest.mark.parametrize(
    ("row", "note"),
    [
        ((190, 55, "noise"), "peak: no clear beats"),
        ((130, 65, "BAD_lead"), "before: marked BAD"),
        ((250, 60, "seizure"), "after: another event"),
    ],
)
def test_a_missing_rate_has_a_reason(row, note):
    raw, _ = pulse()
    if row[2] == "noise":
        raw[0, 190 * 128 : 245 * 128] = np.random.default_rng(0).normal(
            0, 0.01, 55 * 128
        )
    raw.set_annotations(marks((200, 40), row))
    first = ms.summarize_seizures(raw, raw.annotations).seizures.iloc[0]
    assert first["hr_note"] == note
    missing = first[["hr_before", "hr_peak", "hr_after"]].isna()
    assert missing.index[missing].tolist() == ["hr_" + note.partition(":")[0]]


def test_no_rate_is_taken_from_beyond_a_gap(tmp_path):
    raw, _ = pulse()
    for name, (first, last), start in (("a", (0, 190), 0), ("b", (190, 600), 9000)):
        part = mne.io.RawArray(raw.get_data(tmin=first, tmax=last), raw.info)
        part.set_meas_date(1e9 + start).save(tmp_path / f"{name}_raw.fif")
    summary = ms.summarize_seizures(ms.read_admission(tmp_path), marks((200, 40)))
    assert summary.seizures["hr_note"][0] == "before: not recorded"
    assert summary.heart_rate[0].first_valid_index() in range(-10, 0)


def test_without_an_ecg():
    raw, found = blank(600), marks((100, 20))
    assert ms.summarize_seizures(raw, found).seizures["hr_note"][0] == "no ECG"
    with pytest.raises(ValueError, match="No channel 'EKG'"):
        ms.summarize_seizures(raw, found, ecg="EKG")
    with pytest.raises(ValueError, match="r_peaks must be"):
        ms.summarize_seizures(raw, found, r_peaks="other")


def test_a_burst_of_muscle_is_no_peak(data_dir):
    """The pulse reaches 118. Two seconds of noise then look like 160."""
    raw = mne.io.read_raw(data_dir / "szdb" / "sz04.edf")
    row = ms.summarize_seizures(raw, raw.annotations).seizures.iloc[0]
    assert row[["hr_before", "hr_peak"]].tolist() == pytest.approx([62, 116], abs=4)


def test_a_mark_that_the_reader_never_judged_is_not_called_accepted(tmp_path):
    raw = blank(3600, (100, 20), (500, 20))
    path = save(tmp_path, review(raw, (105, 130, "accepted", "detector")))
    verdicts = ms.io.read_seizure_annotations(path, raw)
    applied = raw.copy().set_annotations(ms.apply_review(raw, verdicts))
    for given in ((raw, path), (raw, verdicts), (applied, applied.annotations)):
        found = ms.summarize_seizures(*given).seizures
        assert found["verdict"].tolist() == ["accepted", "marked"]


@pytest.mark.filterwarnings("ignore:A rejected event lies on")
@pytest.mark.parametrize("verdict", ["unsure", "unreviewed", "rejected"])
def test_an_event_around_a_seizure_counts_once(tmp_path, verdict):
    raw = blank(3600, (100, 20))
    decision = 50, 200, verdict, "detector", "", "", (50, 200)
    totals = ms.summarize_seizures(raw, save(tmp_path, review(raw, decision))).totals
    assert (totals["n_seizures"], totals[f"n_{verdict}"]) == (1, 1)
    seconds = 3600 - 130 * (verdict != "rejected")
    assert totals["burden"] == pytest.approx(20 / seconds)


def test_labels_from_a_review_count_as_the_review_does(tmp_path):
    doubt = (100, 0, "possible seizure onset"), (130, 0, "possible seizure end")
    raw = blank(600, (320, 19.9, "Focal seizure"), (420, 20, "Focal seizure"), *doubt)
    path = save(
        tmp_path,
        review(
            raw,
            (320, 329.8, "accepted", "recording", "", "", (320, 339.9)),  # a split
            (329.8, 339.9, "accepted", "recording", "", "", (320, 339.9)),
            (400, 460, "unsure", "detector", "", "", (400, 460)),  # round a mark
            viewed=((0, 600),),
        ),
    )
    verdicts = ms.io.read_seizure_annotations(path, raw)
    labelled = raw.copy().set_annotations(ms.apply_review(raw, verdicts))
    labelled.save(tmp_path / "a_raw.fif")
    saved = mne.io.read_raw(tmp_path / "a_raw.fif")
    assert len(seizure_spans(labelled)) == len(seizure_spans(saved)) == 3
    assert len(ms.scoring.find_missed(labelled.copy().crop(300), marks())) == 3
    for pair in ((raw, path), (raw, verdicts), (saved, saved.annotations)):
        summary = ms.summarize_seizures(*pair)
        assert count(summary) == [3, 1, 0, 1, 0]
        doubtful = summary.seizures.iloc[0][["onset", "duration", "comment"]]
        assert doubtful.tolist() == [100, 30, "possible seizure onset"]


def test_a_seizure_on_both_sides_of_a_gap_is_reported(tmp_path):
    raw = admission(tmp_path, (0, 600), (607, 600))
    with pytest.warns(RuntimeWarning, match="as two.*'602 s, after a gap of 7 s'"):
        assert count(ms.summarize_seizures(raw, marks((560, 40), (602, 30))))[0] == 2
    assert count(ms.summarize_seizures(raw, marks((560, 72))))[0] == 1
    assert count(ms.summarize_seizures(raw, marks((540, 40), (602, 30))))[0] == 2
    path = save(tmp_path, review(raw, (560, 610, "accepted"), (602, 632, "accepted")))
    assert count(ms.summarize_seizures(raw, path))[0] == 1


def test_a_seizure_that_a_log_gives_file_by_file_counts_once(tmp_path):
    raw = admission(tmp_path, (0, 600), (600, 60), (660, 600))
    rows = "0_raw.fif,570,29", "1_raw.fif,0,60", "2_raw.fif,1,9", "2_raw.fif,10,5"
    (log := tmp_path / "log.csv").write_text("\n".join(["file,onset,duration", *rows]))
    table = ms.summarize_seizures(raw, log).seizures
    assert table[["onset", "duration"]].to_numpy().tolist() == [[570, 100], [670, 5]]


@pytest.mark.parametrize(
    ("text", "onsets", "message"),
    [
        ("file,onset,end\n0_raw,1,9\n7_raw,1,9", [1], "seizures in '7_raw', which"),
        ("file,onset,end\n0_raw,1,9\n1 raw,1,9", [1], "seizures in '1 raw', which"),
        ("file,onset,end\n0_raw,700,709", [700], "after the end of 0_raw.fif"),
        ("patient,onset,end\np2,1,9", [1], "only the subject 'p2'"),
        ("file,onset,end\np1/1_raw,1,9\np2/7_raw,1,9", [601], None),
        ("patient,file,onset,end\np1,1_raw,1,9\np2,7_raw,1,9", [601], None),
    ],
)
def test_rows_that_do_not_fit_an_admission(tmp_path, text, onsets, message):
    raw = admission(tmp_path / "p1", (0, 600), (600, 600))
    (log := tmp_path / "log.csv").write_text(text)
    with pytest.warns(RuntimeWarning, match=message) if message else nullcontext():
        assert ms.summarize_seizures(raw, log).seizures["onset"].tolist() == onsets


def test_a_review_that_is_read_without_its_labels_warns(tmp_path):
    raw = blank(3600, (100, 20, "Ereignis"), (0, 3000, "lights off"))
    path = save(tmp_path, review(raw, (95, 130, "accepted", "detector")))
    with pytest.warns(RuntimeWarning, match="marks 'Ereignis' lie on"):
        ms.summarize_seizures(raw, path)
    ms.summarize_seizures(raw, path, labels="Ereignis")
