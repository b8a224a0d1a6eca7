"""No test here imports MNE-LSL: real streams run in a network namespace."""

import gc
import threading

import mne
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

import mne_seizure as ms
from mne_seizure.detection import _lsl, monitor_lsl
from tests.isolation import run_isolated

pytestmark = pytest.mark.filterwarnings("ignore:Flat or NaN")


@pytest.mark.parametrize(
    "scenario", ["play_a_recording", "lose_samples", "wait_for_a_slow_reader"]
)
def test_real_stream(scenario, tmp_path):
    config = tmp_path / "lsl_api.cfg"
    config.write_text("[ports]\nIPv6 = disable\n[multicast]\nResolveScope = machine\n")
    log = run_isolated("tests.lsl.scenarios", scenario, env={"LSLAPICFG": str(config)})
    assert f"Configuration loaded from {config}" in log


class FakeStream:
    """The part of StreamLSL that is used. It disconnects after its last chunk."""

    def __init__(self, raw, lost=(0, 0), jitter=0.0, delay=0.0):
        self.info, self.connected, self.callbacks = raw.info.copy(), True, []
        kept = np.flatnonzero((raw.times < lost[0]) | (raw.times >= lost[1]))
        data, rng = raw.get_data().T, np.random.default_rng(0)
        stamps = 5000 + delay + raw.times + rng.uniform(0, jitter, raw.n_times)
        self.chunks = [(data[i], stamps[i]) for i in np.array_split(kept, 97)]

    def add_callback(self, callback):
        self.callbacks.append(callback)

    def acquire(self):
        if self.chunks:
            self.callbacks[0](*self.chunks.pop(0), self.info)
        else:
            self.connected = False


@pytest.fixture(autouse=True)
def _no_waiting(monkeypatch):
    monkeypatch.setattr(_lsl, "_POLL", 0.001)


@pytest.fixture(scope="module")
def raw():
    return ms.simulation.simulate_raw(200, seizures=[(100, 60)], kind="generalized")


def watch(stream, **options):
    alarms = monitor_lsl(ms.load_general_detector(), stream, **options)
    return [(alarm.onset, alarm.end) for alarm in list(alarms)]


def predict(raw):
    found = ms.detect_seizures(raw)
    return list(zip(found.onset, found.onset + found.duration, strict=True))


def test_jitter_is_no_loss(raw):
    assert watch(FakeStream(raw, jitter=0.05), duration=200) == predict(raw) != []


def test_late_chunks_shift_nothing(raw):
    delay = 0.5 * (abs(raw.times % 10 - 5) < 0.1)
    assert watch(FakeStream(raw, delay=delay), duration=200) == predict(raw) != []


def split(lags, cuts=()):
    """Return each loss at 10 Hz as (samples before it, samples lost)."""
    numbers = np.arange(len(lags))
    chunks = [
        (part[np.newaxis], 7000 + part / 10 + lags[part])
        for part in np.split(numbers, sorted(set(cuts)))
    ]
    passed, losses = [], []
    for piece in _lsl._Clock(10, 0.1).split(chunks):
        if isinstance(piece, int):
            losses.append((len(passed), piece))
        else:
            passed.extend(piece[0])
    assert passed == list(numbers)
    return losses


N = np.arange(600)
CLOCKS = {
    "one late chunk": (0.5 * (N // 3 == 30), []),
    "late for 4 s": (0.5 * ((N >= 100) & (N < 140)), []),
    "one early chunk": (-0.5 * (N // 3 == 30), []),
    "a stall of 20 s, then its backlog": (((300 - N) / 10).clip(0) * (N >= 100), []),
    "bursts of 1 s, stamped on arrival": ((9 - N % 10) / 10, []),
    "a clock that is 0.1% slow": (1e-4 * N + 0.5 * (N == 500), []),
    "a loss": (0.7 * (N >= 100), [(100, 7)]),
    "two losses": (0.7 * (N >= 100) + 30 * (N >= 103), [(100, 7), (103, 300)]),
    "a loss, and late after it": (0.7 * (N >= 100) + (N == 100), [(100, 7)]),
    "a loss at the end": (0.7 * (N >= 598), [(598, 7)]),
}


@pytest.mark.parametrize("name", CLOCKS)
@given(cuts=st.lists(st.integers(1, 599), max_size=30))
def test_lost_is_told_from_late_in_any_chunks(name, cuts):
    lags, losses = CLOCKS[name]
    assert split(lags, cuts) == losses


def test_losses_are_added_up(raw):
    stream = FakeStream(raw, delay=0.5 * (raw.times // 60))
    with pytest.warns(
        RuntimeWarning, match="lost 0.5 s|1.5 s .* in 3 places"
    ) as caught:
        watch(stream, duration=200)
    assert sum("LSL" in str(one.message) for one in caught) == 2


@pytest.mark.parametrize("is_started", [False, True])
def test_a_dropped_monitor_stops_acquiring(raw, is_started):
    stream, before = FakeStream(raw), threading.active_count()
    stream.acquire = lambda: stream.chunks and FakeStream.acquire(stream)
    alarms = monitor_lsl(ms.load_general_detector(), stream)
    assert threading.active_count() == before + 1
    if is_started:
        next(alarms)
    del alarms
    gc.collect()
    assert threading.active_count() == before


def test_an_event_goes_on_through_a_short_loss(raw):
    with pytest.warns(RuntimeWarning, match="lost 1 s"):
        found = watch(FakeStream(raw, lost=(130, 131)), duration=200)
    data = raw.get_data()
    data[:, 130 * 256 : 131 * 256] = np.nan
    assert found == predict(mne.io.RawArray(data, raw.info))
    assert len(found) == 1


def test_a_long_loss_ends_an_event_and_keeps_the_clock(raw):
    with pytest.warns(RuntimeWarning, match="lost 15 s"):
        found = watch(FakeStream(raw, lost=(120, 135)), duration=200)
    broken = raw.copy().set_annotations(mne.Annotations(120, 15, "BAD"))
    assert found == predict(broken)
    assert len(found) == 2


def test_an_alarm_comes_before_its_end(raw):
    ended, stream = [], FakeStream(raw)
    alarms = monitor_lsl(ms.load_general_detector(), stream, on_end=ended.append)
    alarm = next(alarms)
    assert alarm.end is None
    assert not ended
    with pytest.warns(RuntimeWarning, match="disconnected"):
        assert list(alarms) == []
    assert ended == [alarm]
    assert alarm.end == pytest.approx(160, abs=8)


def test_the_backlog_is_bounded():
    inbox, chunk = _lsl._Inbox(100), (np.zeros((10, 2)), np.zeros(10), None)
    for _ in range(50):
        inbox.receive(*chunk)
    assert inbox.take()[0].shape == (2, 100)
    inbox.close()
    inbox.receive(*chunk)
    assert inbox.take() is None


def test_bad_input_is_refused_at_the_call(raw):
    detector, stream = ms.load_general_detector(), FakeStream(raw)
    with pytest.raises(TypeError, match="StreamLSL, got SeizureDetector and Raw"):
        monitor_lsl(detector, raw)
    with pytest.raises(ValueError, match="not fitted"):
        monitor_lsl(ms.SeizureDetector(), stream)
    with pytest.raises(ValueError, match="timeout must be above 0"):
        monitor_lsl(detector, stream, timeout=-1)
    stream.connected = False
    with pytest.raises(ValueError, match=r"stream\.connect"):
        monitor_lsl(detector, stream)
    assert not stream.callbacks
