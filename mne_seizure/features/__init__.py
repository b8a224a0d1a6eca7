"""Features of EEG and ECG windows, for MNE objects, scikit-learn and mne-features."""

from .._utils import attach as _attach

__getattr__, __dir__, __all__ = _attach(__name__, __file__)
