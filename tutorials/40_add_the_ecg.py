"""
Add the ECG
===========

The heart often speeds up in a seizure, sometimes before the scalp EEG shows a rhythm
:footcite:`Nasehi2011`. Follow the heart rate, and let the detector use it.

The patient here is **simulated**, with seizures that only the heart shows in their
first 15 s. The gain below is built into the simulation; :doc:`/ecg` has what real
recordings show. Siena's have both signals, with the ECG as a pair of channels. They
helped to train the general detector, which a patient's own detector consults, so scores
on them are optimistic::

    raw = ms.datasets.siena.load_raw("PN00-1")
    detector = ms.SeizureDetector(signals="eeg+ecg", ecg=("ECG1", "ECG2"))
"""

# %%
import matplotlib.pyplot as plt
import mne

import mne_seizure as ms

mne.set_log_level("WARNING")
train = ms.simulation.simulate_raw(1500, seizures=4, silent_onset=15, random_state=1)
test = ms.simulation.simulate_raw(
    900, seizures=[(300, 50), (650, 50)], silent_onset=15, random_state=2
)

# %%
# Heart beats and heart rate
# --------------------------
# :func:`~mne_seizure.ecg.find_r_peaks` starts from MNE's beats, and repairs what those
# miss in noise and above 120 a minute.

beats = ms.ecg.find_r_peaks(test)
times, rate = ms.ecg.compute_heart_rate(test, beats)

fig, ax = plt.subplots(figsize=(8, 3), layout="constrained")
ax.plot(times, rate)
for mark in test.annotations:
    ax.axvspan(mark["onset"], mark["onset"] + mark["duration"], color="C1", alpha=0.2)
ax.set(xlabel="Time (s)", ylabel="Beats a minute", title="Simulated seizures, shaded")
plt.show()

# %%
# Detect with the EEG, the ECG, or both
# -------------------------------------
# Compare the delays from each seizure's onset to the start of its detection.

detectors = {}
for signals in ["eeg", "eeg+ecg", "ecg"]:
    detectors[signals] = ms.SeizureDetector(signals=signals).fit(train)
    scores = ms.score_events(test, detectors[signals].predict(test))
    print(
        f"{signals:8} found {scores.tp} of {scores.n_true}, with {scores.fp} false "
        f"alarms and delays of {scores.delays.round(1)} s"
    )

# %%
# With the ECG, the detections start before the EEG changes. In daily life the heart
# also speeds up with exercise and waking, which the simulator leaves out. Train on such
# stretches too, or they will raise alarms.

detectors["eeg+ecg"].detect(test).plot()

# %%
# .. footbibliography::
