"""One offline page to review a recording's detections."""

from functools import partial
from numbers import Integral

import mne
import numpy as np
from matplotlib.figure import Figure

from .._recording import Picks, Recording
from .._utils import log_level, quiet
from ..annotations import DETECTED, Labels
from ..detection import Detections, SeizureDetector
from ..scoring import score_events
from . import _html as html
from ._content import Content
from ._events import as_spans, read_detections
from ._frame import read_style
from ._montages import Ecg
from ._overview import draw_panels, list_panels
from ._privacy import make_redactor
from ._review import Excerpts
from ._scores import UNSPLIT, describe_scores
from ._style import format_time
from ._summary import describe_settings, list_versions, summarize
from ._survey import Survey, Verbose, survey


def make_report(
    raw: Recording | Detections,
    annotations: mne.Annotations | None = None,
    *,
    detector: SeizureDetector | None = None,
    labels: Labels = None,
    picks: Picks = None,
    ecg: Ecg = True,
    r_peaks: str | None = None,
    max_traces: int | None = None,
    title: str = "Seizure detection",
    hide_dates: bool = True,
    verbose: Verbose = None,
) -> mne.Report:
    """Build a report in which to review the detections in a recording.

    It has a summary, an overview with trends, a viewer in which to judge, move and
    add events, the scores if seizures are marked, and the settings and versions. It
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
    r_peaks : 'auto' | 'mne' | None
        Who finds the heart beats, as in :func:`~mne_seizure.ecg.find_r_peaks`. None
        follows the detector.
    max_traces : int | None
        The most detections whose EEG the viewer holds, from the most confident down,
        and the most missed seizures. All are listed. None takes all that fit, then
        the best peaks under the threshold, and the whole of a short recording.
    title : str
        The heading of the page.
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
        overview = survey(raw, annotations, detector, labels, picks, ecg, r_peaks)
        content = Content(overview, hide_dates=hide_dates)
        excerpts = Excerpts(content, max_traces)
        redact = make_redactor(overview.raw.info)
        settings = {k: redact(text) for k, text in describe_settings(overview).items()}
        sections = {
            "Summary": _make_summary(content, excerpts.list_omissions()),
            "Overview": _make_overview(overview),
            "Review": excerpts.to_html(),
            "Scores": _make_scores(content),
            "Settings": html.facts(settings),
            "Versions": html.facts(list_versions()),
        }
    with mne.use_log_level("warning"):
        report = mne.Report(title=str(title))
        report.add_custom_css(html.CSS + read_style())
        for name, section in sections.items():
            if section:
                report.add_html(str(section), name, tags=(name.lower(),))
    return report


def _make_summary(content: Content, omissions: list[str]) -> html.Markup:
    start = {"Start": start} if (start := content.format_clock(0)) else {}
    overview, warnings = content.survey, content.list_notices() + omissions
    small_print = (
        "Research software, not a medical device: detections are automatic, can be "
        "wrong, and can miss seizures."
    )
    if overview.result is None:
        small_print += " Skipped time is marked BAD, or most channels are flat in it."
    else:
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


def _make_overview(overview: Survey) -> html.Markup:
    fig, panels = Figure(), list_panels(overview)
    draw_panels(overview, panels, fig)
    return html.image(fig, f"The whole recording: {', '.join(panels)}")


def _make_scores(content: Content) -> html.Markup:
    overview = content.survey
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
    score = partial(score_events, overview.raw, overview.found, labels=overview.labels)
    scores = score()
    with quiet():  # it has warned once
        plain = score(**UNSPLIT)
    note = html.note(
        "A seizure is found if a detection overlaps it. SzCORE also counts one from "
        "30 s before to 60 s after, takes events under 90 s apart as one, and those "
        "over 5 min as several. The scores flatter a detector that was trained on this "
        "recording."
    )
    missed = {
        f"Missed at {format_time(int(start))}": ", ".join(
            filter(None, [f"{end - start:.0f} s long", content.format_clock(start)])
        )
        for start, end in content.missed.tolist()
    }
    found, *rest = describe_scores(scores, plain).items()
    return html.join([html.facts(dict([found, *missed.items(), *rest])), note])
