"""Spread work that releases the GIL over threads, without oversubscribing."""

import os
import threading
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future, ThreadPoolExecutor
from contextlib import AbstractContextManager, ExitStack, contextmanager
from contextvars import ContextVar
from functools import cache
from typing import TypeVar

import joblib
from threadpoolctl import ThreadpoolController

_Item = TypeVar("_Item")
_Result = TypeVar("_Result")
_limit: ContextVar[int | None] = ContextVar("thread_limit", default=None)
_count_cores = cache(joblib.cpu_count)
_controller = cache(ThreadpoolController)


def count_threads() -> int:
    """Return how many threads this task may use."""
    if (limit := _limit.get()) is not None:
        return limit
    # joblib, Dask and batch schedulers give each worker its share through these.
    for name in ("NUMBA_NUM_THREADS", "OMP_NUM_THREADS"):
        if (value := os.environ.get(name, "")).isdecimal() and int(value) > 0:
            return min(int(value), _count_cores())
    return _count_cores()


@contextmanager
def limit_threads(n_threads: int) -> Iterator[None]:
    """Cap the threads of the calling task alone."""
    token = _limit.set(n_threads)
    try:
        yield
    finally:
        _limit.reset(token)


def run_in_threads(work: Callable[[slice], object], n_items: int, batch: int) -> None:
    """Call ``work`` on consecutive slices of at most ``batch`` of the items."""
    parts = [slice(i, min(i + batch, n_items)) for i in range(0, n_items, batch)]
    n_threads = min(count_threads(), len(parts))
    if n_threads <= 1:
        for part in parts:
            work(part)
        return
    with ThreadPoolExecutor(n_threads, initializer=_limit.set, initargs=(1,)) as pool:
        list(pool.map(work, parts))


def work_behind(
    work: Callable[[_Item], _Result], items: Iterable[_Item]
) -> Iterator[tuple[_Item, _Result]]:
    """Yield each item with its result, and make the next item in the meantime.

    One other thread does the work, in order. The caller's makes the items, none of
    them None. Each side may use half of the threads.
    """
    if (n_threads := count_threads()) == 1:
        yield from ((item, work(item)) for item in items)
        return
    begun: deque[tuple[_Item, Future[_Result]]] = deque()
    coming, share = iter(items), n_threads // 2
    with ThreadPoolExecutor(1, initializer=_limit.set, initargs=(share,)) as pool:
        while True:
            with limit_threads(n_threads - share):
                if (item := next(coming, None)) is None:
                    break
            begun.append((item, pool.submit(work, item)))
            if len(begun) > 1:
                first, future = begun.popleft()
                yield first, future.result()
        yield from ((item, future.result()) for item, future in begun)


class SharedSettings:
    """Settings of the whole process, in force from the first holder to the last.

    If several threads each saved and restored them, they would undo each other's.
    """

    def __init__(self, apply: Callable[..., AbstractContextManager[object]]) -> None:
        self._apply, self._n_holders = apply, 0
        self._lock, self._stack = threading.Lock(), ExitStack()

    @contextmanager
    def hold(self, *args: object) -> Iterator[None]:
        """Keep the settings in force. The first holder's arguments count."""
        with self._lock:
            if self._n_holders == 0:
                self._stack.enter_context(self._apply(*args))
            self._n_holders += 1
        try:
            yield
        finally:
            with self._lock:
                self._n_holders -= 1
                if self._n_holders == 0:
                    self._stack.close()


# Keeps BLAS to one thread while ours run.
serial_blas = SharedSettings(lambda: _controller().limit(limits=1, user_api="blas"))
