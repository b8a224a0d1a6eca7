"""Figures and reports, to check a detector by eye."""

import lazy_loader as _lazy

__getattr__, __dir__, _offered = _lazy.attach_stub(__name__, __file__)
__all__ = [name for name in _offered if name.startswith(("plot_", "make_"))]
