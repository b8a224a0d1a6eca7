"""Which marks are seizures, and when they lie."""

from .._utils import attach as _attach
from . import _vocabulary as vocabulary  # noqa: F401

__getattr__, __dir__, __all__ = _attach(__name__, __file__)
