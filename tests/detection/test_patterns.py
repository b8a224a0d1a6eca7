import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from mne_seizure.detection._patient._patterns import REJECTED, SEIZURE, PatternCollector


def collect(table, kinds, limit, block):
    collector = PatternCollector(limit, None)
    collector.begin_recording()
    for start in range(0, len(table), block):
        collector.add(table[start : start + block], kinds[start : start + block])
    return collector.result()


def test_rare_seizure_like_background_is_kept():
    table = np.random.default_rng(0).normal(size=(20_000, 4))
    kinds = np.zeros(len(table), np.int64)
    kinds[15_000:15_020], kinds[50:55] = SEIZURE, REJECTED
    table[15_000:15_020] += 8
    table[100:110] += 6
    kept = collect(table, kinds, 200, 777)
    assert np.bincount(kept.kinds).tolist() == [175, 20, 5]
    assert np.sum(kept.table[kept.kinds == 0].mean(axis=1) > 4) == 10


@given(st.integers(1, 400), st.integers(20, 60), st.integers(1, 90), st.floats(0, 1))
def test_the_memory_is_bounded_and_ignores_blocks(n_rows, limit, block, share):
    rng = np.random.default_rng(n_rows)
    table, kinds = rng.normal(size=(n_rows, 3)), (rng.random(n_rows) < share) * SEIZURE
    kept = collect(table, kinds, limit, block)
    assert len(kept.table) == min(n_rows, limit)
    assert set(kept.kinds) == set(kinds)
    np.testing.assert_array_equal(kept.table, collect(table, kinds, limit, 999).table)
