"""``mne_seizure train``."""

from argparse import Namespace

import numpy as np
from mne.io import BaseRaw

from .._utils import count
from ..annotations import (
    Labels,
    good_segments,
    subtract_spans,
    unknown_spans,
    unread_spans,
)
from ..detection import SeizureDetector, get_recall
from ._console import OK, UsageError, say
from ._files import (
    check_output,
    check_picks,
    load_detector,
    open_marked,
    pair_with_marks,
    read_options,
)


def run(args: Namespace) -> int:
    """Train or adapt a detector, and save it."""
    if args.adapt and args.signals:
        raise UsageError("--adapt keeps the model's signals. Leave out --signals.")
    if args.adapt and args.use_general is False:
        raise UsageError("--no-general is for a new detector. Leave out --adapt.")
    if args.adapt and (args.method_params or args.r_peaks):
        raise UsageError("--adapt keeps the model's --method-param and --r-peaks.")
    pairs = pair_with_marks(args.inputs, args.annotations, args.labels, args.admissions)
    inputs = [path for entry, _ in pairs for path in entry.files]
    inputs += [source.path for _, marks in pairs for source in marks]
    check_output(args.output, args.overwrite, inputs)
    detector = load_detector(args.adapt) if args.adapt else SeizureDetector(args.method)
    if args.adapt:
        check_picks(detector, args)
    detector.set_params(**read_options(args))
    raws = [
        open_marked(entry, marks, args.labels, args.assume_read)
        for entry, marks in pairs
    ]
    (detector.partial_fit if args.adapt else detector.fit)(raws)
    detector.save(args.output, overwrite=args.overwrite)
    n_found, n_seizures = get_recall(detector)
    used, unread = np.sum([_measure(raw, detector.labels) for raw in raws], axis=0)
    say(
        f"Trained on {count(n_seizures, 'seizure')} in {count(len(raws), 'recording')} "
        f"({used:.2f} h), written to {args.output}"
    )
    if unread:
        say(
            f"Left out {unread:.2f} h that no reader saw. If that time holds no "
            "seizure, pass --assume-read."
        )
    if n_seizures:
        say(f"It finds {n_found} of {n_seizures} that it was given")
    return OK


def _measure(raw: BaseRaw, labels: Labels) -> tuple[float, float]:
    """Return the hours that training could use, and those that were unread."""
    unread = unread_spans(raw)
    left_out = np.vstack([unread, unknown_spans(raw, labels)])
    stretches = np.divide(good_segments(raw), raw.info["sfreq"])
    used = [part for one in stretches for part in subtract_spans(one, left_out)]
    return sum(b - a for a, b in used) / 3600, float(np.diff(unread).sum()) / 3600
