"""
Reproduce the Bonn results
==========================

Run the system of :footcite:t:`Bao2008` on the data of its paper, and compare the
figures.

This is **real EEG**: the 500 Bonn segments (Andrzejak et al. 2001), for research and
education only. The first run downloads 3 MB. If you have the archives, pass their
folder as ``path`` or set ``MNE_DATASETS_BONN_PATH``.
"""

# %%
import matplotlib.pyplot as plt
import mne
import numpy as np
import pandas as pd
from sklearn.model_selection import LeaveOneOut, cross_val_score

import mne_seizure as ms

mne.set_log_level("WARNING")
epochs = ms.datasets.bonn.load_epochs()
sets = epochs.metadata["set"].to_numpy(str)

# %%
# The five sets
# -------------
# A and B are from the scalp of healthy people. C, D and E are from inside the skull of
# patients.

titles = {
    "A": "eyes open",
    "B": "eyes closed",
    "C": "between seizures, opposite the focus",
    "D": "between seizures, at the focus",
    "E": "in a seizure",
}
fig, axes = plt.subplots(5, sharex=True, figsize=(8, 6), layout="constrained")
for ax, (name, title) in zip(axes, titles.items(), strict=True):
    ax.plot(epochs.times, epochs[name].get_data(units="uV")[0, 0], linewidth=0.5)
    ax.set_title(f"{name}: {title}", loc="left", fontsize="medium")
    ax.set(ylabel="µV")
axes[-1].set(xlabel="Time (s)")
plt.show()

# %%
# The paper's four experiments
# ----------------------------
# A method is a scikit-learn pipeline. Bao's features learn nothing, so we compute them
# once. The scaling and the classifier, a probabilistic neural network, are fitted anew
# for each segment that is left out.

method = ms.methods.make_method("bao", epochs.info["sfreq"])
features = method["features"].fit_transform(epochs)

published = {("AB", "CD"): 99.5, ("AB", "E"): 98.3, ("CD", "E"): 96.7, ("C", "D"): 77.5}
rows = {}
for (first, second), accuracy in published.items():
    used = np.isin(sets, list(first + second))
    y = np.isin(sets[used], list(second))
    hits = cross_val_score(method[1:], features[used], y, cv=LeaveOneOut())
    rows[f"{first} against {second}"] = (accuracy, 100 * hits.mean())
print(pd.DataFrame(rows, index=["paper (%)", "here (%)"]).T.round(1))

# %%
# Bonn does not say who a segment comes from, so the same people are on both sides of
# every split, and scalp is compared with depth. These figures check an implementation,
# and do not predict accuracy in a clinic. :doc:`/reproduction` has the other papers.
#
# .. footbibliography::
