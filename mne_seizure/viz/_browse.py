"""Open detections in MNE's own browser."""

from typing import Any

import numpy as np
from mne import Annotations

from .._recording import Recording, as_raw
from ..annotations import merge_annotations
from ..channels import standardize_channels
from ..detection import Detections
from ._events import choose_event
from ._excerpt import read_filtered
from ._montages import MAX_CHANNELS, choose_lead, pick_shown

_PAGE, _LEAD_IN = 10.0, 3.0  # s


def browse_detections(
    raw: Recording | Detections,
    annotations: Annotations | None = None,
    index: int = 0,
    **kwargs: Any,
) -> Any:
    """Open a recording with its detections in MNE's browser, at a readable scale.

    It opens just before one detection, on a page of 10 s that is filtered from 0.5 to
    40 Hz and scaled to fit. The browser gets a copy, so the recording is not changed.

    Parameters
    ----------
    raw : instance of Raw | path-like | instance of Detections
        The recording, or what ``detector.detect`` gave.
    annotations : instance of Annotations | None
        The detections. None takes those of ``raw`` if it is a ``Detections``.
    index : int
        The detection to open at.
    **kwargs : dict
        Passed to :meth:`mne.io.Raw.plot`, in place of the settings above.

    Returns
    -------
    fig : instance of matplotlib.figure.Figure | mne_qt_browser.figure.MNEQtBrowser
        The browser.

    Examples
    --------
    >>> import mne_seizure as ms
    >>> raw = ms.simulation.simulate_raw(300, seizures=[(170, 40)])
    >>> result = ms.load_general_detector().detect(raw)
    >>> fig = ms.viz.browse_detections(result, show=False, verbose="warning")
    """
    if isinstance(raw, Detections):
        raw, annotations = (
            raw.raw,
            raw.annotations if annotations is None else annotations,
        )
    raw = as_raw(raw)
    if annotations is None:
        raise ValueError("Pass the detections as annotations, or detector.detect(raw).")
    has_none = isinstance(annotations, Annotations) and not len(annotations)
    onset = 0.0 if has_none else choose_event(raw, annotations, index).start
    start = float(np.clip(onset - _LEAD_IN, 0, max(raw.duration - _PAGE, 0)))
    shown = raw.copy().set_annotations(merge_annotations(raw, annotations))
    shown = standardize_channels(shown)
    eeg, lead = pick_shown(shown.info, None), choose_lead(shown.info)
    picks, scalings = eeg + lead, {}
    if picks:
        data = np.nan_to_num(read_filtered(shown, picks, start, start + _PAGE)[1])
        sizes = np.percentile(np.abs(data), 99, axis=1) * 1e-6
        types = np.array(shown.get_channel_types(picks))
        scalings = {k: np.median(sizes[types == k]) or 50e-6 for k in types.tolist()}
    sfreq = raw.info["sfreq"]
    settings = {
        "start": start,
        "duration": _PAGE,
        "order": picks or None,
        "n_channels": min(len(picks) or len(raw.ch_names), MAX_CHANNELS + 1),
        "scalings": scalings,
        "highpass": min(0.5, 0.1 * sfreq),
        "lowpass": min(40.0, 0.45 * sfreq),
        "clipping": None,
        "time_format": "float",
    }
    return shown.plot(**settings | kwargs)
