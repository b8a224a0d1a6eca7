"""The names of the beat finders. A model file is checked without importing them."""

from typing import Any

FINDERS = ("auto", "mne")
# Old detectors keep the beats that they learned from. Files of version 2 trusted the
# peaks in a burst of noise, and those of version 1 had no matched filter either.
EARLIER_FINDERS = UNREPAIRED, TRUSTING = "unrepaired", "trusting"


def check_finder(r_peaks: Any, cure: str = "") -> str:
    """Return the name of a beat finder. ``cure`` says where events would serve."""
    if not isinstance(r_peaks, str) or r_peaks not in FINDERS:
        got = repr(r_peaks) if isinstance(r_peaks, str | None) else "events"
        raise ValueError(f"r_peaks must be 'auto' or 'mne', got {got}. {cure}".strip())
    return r_peaks
