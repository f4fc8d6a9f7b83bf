"""How kernels are compiled: once, cached on disk, and free of the GIL."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import Any, TypeVar, cast

import numba
from numba.core import caching, event

_Function = TypeVar("_Function", bound=Callable[..., Any])


class _Cache(caching.FunctionCache):  # type: ignore[misc]
    """The cache only saves time, so a damaged file or a full disk costs just a compilation."""

    def load_overload(self, signature: Any, target_context: Any) -> Any:
        try:
            return super().load_overload(signature, target_context)
        except Exception:  # a file that was cut short can fail in any way
            with suppress(OSError):
                self.flush()
            return None

    def save_overload(self, signature: Any, compiled: Any) -> None:
        with suppress(Exception):
            super().save_overload(signature, compiled)


def kernel(function: _Function) -> _Function:
    dispatcher = numba.njit(nogil=True, error_model="numpy")(function)
    with suppress(RuntimeError):  # there is no folder to write to, so each run compiles
        dispatcher._cache = _Cache(function)
    return cast(_Function, dispatcher)


def is_cached() -> bool:
    """Whether compiled code can be kept for the next run."""
    try:
        _Cache(is_cached)
    except RuntimeError:
        return False
    return True


def inlined(function: _Function) -> _Function:
    """For a small piece of a kernel, where a call would cost more than the work."""
    return cast(_Function, numba.njit(forceinline=True, error_model="numpy")(function))


class _FirstCompilation(event.Listener):  # type: ignore[misc]
    def __init__(self, notify: Callable[[], None] | None) -> None:
        self._notify = notify

    def on_start(self, _: object) -> None:
        notify, self._notify = self._notify, None
        if notify:
            notify()

    def on_end(self, _: object) -> None:
        pass


@contextmanager
def noticing_compilation(notify: Callable[[], None] | None) -> Iterator[None]:
    """Call `notify`, once, if a kernel in the block is not in the cache."""
    with event.install_listener("numba:compile", _FirstCompilation(notify)):
        yield
