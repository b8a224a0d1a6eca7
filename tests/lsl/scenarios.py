"""Real LSL streams. Only `tests.isolation.run_isolated` may start this module."""

import os
import re
import sys
import textwrap
import time
import warnings
from pathlib import Path

import mne
import numpy as np
import pytest

import mne_seizure as ms
from tests.isolation import require_isolation


def simulate(duration, seizure):
    return ms.simulation.simulate_raw(
        duration, seizures=[seizure], kind="generalized", ecg=False, artifacts=False
    )


def spans(alarms):
    return [(alarm.onset, alarm.end - alarm.onset) for alarm in alarms]


def play_a_recording():
    """MNE-LSL's player, in real time and in microvolts."""
    from mne_lsl.player import PlayerLSL
    from mne_lsl.stream import StreamLSL

    raw = simulate(24, (5, 19)).pick("eeg").set_annotations(None)
    # Absolute features, so that a wrong unit cannot pass.
    detector = ms.SeizureDetector(features=["line_length"]).fit(simulate(90, (40, 30)))
    detector.predict(raw)  # compiles before the clock runs
    player = PlayerLSL(raw.copy(), chunk_size=32, n_repeat=1, name="test-player")
    player.set_channel_units(dict.fromkeys(raw.ch_names, "microvolts"))
    player.start()
    stream = StreamLSL(10, name="test-player").connect(None, timeout=10)
    chunks = []

    def keep(data, stamps, info):
        chunks.append(data.T.copy())
        return data, stamps

    stream.add_callback(keep)
    ended, ends_when_raised, alarms = [], [], []
    for alarm in ms.detection.monitor_lsl(
        detector, stream, duration=15, on_end=ended.append
    ):
        alarms.append(alarm)
        ends_when_raised.append(alarm.end)
    assert stream.connected
    stream.disconnect()
    player.stop()

    received = np.hstack(chunks)[:, : 15 * 256]
    assert received.std() > 1
    expected = detector.predict(mne.io.RawArray(received * 1e-6, raw.info))
    assert len(expected) == 1
    assert ends_when_raised == [None]
    assert ended == alarms
    np.testing.assert_allclose(spans(alarms), [(*expected.onset, *expected.duration)])


def lose_samples():
    """An amplifier that drops 30 s and then falls silent, read by MNE-LSL's thread."""
    from mne_lsl.lsl import StreamInfo, StreamOutlet, local_clock
    from mne_lsl.stream import StreamLSL

    raw = simulate(150, (100, 30)).pick("eeg")
    sinfo = StreamInfo("test-amplifier", "eeg", len(raw.ch_names), 256, "float32", "a")
    sinfo.set_channel_info(raw.info)
    outlet = StreamOutlet(sinfo)
    stream = StreamLSL(200, name="test-amplifier").connect(timeout=10)
    alarms = ms.detection.monitor_lsl(ms.load_general_detector(), stream, timeout=3)
    data, stamps = raw.get_data().T.astype(np.float32, "C"), local_clock() + raw.times
    for second in [*range(40), *range(70, 150)]:
        part = slice(second * 256, (second + 1) * 256)
        outlet.push_chunk(data[part], stamps[part])
        time.sleep(0.005)
    with pytest.warns(RuntimeWarning, match="lost 30 s|sent nothing for 3 s") as caught:
        alarms = list(alarms)
    stream.disconnect()

    assert len(caught) == 2
    raw.annotations.append(40, 30, "BAD_lost")
    expected = ms.detect_seizures(raw)
    assert len(expected) == 1
    np.testing.assert_allclose(spans(alarms), [(*expected.onset, *expected.duration)])


def wait_for_a_slow_reader():
    """Manual acquisition with a short buffer, a misc channel and the manual's units."""
    from mne_lsl.lsl import StreamInfo, StreamOutlet, local_clock
    from mne_lsl.stream import StreamLSL

    raw = simulate(60, (20, 30)).pick("eeg")
    detector = ms.SeizureDetector(features=["line_length"]).fit(simulate(90, (40, 30)))
    expected = detector.predict(raw)
    sinfo = StreamInfo("test-slow", "eeg", len(raw.ch_names) + 1, 256, "float32", "s")
    sinfo.set_channel_names([*raw.ch_names, "Counter"])
    sinfo.set_channel_types(["eeg"] * len(raw.ch_names) + ["misc"])
    outlet = StreamOutlet(sinfo)
    lsl = StreamLSL(4, name="test-slow").connect(None, timeout=10)
    manual = (Path(__file__).parents[2] / "doc" / "live.rst").read_text("utf-8")
    lines = re.search(r"( +kinds = .*?)\n\n", manual, re.DOTALL)[1]
    exec(textwrap.dedent(lines), {"lsl": lsl})
    alarms = ms.detection.monitor_lsl(detector, lsl, duration=60, timeout=3)
    data = np.c_[1e6 * raw.get_data().T, raw.times].astype(np.float32, "C")
    stamps = local_clock() + raw.times
    for part in np.split(np.arange(raw.n_times), 120):
        outlet.push_chunk(data[part], stamps[part])
        time.sleep(0.05)
    alarms = list(alarms)
    lsl.disconnect()
    np.testing.assert_allclose(spans(alarms), [(*expected.onset, *expected.duration)])


if __name__ == "__main__":
    require_isolation()
    if "ResolveScope = machine" not in Path(os.environ["LSLAPICFG"]).read_text():
        sys.exit("LSL must be told to search this machine alone.")
    mne.set_log_level("WARNING")
    warnings.simplefilter("error", RuntimeWarning)
    globals()[sys.argv[1]]()
