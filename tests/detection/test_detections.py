import numpy as np
import pytest

import mne_seizure as ms

from .recordings import assert_same_events, mark, simulate, with_data


@pytest.fixture(scope="module")
def result(raw):
    return ms.load_general_detector().detect(raw)


def test_it_holds_what_the_other_calls_return(result, raw):
    assert result.annotations == ms.detect_seizures(raw)
    times, proba = ms.load_general_detector().predict_proba(raw)
    np.testing.assert_array_equal([result.times, result.proba], [times, proba])
    assert result.channel_scores.shape == (329, len(result.ch_names)) == (329, 18)
    assert result.channel_scores[90:110].mean() > 5 * result.channel_scores[:70].mean()
    assert result.hours_analysed == 330 / 3600
    assert result.not_analysed.empty


def test_the_summary_counts_from_the_first_sample(raw):
    cropped = raw.copy().set_meas_date(1e9).crop(20)
    result = ms.load_general_detector().detect(cropped)
    table = result.summary()
    np.testing.assert_allclose(table["onset"], result.annotations.onset - 20)
    assert table["side"].tolist() == ["both", "both"]
    assert table["frequency"].between(2.5, 4.5).all()


def test_time_that_was_not_analysed_has_its_reason(raw):
    data = raw.get_data()
    data[:, 20 * 256 : 40 * 256] = np.nan
    broken = mark(with_data(raw, data), (150, 20, "BAD_x"), (171, 0, "EDGE"))
    with pytest.warns(RuntimeWarning, match="Flat or NaN"):
        result = ms.load_general_detector().detect(broken)
    table = result.not_analysed
    assert table["reason"].tolist() == ["flat", "marked BAD", "too short"]
    np.testing.assert_allclose(table["onset"], [20, 150, 170], atol=1)
    np.testing.assert_allclose(table["duration"], [20, 20, 1], atol=2)
    assert 3600 * result.hours_analysed == pytest.approx(330 - table["duration"].sum())


@pytest.mark.parametrize("threshold", [0.2, 0.8])
def test_another_threshold_needs_no_second_run(raw, threshold):
    broken = mark(raw, (100, 0, "EDGE"))
    replayed = ms.load_general_detector().detect(broken).at_threshold(threshold)
    assert_same_events(replayed, ms.detect_seizures(broken, threshold=threshold))


def test_it_keeps_the_detector_as_it_was(train, raw):
    detector = ms.load_general_detector()
    result = detector.detect(raw)
    detector.set_params(threshold=0.9).partial_fit(train)
    assert (result.detector.threshold, result.detector.n_patterns_) == (0.5, 0)


def test_it_knows_its_training_signal(detector, train, raw):
    assert detector.detect(train).seen_in_training
    assert not detector.detect(raw).seen_in_training


@pytest.mark.parametrize("options", [{"method": "general"}, {"features": ["rms"]}])
def test_the_onset_is_described_alike_live(options):
    seizures = [(100.0, 12.0), (400.0, 60.0), (560.0, 25.0)]
    raw = simulate(3, 600, seizures=seizures, kind="focal")
    detector = ms.SeizureDetector(**options).fit(raw)
    stream = detector.stream(raw.info)
    for chunk in np.array_split(raw.get_data(), 457, axis=1):
        stream.push(chunk)
    live, offline = stream.close(), detector.predict(raw)
    assert list(live.ch_names) == list(offline.ch_names)
    for key in ("side", "frequency"):
        assert [one[key] for one in live.extras] == [one[key] for one in offline.extras]
    assert {one["side"] for one in live.extras} in ({"left"}, {"right"})
