"""The report's viewer, in a real browser."""

from datetime import UTC, datetime

import mne
import numpy as np
import pandas as pd
import pytest
from selenium.webdriver import Keys

import mne_seizure as ms
from mne_seizure.commands import main
from tests.recording.files import write_paused_edf

from .browser import BROWSER, DRIVER, open_browser
from .conftest import CHANNELS, detections, from_array, simulate

pytestmark = pytest.mark.skipif(
    not (BROWSER and DRIVER), reason="chromium and chromedriver are not on the PATH"
)

# Keeps the traces and the text that the next drawing of the page paints.
SPY = """
const pen = document.getElementById("sz-page").getContext("2d");
const own = CanvasRenderingContext2D.prototype;
const watch = (name, note) => {
  pen[name] = (...args) => { note(...args); own[name].apply(pen, args); };
};
let path = [];
watch("scale", () => { window.painted = { lines: [], texts: [] }; });
watch("beginPath", () => { path = []; });
for (const name of ["moveTo", "lineTo"]) watch(name, (x, y) => path.push(y));
watch("stroke", () => painted.lines.push(path));
watch("fillText", (text) => painted.texts.push(text));
"""
PIXELS_PER_MM = 96 / 25.4


@pytest.fixture(scope="module")
def browser():
    with open_browser() as viewer:
        yield viewer


@pytest.fixture
def show(browser, tmp_path):
    def show(*args, **options):
        path = tmp_path / "report.html"
        ms.make_report(*args, **options).save(path, open_browser=False, overwrite=True)
        browser.open(path).driver.execute_script(SPY)
        browser.choose("highpass", "Off")
        return browser

    yield show
    browser.driver.execute_script("localStorage.clear()")
    assert browser.driver.get_log("browser") == []


def painted(viewer):
    """Return the traces in µV, less their first sample, and all text."""
    page = viewer.driver.execute_script("return painted")
    pixels = np.array(page["lines"], float)
    microvolts = pixels / PIXELS_PER_MM * float(viewer.value("sensitivity"))
    return microvolts - microvolts[:, :1], page["texts"]


def read_table(path):
    return pd.read_csv(path, sep="\t")


def test_the_page_shows_the_recording_with_negative_up(show):
    raw = simulate().crop(7)
    raw.apply_function(lambda x: x + 4e-3, picks=["F7"])
    viewer = show(raw, detections([100], [0.9]))
    data = raw.get_data(CHANNELS, tmin=97, tmax=107.01) * 1e6
    data = dict(zip(CHANNELS, data - data[:, :1], strict=True))
    pairs = ["Fp1-F7", "F7-T7", "T7-P7", "Fp2-F8", "F8-T8", "T8-P8"]
    average = np.mean(list(data.values()), axis=0)
    for expected in (
        {pair: np.subtract(*map(data.get, pair.split("-"))) for pair in pairs},
        {
            f"{name}-avg": data[name] - average
            for name in CHANNELS[::2] + CHANNELS[1::2]
        },
        data,
    ):
        traces, texts = painted(viewer)
        names = [*expected, "ECG"]
        assert [text for text in texts if text in names] == names
        # Positive is down on a canvas.
        np.testing.assert_allclose(traces[:-1], list(expected.values()), atol=1.01)
        viewer.press("m")


@pytest.mark.parametrize(
    ("name", "choice", "gains"),
    [
        ("highpass", "1", [0.707, 0.998, 1]),
        ("lowpass", "15", [1, 0.707, 0.07]),
        ("notch", "50", [1, 1, 0]),
    ],
)
def test_filters_have_their_stated_gain(show, name, choice, gains):
    waves = np.sin(2 * np.pi * np.outer([1, 15, 50], np.arange(256 * 90) / 256))
    viewer = show(from_array(1e-4 * waves, list("abc"), 256.0), detections([45], [1]))
    viewer.choose("lowpass", "Off")
    viewer.choose(name, choice)
    amplitudes = painted(viewer)[0].std(axis=1) * np.sqrt(2) / 100
    np.testing.assert_allclose(amplitudes, gains, atol=0.012)


def test_a_fast_recording_is_shown_in_time_and_its_lower_band_is_stated(show):
    data = np.zeros((1, 1000 * 90))
    data[0, 47000:47100] = -1e-4 * np.hanning(100)
    viewer = show(from_array(data, ["Cz"], 1000.0), detections([45], [1]))
    assert viewer.find("lowpass").text.split("\n")[0] == "80 (as stored)"
    viewer.choose("lowpass", "80 (as stored)")
    (trace,) = painted(viewer)[0]
    assert (trace.argmin(), trace.min()) == (200 * 5.05, pytest.approx(-100, abs=1))


def test_a_lost_stretch_and_a_break_disturb_nothing_around_them(show):
    data = np.zeros((2, 128 * 90))
    data[0, 128 * 44 : 128 * 45], data[1, 128 * 47 :] = np.nan, 1e-2
    raw = from_array(data, ["a", "b"]).set_annotations(mne.Annotations(47, 0, "EDGE"))
    viewer = show(raw, detections([45], [1]))
    viewer.choose("highpass", "1")
    traces = painted(viewer)[0]
    assert np.flatnonzero(np.isnan(traces)).tolist() == list(range(256, 384))
    assert np.nanmax(np.abs(traces)) == 0


def test_keys_turn_pages_set_the_gain_and_change_events(show):
    raw = simulate(400, []).set_meas_date(datetime(2001, 2, 3, 23, 59, tzinfo=UTC))
    viewer = show(raw, detections([60, 200, 300], [0.6, 0.7, 0.9], duration=20))
    assert viewer.column(1) == ["00:00:00", "00:02:20", "00:04:00"]
    assert {"23:59:58", "00:00:04"} <= set(painted(viewer)[1])
    for keys, start in (
        ([Keys.RIGHT], 67),
        ([Keys.RIGHT] * 9, 100),
        ([Keys.LEFT] * 9, 30),
        (["n"], 197),
    ):
        viewer.press(*keys)
        assert viewer.find("place").text.startswith(f"Page at {start} s")
    viewer.click_at("strip", 0.756)
    assert viewer.find("place").text == "Page at 225 s, 25.0 s after the onset"

    viewer.type("sensitivity", "10")
    before, texts = painted(viewer)
    assert "100 µV" in texts
    viewer.press(Keys.UP, Keys.UP, Keys.UP, Keys.DOWN)
    assert viewer.value("sensitivity") == "5"
    np.testing.assert_allclose(painted(viewer)[0][:-1], before[:-1], atol=1e-6)

    viewer.choose("order", "Confidence")
    assert viewer.column(0) == ["3", "2", "1"]
    viewer.press("n", "n", "n", "p")
    assert viewer.find("heading").text == "2. Detection"


def test_the_time_of_day_jumps_at_a_pause(show, tmp_path):
    viewer = show(write_paused_edf(tmp_path), detections([38], [0.6]))
    assert viewer.column(1) == ["22:00:38", "22:01:50"]
    times = [text for text in painted(viewer)[1] if text.startswith("22:")]
    assert times == ["22:00:36", "22:00:38", "22:01:10", "22:01:12", "22:01:14"]


def test_edges_are_checked_and_work_survives_a_reload(show, tmp_path):
    raw, found = simulate(200, []), detections([60, 120], [0.6, 0.7])
    viewer = show(raw, found)
    for act, problem in (
        (lambda: viewer.press("o"), "Click on the EEG first"),
        (lambda: viewer.type("onset", "75"), "must come before the end"),
        (lambda: viewer.type("end", "201"), "from 0 to 200 s"),
    ):
        act()
        assert problem in viewer.find("problem").text
        assert (viewer.value("onset"), viewer.value("end")) == ("60", "70")
    viewer.click_at("page", 0.1)
    viewer.press("o", "r", "a")
    viewer.type("end", "81.5")
    viewer.press("n", "u", "u")

    viewer.open(tmp_path / "report.html")
    assert viewer.column(-1) == ["accepted", ""]
    assert viewer.find("heading").text == "2. Detection"
    table = read_table(viewer.export(tmp_path))
    assert table["verdict"].tolist() == ["accepted", "unreviewed"]
    spans = table[["onset", "duration"]]
    np.testing.assert_allclose(spans, [(58, 23.5), (120, 10)], atol=0.02)
    # Another recording with the same events, under the same name, starts afresh.
    assert show(simulate(200, [], random_state=5), found).column(-1) == ["", ""]


def test_a_browser_that_stores_nothing_says_so_and_still_exports(show, tmp_path):
    viewer = show(simulate(100, []), detections([60], [0.6]))
    assert not viewer.find("unsaved").is_displayed()
    viewer.driver.execute_script("Storage.prototype.setItem = () => { throw Error(); }")
    viewer.press("r")
    assert viewer.find("unsaved").is_displayed()
    assert read_table(viewer.export(tmp_path))["verdict"].tolist() == ["rejected"]


def test_marks_stand_until_the_reader_overrules_them(show, tmp_path):
    raw = simulate(900, [(onset, 30) for onset in (60, 260, 460, 660)])
    viewer = show(raw, detections([65, 265], [0.9, 0.9]))
    assert viewer.column(3) == ["0.90", "0.90", "missed", "missed"]
    viewer.press("a", "n", "n", "r")
    table = read_table(viewer.export(tmp_path))
    assert table[["onset", "verdict"]].to_numpy().tolist() == [
        [65, "accepted"],
        [260, "accepted"],
        [265, "unreviewed"],
        [460, "rejected"],
        [660, "accepted"],
    ]


def test_text_stays_text_in_the_script(show, tmp_path):
    text = "</script><!--<script><img src=x onerror=alert(1)> $events \u2028"
    name = '=1+1\t"</script>'
    raw = from_array(np.ones((1, 128 * 60)), [name])
    raw.annotations.append(31, 0, text)
    found = mne.Annotations([30], [9], "detected_seizure", ch_names=[[name]])
    viewer = show(raw, found, title="../<b>Zoë 1</b>")
    assert {name, text} <= set(painted(viewer)[1])
    assert text in viewer.find("details").get_property("textContent")
    path = viewer.export(tmp_path)
    assert path.name == "b_Zoë_1_b_review.tsv"
    assert read_table(path)["channels"].tolist() == ["'=1+1 </script>"]


def test_an_event_that_was_left_out_says_so(show):
    viewer = show(simulate(400, []), detections([60, 300], [0.6, 0.9]), max_traces=1)
    notice = "The EEG under the grey is not in this report"
    assert notice in painted(viewer)[1]
    viewer.press("n")
    assert notice not in painted(viewer)[1]


def test_verdicts_teach_the_detector(show, tmp_path):
    onsets = (150, 350, 550, 750)
    raw = simulate(900, [(onset, 40) for onset in onsets]).set_annotations(None)
    raw.save(recording := tmp_path / "night_raw.fif")
    detector = ms.load_general_detector()
    result = detector.detect(recording)
    viewer = show(result, title="night")
    assert len(viewer.rows()) == 4
    for row, verdict in zip(
        viewer.rows(), ("accepted", "rejected", "unsure"), strict=False
    ):
        viewer.click(row)
        viewer.click(verdict)
    assert viewer.find("progress").text == "3 of 4 reviewed"
    table = viewer.export(tmp_path)

    def learn(raw):
        verdicts = ms.io.read_seizure_annotations(table, raw)
        raw.set_annotations(ms.apply_review(raw, verdicts))
        return ms.load_general_detector().partial_fit(raw)

    raw = mne.io.read_raw(recording, preload=True)
    after = learn(reviewed := raw.copy()).detect(raw).proba
    kept, rejected = (abs(result.times - onset - 20) < 10 for onset in onsets[:2])
    assert after[kept].mean() > detector.threshold
    assert after[rejected].mean() < result.proba[rejected].mean() - 0.2
    scores = ms.score_events(reviewed, result.annotations)
    assert (scores.tp, scores.fp, scores.fn) == (1, 1, 0)

    # Whatever lies in the unsure and the unopened event, the lesson is the same.
    other = raw.copy()
    for mark in result.annotations[2:]:
        start = round(128 * mark["onset"]) + 1
        other[:, start : start + round(128 * mark["duration"]) - 2] = 1e-3
    np.testing.assert_array_equal(learn(other).detect(raw).proba, after)

    model = tmp_path / "patient.zip"
    options = ["--annotations", table, "--adapt", "general", "--output", model]
    assert main(["train", str(recording), *map(str, options)]) == 0
    np.testing.assert_allclose(ms.read_detector(model).detect(raw).proba, after)
