"""
Run a cohort
============

Detect seizures in a folder of recordings, resume after a break, and test a detector on
people that it has not seen.

The three patients here are **simulated**, so the scores say nothing of accuracy on
people. Any folder of recordings, BIDS or not, can take their place. So can a list::

    records = ms.datasets.siena.list_records()  # 22 GB to download in all
    cohort = [ms.datasets.siena.load_raw(name) for name in records["record"]]
"""

# %%
import tempfile
from pathlib import Path

import mne

import mne_seizure as ms

mne.set_log_level("WARNING")
workspace = tempfile.TemporaryDirectory()
cohort, results = Path(workspace.name, "cohort"), Path(workspace.name, "results")
cohort.mkdir()
for patient in range(3):
    for run in range(2):
        raw = ms.simulation.simulate_raw(
            480, seizures=1, patient=patient, random_state=2 * patient + run
        )
        raw.save(cohort / f"sub-{patient:02}_run-{run}_eeg.fif")

# %%
# Detect in every recording
# -------------------------
# Each recording gets an SzCORE events file. One that fails is reported in the table,
# and does not stop the others. Pass ``n_jobs=-1`` to use all cores; :doc:`/cohorts`
# shows how to use a cluster.

table = ms.evaluation.detect_cohort(cohort, results)
print(table[["recording", "hours_analysed", "n_detections", "burden"]].round(2))

# %%
# ``burden`` is the fraction of the analysed time that detections cover. For a review
# page of each recording and an index of them all, use the command line::
#
#     mne_seizure detect cohort/ --output results/ --report

# %%
# Resume
# ------
# The same call skips what is done, unless the detector or the recording has changed.

print(ms.evaluation.detect_cohort(cohort, results)["status"].value_counts())

# %%
# Test on new people
# ------------------
# ``cv="subject"`` leaves out one person at a time. The subjects are read from the
# files' names here; pass ``subjects=`` where the names do not tell.

scores = ms.evaluate(ms.SeizureDetector(), cohort, cv="subject")
print(scores[["n_true", "tp", "fp", "sensitivity", "false_alarms_per_day"]].round(2))

# %%
# The threshold trades missed seizures against false alarms.

ms.viz.plot_tradeoff(scores)
workspace.cleanup()
