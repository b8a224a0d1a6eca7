"""The published accuracies, on the real segments."""

import pytest

from tests.benchmarks import reproduce_bao
from tests.benchmarks.reproduce_common import accuracy, bonn_table, split_method


@pytest.fixture(autouse=True)
def _bonn(data_dir):
    return data_dir / "bonn"  # skips without it, and so never downloads


@pytest.mark.parametrize("task", reproduce_bao.TASKS)
def test_bao(task):
    assert reproduce_bao.score(task) >= reproduce_bao.TASKS[task][1]


@pytest.mark.parametrize(
    ("name", "task", "least"),
    [("nagwanshi", "ABCD-E", 98.5), ("best", "A-B-C-D-E", 94)],
)
def test_ten_folds(name, task, least):
    assert accuracy(split_method(name)[1], bonn_table(name), task) >= least
