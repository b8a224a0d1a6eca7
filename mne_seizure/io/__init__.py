"""Read and write files of seizure annotations."""

from .._utils import attach as _attach

__getattr__, __dir__, __all__ = _attach(__name__, __file__)
