"""Offer a package's names without importing them."""

import ast
from collections.abc import Callable
from pathlib import Path
from typing import Any

import lazy_loader


def attach(
    package: str, fname: str
) -> tuple[Callable[[str], Any], Callable[[], list[str]], list[str]]:
    """Return ``__getattr__``, ``__dir__`` and ``__all__`` from ``__init__.pyi``.

    Every name that the stub imports is offered, but only those in its ``__all__`` are
    public. The others, written ``name as name``, are for the package's other layers.
    """
    get_attribute, _, _ = lazy_loader.attach_stub(package, fname)
    public = [
        name
        for node in ast.parse(Path(fname).with_suffix(".pyi").read_text("utf-8")).body
        if isinstance(node, ast.Assign) and ast.unparse(node.targets[0]) == "__all__"
        for name in ast.literal_eval(node.value)
    ]
    return get_attribute, public.copy, public
