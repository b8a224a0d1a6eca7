"""One offline page to review a recording's detections."""

from numbers import Integral

import mne
import numpy as np
from matplotlib.figure import Figure

from .._recording import Picks, Recording
from .._utils import log_level
from ..annotations import DETECTED, Labels, make_annotations
from ..detection import Detections, SeizureDetector
from ..scoring import score_events
from . import _html as html
from ._events import as_spans, read_detections
from ._montages import Ecg
from ._overview import Overview, Verbose, survey
from ._review import Review, read_asset
from ._scores import UNSPLIT, describe_scores
from ._summary import describe_settings, list_versions, make_redactor, summarize


def make_report(
    raw: Recording | Detections,
    annotations: mne.Annotations | None = None,
    *,
    detector: SeizureDetector | None = None,
    labels: Labels = None,
    picks: Picks = None,
    ecg: Ecg = True,
    max_traces: int | None = None,
    title: str = "Seizure detection",
    hide_dates: bool = True,
    verbose: Verbose = None,
) -> mne.Report:
    """Build a report in which to review the detections in a recording.

    It has a summary, an overview with trends, a viewer in which to accept or reject
    each event, the scores if seizures are marked, and the settings and versions. It
    needs no network, and stays under 50 MB. It holds no file name or ``subject_info``,
    and the names that ``subject_info`` gives are blanked out of annotation text.

    Parameters
    ----------
    raw : instance of Raw | path-like | instance of Detections
        The recording, which is read block by block and not changed; or what
        ``detector.detect`` gave.
    annotations : instance of Annotations | None
        The detections. None takes those of the detector.
    detector : SeizureDetector | None
        It is run on the recording, to add its probability, threshold and settings.
    labels : str | list of str | None
        The recording's annotations that mark seizures. None takes the detector's
        ``labels``, or the usual ones.
    picks : str | list of str | list of int | None
        The channels to show. None takes the good EEG channels; the viewer shows 32.
    ecg : bool | str | pair of str
        The ECG lead, as in :func:`~mne_seizure.viz.plot_overview`.
    max_traces : int | None
        The most detections whose EEG the viewer holds, from the most confident down,
        and the most missed seizures. None takes all that fit. All are listed.
    title : str
        The heading of the page, which also names the exported verdicts.
    hide_dates : bool
        Whether to leave the date out of the file. Times of day are always shown.
    verbose : bool | str | int | None
        MNE's log level for this call.

    Returns
    -------
    report : instance of mne.Report
        Write it with ``report.save("report.html")``.

    Examples
    --------
    >>> import mne_seizure as ms
    >>> raw = ms.simulation.simulate_raw(300, seizures=[(170, 40)])
    >>> report = ms.make_report(ms.load_general_detector().detect(raw), title="Night 1")
    """
    if annotations is None and detector is None and not isinstance(raw, Detections):
        raise ValueError(
            "Pass the detections as annotations, or a detector to find them with, such "
            "as detector=load_general_detector()."
        )
    if max_traces is not None and not (
        isinstance(max_traces, Integral) and max_traces >= 0
    ):
        raise ValueError(f"max_traces must be a count or None, got {max_traces!r}.")
    with log_level(verbose):
        overview = survey(raw, annotations, detector, labels, picks, ecg)
        review = Review(overview, max_traces, hide_dates)
        redact = make_redactor(overview.raw.info)
        settings = {k: redact(text) for k, text in describe_settings(overview).items()}
        sections = {
            "Summary": _make_summary(overview, review),
            "Overview": _make_overview(overview),
            "Review": review.to_html(str(title)),
            "Scores": _make_scores(overview),
            "Settings": html.facts(settings),
            "Versions": html.facts(list_versions()),
        }
    with mne.use_log_level("warning"):
        report = mne.Report(title=str(title))
        report.add_custom_css(html.CSS + read_asset("viewer.css"))
        for name, content in sections.items():
            if content:
                report.add_html(str(content), name, tags=(name.lower(),))
    return report


def _make_summary(overview: Overview, review: Review) -> html.Markup:
    start = {"Start": start} if (start := review.format_clock(0)) else {}
    warnings = review.list_omissions()
    small_print = (
        "Research software, not a medical device: detections are automatic, can be "
        "wrong, and can miss seizures."
    )
    if overview.result is None:
        small_print += " Skipped time is marked BAD, or most channels are flat in it."
    else:
        warnings += map(make_redactor(overview.raw.info), overview.result.warnings)
        found = read_detections(
            overview.raw, overview.result.annotations, overview.labels
        )
        own, given = as_spans(found), as_spans(overview.detections)
        if own.shape != given.shape or not np.allclose(own, given, rtol=0, atol=0.1):
            warnings.append(
                "These detections differ from those that the detector makes, so its "
                "probability and settings may not be what they came from."
            )
    return html.join(
        [
            html.facts(start | summarize(overview)),
            *(html.tag("p", text, class_="alert alert-warning") for text in warnings),
            html.note(small_print),
        ]
    )


def _make_overview(overview: Overview) -> html.Markup:
    fig, panels = Figure(), overview.list_panels()
    overview.draw(panels, fig)
    return html.image(fig, f"The whole recording: {', '.join(panels)}")


def _make_scores(overview: Overview) -> html.Markup:
    marks, events = overview.marks, overview.detections
    if not len(marks):
        return html.Markup()
    if events and all(
        event.description != DETECTED
        and np.isnan(event.confidence)
        and np.isclose(marks, event[:2], rtol=0, atol=1e-3).all(axis=1).any()
        for event in events
    ):
        return html.tag("p", "Not scored: the events are the recording's own marks.")
    found = make_annotations(overview.raw, as_spans(events), DETECTED)
    scores, whole = (
        score_events(overview.raw, found, labels=overview.labels, **rules)
        for rules in ({}, UNSPLIT)
    )
    note = html.note(
        "A seizure is found by a detection from 30 s before it to 60 s after it. "
        "SzCORE counts otherwise: events under 90 s apart as one, and those over 5 min "
        "as several. The scores flatter a detector that was trained on this recording."
    )
    return html.join([html.facts(describe_scores(scores, whole)), note])
