"""The viewer in a report, in a real browser."""

from dataclasses import replace
from datetime import UTC, datetime

import mne
import numpy as np
import pytest
from selenium.webdriver import Keys

import mne_seizure as ms
from mne_seizure.annotations import Decision, Review, identify_recording
from mne_seizure.io import read_review, start_review, write_review
from tests.recording.files import write_paused_edf

from .browser import SPY, needs_browser, open_browser
from .conftest import CHANNELS, detections, from_array, simulate

pytestmark = needs_browser

PIXELS_PER_MM = 96 / 25.4


@pytest.fixture(scope="module")
def browser():
    with open_browser() as viewer:
        yield viewer


@pytest.fixture
def show(browser, tmp_path, monkeypatch):
    # The figure above the viewer takes most of a small report's time.
    monkeypatch.setattr("mne_seizure.viz._report._make_overview", lambda _: "")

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


def read_rows(path):
    return [
        (round(one.start, 1), round(one.end, 1), one.verdict, one.source)
        for one in read_review(path).decisions
    ]


def test_the_page_shows_the_recording_with_negative_up(show):
    raw = simulate().crop(7)
    raw.apply_function(lambda x: x + 4e-3, picks=["F7"])
    viewer = show(raw, detections([100], [0.9]))
    data = raw.get_data(CHANNELS, tmin=97, tmax=107.01) * 1e6
    data = dict(zip(CHANNELS, data - data[:, :1], strict=True))
    pairs = ["Fp1-F7", "F7-T7", "T7-P7", "Fp2-F8", "F8-T8", "T8-P8"]
    across = ["F7-Fp1", "Fp1-Fp2", "Fp2-F8", "F7-F8", "T7-T8", "P7-P8"]
    average = np.mean(list(data.values()), axis=0)
    for expected in (
        {pair: np.subtract(*map(data.get, pair.split("-"))) for pair in pairs},
        {pair: np.subtract(*map(data.get, pair.split("-"))) for pair in across},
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
    assert viewer.column(1) == ["D2 00:00:00", "D2 00:02:20", "D2 00:04:00"]
    assert {"Day 1 23:59:58", "Day 2 00:00:00", "00:00:04"} <= set(painted(viewer)[1])
    for keys, start in (
        ([Keys.RIGHT], 67),
        ([Keys.LEFT] * 9, 0),
        ([Keys.END, Keys.RIGHT], 390),
        (["p"], 297),
        (["g", "0:01", Keys.ENTER], 117),
        (["g", "day 1 23:59:30", Keys.ENTER, "-", "-", Keys.RIGHT], 47),
        (["+", "+", "g", "250", Keys.ENTER], 247),
    ):
        viewer.press(*keys)
        assert viewer.start() == start
    viewer.click_at("trends", 0.301)
    assert viewer.start() == 115
    viewer.press("g", "noon", Keys.ENTER)
    assert "such as 03:15" in viewer.text("problem")

    viewer.type("sensitivity", "10")
    before, texts = painted(viewer)
    assert "100 µV" in texts
    viewer.press(Keys.UP, Keys.UP, Keys.UP, Keys.DOWN)
    assert viewer.value("sensitivity") == "5"
    np.testing.assert_allclose(painted(viewer)[0][:-1], before[:-1], atol=1e-6)

    viewer.choose("order", "Likeliest first")
    assert viewer.column(0) == ["3", "2", "1"]
    viewer.click_at("trends", 0.52, height=0.05)
    assert (viewer.text("heading"), viewer.start()) == ("2. Detection", 197)


def test_a_long_page_loses_no_spike_and_the_pointer_measures(show):
    data = np.zeros((1, 256 * 90))
    data[0, 256 * 50], data[0, 256 * 44 : 256 * 45] = 2e-4, -5e-5
    viewer = show(from_array(data, ["Cz"], 256.0), detections([45], [1], duration=1))
    viewer.choose("lowpass", "Off")
    viewer.drag(0.2 - 0.025, 0.225)
    time, value, length, size = viewer.text("readout").split(" · ")
    assert (time[:9], value, size) == ("0:00:44.2", "Cz −50 µV", "50 µV peak to peak")
    assert length.endswith(" s (2.0 Hz)")
    viewer.choose("length", "60 s")
    (trace,) = painted(viewer)[0]
    assert len(trace) < 256 * 60 / 4
    assert trace.max() == pytest.approx(200, abs=1)


def test_the_clock_runs_on_through_a_pause(show, tmp_path):
    viewer = show(write_paused_edf(tmp_path), detections([38], [0.6]))
    assert viewer.column(1) == ["22:00:38", "22:01:50"]
    texts = painted(viewer)[1]
    assert {"22:00:38", "22:01:10", "Gap of 30 s"} <= set(texts)
    assert "22:00:40" not in texts
    viewer.press("g", "22:01", Keys.ENTER)
    assert "Nothing was recorded" in viewer.text("problem")
    assert viewer.start() == 37


def test_every_edit_is_exported_survives_a_reload_and_can_be_undone(show, tmp_path):
    raw, found = simulate(200, []), detections([60, 120], [0.6, 0.7])
    viewer = show(raw, found)
    for act, problem in (
        (lambda: viewer.press("o"), "Click on the EEG first"),
        (lambda: viewer.type("onset", "75"), "must come before the end"),
        (lambda: viewer.type("end", "201"), "from 0 to 200 s"),
        (lambda: viewer.press(*[Keys.LEFT] * 6, "a"), "No event is on this page"),
    ):
        act()
        assert problem in viewer.text("problem")
        assert (viewer.value("onset"), viewer.value("end")) == ("60", "70")
    viewer.drag(0.2, 0.6)
    viewer.press("i", "c", "-missed", Keys.ENTER)
    viewer.drag(0.4, 0.5, height=0.03)  # by its bar
    viewer.press("n", "r", "a")
    viewer.drag(0.3, 0.1)  # its onset
    viewer.type("end", "81.5")
    viewer.choose("type", "Focal aware")
    viewer.click_at("page", 0.8)
    viewer.press("s", "n", "u", " ", "u", "u")
    expected = [
        (3, 7, "accepted", "reader"),
        (58, 65, "accepted", "detector"),
        (65, 81.5, "unsure", "detector"),
        (120, 130, "unreviewed", "detector"),
    ]
    table = viewer.export(tmp_path)
    assert read_rows(table) == expected
    added, first, second, _ = read_review(table, raw).decisions
    assert (added.comment, first.type) == ("-missed", "sz_foc_a")
    assert first.proposed == second.proposed == (60, 70)

    viewer.press(*"z" * 20)
    assert viewer.column(-1) == ["", ""]
    assert (viewer.value("onset"), viewer.text("problem")[:16]) == (
        "",
        "There is nothing",
    )
    viewer.press(*"y" * 20)
    viewer.open(tmp_path / "report.html")
    assert viewer.text("heading") == "4. Detection"
    assert read_rows(viewer.export(tmp_path)) == expected
    viewer.press("p", Keys.DELETE)
    assert viewer.column(2) == ["4.0 s", "10 s", "10 s"]
    # Another recording with the same events starts afresh.
    assert show(simulate(200, [], random_state=5), found).column(-1) == ["", ""]


def test_only_what_was_on_the_screen_for_a_while_counts_as_looked_at(show, tmp_path):
    raw = simulate(400, [])
    viewer = show(raw, detections([300], [0.6]), max_traces=1)  # holds 270 to 340 s
    viewer.driver.execute_script(
        "for (let n = 0; n < 4; n++) document.getElementById('sz-forward').click()"
    )
    viewer.until(
        lambda: not viewer.text("seen").startswith(("Looked at 0", "Looked at 10"))
    )
    assert "The EEG under the grey is not in this report" in painted(viewer)[1]
    viewed = read_review(viewer.export(tmp_path)).viewed
    assert [span for span in viewed if span[0] > 297] == [(337, 340)]


def test_a_recording_without_detections_is_read_and_exported(show, tmp_path):
    raw = simulate(100, [])
    viewer = show(raw, detections([], []))
    assert read_review(viewer.export(tmp_path), raw).decisions == ()
    viewer.press(Keys.END)
    viewer.click_at("page", 0.5)
    viewer.press("i")
    marks = ms.apply_review(
        raw, ms.io.read_seizure_annotations(viewer.export(tmp_path), raw)
    )
    (seizure,) = marks[marks.description == "seizure"]
    assert (seizure["onset"], seizure["duration"]) == pytest.approx((95, 5), abs=0.02)


def test_a_browser_that_stores_nothing_says_so_and_still_exports(show, tmp_path):
    viewer = show(simulate(100, []), detections([60], [0.6]))
    assert not viewer.find("unsaved").is_displayed()
    viewer.driver.execute_script("Storage.prototype.setItem = () => { throw Error(); }")
    viewer.press("r")
    assert viewer.find("unsaved").is_displayed()
    assert read_rows(viewer.export(tmp_path)) == [(60, 70, "rejected", "detector")]


def test_marks_are_listed_and_have_a_row_only_if_judged(show, tmp_path):
    raw = simulate(400, [(onset, 30) for onset in (60, 160, 260)])
    viewer = show(raw, detections([65, 195], [0.9, 0.9]))  # the second comes too late
    assert viewer.column(3) == ["0.90", "0.90", "marked", "missed", "missed"]
    viewer.press("r")
    assert "A seizure is marked here" in viewer.text("problem")
    viewer.press("a", " ", "r", " ", " ", "r")
    assert read_rows(viewer.export(tmp_path)) == [
        (65, 75, "accepted", "detector"),
        (195, 205, "rejected", "detector"),
        (260, 290, "rejected", "recording"),
    ]


def test_a_table_comes_back_as_it_went_in_and_no_other_recordings_does(show, tmp_path):
    raw = simulate(200, [])
    viewer = show(raw, detections([60, 120], [0.6, 0.7]))
    decisions = (
        Decision(5, 9.125, "unsure", comment='=1+1 "ü", x;y', type="n/a"),
        Decision(58, 70, "accepted", "detector", proposed=(60, 70), confidence=0.6),
        Decision(120, 130, "rejected", "detector", proposed=(120, 130), side="left"),
    )
    review = Review(identify_recording(raw), "Zoë", 200, decisions, ((0, 200),))
    review = replace(review, marks=())
    write_review(given := tmp_path / "given.tsv", review)
    text = given.read_text("utf-8")
    for faulty, problem in (
        (text.replace(review.recording, "r0123"), "of another recording"),
        (text.replace("\t200.000\t2", "\t300.000\t2"), "of another recording"),
        (text.replace("\t2\n", "\t3\n"), "newer than this page"),
        (text.replace("unsure", "maybe"), '"maybe" is no verdict'),
        (text.replace("58.000", "580"), "no span within"),
        (text.replace("Zoë", "AB", 1), "mixes several"),
        ("onset\tduration\teventType\n1\t2\tsz\n", "no review"),
    ):
        (tmp_path / "faulty.tsv").write_text(faulty, "utf-8")
        assert problem in viewer.load(tmp_path / "faulty.tsv")
    assert viewer.column(-1) == ["", ""]

    # As a spreadsheet saves it.
    (tmp_path / "excel.txt").write_text(text, "utf-16", newline="\r\n")
    assert viewer.load(tmp_path / "excel.txt").startswith("Imported 3")
    assert viewer.value("reader") == "Zoë"
    assert viewer.export(tmp_path).read_text("utf-8") == text
    viewer.type("reader", "AB")
    assert viewer.column(-1) == ["", ""]

    old = "onset\tduration\tverdict\trecordingDuration\tsource\n"
    old += (
        "61\t9\taccepted\t200.000\tdetector\n120\t10\tunreviewed\t200.000\tdetector\n"
    )
    given.write_text(old)
    assert "version 1" in viewer.load(given)
    assert viewer.column(-1) == ["accepted", ""]
    back = read_review(viewer.export(tmp_path), raw)
    assert read_review(given).decisions[0] in back.decisions
    assert (back.reader, back.viewed) == ("AB", ((0, 200),))
    viewer.press("z")
    assert viewer.column(-1) == ["", ""]
    assert "100%" not in viewer.text("seen")


def test_the_caption_names_the_traces_that_are_marked(show):
    names = [f"EEG {site}-REF" for site in ("F7", "T3", "T5", "F8", "T4", "T6", "FT9")]
    raw = from_array(np.random.default_rng(0).normal(size=(7, 128 * 60)) * 1e-5, names)
    onset = [["EEG T3-REF", "EEG FT9-REF"]]
    viewer = show(raw, mne.Annotations(30, 9, "detected_seizure", ch_names=onset))
    for expected in (
        ["F7-T7", "T7-P7", "FT9-avg"],
        ["T7-T8", "FT9-avg"],
        ["T7-avg", "FT9-avg"],
        onset[0],
    ):
        assert f"detected on {', '.join(expected)}" in viewer.text("details")
        assert set(expected) <= set(painted(viewer)[1])
        viewer.press("m")


@pytest.mark.filterwarnings("ignore::RuntimeWarning")
def test_lost_channels_and_time_left_out_are_on_the_page(show):
    raw = simulate(200, [])
    raw[0, 128 * 100 : 128 * 160] = np.nan
    raw.annotations.append(40, 20, "Bad electrode T3")
    viewer = show(ms.load_general_detector().detect(raw))
    assert "Fp1" in viewer.text("notices")
    viewer.press("g", "50", Keys.ENTER)
    assert any(text.startswith("Not analysed") for text in painted(viewer)[1])
    viewer.press("g", "120", Keys.ENTER)
    assert "no signal" in painted(viewer)[1]


def test_text_stays_text_in_the_script(show, tmp_path):
    text = "</script><!--<script><img src=x onerror=alert(1)> $events \u2028"
    name = '=1+1\t"</script>'
    raw = from_array(np.ones((1, 128 * 60)), [name])
    raw.annotations.append(31, 0, text)
    found = mne.Annotations([30], [9], "detected_seizure", ch_names=[[name]])
    viewer = show(raw, found)
    assert {name, text} <= set(painted(viewer)[1])
    assert text in viewer.text("details")
    viewer.type("reader", "../<b>Zoë")
    path = viewer.export(tmp_path)
    assert path.name.endswith("_review-.._b_Zoë.tsv")
    assert "\t\"'=1+1 " in path.read_text("utf-8")
    assert read_review(path).decisions[0].channels == ('=1+1 "</script>',)


def test_an_admissions_table_keeps_its_files(show, tmp_path):
    whole, paths = simulate(100, []), [tmp_path / f"{n}_raw.fif" for n in "ab"]
    whole.set_meas_date(1e9).save(paths[0], tmax=40), whole.save(paths[1], tmin=60)
    raw = ms.read_admission(paths)
    viewer = show(raw, detections([], []))
    review = replace(start_review(raw, "AB"), decisions=(Decision(50, 60, "accepted"),))
    write_review(given := tmp_path / "given.tsv", review)
    viewer.load(given)
    exported = read_review(viewer.export(tmp_path))
    assert len(exported.files) == 2
    assert exported.marks == ()
    assert replace(exported, viewed=(), marks=None) == read_review(given)
