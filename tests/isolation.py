"""Run a scenario in a network namespace that has nothing but loopback.

LSL searches the network for streams, and Dask can probe it for its own address.
"""

import os
import shutil
import socket
import subprocess
import sys
from pathlib import Path

import pytest

_ENTER = ("--net", "sh", "-c", 'ip link set lo up && exec "$@"', "sh")


def require_isolation():
    """Stop this process unless loopback is its only interface."""
    names = [name for _, name in socket.if_nameindex()]
    if names != ["lo"]:
        sys.exit(f"This needs a network of loopback alone, but there is {names}.")


def run_isolated(module, *args, env=None):
    """Run ``python -m module`` in a namespace of its own, and return its log."""
    if obstacle := _find_obstacle():
        pytest.skip(f"needs a Linux network namespace: {obstacle}")
    run = _run(module, *args, env=env)
    log = run.stdout + run.stderr
    assert run.returncode == 0, log
    return log


def _find_obstacle():
    if missing := [name for name in ("unshare", "ip") if not shutil.which(name)]:
        return f"there is no {' or '.join(missing)} command"
    # Some systems forbid namespaces, and some put tunnel interfaces into each.
    probe = _run(__name__)
    return probe.returncode and f"status {probe.returncode}, {probe.stderr.strip()}"


def _run(module, *args, env=None):
    as_root = () if os.geteuid() == 0 else ("--map-root-user",)
    return subprocess.run(
        ["unshare", *as_root, *_ENTER, sys.executable, "-m", module, *map(str, args)],
        cwd=Path(__file__).parents[1],
        env=os.environ | (env or {}),
        capture_output=True,
        text=True,
        timeout=600,
    )


if __name__ == "__main__":
    require_isolation()
