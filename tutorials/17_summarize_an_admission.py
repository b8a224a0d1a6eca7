"""
Summarise an admission
======================

Go from a folder of files to the tables and figures of a paper, and cut
:class:`mne.Epochs` around the seizures.

The patient is **simulated**: two nights in four files, with four electrodes and an ECG.
For a real one, give ``read_admission`` the folder of their files. Clock times,
intervals and clusters need files with dates.
"""

# %%
import tempfile
from datetime import UTC, datetime, timedelta
from pathlib import Path

import mne
import numpy as np
import pandas as pd

import mne_seizure as ms

mne.set_log_level("WARNING")
workspace = tempfile.TemporaryDirectory()
folder = Path(workspace.name)
evening = datetime(2024, 3, 1, 22, tzinfo=UTC)
for index, (hour, n_seizures) in enumerate([(0, 1), (2, 3), (25, 0), (28, 2)]):
    part = ms.simulation.simulate_raw(
        2 * 3600,
        sfreq=128,
        seizures=n_seizures,
        ch_names=["F7", "T7", "F8", "T8"],
        random_state=index,
    )
    part.set_meas_date(evening + timedelta(hours=hour))
    part.save(folder / f"part{index}_eeg.fif")

# %%
# Open the files as one
# ---------------------
# The :doc:`admission </admissions>` leaves the gaps out, and its clock runs on through
# them.

raw = ms.read_admission(folder)
result = ms.load_general_detector().detect(raw)
print(ms.summarize_seizures(raw, result, ecg=False))

# %%
# Count the seizures
# ------------------
# Detections are no seizures until someone has :doc:`reviewed </review>` them. With a
# review, the call is::
#
#     summary = ms.summarize_seizures(raw, "p1_review-AB.tsv", detections=result)
#
# Here the simulation's own marks take its place. :doc:`/summary` defines each figure.

summary = ms.summarize_seizures(raw, raw.annotations)
print(pd.Series(summary.totals)[:"status"])

# %%
columns = ["start", "duration", "since_last", "cluster", "hr_before", "hr_peak"]
table = summary.seizures.assign(start=summary.seizures["start"].dt.floor("s"))
print(table[columns].to_string(float_format="{:.0f}".format))

# %%
# Draw them
# ---------
# The figure is as wide as two columns of a journal. Save it with ``fig.savefig``, or
# draw one panel into your own axes with ``summary.plot("raster", axes=ax)``.

fig = summary.plot()

# %%
# Epochs around the onsets
# ------------------------
# The table also lists open events, so choose by verdict. As metadata, it lets you pick
# epochs as in ``epochs["stage == 'N2'"]``. MNE drops an epoch that touches a ``BAD``
# mark, but keeps one that runs across a gap or a join, so those are left out here.

seizures = summary.seizures.query("verdict in ['accepted', 'marked']")
marks = raw.annotations
is_edge = [text.startswith("EDGE") for text in marks.description]
gaps = marks.onset[is_edge] - raw.first_time
seizures = seizures[[all(abs(gaps - onset) > 30) for onset in seizures["onset"]]]
samples = raw.time_as_index(seizures["onset"], use_rounding=True) + raw.first_samp
events = [[sample, 0, 1] for sample in samples]
epochs = mne.Epochs(raw, events, tmin=-30, tmax=30, baseline=None, metadata=seizures)

power = epochs.compute_tfr(
    "multitaper", np.arange(2, 21), n_cycles=8, decim=32, average=True
)
channel = result.annotations.ch_names[0][0]  # where the first detection begins
title = f"{channel}, around the onsets"
power.plot(channel, baseline=(-28, -5), mode="logratio", title=title)

# %%
# For a whole cohort, ``mne_seizure summary`` writes these tables and figures by person.

workspace.cleanup()
