"""The one way in which numba kernels are declared."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar, cast

import numba

_Function = TypeVar("_Function", bound=Callable[..., Any])

# Lets sums be reordered, and so vectorised, while NaN and infinity keep their meaning.
# But math.isfinite of a sum is then always true: test abs(x) < np.inf instead.
_VECTOR_MATH = {"reassoc", "contract", "nsz", "arcp"}


def kernel(
    *, vectorize: bool = False, inline: bool = False
) -> Callable[[_Function], _Function]:
    """Compile a function at its first call, and cache it where that is possible.

    Kernels release the GIL and are threaded by ``threads.run_in_threads``. Numba's
    own ``parallel=True`` is avoided: its thread pools abort under Dask's threads or
    after a fork, and it triples the time to compile.
    """
    options: dict[str, Any] = {
        "nogil": True,
        "error_model": "numpy",
        "fastmath": _VECTOR_MATH if vectorize else False,
        "inline": "always" if inline else "never",
    }

    def decorate(function: _Function) -> _Function:
        try:
            compiled = numba.njit(cache=True, **options)(function)
        except RuntimeError:  # neither the install nor the home folder is writable
            return cast(_Function, numba.njit(**options)(function))
        # Numba has no public way to go on when its cache fails.
        if cache := vars(compiled).get("_cache"):
            vars(compiled)["_cache"] = _OptionalCache(cache)
        return cast(_Function, compiled)

    return decorate


class _OptionalCache:
    """Numba's cache, where a full disk or a damaged file costs only a compilation."""

    def __init__(self, cache: Any) -> None:
        self._cache = cache

    def __getattr__(self, name: str) -> Any:
        return getattr(self._cache, name)

    def load_overload(self, *args: Any) -> Any:
        return self._attempt(self._cache.load_overload, *args)

    def save_overload(self, *args: Any) -> None:
        self._attempt(self._cache.save_overload, *args)

    def _attempt(self, action: Callable[..., Any], *args: Any) -> Any:
        try:
            return action(*args)
        except Exception:  # a damaged pickle can raise nearly anything
            with suppress(OSError):
                self._cache.flush()  # its index may now point to an older file's code
            return None
