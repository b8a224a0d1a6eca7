"""Put a review, or edits made in MNE's browser, among a recording's marks."""

from dataclasses import replace

from mne import Annotations
from mne.io import BaseRaw

from .._utils import warn
from ._decisions import Decision, Review
from ._marks import make_annotations, replace_seizures, seizure_spans, spans_in
from ._review import as_review, as_spans, is_review, list_detections, resolve_review
from ._spans import Spans, overlaps
from ._words import DETECTED, REJECTED, UNSURE, Labels, find_role


def apply_review(
    raw: BaseRaw,
    detections: Annotations,
    *,
    labels: Labels = None,
    assume_read: bool = False,
) -> Annotations:
    """Turn a reader's decisions into labels for training and scoring.

    Give it the verdicts of a saved review. Or add the detections to a recording, delete
    the wrong ones in ``raw.plot()``, adjust the others, and give it the detections.

    Parameters
    ----------
    raw : instance of Raw
        The recording that was reviewed. It is not changed.
    detections : instance of Annotations
        A review, as :func:`~mne_seizure.io.read_seizure_annotations` reads it. Or the
        detections as they were before they were edited in ``raw``.
    labels : str | list of str | None
        The detector's ``labels``, if it has any. New seizures take the first.
    assume_read : bool
        Whether time that the reader never looked at is background, as when someone
        else has read and marked the whole recording.

    Returns
    -------
    annotations : instance of Annotations
        The marks of ``raw``, for ``raw.set_annotations``. Accepted events are
        ``seizure``, and a marked seizure keeps its edges unless the reader moved them.
        Rejected ones are ``rejected_detection``, examples of what not to detect. Unsure
        and unreviewed ones are ``BAD_unsure``, which training and scoring leave out.
        Time that nobody looked at is ``unread``, which training leaves out.

    Examples
    --------
    >>> from mne_seizure.simulation import simulate_raw
    >>> raw = simulate_raw(300, seizures=[])
    >>> found = Annotations([50, 200], 20, "detected_seizure")
    >>> reviewed = raw.set_annotations(found[:1])  # the second was deleted
    >>> apply_review(reviewed, found).description.tolist()
    ['seizure', 'rejected_detection']
    """
    if is_review(detections):
        review = as_review(raw, detections)
        try:
            review.check_belongs_to(raw)
        except ValueError as error:
            raise ValueError(f"Cannot apply the verdicts: {error}") from None
    else:
        review = _read_edits(raw, detections, labels)
    if assume_read:
        review = replace(review, viewed=None)
    resolved = resolve_review(raw, review, labels=labels)
    own = {text for text in raw.annotations.description if find_role(text, labels)}
    names = [  # a mark keeps its own name, such as "Focal seizure"
        extras["type"] if text == "seizure" and extras.get("type") in own else text
        for text, extras in zip(resolved.description, resolved.extras, strict=True)
    ]
    spans, extras = spans_in(raw, resolved), list(resolved.extras)
    resolved = make_annotations(raw, spans, names, extras=extras)
    return replace_seizures(raw, resolved, labels)


def compare_edits(
    before: list[Decision], after: Spans, seizures: Spans
) -> list[Decision]:
    """Accept the events that are left, with their new edges, and reject the others.

    An event that was deleted where a seizure is marked needs no verdict.
    """
    decisions, spans = [], as_spans(before)
    for span in after:
        start, end = span.tolist()
        origins = overlaps(spans, span[None]) | (spans == span).all(axis=1)
        one = before[origins.argmax()] if origins.any() else None
        decisions.append(
            Decision(start, end, "accepted")
            if one is None
            else replace(one, start=start, end=end, verdict="accepted")
        )
    kept = {one.proposed for one in decisions}
    is_gone = ~overlaps(spans, after) & ~overlaps(spans, seizures)
    return decisions + [
        replace(one, verdict="rejected")
        for one, gone in zip(before, is_gone, strict=True)
        if gone and one.proposed not in kept
    ]


def _read_edits(raw: BaseRaw, detections: Annotations, labels: Labels) -> Review:
    before = list_detections(raw, detections[detections.description == DETECTED])
    kept = seizure_spans(raw, DETECTED)
    decisions = compare_edits(before, kept, seizure_spans(raw, labels))
    if decisions and not len(kept):
        warn(
            f"The recording holds none of the detections, so {len(decisions)} count as "
            "rejected. That is right only if you deleted them in raw.plot(). "
            "browse_detections shows a copy: keep what you did there with "
            "mne_seizure.viz.save_browser_review."
        )
    for verdict, text in (("rejected", REJECTED), ("unsure", UNSURE)):
        earlier = seizure_spans(raw, text).tolist()
        decisions += [Decision(start, end, verdict) for start, end in earlier]
    return Review("", "", None, tuple(decisions), None)
