"""The commands on each person's files as one."""

import json
from pathlib import Path

import pandas as pd
import pytest

import mne_seizure as ms
from tests.recording.files import cut, save
from tests.viz.conftest import simulate


@pytest.fixture(scope="module")
def cohort(tmp_path_factory):
    """Two people. A seizure runs from one file into the next, and one follows a gap."""
    folder = tmp_path_factory.mktemp("cohort")
    for seed, person in enumerate(["p1", "p2"]):
        seizures = [(100, 50), (330, 40)]
        whole = simulate(400, seizures, kind="generalized", random_state=seed)
        whole.set_annotations(None)
        save(folder / person / "c.edf", cut(whole, 0, 120, notes=[(100, 20, "sz")]))
        save(folder / person / "a.edf", cut(whole, 120, 250, notes=[(0, 30, "sz")]))
        save(folder / person / "b.edf", cut(whole, 250, 400, 350, [(80, 40, "sz")]))
    return str(folder)


def test_detect_score_and_summarise_by_person(run, cohort):
    # The first person alone, so that two processes need not compile the same kernels.
    assert run("detect", f"{cohort}/p1", "--admissions", "--output", "one").code == 0
    done = run("detect", cohort, "--admissions", "--output", "out", "--n-jobs", "2")
    assert (done.code, done.errors) == (0, [])
    for person in ("p1", "p2"):
        found = pd.read_csv(f"out/{person}_events.tsv", sep="\t")
        assert found["onset"].tolist() == pytest.approx([100, 330], abs=10)

    scores = json.loads(run("score", cohort, "out", "--admissions", "--json").out)
    assert (scores["n_recordings"], scores["n_true"], scores["tp"]) == (2, 4, 4)

    assert run("summary", cohort, "--admissions", "--output", "out").code == 0
    (table,) = Path("out").rglob("seizures.tsv")
    assert pd.read_csv(table, sep="\t")["person"].tolist() == ["p1", "p1", "p2", "p2"]


def test_train_with_a_log_of_clock_times(run, cohort):
    Path("log.csv").write_text("start,end\n22:01:40,22:02:30\n22:07:10,22:07:50\n")
    options = "--admissions", "--annotations", "log.csv", "--output", "p1.zip"
    assert run("train", f"{cohort}/p1", *options).code == 0
    found = ms.read_detector("p1.zip").predict(ms.read_admission(f"{cohort}/p2"))
    assert found.onset == pytest.approx([100, 330], abs=10)
