"""Rebuild doc/reproduction.rst and its images, from the real recordings.

Name sections (bao, iscan, nagwanshi, hasan, nasehi, best, interictal) to rebuild those
alone.
"""

import re
import sys

import mne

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
    Each paper's figures stand beside ours for the same :doc:`method <methods>`.
    ``python -m tests.benchmarks.reproduce`` rebuilds this page. Scores are percentages
    unless stated. Scaling, selection and tuning happen inside the folds.

    The Bonn data :cite:p:`Andrzejak2001` are five sets of 100 clean single-channel
    segments of 23.6 s. A and B are scalp EEG of healthy people. C and D are
    intracranial EEG between seizures, opposite the focus and in it, and E holds
    seizures. The task AB-CD, say, is to tell A and B from C and D. The same ten people
    are on both sides of every split. **No Bonn figure says how a method does on a new
    person.**
"""
PAGE = DOC / "reproduction.rst"


def main(names):
    mne.set_log_level("WARNING")
    note = ".. Written by tests/benchmarks/reproduce.py. Edit the scripts instead."
    start = [note, heading("The papers' results, reproduced", "="), text(INTRODUCTION)]
    known = [section.__name__.rpartition("_")[2] for section in SECTIONS]
    for name in names or known:
        print(name, flush=True)
        written = "\n\n".join(SECTIONS[known.index(name)].write())
        parts = re.split(r"\n\n(?=.+\n-+\n)", PAGE.read_text("utf-8").strip())[1:]
        parts[known.index(name)] = written
        PAGE.write_text("\n\n".join([*start, *parts]) + "\n", "utf-8")


if __name__ == "__main__":
    main(sys.argv[1:])
