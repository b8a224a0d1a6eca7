"""The manual's path on simulated EEG: detect, review, adapt, and run a cohort.

It needs no recording, browser or privilege, so it runs on every user's machine.
"""

import json
from pathlib import Path

import pandas as pd

import mne_seizure as ms
from mne_seizure.commands import main

DURATION, LENGTH = 400, 40
ONSETS = {"first": [150, 300], "later/second": [220], "later/quiet": []}


def test_detect_review_adapt_and_run_a_cohort(tmp_path, monkeypatch, capsys):
    def run(command):
        capsys.readouterr()
        assert main([*command.split(), "--quiet"]) == 0
        return capsys.readouterr().out

    monkeypatch.chdir(tmp_path)
    Path("later").mkdir()
    for seed, (name, onsets) in enumerate(ONSETS.items()):
        raw = ms.simulation.simulate_raw(
            DURATION, seizures=[(onset, LENGTH) for onset in onsets], random_state=seed
        )
        if name == "first":  # all that is known of it comes from the review
            raw.set_annotations(None)
        raw.export(f"{name}.edf", verbose="error")

    run("detect first.edf first.tsv --report")
    found = pd.read_csv("first.tsv", sep="\t")
    assert len(found) == 2
    assert (abs(found["onset"] - ONSETS["first"]) < LENGTH / 2).all()
    assert Path("first_report.html").is_file()

    verdicts = found[["onset", "duration", "recordingDuration"]]
    verdicts.assign(verdict="accepted").to_csv("review.tsv", sep="\t", index=False)
    said = run("train first.edf --annotations review.tsv --adapt general -o mine.zip")
    assert "2 seizures" in said

    run("detect later --model mine.zip --output out --report")
    summary = pd.read_csv("out/summary.tsv", sep="\t", index_col="recording")
    assert summary["n_detections"].to_dict() == {"quiet": 0, "second": 1}
    scores = json.loads(run("score later out --json"))
    assert (scores["tp"], scores["fp"], scores["fn"]) == (1, 0, 0)
