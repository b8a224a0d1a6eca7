"""Hold the rules of doc/contributing.rst."""

import ast
import doctest
import importlib
import inspect
import re
import subprocess
import sys
from pathlib import Path

import numpy as np
import pytest

import mne_seizure

ROOT = Path(__file__).parents[1]
SOURCES = sorted((ROOT / "mne_seizure").rglob("*.py"))


def list_public(module=mne_seizure):
    """Yield the full name and the value of every public thing."""
    for name in module.__all__:
        value = getattr(module, name)
        if inspect.ismodule(value):
            yield from list_public(value)
        else:
            yield f"{module.__name__}.{name}", value


def run_python(code):
    done = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_input_is_never_checked_with_assert():
    faults = [
        f"{path.relative_to(ROOT)}:{node.lineno}"
        for path in SOURCES
        for node in ast.walk(ast.parse(path.read_text("utf-8")))
        if isinstance(node, ast.Assert)
    ]
    assert not faults


def test_importing_the_package_loads_nothing_heavy():
    loaded = run_python("import sys, mne_seizure; print(*sys.modules)")
    heavy = {"matplotlib", "mne", "numba", "numpy", "pandas", "scipy", "sklearn"}
    assert "mne_seizure" in loaded
    assert not heavy.intersection(loaded)


def test_importing_every_module_compiles_nothing():
    code = """
import importlib, pkgutil, sys, mne_seizure, numba.extending

for module in pkgutil.walk_packages(mne_seizure.__path__, "mne_seizure."):
    if not module.name.endswith("__main__"):
        importlib.import_module(module.name)
kernels = [
    value
    for name, module in list(sys.modules.items()) if name.startswith("mne_seizure")
    for value in vars(module).values() if numba.extending.is_jitted(value)
]
print(len(kernels), sum(len(kernel.signatures) for kernel in kernels))
print("mne_features" in sys.modules)  # it compiles as it is imported
"""
    n_kernels, n_compiled, has_mne_features = run_python(code)
    assert int(n_kernels) > 0
    assert (n_compiled, has_mne_features) == ("0", "False")


def test_the_api_page_lists_exactly_the_public_names():
    page = (ROOT / "doc" / "api.rst").read_text("utf-8")
    listed, module = [], None
    for line in page.splitlines():
        if match := re.fullmatch(r"\.\. (?:auto)?module:: (\S+)", line):
            module = importlib.import_module(match[1])
        elif re.fullmatch(r"   \w+", line):
            listed.append(getattr(module, line.strip()))
    public = {  # a constant is named in the text
        name: value
        for name, value in list_public()
        if callable(value) or f"``{name.rpartition('.')[2]}``" not in page
    }
    assert [name for name, value in public.items() if value not in listed] == []
    assert [value for value in listed if value not in public.values()] == []


def list_callables():
    for name, value in list_public():
        if callable(value):
            yield name, value
        if inspect.isclass(value):
            for method_name, method in inspect.getmembers(value, inspect.isfunction):
                is_ours = method.__module__.startswith("mne_seizure")
                if is_ours and not method_name.startswith("_"):
                    yield f"{name}.{method_name}", method


def test_docstring_examples_run():
    runner = doctest.DocTestRunner(optionflags=doctest.ELLIPSIS)
    for name, value in list_callables():
        names = vars(inspect.getmodule(value)) | {"np": np}
        doc = inspect.getdoc(value) or pytest.fail(f"{name} has no docstring")
        runner.run(doctest.DocTestParser().get_doctest(doc, names, name, None, None))
    assert runner.tries > 0
    assert runner.failures == 0
