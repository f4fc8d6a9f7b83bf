"""How kernels are compiled: once, cached on disk, and free of the GIL."""

from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any, TypeVar, cast

import numba
from numba.core import event

_Function = TypeVar("_Function", bound=Callable[..., Any])


def kernel(function: _Function) -> _Function:
    return cast(_Function, numba.njit(cache=True, nogil=True, error_model="numpy")(function))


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
