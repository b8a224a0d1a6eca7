"""The data sets of annotated recordings, by name."""

from . import chbmit, helsinki, siena
from ._select import Names

_CORPORA = {m._CORPUS.archive.key: m._CORPUS for m in (chbmit, helsinki, siena)}


def select_records(dataset: str, subjects: Names, records: Names) -> list[str]:
    """Return the names of the records that ``fetch`` would take."""
    return _CORPORA[dataset].select(subjects, records)
