"""``mne_seizure train-general``."""

import re
from argparse import Namespace
from pathlib import Path

from .. import datasets
from .._recording import Recording
from .._utils import count, list_names, progress, warn
from ..detection import train_general_detector
from ._console import OK, UsageError, say
from ._files import check_output

# The folders whose licences allow a shipped model. The newborns' clips are left out:
# with them it finds no more in other newborns, and raises alarms as recordings begin.
_CLIPS = (
    *("chbmit_full", "chbmit_2ch", "siena_17ch", "children_19ch"),
    *("eegmat", "eegmmidb", "ssvep_flicker", "ucd_sleep", "sleepedf_day"),
    *("anaesthesia", "mumtaz_rest"),
)


def run(args: Namespace) -> int:
    """Train a general detector, and save it."""
    if args.clips is None and not args.dataset:
        raise UsageError("Say what to train on, with --clips, --dataset or both.")
    if not args.dataset and (
        args.subjects or args.records or args.path or args.base_url
    ):
        raise UsageError("--subjects, --records, --path and --base-url need --dataset.")
    if args.base_url and len(set(args.dataset)) > 1:
        raise UsageError(
            "--base-url is the mirror of one data set. Fetch each into --path first."
        )
    pairs = [] if args.clips is None else list_clips(args.clips)
    records = _choose_records(args)
    check_output(args.output, args.overwrite, [path for path, _ in pairs])
    source = {name: vars(args)[name] for name in ("path", "base_url", "check_hash")}
    for dataset, record, subject in progress(records, "Opening"):
        pairs.append((getattr(datasets, dataset).load_raw(record, **source), subject))
    recordings, subjects = zip(*pairs, strict=True)
    detector = train_general_detector(list(recordings), list(subjects))
    detector.save(args.output, overwrite=args.overwrite)
    say(
        f"Trained on {count(len(pairs), 'recording')} of "
        f"{count(len(set(subjects)), 'subject')}, written to {args.output}"
    )
    return OK


def list_clips(folder: Path) -> list[tuple[Recording, str]]:
    """Return the shipped model's training files, each with its person."""
    files = {name: sorted((folder / name).glob("[!.]*.edf")) for name in _CLIPS}
    if missing := [name for name in files if not files[name]]:
        problem = (
            f"{folder} has no EDF files in {list_names(missing)}. The shipped model is "
            f"built from all of {list_names(_CLIPS)}."
        )
        if len(missing) == len(files):
            raise FileNotFoundError(problem)
        warn(problem)
    return [(path, name_person(path)) for name in files for path in files[name]]


def name_person(path: Path) -> str:
    """Return the person in a clip. CHB-MIT's chb21 is chb01, recorded again."""
    name = re.split("[_-]", path.stem)[0].replace("chb21", "chb01")
    # Users' people may well be called "subject02" too.
    return name if name.startswith(("chb", "PN")) else f"{path.parent.name}/{name}"


def _choose_records(args: Namespace) -> list[tuple[str, str, str]]:
    """Return the data set, record and subject of all that was asked for."""
    subjects, records = args.subjects or [], args.records or []
    chosen, known = [], set()
    for dataset in dict.fromkeys(args.dataset):
        for row in getattr(datasets, dataset).list_records().itertuples():
            people = {row.subject, Path(row.file).parent.name}  # chb21 is chb01
            known |= people | {row.record}
            if (not subjects or people & set(subjects)) and (
                not records or row.record in records
            ):
                chosen.append((dataset, row.record, row.subject))
    if unknown := [name for name in subjects + records if name not in known]:
        raise UsageError(
            f"{list_names(args.dataset)} has no {list_names(unknown)}. Subjects are "
            "named like chb01 or PN00, and records like chb01_03 or PN00-1."
        )
    if args.dataset and not chosen:
        raise UsageError("None of the --records is of the --subjects. Give only one.")
    return chosen
