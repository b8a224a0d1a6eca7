from ._benchmark import run_benchmark
from ._cohort import compute_cohort_features, detect_cohort
from ._cohort import detect_entries as detect_entries
from ._entries import Entry as Entry
from ._entries import list_entries as list_entries
from ._evaluate import evaluate
from ._store import Slot as Slot

__all__ = ["compute_cohort_features", "detect_cohort", "evaluate", "run_benchmark"]
