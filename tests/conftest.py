import compileall
import gc
import os
import sys
from pathlib import Path

import matplotlib as mpl
import mne
import pytest
from hypothesis import HealthCheck, settings

mpl.use("Agg")
settings.register_profile(
    "seeded",
    derandomize=True,
    database=None,
    deadline=None,
    max_examples=40,
    suppress_health_check=[HealthCheck.too_slow],
)
settings.load_profile("seeded")


def pytest_configure(config):
    """Prepare for pytest's workers, which start after this."""
    # Many tests start a Python of their own, which may be told to keep no bytecode.
    if not hasattr(config, "workerinput"):
        compileall.compile_dir(config.rootpath / "mne_seizure", quiet=2)
    # The cores go to the workers, and not to BLAS.
    for name in ("OMP_NUM_THREADS", "OPENBLAS_NUM_THREADS"):
        os.environ.setdefault(name, "1")
    # glibc then reuses the memory of large arrays, and asks the system less often.
    for name in ("MALLOC_MMAP_THRESHOLD_", "MALLOC_TRIM_THRESHOLD_"):
        os.environ.setdefault(name, str(2**28))


def pytest_collection_modifyitems(items):
    """Compile the slow heart kernels first, before two workers both need them."""
    items.sort(key=lambda item: item.path.parent.name != "ecg")


def pytest_collection_finish():
    """Keep the garbage collector from walking through every module, time and again."""
    gc.freeze()
    gc.set_threshold(20_000)


@pytest.fixture(scope="session", autouse=True)
def _quiet_mne():
    with mne.use_log_level("WARNING"):
        yield


@pytest.fixture(autouse=True)
def _close_figures():
    """Leave none to whichever test the worker takes next."""
    yield
    if pyplot := sys.modules.get("matplotlib.pyplot"):
        pyplot.close("all")


@pytest.fixture(autouse=True)
def _run_array_api_checks(request, monkeypatch):
    """scikit-learn skips these of its checks unless it is asked for them."""
    if "check_array_api" in request.node.name:
        monkeypatch.setenv("SCIPY_ARRAY_API", "1")


class DataFolder:
    """Skips a test that asks for a missing subfolder, as few people have them all."""

    def __init__(self, root):
        self._root = root

    def __truediv__(self, name):
        if not (self._root / (subfolder := Path(name).parts[0])).is_dir():
            pytest.skip(f"needs the recordings '{subfolder}': see doc/contributing.rst")
        return self._root / name

    def glob(self, pattern):
        subfolder, rest = pattern.split("/", 1)
        return (self / subfolder).glob(rest)


@pytest.fixture(scope="session")
def data_dir():
    """The folder of real recordings."""
    if not (folder := os.environ.get("MNE_SEIZURE_TESTING_DATA")):
        pytest.skip("needs real recordings: see doc/contributing.rst")
    if not Path(folder).is_dir():
        pytest.fail(f"MNE_SEIZURE_TESTING_DATA is {folder}, which is not a folder.")
    return DataFolder(Path(folder).resolve())


def _fail_if_skipped(report):
    """In CI, fail whatever a developer's run would skip."""
    is_skipped = report.skipped and not hasattr(report, "wasxfail")
    if is_skipped and os.environ.get("MNE_SEIZURE_REQUIRE_DATA"):
        report.outcome = "failed"
        report.longrepr = f"MNE_SEIZURE_REQUIRE_DATA is set. {report.longrepr[2]}"
    return report


@pytest.hookimpl(wrapper=True, tryfirst=True)
def pytest_runtest_makereport():
    return _fail_if_skipped((yield))


@pytest.hookimpl(wrapper=True)
def pytest_make_collect_report():
    return _fail_if_skipped((yield))
