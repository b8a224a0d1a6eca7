"""A recording's blocks are scored in one thread while the next are read in another."""

import threading

import numpy as np
import pytest

import mne_seizure as ms
from mne_seizure._recording import _samples
from mne_seizure._utils import count_threads, limit_threads, work_behind


@pytest.mark.parametrize(
    ("n_threads", "shares"), [(1, (1, 1)), (2, (1, 1)), (5, (3, 2))]
)
def test_the_work_is_done_in_order_and_shares_the_threads(n_threads, shares):
    made, done = ((item, count_threads()) for item in range(5)), []

    def work(item):
        done.append(item[0])
        return len(done), count_threads()

    with limit_threads(n_threads):
        pairs = list(work_behind(work, made))
    assert pairs == [((i, shares[0]), (i + 1, shares[1])) for i in range(5)]


@pytest.mark.parametrize("side", ["items", "work"])
@pytest.mark.parametrize("error", [ValueError, KeyboardInterrupt])
def test_an_error_on_either_side_ends_both(side, error):
    def step(where, item):
        seen.append(item)
        if (where, item) == (side, 3):
            raise error
        return item

    before, seen = threading.active_count(), []
    items = (step("items", item) for item in range(100))
    with limit_threads(2), pytest.raises(error):
        list(work_behind(lambda item: step("work", item), items))
    assert (max(seen) <= 4, threading.active_count()) == (True, before)


def test_threads_change_no_result(monkeypatch):
    raw = ms.simulation.simulate_raw(
        500, seizures=[(0, 60), (400, 40)], ch_names=["C3", "C4", "P3", "P4"]
    )
    raw.annotations.append([150, 340], [20, 0], ["BAD_move", "EDGE"])
    detector = ms.load_general_detector()
    with limit_threads(1):
        expected = detector.detect(raw)
    monkeypatch.setattr(_samples, "BLOCK_VALUES", 35_003)
    with limit_threads(4):
        found = detector.detect(raw)
    assert len(found.annotations)
    np.testing.assert_allclose(found.annotations.onset, expected.annotations.onset)
    np.testing.assert_allclose(found.proba, expected.proba, atol=1e-4)
