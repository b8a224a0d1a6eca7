"""Hold the three rules for imports of doc/contributing.rst."""

import ast
from graphlib import CycleError, TopologicalSorter
from importlib.util import resolve_name
from pathlib import Path

import pytest

ROOT = Path(__file__).parents[1]
PACKAGE = "mne_seizure"
LAYERS = [
    {"_utils"},
    {"annotations", "channels"},
    {"io"},
    {"_recording"},
    {"classifiers", "datasets", "ecg", "preprocessing", "scoring", "simulation"},
    {"features"},
    {"selection"},
    {"methods"},
    {"detection"},
    {"summary"},
    {"evaluation", "viz"},
    {"_server"},
    {"commands"},
    {"__main__"},
]
DEPTH = {name: depth for depth, layer in enumerate(LAYERS) for name in layer}


def read_imports(root):
    """Return the (module, name) pairs that each module or its stub imports."""
    imports = {}
    for path in sorted(
        [*root.glob(f"{PACKAGE}/**/*.py"), *root.glob(f"{PACKAGE}/**/*.pyi")]
    ):
        parts = path.relative_to(root).with_suffix("").parts
        found = imports.setdefault(".".join(parts).removesuffix(".__init__"), [])
        for node in ast.walk(ast.parse(path.read_text("utf-8"))):
            if isinstance(node, ast.Import):
                found += [(alias.name, "") for alias in node.names]
            elif isinstance(node, ast.ImportFrom):
                name = "." * node.level + (node.module or "")
                module = resolve_name(name, ".".join(parts[:-1]))
                found += [(module, alias.name) for alias in node.names]
    return imports


@pytest.fixture(scope="module")
def own_imports():
    return read_imports(ROOT)


def list_crossings(imports):
    """Yield each import from another layer, with both layers."""
    homes = {name: module for module, name in imports[PACKAGE] if module != PACKAGE}
    for importer, found in imports.items():
        for module, name in found if importer != PACKAGE else ():
            if module == PACKAGE and name not in ("", "__version__"):
                module, name = (
                    (homes[name], name) if name in homes else (f"{module}.{name}", "")
                )
            own, (package, other, *_) = importer.split(".")[1], [*module.split("."), ""]
            if package == PACKAGE and other not in (own, ""):
                yield importer, module, name, own, other


def find_upward(imports):
    return [
        f"{importer} imports {module}"
        for importer, module, _, own, other in list_crossings(imports)
        if DEPTH[other] >= DEPTH[own]
    ]


def find_private(imports):
    def is_offered(module, name):
        if module.count(".") > 1 or name.startswith("_"):
            return False
        is_submodule = f"{module}.{name}" in imports
        return not is_submodule or (module, name) in imports[module]

    return [
        f"{importer} imports {name or 'all'} from {module}"
        for importer, module, name, _, _ in list_crossings(imports)
        if not is_offered(module, name)
    ]


def find_circle(imports):
    graph = {
        importer: {
            f"{module}.{name}" if f"{module}.{name}" in imports else module
            for module, name in found
        }
        - {PACKAGE}  # it loads nothing until it is asked
        for importer, found in imports.items()
    }
    try:
        TopologicalSorter(graph).prepare()
    except CycleError as error:
        return [" is imported by ".join(error.args[1])]
    return []


@pytest.mark.parametrize("find_faults", [find_upward, find_private, find_circle])
def test_the_package_keeps_the_rule(find_faults, own_imports):
    if faults := find_faults(own_imports):
        pytest.fail("\n".join(faults), pytrace=False)


@pytest.mark.parametrize(
    ("find_faults", "line"),
    [
        (find_upward, "from ..viz import plot"),
        (find_upward, "from .. import plot"),
        (find_upward, "import mne_seizure.scoring"),
        (find_private, "from ..io._table import read"),
        (find_private, "from ..io import _table"),
        (find_private, "from ..channels import _SCALP"),
        (find_circle, "def late():\n    from ._b import b"),
    ],
)
def test_a_fault_is_found(tmp_path, find_faults, line):
    (folder := tmp_path / PACKAGE / "ecg").mkdir(parents=True)
    (folder.parent / "__init__.pyi").write_text("from .viz import plot")
    (folder / "_b.py").write_text("from ._a import a\nfrom ..io import read")
    assert not find_faults(read_imports(tmp_path))
    (folder / "_a.py").write_text(line)
    assert find_faults(read_imports(tmp_path))


def test_no_private_name_of_another_project_is_imported(own_imports):
    assert not [
        f"{importer} imports {module}.{name}"
        for importer, found in own_imports.items()
        for module, name in found
        if not module.startswith(PACKAGE)
        and "._" in f"{module}.{name}".replace(".__", "")
    ]
