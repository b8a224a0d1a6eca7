import mne
import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.special import logit
from sklearn.base import clone

import mne_seizure as ms
from mne_seizure.detection import train_general_detector

from ..test_conventions import run_python
from .recordings import (
    assert_finds_seizures,
    assert_same_events,
    mark,
    simulate,
    with_data,
)


@pytest.mark.parametrize("picks", [None, ["C3", "C4"], ["F7", "T7", "P7", "O1"]])
def test_it_needs_no_training(raw, picks):
    assert_finds_seizures(raw, ms.detect_seizures(raw, picks=picks))


@pytest.mark.parametrize("gain", [1e-4, -1, 1e3])
def test_gain_changes_nothing(raw, gain):
    scaled = with_data(raw, gain * raw.get_data())
    atol = 1e-9 if gain > 0 else 2  # it has only learned to ignore the sign
    assert_same_events(ms.detect_seizures(scaled), ms.detect_seizures(raw), atol)


def test_the_shipped_model_is_pinned():
    """If this fails, the model card's figures need measuring again."""
    times = np.arange(100 * 128) / 128
    noise = lfilter([1e-5], [1, -0.9], np.random.RandomState(0).randn(2, len(times)))
    phase = 2 * np.pi * (times - 60) * (5 - (times - 60) / 30)
    data = noise + 1e-5 * np.exp(2 * np.sin(phase)) * (np.abs(times - 75) < 15)
    raw = mne.io.RawArray(data, mne.create_info(["C3-P3", "C4-P4"], 128, "eeg"))
    proba = ms.load_general_detector().predict_proba(raw)[1][4::10]
    expected = [-4.64, -3.0, -4.14, -5.37, -6.22, -5.23, 2.53, 3.38, 3.74, -2.52]
    np.testing.assert_allclose(logit(proba), expected, atol=0.01)


def test_the_threshold_trades_sensitivity(raw):
    time = [ms.detect_seizures(raw, threshold=t).duration.sum() for t in (0.05, 0.5, 1)]
    assert time[0] > time[1] > time[2] == 0


def test_detections_name_the_channels_of_the_seizure():
    ictal, quiet = simulate(1), simulate(1, seizures=0)
    left = ["Fp1", "F7", "T7", "P7", "O1"]
    is_left = np.isin(ictal.ch_names, left)[:, None]
    raw = with_data(ictal, np.where(is_left, ictal.get_data(), quiet.get_data()))
    found = ms.detect_seizures(raw)
    assert len(found) == 2
    assert [one["side"] for one in found.extras] == ["left", "left"]
    for names in found.ch_names:
        assert len(set(names) & set(left)) >= 1
        assert not set(names) & {"Fp2", "F8", "T8", "P8", "O2", "C4"}


def test_one_loose_electrode_raises_no_alarm():
    ictal, quiet = simulate(1), simulate(1, seizures=0)
    data = quiet.get_data()
    data[quiet.ch_names.index("C3")] = ictal.get_data("C3")
    assert len(ms.detect_seizures(with_data(quiet, data))) == 0


def test_a_recording_may_start_with_a_seizure(raw):
    cropped = raw.copy().set_meas_date(None).crop(85)
    found = ms.detect_seizures(cropped)
    assert_finds_seizures(cropped, found)
    assert found.onset[0] == 0
    assert 30 < found.duration[0] < 50
    stream = ms.load_general_detector().stream(cropped.info)
    for chunk in np.array_split(cropped.get_data(), 37, axis=1):
        stream.push(chunk)
    assert stream.close() == found


@pytest.mark.parametrize("onset", [3, 16])
def test_a_break_does_not_hide_an_opening_seizure(raw, onset):
    cropped = mark(raw.copy().set_meas_date(None).crop(82), (onset, 1, "BAD"))
    found = ms.detect_seizures(cropped)
    assert found.duration[found.onset < 38].sum() > 30


@pytest.mark.parametrize("merge_gap", [10, 400])
def test_hindsight_is_the_same_live(merge_gap):
    raw = simulate(1, 700, seizures=[(5.0, 20.0), (30.0, 70.0)]).crop(8)
    detector = ms.SeizureDetector("general", merge_gap=merge_gap)
    stream = detector.stream(raw.info, first_samp=raw.first_samp)
    for chunk in np.array_split(raw.get_data(), 99, axis=1):
        stream.push(chunk)
    assert_same_events(stream.close(), detector.predict(raw))


def test_its_limits_are_named(raw):
    deep = raw.copy().pick("eeg")
    deep.set_channel_types(dict.fromkeys(deep.ch_names, "seeg"))
    with pytest.warns(RuntimeWarning, match="scalp EEG only"):
        ms.detect_seizures(deep)


def test_adapting_leaves_other_copies_alone(train, raw):
    before = ms.load_general_detector().predict_proba(raw)[1]
    adapted = ms.load_general_detector().partial_fit(train)
    assert_finds_seizures(raw, adapted.predict(raw))
    assert adapted.n_patterns_ > 0 == ms.load_general_detector().n_patterns_
    for fresh in (ms.load_general_detector(), clone(adapted)):
        np.testing.assert_array_equal(fresh.predict_proba(raw)[1], before)


def with_habit(raw, onset):
    """Add a rhythm that is no seizure, as from rocking that slows down."""
    times = raw.times - onset
    phase = 2 * np.pi * (5 - times / 25) * times
    wave = (
        1e-4 * (np.sin(phase) + 0.4 * np.sin(2 * phase)) * ((times > 0) & (times < 25))
    )
    sizes = np.random.default_rng(0).normal(size=(len(raw.ch_names), 1))
    return with_data(raw, raw.get_data() + sizes * wave)


@pytest.mark.parametrize("route", ["seizure-free", "review"])
def test_a_patients_false_alarms_are_unlearned(train, raw, route):
    test = with_habit(raw, 160)
    detector = ms.load_general_detector()
    assert len(detector.predict(test)) == 3
    if route == "review":
        seen = with_habit(train, 160).set_annotations(None)
        found = detector.predict(seen)
        seen.set_annotations(found[[0, 2]])
        seen.set_annotations(ms.apply_review(seen, found))
    else:
        seen = with_habit(simulate(7, seizures=0), 100)
    found = detector.partial_fit(seen).predict(test)
    assert len(found) == 2
    assert_finds_seizures(test, found)


def test_training_a_general_detector(raw, tmp_path):
    names = ["Fp1", "F7", "T7", "P7", "O1"]
    people = [
        simulate(seed, length, patient=seed, ch_names=names, ecg=False)
        for seed, length in ((1, 330), (2, 330), (3, 1000))
    ]
    detector = train_general_detector(people, ["a", "b", "c"])
    detector.save(tmp_path / "mine.zip")
    loaded = clone(ms.read_detector(tmp_path / "mine.zip"))
    assert_finds_seizures(raw, loaded.predict(raw))
    proba = loaded.predict_proba(raw)[1]
    np.testing.assert_array_equal(proba, detector.predict_proba(raw)[1])
    assert not np.allclose(proba, ms.load_general_detector().predict_proba(raw)[1])
    with pytest.raises(ValueError, match="3 recordings, but 1 subjects"):
        train_general_detector(people, ["a"])
    with pytest.raises(ValueError, match="too little to learn from"):
        train_general_detector([people[0].copy().crop(80, 130)], ["a"])


@pytest.mark.filterwarnings("ignore:.*not analysed")
def test_few_alarms_on_a_device_it_never_saw(data_dir):
    raws = [mne.io.read_raw(p) for p in (data_dir / "guinea_bissau").glob("*.edf")]
    hours = sum(raw.duration for raw in raws) / 3600
    assert hours > 3.9
    assert sum(len(ms.detect_seizures(raw)) for raw in raws) <= 0.5 * hours


@pytest.mark.parametrize("name", ["EEG", "Pz-Oz", "C3-A2", "aEEG", "1"])
def test_one_channel_works_under_any_name(name):
    raw = simulate(1, kind="focal", patient=0)
    data = np.diff(raw.get_data(["F7", "T7"]), axis=0)
    times, expected = ms.load_general_detector().predict_proba(
        with_data(raw, data, ["T7"])
    )
    result = ms.load_general_detector().detect(with_data(raw, data, [name]))
    np.testing.assert_array_equal([result.times, result.proba], [times, expected])
    assert_finds_seizures(raw, result.annotations)


@pytest.mark.parametrize("kind", ["focal", "generalized"])
@pytest.mark.parametrize("duration", [8, 20])
def test_short_seizures_are_found(kind, duration):
    raw = simulate(2, 150, seizures=[(100, duration)], kind=kind)
    assert ms.score_events(raw, ms.detect_seizures(raw)).tp == 1


def test_it_says_when_it_cannot_judge(raw):
    with pytest.warns(RuntimeWarning, match="cannot judge.*too little background"):
        result = ms.load_general_detector().detect(raw.copy().crop(0, 30))
    assert "cannot judge" in result.warnings[0]


def test_a_break_or_a_start_is_no_evidence(data_dir):
    raw = mne.io.read_raw(data_dir / "ucd_sleep" / "ucddb018.edf").crop(0, 7200)
    detector, edges = ms.load_general_detector(), np.arange(400, 7100, 120)
    whole, broken = (
        detector.detect(raw.copy().set_annotations(marks))
        for marks in (None, mne.Annotations(edges, 0, "EDGE boundary"))
    )
    usual, after = (
        np.nanmean(one.proba[(one.times > 400) & ((one.times - 400) % 120 < 6)])
        for one in (whole, broken)
    )
    # With less to go on it is less sure of background, but far from an alarm.
    assert after < usual + 0.01
    assert len(broken.annotations) <= len(whole.annotations)
    starts = [detector.detect(raw.copy().crop(t, t + 70)).proba[:6] for t in edges[::3]]
    assert np.nanmean(starts) < 1.25 * usual


@pytest.mark.filterwarnings("ignore:.*not analysed")
def test_adapting_on_minutes_adds_no_false_alarms(data_dir):
    def read(path):
        raw = mne.io.read_raw(data_dir / path).pick([0])
        return raw.rename_channels(lambda _: "EEG")

    clips = [read(f"chbmit_2ch/chb01_{n}.edf") for n in ("03", "04", "15")]
    day = read("sleepedf_day/SC404_day1.edf")
    general, adapted, own = (
        len(detector.predict(day))
        for detector in (
            ms.load_general_detector(),
            ms.load_general_detector().partial_fit(clips),
            ms.SeizureDetector().fit(clips),
        )
    )
    assert adapted <= general
    assert own <= general + 2


_LIMIT = pytest.mark.xfail(reason="a limit of the network, which the manual names")


@pytest.mark.parametrize(
    ("gain", "noise"), [(4, 0), (1, 2e-4), pytest.param(4, 2e-4, marks=_LIMIT)]
)
def test_a_patients_detector_passes_over_gain_and_noise(detector, raw, gain, noise):
    data = simulate(5, seizures=0).get_data()
    data[:, 150 * 256 : 190 * 256] *= gain
    data[:, 250 * 256 : 290 * 256] += np.random.default_rng(0).normal(
        0, noise, (20, 10240)
    )
    assert len(detector.predict(with_data(raw, data))) == 0


def test_detection_imports_no_more_than_it_needs():
    code = (
        "import sys, mne_seizure as ms; "
        "ms.detect_seizures(ms.simulation.simulate_raw(90), verbose=False); "
        "print(*sys.modules)"
    )
    slow = {"sklearn", "pandas", "mne_features", "scipy.signal"}
    assert not slow.intersection(run_python(code))
