"""From a recording's samples to the features of its usable windows."""

from ..._utils import attach as _attach

__getattr__, __dir__, __all__ = _attach(__name__, __file__)
