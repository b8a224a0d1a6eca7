from unittest import mock

import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from matplotlib.colors import same_color

import mne_seizure as ms
from mne_seizure import viz
from mne_seizure.viz._style import DETECTED, format_time, thin_out

from .conftest import from_array, simulate


def detection(onset, duration=10, ch_names=(), description="detected_seizure"):
    return mne.Annotations([onset], [duration], description, ch_names=[ch_names])


def line(ax, label):
    return next(one for one in ax.lines if one.get_label() == label)


def bands(ax, label):
    (found,) = (one for one in ax.collections if one.get_label() == label)
    return [tuple(path.get_extents().intervalx) for path in found.get_paths()]


def test_the_overview_shows_what_the_detector_found(raw, detector):
    events, *_, probability, heart = viz.plot_overview(
        raw, detector=detector, show=False
    ).axes
    found = detector.predict(raw)
    assert len(found) == 2
    spans = np.column_stack([found.onset, found.onset + found.duration])
    np.testing.assert_allclose(bands(events, "Detected"), spans)
    np.testing.assert_allclose(bands(events, "Marked"), [(60, 90), (150, 180)])
    curve = line(probability, "Probability").get_xydata()
    curve = curve[np.isfinite(curve[:, 1])]
    np.testing.assert_allclose(curve.T, detector.predict_proba(raw))
    assert line(probability, "Threshold").get_ydata()[0] == detector.threshold
    rate = ms.ecg.compute_heart_rate(raw)[1]
    np.testing.assert_allclose(line(heart, "Heart rate").get_ydata(), rate)


def test_no_curve_crosses_a_bad_stretch(raw, detector):
    raw.annotations.append(100, 30, "BAD_lead")
    fig = viz.plot_overview(raw, detector=detector, show=False)
    times, proba = line(fig.axes[-2], "Probability").get_data()
    assert np.isnan(proba[(times > 100) & (times < 130)]).sum() >= 29
    assert bands(fig.axes[0], "BAD, EDGE") == [(100, 130)]


@pytest.mark.parametrize("date", [None, 1e9])
@pytest.mark.parametrize("is_attached", [False, True])
def test_times_are_right_after_a_crop(raw, detector, date, is_attached):
    raw.set_meas_date(date).crop(20)
    result = detector.detect(raw)
    found, spans = result.annotations, result.summary()[["onset", "duration"]]
    if is_attached:
        found = raw.set_annotations(ms.merge_annotations(raw, found)).annotations
    ax = viz.plot_overview(raw, found, ecg=False, show=False).axes[0]
    np.testing.assert_allclose(bands(ax, "Marked"), [(40, 70), (130, 160)])
    np.testing.assert_allclose(bands(ax, "Detected"), spans.cumsum(axis=1))


@given(st.integers(1, 500), st.integers(1, 50))
def test_thinning_out_keeps_the_peaks(n_times, n_bins):
    values = np.random.default_rng(n_times).normal(size=n_times)
    times, kept = thin_out(np.arange(n_times), values, n_bins)
    assert len(times) == len(kept) <= 2 * n_bins
    assert (kept.min(), kept.max()) == (values.min(), values.max())


@pytest.mark.parametrize(
    ("seconds", "text"),
    [(0, "0:00:00"), (10, "0:00:10"), (59.9999, "0:01:00"), (90061.5, "25:01:01.5")],
)
def test_times_are_written_as_on_a_clock(seconds, text):
    assert format_time(seconds) == text


def test_the_scale_bar_measures_the_traces():
    wave = np.sin(2 * np.pi * 8 * np.arange(128 * 60) / 128)
    raw = from_array(np.outer([50e-6, 25e-6], wave) + 4e-3, ["C3", "C4"])
    fig = viz.plot_event(raw, detection(20, ch_names=["C4"]), scale=2e-4, show=False)
    ax = fig.axes[0]
    assert "200 µV" in [text.get_text() for text in ax.texts]
    assert np.ptp(ax.lines[-1].get_ydata()) == 1
    assert np.ptp(line(ax, "C3").get_ydata()) == pytest.approx(0.5, rel=0.02)
    assert same_color(line(ax, "C4").get_color(), DETECTED)
    assert not same_color(line(ax, "C3").get_color(), DETECTED)
    np.testing.assert_allclose(ax.get_xlim(), (15, 40), atol=0.01)


def show_page(raw, **options):
    """Return each trace of plot_event in µV, from the top."""
    ax = viz.plot_event(raw, detection(10), scale=1e-6, show=False, **options).axes[0]
    rows = zip(ax.get_yticklabels(), ax.get_yticks(), strict=True)
    return {t.get_text(): y - line(ax, t.get_text()).get_ydata() for t, y in rows}


def sines(names, sizes):
    wave = np.sin(2 * np.pi * 8 * np.arange(128 * 40) / 128)
    return from_array(np.outer(sizes, wave) * 1e-6, names), wave[128 * 5 : 128 * 30]


REFERENTIAL = ["EEG T4-REF", "EEG F8-REF", "EEG T3-REF", "EEG F7-REF", "EEG A1-REF"]


@pytest.mark.parametrize(
    ("names", "options", "expected"),
    [
        (REFERENTIAL, {}, {"F7-T7": 4, "F8-T8": 1}),
        (
            REFERENTIAL,
            {"montage": "average"},
            {"F7-avg": 4.25, "T7-avg": 0.25, "F8-avg": -1.75, "T8-avg": -2.75},
        ),
        (REFERENTIAL, {"picks": ["F8", "T4"]}, {"EEG F8-REF": 2, "EEG T4-REF": 1}),
        (
            ["FT9-FT10", "T8-F8", "P7-T7", "T7-P7", "FP1-F7"],
            {},
            {"Fp1-F7": 16, "T7-P7": 8, "F8-T8": -2, "FT9-FT10": 1},
        ),
        (
            ["C3-A2", "C4-A1", "O1-A2"],
            {"picks": "all"},
            {"C3-A2": 1, "C4-A1": 2, "O1-A2": 4},
        ),
        (["C3", "C4"], {}, {"C3": 1, "C4": 2}),
    ],
)
def test_montages_are_derived_and_negative_is_up(names, options, expected):
    raw, wave = sines(names, 2 ** np.arange(len(names)))
    traces = show_page(raw, **options)
    assert list(traces) == list(expected)
    for name, size in expected.items():
        np.testing.assert_allclose(traces[name], size * wave, atol=0.03)


def test_a_chain_passes_over_a_bad_electrode(raw):
    raw.info["bads"] = ["T7"]
    assert list(show_page(raw))[:3] == ["Fp1-F7", "F7-P7", "Fp2-F8"]


def test_recorded_pairs_have_no_average():
    raw = sines(["F7-T7", "T7-P7", "F8-T8", "T8-P8"], [1] * 4)[0]
    with pytest.raises(ValueError, match="'average' cannot be made of these channels"):
        show_page(raw, montage="average")


@pytest.mark.parametrize("gain", [1, 1e3])
def test_mnes_browser_opens_at_a_detection_and_a_readable_scale(raw, detector, gain):
    raw.crop(10).set_channel_types({"ECG": "eeg"}, on_unit_change="ignore")
    result = detector.detect(raw.apply_function(lambda x: gain * x))
    with mne.viz.use_browser_backend("matplotlib"):
        fig = viz.browse_detections(result, index=1, show=False)
    onset = result.summary()["onset"][1]
    np.testing.assert_allclose(
        fig.mne.ax_main.get_xlim(), [onset - 3, onset + 7], atol=0.1
    )
    heights = [np.ptp(trace.get_ydata()) for trace in fig.mne.traces]
    assert 0.5 < np.median(heights) < 2
    assert 0.5 < heights[-1] < 2  # the ECG
    assert "detected_seizure" in fig.mne.inst.annotations.description
    assert "detected_seizure" not in raw.annotations.description


def test_the_map_peaks_on_the_side_of_the_event(raw):
    raw.apply_function(lambda x: 10 * x, picks=["T8"])
    scalp = viz.plot_event(raw, detection(20), show=False).axes[1]
    values = np.ma.masked_invalid(scalp.images[0].get_array())
    assert np.unravel_index(values.argmax(), values.shape)[1] > 0.75 * values.shape[1]


def test_a_large_montage_keeps_its_onset_channels():
    names = [f"L{shaft}{number}" for shaft in "ABCDEFGH" for number in range(1, 13)]
    data = np.random.default_rng(0).normal(size=(len(names), 1280)) * 1e-5
    raw = from_array(data, names, types="seeg")
    fig = viz.plot_event(raw, detection(2, 3, ["LA2", "LH11"]), show=False)
    shown = [text.get_text() for text in fig.axes[0].get_yticklabels()]
    assert len(shown) == 32
    assert {"LA2", "LH11"} <= set(shown)
    assert len(fig.axes) == 2  # contacts have no place on the scalp


@pytest.mark.parametrize("fill", [0.0, np.nan, np.inf, 1e-3])
@pytest.mark.parametrize("n_times", [64, 2560])
def test_recordings_without_a_signal_are_drawn(fill, n_times):
    names = ["C3", "C4", "P3", "P4", "ECG"]
    raw = from_array(np.full((5, n_times), fill), names)
    event = detection(0, 0.25, ["C3"])
    for plot in (viz.plot_overview, viz.plot_event):
        fig = plot(raw, event, show=False)
        fig.canvas.draw()
        assert fig.axes[0].get_xlim()[1] == pytest.approx(raw.duration, abs=0.01)


def test_dollar_signs_are_not_mathematics():
    raw = from_array(np.ones((1, 1280)), [name := r"$\nope$"])
    fig = viz.plot_event(raw, detection(1, 2, [name], name), picks=[name], show=False)
    fig.canvas.draw()
    assert fig.axes[0].get_yticklabels()[0].get_text() == name


def test_figures_go_into_the_callers_axes(raw):
    fig, axes = plt.subplots(3, 2)
    assert viz.plot_overview(raw, axes=axes[:, 0], show=False) is fig
    assert viz.plot_event(raw, raw.annotations, axes=axes[:2, 1], show=False) is fig
    assert viz.plot_delays([1, 2], axes=axes[2, 1], show=False) is fig
    assert all(ax.has_data() for ax in axes.ravel())
    assert len(plt.get_fignums()) == 1
    with pytest.raises(ValueError, match=r"3 Axes \(events, spectrogram, heart rate\)"):
        viz.plot_overview(raw, axes=axes[0, 0])


@pytest.mark.parametrize(
    ("options", "error", "match"),
    [
        ({"index": 2}, IndexError, "holds 2"),
        ({"tmin": 3, "tmax": 3}, ValueError, "after tmin"),
        ({"tmax": 1e6}, ValueError, "at most 600 s"),
        ({"montage": "banana"}, ValueError, "unknown. Choose among 'bipolar'"),
        ({"scale": 0}, ValueError, "volts"),
        ({"picks": ["Xx"]}, ValueError, "Choose among 'Fp1'"),
        ({"axes": "left"}, TypeError, "matplotlib Axes"),
        ({"annotations": detection(900)}, ValueError, "outside the recording"),
        ({"annotations": [60]}, TypeError, "mne.Annotations"),
    ],
)
def test_bad_input_is_refused_before_a_figure_opens(raw, options, error, match):
    with pytest.raises(error, match=match):
        viz.plot_event(raw, **{"annotations": raw.annotations} | options)
    assert not plt.get_fignums()


def test_the_results_of_evaluate_are_drawn():
    raws = [simulate(random_state=seed) for seed in (1, 2)]
    table = ms.evaluate(ms.SeizureDetector(), raws, subjects=["a", "a"])
    curve = pd.DataFrame(table.attrs["curve"])
    ax = viz.plot_tradeoff(table, show=False).axes[0]
    drawn = np.vstack([one.get_xydata() for one in ax.lines])
    points = curve[["false_alarms_per_day", "sensitivity"]].to_numpy()
    assert sorted(drawn.tolist()) == sorted(points.tolist())
    ax = viz.plot_delays(table, show=False).axes[0]
    assert sum(bar.get_height() for bar in ax.patches) == len(table.attrs["delays"]) > 0
    with pytest.raises(ValueError, match="no curve"):
        viz.plot_tradeoff(pd.DataFrame({"f1": [1.0]}))


def test_an_alarm_that_is_always_on_is_off_the_curve():
    curve = pd.DataFrame(
        {
            "threshold": [0.01, 0.2, 0.8],
            "sensitivity": [1.0, 0.9, 0.5],
            "false_alarms_per_day": [3.0, 40.0, 0.0],
            "time_in_alarm": [0.99, 0.1, 0.01],
        }
    )
    ax = viz.plot_tradeoff({"_ours": curve}, show=False).axes[0]
    assert [list(one.get_xdata()) for one in ax.lines] == [[40, 0], [3]]
    assert ax.get_legend().get_texts()[0].get_text() == "_ours"


@pytest.mark.parametrize("name", ["CFS", "Divergence", "Lars", "Wrapper"])
def test_the_telling_feature_is_on_top(name):
    rng = np.random.default_rng(0)
    y = np.arange(120) % 2
    table = pd.DataFrame(rng.normal(size=(120, 4)), columns=list("abcd"))
    table["c"] += 5 * y
    selector = getattr(ms.selection, f"{name}Selector")().fit(table, y)
    ax = viz.plot_feature_ranking(selector, n_features=3, show=False).axes[0]
    assert len(ax.patches) == 3
    assert ax.get_yticklabels()[0].get_text() == "c"
    assert ax.yaxis_inverted()


def test_plain_scores_are_ranked():
    names = [("rms", "C3", ""), ("power", "C3", "theta")]
    ax = viz.plot_feature_ranking([1, 2], names, show=False).axes[0]
    shown = [text.get_text() for text in ax.get_yticklabels()]
    assert shown == ["power / C3 / theta", "rms / C3"]
    with pytest.raises(ValueError, match="3 features, but 2 names"):
        viz.plot_feature_ranking([1, 2, 3], names)


def test_sphenoidal_electrodes_are_in_the_bipolar_montage():
    raw = sines(["F7", "T3", "F8", "T4", "SP1", "T2"], 2 ** np.arange(6))[0]
    assert list(show_page(raw)) == ["F7-T7", "F8-T8", "Sp1-F7", "T2-F8"]


def test_the_overview_names_lost_channels(raw):
    raw[0, 128 * 100 : 128 * 160] = 0
    with pytest.warns(RuntimeWarning, match="Fp1"):
        result = ms.load_general_detector().detect(raw)
    assert "Fp1" in result.plot(trends=[], ecg=False, show=False).get_supxlabel()


@pytest.mark.parametrize("show", [viz.plot_overview, ms.make_report])
def test_mne_can_find_the_beats(show):
    raw = ms.simulation.simulate_raw(30, seizures=[]).pick("ecg")
    real = mne.preprocessing.find_ecg_events
    for r_peaks in (None, "mne"):
        with mock.patch("mne.preprocessing.find_ecg_events", side_effect=real) as spy:
            show(raw, detection(5), r_peaks=r_peaks)
        assert spy.called == (r_peaks == "mne")
    with pytest.raises(ValueError, match="r_peaks must be"):
        show(raw, detection(5), r_peaks="other")
