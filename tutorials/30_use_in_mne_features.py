"""
Use our features in mne-features
================================

Add seizure features to an mne-features script, or get a table with named columns.

The epochs here are **simulated**. For real ones::

    epochs = ms.datasets.bonn.load_epochs(sets=["D", "E"])
    is_seizure = epochs.metadata["set"] == "E"  # one channel, in place of C3 below
"""

# %%
import matplotlib.pyplot as plt
import mne
from mne_features.feature_extraction import extract_features

import mne_seizure as ms

mne.set_log_level("WARNING")
raw = ms.simulation.simulate_raw(
    240, seizures=[(120, 60)], kind="generalized", ch_names=["C3", "C4"], ecg=False
)
epochs = mne.make_fixed_length_epochs(raw, duration=4, preload=True)
starts = epochs.events[:, 0] / raw.info["sfreq"]
is_seizure = (starts >= 120) & (starts < 180)

# %%
# As functions
# ------------
# :func:`~mne_seizure.features.get_feature_funcs` gives what mne-features takes as
# ``selected_funcs``. Mix them with its own aliases.

data, sfreq = epochs.get_data(), epochs.info["sfreq"]
funcs = ms.features.get_feature_funcs(["petrosian_fd", "spect_centroid"], sfreq)
print(extract_features(data, sfreq, [*funcs, "std"], separator="__").shape)

# %%
# As plain strings
# ----------------
# After :func:`~mne_seizure.features.register`, both know our aliases and yours.

ms.features.register({"peak": lambda data: abs(data).max(axis=1)})
aliases = ["peak", "petrosian_fd", "spect_centroid", "std"]
print(extract_features(data, sfreq, aliases, separator="__").shape)

# %%
# As a table
# ----------
# :func:`~mne_seizure.features.compute_features` takes the aliases of both packages, and
# Epochs or a whole recording. :doc:`/features` lists them all.

table = ms.features.compute_features(epochs, aliases)
print(table.head().to_string())
ms.features.unregister()

# %%
# The seizure is larger and slower than the background.

fig, ax = plt.subplots(figsize=(6, 4), layout="constrained")
for name, rows in {
    "Background": table[~is_seizure],
    "Seizure": table[is_seizure],
}.items():
    ax.scatter(rows["spect_centroid", "C3"], 1e6 * rows["std", "C3"], label=name)
ax.set(xlabel="Spectral centroid at C3 (Hz)", ylabel="Standard deviation at C3 (µV)")
ax.legend(title="Simulated epochs")
plt.show()
