"""Gather what is known of a whole recording, for its figure, report and viewer."""

from dataclasses import dataclass
from functools import cached_property

from mne import Annotations
from mne.io import BaseRaw

from .._recording import Picks, Recording, as_raw
from ..annotations import DETECTED, Labels, make_annotations, seizure_spans
from ..detection import Detections, SeizureDetector, get_recording
from ..ecg import check_finder
from ._events import Event, Floats, as_spans, read_detections
from ._montages import Ecg, choose_lead, pick_shown
from ._trends import Trends, compute_trends

Verbose = bool | str | int | None


@dataclass
class Survey:
    """A recording with its marks and detections, and the channels to show."""

    raw: BaseRaw
    labels: Labels
    picks: Picks
    lead: list[int]
    is_lead_required: bool
    r_peaks: str
    detections: list[Event]
    result: Detections | None

    @cached_property
    def marks(self) -> Floats:
        """The (start, end) rows of the marked seizures."""
        return seizure_spans(self.raw, self.labels)

    @cached_property
    def has_eeg(self) -> bool:
        """Whether there are channels to compute trends of."""
        return bool(pick_shown(self.raw.info, self.picks))

    @cached_property
    def trends(self) -> Trends:
        """The trends, which take a pass through the recording."""
        return compute_trends(self.raw, picks=self.picks)

    @cached_property
    def found(self) -> Annotations:
        """The detections, as they are scored."""
        return make_annotations(self.raw, as_spans(self.detections), DETECTED)


def survey(
    source: Recording | Detections,
    annotations: Annotations | None,
    detector: SeizureDetector | None,
    labels: Labels,
    picks: Picks,
    ecg: Ecg,
    r_peaks: str | None = None,
) -> Survey:
    """Check the arguments, and then run the detector if there is one to run."""
    if not isinstance(detector, SeizureDetector | None):
        raise TypeError(
            f"detector must be a SeizureDetector, got {type(detector).__name__}. Open "
            "a saved one with read_detector."
        )
    result = source if isinstance(source, Detections) else None
    if result is not None:
        if detector is not None:
            raise ValueError(
                "Detections know their detector. Leave out detector, or pass the "
                "recording to run another on."
            )
        source, detector = get_recording(result), result.detector
    raw = as_raw(source)
    if detector is not None:
        labels = detector.labels if labels is None else labels
        ecg = detector.ecg if ecg is True and detector.ecg is not None else ecg
        r_peaks = detector.r_peaks if r_peaks is None else r_peaks
    finder = check_finder("auto" if r_peaks is None else r_peaks)
    given = None if annotations is None else read_detections(raw, annotations, labels)
    pick_shown(raw.info, picks)
    lead = choose_lead(raw.info, ecg)
    if result is None and detector is not None:
        result = detector.detect(raw)
    if given is None:
        own = raw.annotations[raw.annotations.description == DETECTED]
        given = read_detections(
            raw, own if result is None else result.annotations, labels
        )
    return Survey(raw, labels, picks, lead, ecg is not True, finder, given, result)
