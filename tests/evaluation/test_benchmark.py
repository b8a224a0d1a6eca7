import hashlib

import pandas as pd
import pytest

from mne_seizure.datasets import chbmit
from mne_seizure.evaluation import _folds, run_benchmark
from tests.datasets.conftest import refused_hosts, server  # noqa: F401

from .conftest import simulate

RECORDS = ["chb01_01", "chb01_02", "chb21_01", "chb02_01"]


@pytest.fixture
def mirror(server, tmp_path, monkeypatch):  # noqa: F811
    """Serve simulated stand-ins for four records, and pin their hashes and seizures."""
    registry = chbmit._CORPUS.registry.loc[RECORDS].assign(seizures="60-85")
    for seed, record in enumerate(RECORDS):
        path = tmp_path / "stand-in.edf"
        raw = simulate(seed, patient=seed // 3).set_annotations(None)
        raw.export(path, overwrite=True, verbose="error")
        body = server.files[f"/{registry.at[record, 'file']}"] = path.read_bytes()
        registry.loc[record, "digest"] = hashlib.sha256(body).hexdigest()
    monkeypatch.setattr(chbmit._CORPUS, "registry", registry)
    return {"out_dir": tmp_path / "out", "path": tmp_path, "base_url": server.url}


def test_personal_models_go_forward_and_resume(mirror, server):  # noqa: F811
    table = run_benchmark("CHB-MIT", min_train_hours=0.05, **mirror)
    assert table["tp"].to_dict() == {"chb01": 1, "chb02": 0, "overall": 1}
    saved = pd.read_csv(mirror["out_dir"] / "scores.tsv", sep="\t", index_col=0)
    pd.testing.assert_frame_equal(saved, table)
    run_benchmark("chbmit", min_train_hours=0, **mirror)
    saved = pd.read_csv(mirror["out_dir"] / "recordings.tsv", sep="\t")
    assert saved["status"].tolist() == [
        "training only",
        "done",
        "reused",
        "training only",
    ]
    assert len(server.requests) == 4


def test_general_models_never_meet_their_subject(mirror, monkeypatch):
    seen = []

    def train(detector, raws, subjects, labels):
        seen.append(subjects)
        return detector

    monkeypatch.setattr(_folds, "retrain_general", train)
    records = RECORDS[2:]
    table = run_benchmark("chbmit", model="general", records=records, **mirror)
    assert table.loc["overall", "n_true"] == 2
    assert table.equals(
        run_benchmark("chbmit", model="general", records=records, **mirror)
    )
    assert seen == [["chb02"], ["chb01"]]


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"dataset": "tuh"}, "dataset is one of"),
        ({"model": "both"}, "model is one of"),
        ({"model": "general", "subjects": "chb01"}, "two subjects"),
        ({"subjects": "chb99"}, "Unknown subjects"),
    ],
)
def test_bad_arguments_download_nothing(mirror, server, options, message):  # noqa: F811
    with pytest.raises(ValueError, match=message):
        run_benchmark(**{"dataset": "chbmit"} | mirror | options)
    assert not server.requests
