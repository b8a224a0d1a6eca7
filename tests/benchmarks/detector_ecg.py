"""The detector with the ECG: alone in two seizures, and beside the EEG in three.

usage: python -m tests.benchmarks.detector_ecg   (rewrites doc/images/ecg_detector.png)
"""

import warnings
from pathlib import Path

import matplotlib.pyplot as plt
import mne

import mne_seizure as ms

from .common import data_dir
from .electrodes import make_own
from .monitoring import train_folds
from .reproduce_nasehi import is_ictal, load_convulsions

FIGURE = Path(__file__).parents[2] / "doc" / "images" / "ecg_detector.png"


def shade(ax, marks, **style):
    spans = list(zip(marks.onset / 60, marks.duration / 60, strict=True))
    ax.broken_barh(spans, transform=ax.get_xaxis_transform(), **style)


def ecg_alone():
    raws = {p.stem: mne.io.read_raw(p) for p in sorted(data_dir().glob("szdb/*.edf"))}
    fig, axes = plt.subplots(2, figsize=(8, 4.2), sharex=True, layout="constrained")
    for ax, test, train in zip(axes, raws, reversed(raws), strict=True):
        found = ms.SeizureDetector(signals="ecg").fit(raws[train]).predict(raws[test])
        print(f"{train} -> {test}:", ms.score_events(raws[test], found))
        times, rate = ms.ecg.compute_heart_rate(raws[test])
        ax.plot(times / 60, rate, "k", linewidth=0.6)
        shade(ax, raws[test].annotations, yrange=(0, 1), color="C3", alpha=0.3)
        shade(ax, found, yrange=(0.94, 0.06), color="C0")
        ax.set(title=f"{test}, trained on {train}", ylabel="Beats a minute")
    axes[1].legend(["Heart rate", "Marked seizure", "Detected"], loc="upper right")
    axes[1].set_xlabel("Time (min)")
    fig.savefig(FIGURE, dpi=90)


def with_the_eeg():
    """Hold out each of chb04's seizures. None has a lead-in, so none tells a delay."""
    warnings.filterwarnings("ignore", "Flat or NaN|The ECG .* gives no heart rate")
    train_folds()
    clips = load_convulsions()
    for signals in ("eeg", "eeg+ecg", "ecg"):
        scores = []
        for held, raw in enumerate(clips):
            detector = make_own("chb04", signals=signals)
            result = detector.fit(clips[:held] + clips[held + 1 :]).detect(raw)
            truth = is_ictal(raw, result.times)
            scores.append(ms.score_windows(truth, result.proba >= 0.5))
        total = sum(scores)
        print(
            f"chb04, {signals}: {total.sensitivity:.1%} of ictal time flagged", end=""
        )
        print(f", {total.fdr:.1%} of post-ictal")


if __name__ == "__main__":
    mne.set_log_level("ERROR")
    ecg_alone()
    with_the_eeg()
