"""The size and speed of the report on a day with 200 events.

The day repeats a real clip of three seizures, so that it compresses as badly as ictal
EEG does. Pass a folder to keep the report in.
"""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

import mne
import numpy as np

import mne_seizure as ms
from tests.viz.browser import open_browser

from .common import data_dir

N_EVENTS, LENGTH = 200, 60.0
TURN_PAGES = """
const [done] = arguments;
const viewer = document.getElementById("sz-viewer");
const times = [];
(async () => {
  for (const key of Array(20).fill(["n", "ArrowRight", "ArrowRight"]).flat()) {
    const start = performance.now();
    document.body.dispatchEvent(new KeyboardEvent("keydown", { key, bubbles: true }));
    await new Promise((drawn) =>
      new MutationObserver(drawn).observe(viewer, { attributes: true }));
    await new Promise(requestAnimationFrame);
    times.push(performance.now() - start);
  }
  done(times);
})();
"""


class Repeated(mne.io.BaseRaw):
    """A day made of one short recording, which is never held in memory."""

    def __init__(self, clip):
        last, extras = round(86400 * clip.info["sfreq"]) - 1, {"data": clip.get_data()}
        super().__init__(clip.info, last_samps=[last], raw_extras=[extras])

    def _read_segment_file(self, data, idx, fi, start, stop, cals, mult):
        source = self._raw_extras[fi]["data"]
        data[:] = source[idx].take(np.arange(start, stop), axis=1, mode="wrap")


def measure(folder):
    raw = Repeated(mne.io.read_raw(data_dir() / "chbmit_full" / "chb04_m2.edf"))
    onsets = np.linspace(100, 86000, N_EVENTS)
    extras = [{"confidence": value} for value in np.linspace(0.5, 1, N_EVENTS)]
    found = mne.Annotations(onsets, LENGTH, "detected_seizure", extras=extras)
    print(f"24 h, {len(raw.ch_names)} channels at {raw.info['sfreq']:g} Hz")

    start = time.process_time()
    ms.viz.compute_trends(raw)
    print(f"Trends: {time.process_time() - start:.0f} s")
    start, path = time.process_time(), folder / "report.html"
    ms.make_report(raw, found).save(path, open_browser=False, overwrite=True)
    size = path.stat().st_size / 1e6
    print(f"Report: {time.process_time() - start:.0f} s, {size:.1f} MB")
    text = path.read_text("utf-8")
    print("EEG held at", text.split("is held at ")[1].split(". ")[0])
    print("Events left out:", "have no EEG in" in text)
    with open_browser() as viewer:
        times = viewer.open(path).driver.execute_async_script(TURN_PAGES)
    print(f"A page: median {np.median(times):.0f} ms, longest {max(times):.0f} ms")


if __name__ == "__main__":
    mne.set_log_level("ERROR")
    with TemporaryDirectory() as temporary:
        measure(Path(sys.argv[1] if len(sys.argv) > 1 else temporary).resolve())
