"""Run tasks through joblib, so that no error and no dead worker stops the others."""

import sys
from collections import defaultdict
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import BrokenExecutor
from contextlib import contextmanager, nullcontext
from functools import partial
from numbers import Integral
from typing import Any, NamedTuple

import joblib
from mne import use_log_level
from threadpoolctl import threadpool_limits

from .._utils import (
    SharedSettings,
    count_threads,
    limit_threads,
    list_names,
    progress,
    warn,
)

Task = Callable[[], Any]

_MAX_LISTED = 5


class Outcome(NamedTuple):
    """What a task returned, or why it did not."""

    value: Any = None
    error: str = ""


def run_tasks(tasks: Sequence[Task], n_jobs: int | None, message: str) -> list[Outcome]:
    """Return the outcome of each task, in order."""
    if n_jobs is not None and (not isinstance(n_jobs, Integral) or n_jobs == 0):
        raise ValueError(
            f"n_jobs is a number of processes, or -1 for all cores; got {n_jobs!r}."
        )
    arrivals, steps = _run_all(tasks, n_jobs), progress(tasks, message)
    # Held from here, so that no worker thread has to change or restore the log level.
    with _settings.hold(joblib.effective_n_jobs(n_jobs) > 1):
        outcomes = dict(next(arrivals) for _ in steps)
        next(arrivals, None)  # lets joblib finish
    return [outcomes[index] for index in range(len(tasks))]


def attempt(task: Task) -> Outcome:
    """Run a task here, and catch its error."""
    try:
        return Outcome(task())
    except Exception as error:  # a damaged file can raise nearly anything
        return Outcome(error=f"{type(error).__name__}: {error}")


def relay_warnings(pairs: Iterable[tuple[str, Iterable[str]]]) -> None:
    """Raise each distinct warning once, with the names of the recordings it is of."""
    for message, names in _group(pairs).items():
        warn(f"{list_names(names, _MAX_LISTED)}: {message}")


def describe_failures(pairs: Iterable[tuple[str, str]]) -> str:
    """List recordings by their errors."""
    groups = _group((name, [error]) for name, error in pairs)
    lines = [
        f"\n  {list_names(names, _MAX_LISTED)}: {error}"
        for error, names in groups.items()
    ]
    return "".join(lines[:_MAX_LISTED]) + "\n  ..." * (len(lines) > _MAX_LISTED)


def _group(pairs: Iterable[tuple[str, Iterable[str]]]) -> dict[str, dict[str, None]]:
    groups: dict[str, dict[str, None]] = defaultdict(dict)
    for name, messages in pairs:
        for message in messages:
            groups[message][name] = None
    return groups


def _run_all(
    tasks: Sequence[Task], n_jobs: int | None
) -> Iterator[tuple[int, Outcome]]:
    is_parallel = joblib.effective_n_jobs(n_jobs) > 1
    pending, is_on_trial = dict(enumerate(tasks)), False
    while pending:
        # After a crash the oldest task runs alone, to find one that kills its worker.
        batch = list(pending)[: 1 if is_on_trial else None]
        calls = [partial(_work, index, pending[index], is_parallel) for index in batch]
        try:
            for index, outcome in _dispatch(calls, n_jobs):
                del pending[index]
                yield index, outcome
        except _crash_types():
            if is_on_trial:
                del pending[batch[0]]
                yield batch[0], Outcome(error="Its worker died, maybe out of memory.")
            is_on_trial = not is_on_trial
        else:
            is_on_trial = False


def _dispatch(calls: Sequence[Task], n_jobs: int | None) -> Iterator[Any]:
    """Yield results as they come, from the workers that joblib is set to use."""
    backend, _ = joblib.parallel.get_active_backend()
    if (client := getattr(backend, "client", None)) is None:
        can_stream = getattr(backend, "supports_return_generator", False)
        return_as = "generator_unordered" if can_stream else "list"
        # No memory maps: a Raw deletes the file behind its data when it is dropped.
        yield from joblib.Parallel(
            n_jobs, batch_size=1, max_nbytes=None, return_as=return_as
        )(joblib.delayed(call)() for call in calls)
        return
    from distributed import as_completed

    # joblib would wait for ever for a task that Dask has given up on.
    options = {"pure": False} | backend.submit_kwargs
    futures = [client.submit(call, **options) for call in calls]
    try:
        for future in as_completed(futures, loop=client.loop):
            yield future.result()
    finally:
        client.cancel(futures)


def _crash_types() -> tuple[type[Exception], ...]:
    dask = sys.modules.get("distributed")
    return (BrokenExecutor, dask.KilledWorker) if dask else (BrokenExecutor,)


def _work(index: int, task: Task, is_parallel: bool) -> tuple[int, Outcome]:
    n_threads = 1 if is_parallel else count_threads()
    with _settings.hold(is_parallel), limit_threads(n_threads):
        return index, attempt(task)


@contextmanager
def _task_settings(is_parallel: bool) -> Iterator[None]:
    limits = threadpool_limits(1) if is_parallel else nullcontext()
    with limits, use_log_level("warning"):
        yield


_settings = SharedSettings(_task_settings)  # Dask runs tasks in threads of one process
