import mne
import pytest

import mne_seizure as ms
from mne_seizure.annotations import Decision, Review, identify_recording
from mne_seizure.io import name_review, write_review


def review(path, folder, *decisions, viewed=()):
    raw = mne.io.read_raw(path)
    one = Review(identify_recording(raw), "A", raw.duration, decisions, viewed)
    write_review(folder / name_review(path.stem, "A"), one)


def test_it_says_how_many_of_the_seizures_it_finds(run, recordings):
    done = run("train", str(recordings), "-o", "a.zip")
    assert (done.code, done.errors) == (0, [])
    assert "It finds 2 of 2 that it was given" in done.out


@pytest.mark.parametrize("flags", [[], ["--assume-read"]])
def test_a_review_without_events_teaches_what_was_read(run, tmp_path, flags):
    (results := tmp_path / "results").mkdir()
    for day, seizures in ((1, [(60, 30)]), (2, [])):
        raw = ms.simulation.simulate_raw(120, seizures=seizures, random_state=day)
        raw.set_annotations(None).export(tmp_path / f"{day}.edf", verbose="error")
    review(tmp_path / "1.edf", results, Decision(60, 90, "accepted"), viewed=[(0, 120)])
    review(tmp_path / "2.edf", results, viewed=[(0, 20)])
    words = ["1.edf", "2.edf", "--annotations", "results", "--adapt", "general"]
    said = run("train", *words, "-o", "a.zip", *flags).out
    assert ("(0.07 h)" if flags else "(0.04 h)") in said
    assert ("Left out 0.03 h that no reader saw" in said) == (not flags)
    assert ms.read_detector("a.zip").n_patterns_ == 117 + (119 if flags else 19)


def test_a_detector_can_do_without_the_general_one(run, recordings):
    words = ["train", str(recordings), "--no-general", "-o", "a.zip"]
    assert run(*words, "--adapt", "general").code == 2
    assert run(*words).code == 0
    assert ms.read_detector("a.zip").use_general is False
