"""The detector that needs no training: running it, and apart from that, training it."""

from ..._utils import attach as _attach

__getattr__, __dir__, __all__ = _attach(__name__, __file__)
