"""``mne_seizure demo``."""

import itertools
import os
import tempfile
import webbrowser
from argparse import Namespace
from pathlib import Path

from .._utils import count
from ..detection import SeizureDetector
from ..scoring import score_events
from ..simulation import simulate_raw
from ..viz import UNSPLIT, describe_scores
from ._console import OK, complain, say, say_facts
from ._files import check_output, save_report

_NAME = "mne_seizure_demo"
_MINUTES, _N_SEIZURES = 15, 3


def run(args: Namespace) -> int:
    """Train and test on a simulated patient, and write a report."""
    path = _choose_path(args.output, args.overwrite)
    check_output(path, args.overwrite)
    say("This demo uses SIMULATED EEG. It shows how the tool works, not how well.")
    say(f"Training on {_MINUTES} minutes with {_N_SEIZURES} seizures...")
    training, raw = (
        simulate_raw(60 * _MINUTES, seizures=_N_SEIZURES, random_state=seed)
        for seed in (0, 1)
    )
    detector = SeizureDetector().fit(training)
    say("Detecting in another recording of the same simulated patient...")
    result = detector.detect(raw)
    found = result.annotations
    say()
    say(f"{count(len(found), 'detection')} (simulated data):")
    say("  onset (s)  duration (s)  confidence  side     channels")
    for index, extras in enumerate(found.extras):
        say(
            f"  {found.onset[index]:9.1f}  {found.duration[index]:12.1f}  "
            f"{extras['confidence']:10.2f}  {extras['side']:7}  "
            f"{', '.join(found.ch_names[index])}"
        )
    say()
    say("Scores (simulated data):")
    say_facts(
        describe_scores(score_events(raw, found), score_events(raw, found, **UNSPLIT))
    )
    title = "Seizure detection demo (simulated data)"
    report = result.make_report(title=title, verbose="warning")
    save_report(report, path, args.overwrite)
    say()
    say("For a recording of your own: mne_seizure review recording.edf --reader NAME")
    say(f"Open the report in a browser: {path}")
    if args.open and not webbrowser.open(path.as_uri()):
        complain("warning", "No browser was found to open the report with.")
    return OK


def _choose_path(output: Path | None, overwrite: bool) -> Path:
    """Return the file that was asked for, or a free name in a folder."""
    if output is not None and output.suffix.lower() in (".html", ".htm"):
        return output.absolute()
    if output is None:
        is_writable = os.access(".", os.W_OK)
        output = Path() if is_writable else Path(tempfile.mkdtemp(prefix=f"{_NAME}_"))
    numbered = (f"{_NAME}-{number}" for number in itertools.count(2))
    paths = (output / f"{name}.html" for name in itertools.chain([_NAME], numbered))
    return next(p for p in paths if overwrite or not os.path.lexists(p)).absolute()
