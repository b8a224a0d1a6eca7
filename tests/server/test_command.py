"""``mne_seizure review``, from the recordings to an adapted model."""

import signal
import sys
from datetime import UTC, datetime, timedelta

import mne
import pytest
from selenium.webdriver import Keys

import mne_seizure as ms
from mne_seizure._server import ReviewServer
from mne_seizure.commands import main
from mne_seizure.io import read_review
from tests.commands.conftest import write_edf
from tests.viz.browser import SPY, needs_browser, open_browser
from tests.viz.conftest import detections, simulate

from .conftest import Client, run_review

START = datetime(2020, 3, 4, 23, 55, tzinfo=UTC)


@pytest.fixture(scope="module")
def ward(tmp_path_factory):
    """Two files a day apart, with two seizures and with none, and no marks."""
    folder = tmp_path_factory.mktemp("ward") / "bed7"
    for day, seizures in enumerate([[(150, 40), (300, 40)], []]):
        raw = simulate(400, seizures, random_state=day).set_annotations(None)
        write_edf(folder / f"day{day}.edf", raw.set_meas_date(START + timedelta(day)))
    return folder


@pytest.fixture(scope="module")
def viewer():
    with open_browser() as viewer:
        yield viewer


@pytest.fixture
def visit(monkeypatch, tmp_path):
    """Run the command here, and return what a function makes of its server."""

    def visit(look, *args):
        def wait(server):
            with server:
                seen.append(look(Client(server.url)))

        seen = []
        monkeypatch.setattr(ReviewServer, "wait", wait)
        options = ["-o", tmp_path / "out", "--reader", "AB", "--no-open", "--quiet"]
        return main(["review", *args, *options]), *seen

    return visit


def count_found(client):
    return sum(one["source"] == "detector" for one in client.page()["events"])


def test_a_folder_is_detected_once_and_listed(
    visit, ward, tmp_path, monkeypatch, capsys
):
    def look(client):
        client.edit(add=[client.page()["events"][0] | {"verdict": "accepted"}])
        return client.request("/")[1]

    code, index = visit(look, ward)
    assert code == 0
    assert "1 to judge" in index
    assert "not begun" in index
    assert "day1: 0 detections" in capsys.readouterr().out
    with monkeypatch.context() as patch:
        patch.delattr(ms.SeizureDetector, "detect")
        assert visit(count_found, ward) == (0, 2)
    assert visit(count_found, ward / "day0.edf", "--threshold", "0.9999") == (0, 0)
    assert "replace them for every reader" in capsys.readouterr().err
    assert visit(count_found, ward / "day0.edf", "--threshold", "0.9999") == (0, 0)
    assert not capsys.readouterr().err
    assert len(read_review(tmp_path / "out" / "day0_review-AB.tsv").decisions) == 2


def test_another_tools_detections_and_a_damaged_file(visit, ward, tmp_path, capsys):
    (tool := tmp_path / "tool").mkdir()
    raw = mne.io.read_raw(ward / "day0.edf")
    ms.io.write_szcore_tsv(tool / "day0_events.tsv", detections([9], [0.8]), raw)

    def look(client):
        return count_found(client), "day1_events.tsv is missing" in client.request(
            "/1/"
        )[1]

    assert visit(look, ward, "--detections", tool) == (0, (1, True))
    assert visit(look, ward, "--detections", tool / "day0_events.tsv") == (2,)
    assert visit(look, ward, "--detections", tool, "--threshold", "0.3") == (2,)
    (damaged := tmp_path / "damaged.edf").write_text("no EEG")
    assert visit(count_found, damaged) == (1,)
    assert visit(count_found, ward / "day0.edf", damaged) == (1, 2)
    assert "Cannot read" in capsys.readouterr().err


@needs_browser
def test_from_an_admission_to_an_adapted_model(viewer, ward, tmp_path):
    out, model = tmp_path / "out", tmp_path / "patient.zip"
    given = [ward, "--admissions"]
    with run_review(*given, "-o", out, "--reader", "AB") as (process, url):
        viewer.open(url).driver.execute_script(SPY)
        assert [text[:2] for text in viewer.column(1)[:2]] == ["D1", "D2"]
        viewer.press("a", " ", "r", "g", "day 2 23:55:02", Keys.ENTER)
        assert viewer.start() == 399
        assert "Gap of 23.9 h" in viewer.driver.execute_script("return painted.texts")
        viewer.click_at("trends", 0.75)
        viewer.drag(0.1, 0.9)
        viewer.press("i", "u", "c", "odd", Keys.ENTER)
        viewer.wait_for("All saved")
        assert viewer.text("judged") == "2 of 2 detections judged"
        viewer.until(
            lambda: viewer.find("trends").get_attribute("aria-busy") == "false"
        )
        assert viewer.driver.get_log("browser") == []

        process.kill()
        process.wait()
        viewer.press("a")
        viewer.wait_for("Not saved")
        assert "does not answer" in viewer.find("unsaved").text
        rescued = viewer.export(tmp_path)

    (path,) = out.glob("*_review-AB.tsv")
    saved = read_review(path).decisions
    assert [one.verdict for one in saved] == ["accepted", "rejected", "unsure"]
    assert (round(saved[2].end - saved[2].start), saved[2].comment) == (8, "odd")
    options = ["--annotations", out, "--adapt", "general", "-o", model, "--quiet"]
    assert main(["train", *given, *options]) == 0
    raw = ms.read_admission(ward)
    times, before = ms.load_general_detector().predict_proba(raw)
    after = ms.read_detector(model).predict_proba(raw)[1]
    kept, rejected = (abs(times - middle) < 10 for middle in (170, 320))
    assert after[kept].mean() > 0.5
    assert after[rejected].mean() < before[rejected].mean() - 0.2

    with run_review(*given, "-o", out, "--reader", "AB") as (process, url):
        viewer.driver.switch_to.new_window("tab")
        assert viewer.open(url).column(-1)[:3] == ["accepted", "rejected", "unsure ✎"]
        viewer.load(rescued)
        viewer.wait_for("All saved")
        assert read_review(path).decisions[2].verdict == "accepted"
        if sys.platform != "win32":
            process.send_signal(signal.SIGINT)
            assert process.wait(60) == 0


@needs_browser
def test_two_tabs_and_a_disk_that_is_full_for_a_while(viewer, serve, monkeypatch):
    client, driver = serve(), viewer.driver
    tabs = []
    for _ in range(2):
        driver.switch_to.new_window("tab")
        viewer.open(client.server.url)
        # As with two windows side by side, of which neither hears of the other.
        driver.execute_script(
            "addEventListener('focus', (e) => e.stopImmediatePropagation(), true)"
        )
        tabs.append(driver.current_window_handle)
    viewer.press("a")
    viewer.wait_for("All saved")
    driver.switch_to.window(tabs[0])
    viewer.press("r")
    viewer.until(lambda: "another tab" in viewer.text("problem"))
    assert viewer.column(-1) == ["accepted", ""]

    def refuse(*_):
        raise OSError("The disk is full.")

    with monkeypatch.context() as patch:
        patch.setattr("mne_seizure._server._store.write_review", refuse)
        viewer.press("n", "r", "u")
        viewer.wait_for("Not saved")
        assert "The disk is full" in viewer.find("unsaved").text
    viewer.wait_for("All saved")
    verdicts = [one.verdict for one in read_review(client.path).decisions]
    assert verdicts == viewer.column(-1) == ["accepted", "unsure"]


def test_a_forgotten_log_is_announced_at_every_step(visit, ward, tmp_path, capsys):
    day, out = ward / "day0.edf", tmp_path / "out"
    (log := tmp_path / "day0.csv").write_text("onset,duration,label\n30,20,seizure\n")
    change = "changed since the review, at '30 s': there were 1, and are 0"

    def read(client):
        return client.edit(viewed=[[0, 400]])[0]

    def list_notices(client):
        return str(client.page()["notices"])

    def summarize(*words):
        assert main(["summary", day, "-o", out, "--quiet", *words]) == 0
        return capsys.readouterr()

    assert visit(read, day, "--annotations", log) == (0, 200)
    said = summarize("--annotations", log)
    assert ("1 seizure" in said.out, said.err) == (True, "")
    assert change in summarize().err
    assert change in visit(list_notices, day)[1]
    assert change in capsys.readouterr().err
    assert visit(list_notices, day, "--blind") == (0, "[]")
    assert visit(read, day, "--blind") == (0, 200)
    with pytest.warns(RuntimeWarning, match=change):
        ms.io.read_seizure_annotations(out / "day0_review-AB.tsv", mne.io.read_raw(day))

    visit(read, day)  # which confirms that there is no mark
    capsys.readouterr()
    assert not summarize().err
    assert "there were 0, and are 1" in summarize("--annotations", log).err


def test_marks_follow_their_file_into_an_admission(visit, ward, tmp_path):
    (log := tmp_path / "day1.csv").write_text("onset,duration,label\n30,20,seizure\n")
    visit(lambda c: c.edit(viewed=[[0, 9]]), ward / "day1.edf", "--annotations", log)
    path, raw = tmp_path / "out" / "day1_review-AB.tsv", ms.read_admission(ward)
    with pytest.warns(RuntimeWarning, match="at '430 s'"):
        ms.summarize_seizures(raw, path, ecg=False)
    raw.annotations.append([430, 150], [20, 20], ["seizure"] * 2)  # one in each file
    assert ms.summarize_seizures(raw, path, ecg=False).totals["n_seizures"] == 2
