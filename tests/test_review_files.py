"""Reviews that move between single files and the admissions that hold them."""

import os
from dataclasses import replace
from datetime import UTC, datetime, timedelta

import mne
import numpy as np
import pandas as pd
import pytest

import mne_seizure as ms
from mne_seizure._server._store import Edit, ReviewFile
from mne_seizure.annotations import Decision, seizure_spans, unread_spans
from mne_seizure.commands._files import open_marked, pair_with_marks
from mne_seizure.io import (
    name_review,
    read_review,
    read_reviews,
    read_seizure_annotations,
    start_review,
    write_review,
)
from mne_seizure.viz import Content, survey
from tests.commands.conftest import run  # noqa: F401

EVENING = datetime(2024, 3, 1, 23, 55, tzinfo=UTC)


@pytest.fixture
def files(tmp_path):
    """Four files of 100 s, with an hour's gap before the last."""
    (folder := tmp_path / "in" / "p1").mkdir(parents=True)
    (tmp_path / "out").mkdir()
    paths = [folder / f"sub-01_{name}_raw.fif" for name in "abcd"]
    for seed, late in enumerate((0, 100, 200, 3900)):
        data = np.random.default_rng(seed).normal(0, 2e-5, (3, 10_000))
        info = mne.create_info(["C3", "Cz", "C4"], 100.0, "eeg")
        raw = mne.io.RawArray(data, info, first_samp=500)
        raw.set_meas_date(EVENING + timedelta(seconds=late)).save(paths[seed])
    return paths


def save(tmp_path, name, raw, *spans, verdict="accepted", reader="AB"):
    raw = raw if isinstance(raw, mne.io.BaseRaw) else mne.io.read_raw(raw)
    decisions = tuple(Decision(*span, verdict) for span in spans)
    review = start_review(raw, reader)
    review = replace(review, decisions=decisions, viewed=((0, raw.duration),))
    write_review(path := tmp_path / "out" / name_review(name, reader), review)
    return path


def test_an_edf_is_opened_once_and_named_as_if_afresh(tmp_path, monkeypatch):
    data = np.random.default_rng(0).normal(0, 2e-5, (3, 10_000))
    made = mne.io.RawArray(data, mne.create_info(["C3", "Cz", "C4"], 100.0, "eeg"))
    for name in ("a.edf", "copy.edf"):
        made.export(tmp_path / name)
    plain = mne.io.read_raw(tmp_path / "copy.edf").pick(["Cz"]).crop(10)
    wanted = start_review(plain, "AB").recording
    raw = ms.io.open_recording(tmp_path / "a.edf").pick(["Cz"]).crop(10)
    monkeypatch.delattr(mne.io, "read_raw")
    assert start_review(raw, "AB").recording == wanted
    assert len(wanted.split("+")) == 2


def spans(review):
    return sorted((one.start, one.end) for one in review.decisions)


def open_file(tmp_path, name, raw):
    surveyed = survey(raw, mne.Annotations([], [], []), None, None, None, False)
    return ReviewFile(Content(surveyed), tmp_path / "out", name, "AB")


def test_an_admission_gains_files(tmp_path, files):
    path = save(tmp_path, "p1", ms.read_admission(files[1::2]), (10, 30), (150, 170))
    raw = ms.read_admission(files)
    raw.set_annotations(ms.apply_review(raw, read_seizure_annotations(path, raw)))
    assert seizure_spans(raw).tolist() == [[110, 130], [350, 370]]
    assert unread_spans(raw).tolist() == [[0, 100], [200, 300]]


def test_verdicts_follow_files_whose_dates_are_corrected(tmp_path, files):
    path = save(tmp_path, "p1", ms.read_admission(files), (110, 130))
    raws = list(map(mne.io.read_raw, files))
    dates = [raw.info["meas_date"] for raw in raws]
    raws[1].set_meas_date(dates[2]), raws[2].set_meas_date(dates[1])
    assert spans(read_review(path, ms.read_admission(raws))) == [(210, 230)]


def test_an_admissions_review_serves_its_files_and_no_others(tmp_path, files):
    path = save(tmp_path, "p1", ms.read_admission(files[:3]), (90, 130))
    found = [spans(read_review(path, mne.io.read_raw(file))) for file in files[:3]]
    assert found == [[(90, 100)], [(0, 30)], []]
    for raw in (mne.io.read_raw(files[3]), ms.read_admission(files[3:])):
        with pytest.raises(ValueError, match="of a recording of 300 s"):
            read_review(path, raw)
    with pytest.raises(ValueError, match=r"part of the admission.*--admissions"):
        open_file(tmp_path, "a", mne.io.read_raw(files[0]))


def test_the_reviews_of_files_make_one(tmp_path, files):
    seen = [(90, 100)], [(0, 100)], [(0.5, 20), (80, 100)], [(0, 10)]
    for index, (file, own) in enumerate(zip(files, seen, strict=True)):
        save(tmp_path, str(index), file, *own)
    ((entry, marks),) = pair_with_marks(
        [files[0].parent], [tmp_path / "out"], None, True
    )
    found = seizure_spans(open_marked(entry, marks, None))
    assert found.tolist() == [[90, 220], [280, 300], [300, 310]]  # a gap parts two


def test_an_admissions_review_takes_over_from_those_of_its_files(tmp_path, files):
    early = save(tmp_path, "b", files[1], (10, 30))
    raw = ms.read_admission(files)
    file = open_file(tmp_path, "p1", raw)
    (old,) = file.read().decisions
    assert (old.start, old.end) == (110, 130)
    file.apply(Edit([old], [replace(old, verdict="rejected")], [], []))
    os.utime(early, (0, 0))
    for one in (raw, mne.io.read_raw(files[1])):
        (new,) = read_reviews([early, file.path], one).decisions
        assert new.verdict == "rejected"
    os.utime(early, (4e9, 4e9))
    with pytest.warns(RuntimeWarning, match="b_review-AB.tsv' are not used"):
        read_reviews([early, file.path], raw)


def test_a_file_that_leaves_and_comes_back_keeps_its_verdicts(tmp_path, files):
    save(tmp_path, "p1", ms.read_admission(files), (10, 30), (110, 130))
    file = open_file(tmp_path, "p1", ms.read_admission(files[1:]))
    review = file.apply(Edit([], [Decision(250, 260, "accepted")], [], []))
    assert spans(review) == [(10, 30), (250, 260)]
    review = open_file(tmp_path, "p1", ms.read_admission(files)).read()
    assert spans(review) == [(10, 30), (110, 130), (350, 360)]
    assert sorted(review.viewed) == [(0, 100), (100, 400)]


@pytest.mark.parametrize("flags", [(), ("--admissions",)])
@pytest.mark.parametrize("is_by_file", [False, True])
def test_the_count_is_the_same_either_way(tmp_path, files, run, is_by_file, flags):  # noqa: F811
    if is_by_file:
        for name, file, *own in zip("ab", files, [(90, 100), (0, 30)], strict=False):
            save(tmp_path, name, file, *own)
    else:
        save(tmp_path, "all", ms.read_admission(files), (90, 130))
    done = run("summary", tmp_path / "in", "-o", tmp_path / "out", *flags)
    assert done.code == 0
    table = pd.read_csv(tmp_path / "out" / "seizures.tsv", sep="\t")
    assert table[["duration", "verdict"]].to_numpy().tolist() == [[40, "accepted"]]


def test_flat_files_are_nobodys(tmp_path, files):
    flat = mne.io.read_raw(files[0], preload=True).apply_function(lambda x: 0 * x)
    flat.save(files[0], overwrite=True)
    path = save(tmp_path, "p1", ms.read_admission(files[:2]))
    with pytest.raises(ValueError, match="another recording"):
        read_review(path, ms.read_admission([files[0], files[2]]))


def test_a_review_that_went_through_a_spreadsheet(tmp_path, files):
    path = save(tmp_path, "p1", ms.read_admission(files[1:]), (10, 30))
    table = pd.read_csv(path, sep="\t")[::-1]
    table = table.rename(columns={"proposedOnset": "Proposed onset"})
    table.to_excel(book := path.with_suffix(".xlsx"), index=False)
    found = ms.summarize_seizures(ms.read_admission(files), book).seizures
    assert found[["onset", "duration"]].to_numpy().tolist() == [[110, 20]]


@pytest.mark.filterwarnings("ignore:These files overlap")
def test_verdicts_in_time_that_two_files_hold(tmp_path, files):
    whole = mne.io.read_raw(files[0])
    first, second = tmp_path / "a_raw.fif", tmp_path / "b_raw.fif"
    whole.save(first, tmax=60), whole.save(second, tmin=40)
    raw = ms.read_admission([first, second])
    path = save(tmp_path, "b", second, (5, 10), (15, 30))
    assert spans(read_review(path, raw)) == [(45, 50), (55, 70)]
    path = save(tmp_path, "both", raw, (45, 50), (55, 70))
    assert spans(read_review(path, mne.io.read_raw(second))) == [(5, 10), (15, 30)]
    raw = ms.read_admission([first, second, files[3]])
    assert spans(read_review(path, raw)) == [(45, 50), (55, 70)]


def test_a_server_from_before_a_file_came_loses_none_of_its_verdicts(tmp_path, files):
    old, new = (open_file(tmp_path, "p1", ms.read_admission(files[:n])) for n in (2, 3))
    for file, start in ((old, 10), (new, 210), (old, 50), (new, 250)):
        review = file.apply(Edit([], [Decision(start, start + 5, "accepted")], [], []))
    assert [start for start, _ in spans(review)] == [10, 50, 210, 250]
