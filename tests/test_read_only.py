"""Kernels are cached where that is possible, and still run where it is not."""

import os
import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import mne_seizure

CODE = """
import os, mne_seizure as ms

folders = [ms.__path__[0], os.path.expanduser("~")]
print(*[os.access(folder, os.W_OK) for folder in folders])
classifier = ms.classifiers.PNNClassifier().fit([[0.0], [1.0]], ["low", "high"])
print(*classifier.predict([[0.1], [0.9]]))
"""


@pytest.fixture
def machine(tmp_path):
    """A folder with a fresh copy of the package and an empty home folder."""
    shutil.copytree(
        Path(mne_seizure.__file__).parent,
        tmp_path / "mne_seizure",
        ignore=shutil.ignore_patterns("__pycache__"),
    )
    (tmp_path / "home").mkdir()
    yield tmp_path
    set_mode_of_folders(tmp_path, 0o700)


def set_mode_of_folders(top, mode):
    for folder, _, _ in os.walk(top):
        Path(folder).chmod(mode)


def classify(machine, prefix=()):
    env = {
        name: value
        for name, value in os.environ.items()
        if not name.startswith(("NUMBA_", "XDG_"))
    }
    done = subprocess.run(
        [*prefix, sys.executable, "-c", CODE],
        cwd=machine.parent,
        env=env | {"HOME": str(machine / "home"), "PYTHONPATH": str(machine)},
        capture_output=True,
        text=True,
    )
    assert done.returncode == 0, done.stderr
    return done.stdout.split()


def test_kernels_are_cached(machine):
    assert classify(machine) == ["True", "True", "low", "high"]
    assert list(machine.rglob("*.nbi"))


@pytest.mark.skipif(os.name != "posix", reason="needs POSIX permissions")
def test_kernels_run_with_read_only_install_and_home_folders(machine):
    set_mode_of_folders(machine, 0o500)
    prefix = []
    if os.geteuid() == 0:  # permissions do not bind root, but a read-only mount does
        mount = 'mount --bind -o ro "$0" "$0" && exec "$@"'
        prefix = ["unshare", "--mount", "sh", "-c", mount, machine]
        if not shutil.which("unshare") or subprocess.call([*prefix, "true"]):
            pytest.skip("needs a Linux mount namespace, since permissions bind no root")
    assert classify(machine, prefix) == ["False", "False", "low", "high"]
    assert not list(machine.rglob("*.nbi"))
