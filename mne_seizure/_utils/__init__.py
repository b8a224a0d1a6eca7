"""Private helpers that every layer may use."""

from .lazy import attach

__getattr__, __dir__, __all__ = attach(__name__, __file__)
