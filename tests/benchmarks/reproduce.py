"""Rebuild doc/reproduction.rst and its images, from the real recordings."""

import mne

from mne_seizure._utils import atomic_write

from . import (
    reproduce_bao,
    reproduce_best,
    reproduce_hasan,
    reproduce_interictal,
    reproduce_iscan,
    reproduce_nagwanshi,
    reproduce_nasehi,
)
from .reproduce_common import DOC, heading, text

SECTIONS = (
    reproduce_bao,
    reproduce_iscan,
    reproduce_nagwanshi,
    reproduce_hasan,
    reproduce_nasehi,
    reproduce_best,
    reproduce_interictal,
)
INTRODUCTION = """
    This page sets the papers' figures beside those of :doc:`methods`. To rebuild it,
    set ``MNE_SEIZURE_TESTING_DATA`` to the folder of real recordings and run ``python
    -m tests.benchmarks.reproduce``.

    Scores are percentages unless stated. Scaling, selection and tuning happen inside
    the folds, and the pieces of a segment stay on one side, except where a row says
    otherwise.

    The Bonn data (Andrzejak et al., 2001) are five sets of 100 single-channel segments
    of 23.6 s. A and B are scalp EEG of healthy people, with eyes open and closed. C and
    D are intracranial EEG between seizures, opposite the focus and in it, and E holds
    seizures. The segments are free of artefacts and come from ten people who cannot be
    told apart, so each person is on both sides of every split. **No Bonn figure says
    how a method does on a new person.**
"""


def write_page(blocks):
    note = ".. Written by tests/benchmarks/reproduce.py. Edit the scripts instead."
    start = [note, heading("The papers' results, reproduced", "="), text(INTRODUCTION)]
    with atomic_write(DOC / "reproduction.rst", overwrite=True) as path:
        path.write_text("\n\n".join([*start, *blocks]) + "\n", encoding="utf-8")


def main():
    mne.set_log_level("WARNING")
    blocks = []
    for section in SECTIONS:
        print(section.__doc__, flush=True)
        blocks += section.write()
    write_page(blocks)


if __name__ == "__main__":
    main()
