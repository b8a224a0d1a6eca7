"""The log level and the filters of warnings are the process's, not a thread's."""

import threading
import warnings
from concurrent.futures import ThreadPoolExecutor
from datetime import UTC, datetime

import edfio
import joblib
import mne
import numpy as np
import pytest

import mne_seizure as ms
from mne_seizure._utils import collect_warnings, limit_threads, quiet


@pytest.fixture
def changes(monkeypatch):
    """The levels that other threads have put in the place of another."""
    logger, found = mne.utils.logger, []
    set_level = logger.setLevel

    def watch(level):
        if threading.current_thread() is not threading.main_thread():
            found.extend([level] * (level != logger.level))
        set_level(level)

    with mne.use_log_level("info"):
        monkeypatch.setattr(logger, "setLevel", watch)
        yield found


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    """Two files with a slower channel, which MNE warns of at each read."""
    folder = tmp_path_factory.mktemp("patient")
    for hour in (1, 2):
        raw = ms.simulation.simulate_raw(
            90, seizures=0, ch_names=["C3", "C4"], random_state=hour
        )
        signals = [
            edfio.EdfSignal(
                1e6 * row[::step], 256 / step, label=name, physical_dimension="uV"
            )
            for name, row, step in zip(
                raw.ch_names, raw.get_data(), (1, 2, 1), strict=True
            )
        ]
        start = datetime(2024, 3, 1, hour, tzinfo=UTC)
        about = {
            "recording": edfio.Recording(startdate=start.date()),
            "starttime": start.time(),
        }
        edfio.Edf(signals, **about).write(folder / f"{hour}.edf")
    return folder


def test_reading_ahead(folder, changes):
    with limit_threads(2):
        for recording in (folder / "1.edf", ms.read_admission(folder)):
            assert np.isfinite(ms.load_general_detector().detect(recording).proba).any()
    assert not changes


def test_features_in_threads(changes):
    windows = np.random.default_rng(0).normal(size=(300, 4, 512))
    params = {"spect_entropy__psd_method": "multitaper"}  # which is MNE's
    features = ms.features.FeatureTransformer(["spect_entropy"], 256, params=params)
    with limit_threads(2):
        features.transform(windows)
    assert not changes


@pytest.mark.parametrize("admissions", [False, True])
def test_a_cohort_in_threads(folder, changes, tmp_path, admissions):
    with joblib.parallel_config("threading"):
        table = ms.evaluation.detect_cohort(
            folder, tmp_path, admissions=admissions, n_jobs=2
        )
    assert set(table["status"]) == {"done"}
    assert set(table["warnings"]) == {""}
    assert not changes


def test_opening_in_a_thread_as_the_server_does(folder, changes):
    with ThreadPoolExecutor(1) as pool:
        raw = pool.submit(ms.read_admission, folder).result()
        marks = folder.parent / "marks.csv"
        marks.write_text("onset,duration\n10,20")
        pool.submit(ms.io.read_seizure_annotations, marks, folder / "1.edf").result()
    assert (raw.duration, changes) == (180, [])


def test_opening_a_file_leaves_another_threads_warnings_alone(folder, monkeypatch):
    read_raw, turn = mne.io.read_raw, threading.Barrier(2, timeout=60)

    def read_slowly(*args, **kwargs):
        turn.wait(), turn.wait()
        warnings.warn("of the file", RuntimeWarning, stacklevel=1)
        return read_raw(*args, **kwargs)

    def open_file():
        with collect_warnings() as caught:
            ms.read_admission([folder / "1.edf"])
        return list(caught)

    monkeypatch.setattr(mne.io, "read_raw", read_slowly)
    with ThreadPoolExecutor(1) as pool, collect_warnings() as caught:
        other = pool.submit(open_file)
        turn.wait()
        warnings.warn("my own", UserWarning, stacklevel=1)
        with quiet():
            turn.wait()
            assert other.result() == ["'1.edf': of the file"]
            warnings.warn("dropped", RuntimeWarning, stacklevel=1)
    assert list(caught) == ["my own"]


def test_what_the_garbage_collector_says_is_no_recordings():
    with pytest.warns(ResourceWarning), collect_warnings() as caught:
        warnings.warn("unclosed file", ResourceWarning, stacklevel=1)
    assert not caught
