"""pyproject.toml is the one source of what the package needs."""

import sys
import tomllib
from importlib.metadata import packages_distributions

import pytest
import yaml
from packaging.requirements import Requirement
from packaging.utils import canonicalize_name
from packaging.version import Version

from .test_imports import ROOT, read_imports

PYPROJECT = tomllib.loads((ROOT / "pyproject.toml").read_text("utf-8"))
PROJECT = PYPROJECT["project"]
EXTRAS = PROJECT["optional-dependencies"]
CONDA_NAMES = {
    "lazy-loader": "lazy_loader",
    "matplotlib": "matplotlib-base",
    "mne": "mne-base",
}


def read_conda(name):
    return yaml.safe_load((ROOT / ".conda" / name).read_text("utf-8"))


def for_conda(lines):
    needs = map(Requirement, lines)
    return [f"{CONDA_NAMES.get(x.name, x.name)} {x.specifier}" for x in needs]


def read_bounds(lines):
    needs = map(Requirement, lines)
    return {x.name: [Version(bound.version) for bound in x.specifier] for x in needs}


def test_the_recipe_matches():
    recipe = read_conda("recipe.yaml")
    assert recipe["context"]["version"] == PROJECT["version"]
    assert ">=" + recipe["context"]["python_min"] == PROJECT["requires-python"]
    assert recipe["requirements"]["run"] == [
        "python >=${{ python_min }}",
        *for_conda(PROJECT["dependencies"]),
    ]
    backend = for_conda(PYPROJECT["build-system"]["requires"])
    assert set(backend) < set(recipe["requirements"]["host"])
    assert recipe["build"]["python"]["entry_points"] == [
        f"{name} = {target}" for name, target in PROJECT["scripts"].items()
    ]
    assert recipe["about"]["license"] == PROJECT["license"]


def test_the_conda_environment_matches():
    environment = read_conda("environment.yml")
    assert environment["channels"] == ["conda-forge"]
    assert environment["dependencies"] == [
        f"python {PROJECT['requires-python']}",
        *for_conda(PROJECT["dependencies"]),
        "pip",
        {"pip": [".."]},
    ]


def test_the_oldest_constraints_are_the_declared_floors():
    lines = (ROOT / ".ci" / "oldest.txt").read_text("utf-8").splitlines()
    pins = read_bounds(line for line in lines if "==" in line)
    floors = read_bounds(PROJECT["dependencies"] + EXTRAS["dask"] + EXTRAS["lsl"])
    assert pins == floors


@pytest.fixture(scope="module")
def imported():
    """The distributions that the source imports."""
    imports = read_imports(ROOT).values()
    modules = {module.split(".")[0] for found in imports for module, _ in found}
    owners = packages_distributions()
    return {
        canonicalize_name(owners.get(module, [module])[0])
        for module in modules - sys.stdlib_module_names - {"mne_seizure"}
    }


def test_the_dependencies_are_what_the_source_imports(imported):
    optional = read_bounds(EXTRAS["dask"] + EXTRAS["lsl"])
    assert imported - set(optional) == set(read_bounds(PROJECT["dependencies"]))
