"""Independent jobs, run in this process, on a process pool or on a Dask cluster."""

import io
import multiprocessing
import re
import signal
import sys
import threading
import time
from collections import deque
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import BrokenExecutor, CancelledError, Executor, Future, ProcessPoolExecutor
from contextlib import contextmanager, suppress
from contextvars import ContextVar
from functools import lru_cache, partial
from itertools import islice
from math import inf
from types import ModuleType
from typing import Any, TypeVar

import cloudpickle

from hunl.errors import Failure, InputError
from plumbing.children import follow
from plumbing.cluster import SCHEDULER_LOST, Cluster, connect
from plumbing.extras import require
from plumbing.machine import core_count, worker_count

_Job = TypeVar("_Job")
_Done = TypeVar("_Done")

JOBS_AHEAD = 8  # for each worker, so that one slow job does not leave the others idle
MAX_LOSSES = 3  # a job that is lost this often is probably what kills its workers
WATCH_SECONDS = 2.0
MAX_WINDOWS_WORKERS = 61  # all that one process there can wait for

_ADDRESS = re.compile(r"((tcp|tls)://)?([\w.-]+|\[[0-9a-fA-F:]+\]):(?P<port>[0-9]{1,5})")
_CACHED = type(lru_cache(len))
_starting = threading.Lock()
_deadline = ContextVar("deadline", default=inf)


class PastDeadline(Exception):
    """A job was given up at its deadline."""


@contextmanager
def deadline(when: float) -> Iterator[None]:
    """Within it, `check_time` raises once `time.time()` is past `when`."""
    token = _deadline.set(when)
    try:
        yield
    finally:
        _deadline.reset(token)


def check_time() -> None:
    if time.time() > _deadline.get():
        raise PastDeadline


def check_workers(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("give --workers or --scheduler, not both")
    if workers is not None and workers < 1:
        raise InputError(f"--workers must be 1 or more, not {workers}")
    if scheduler is not None:
        address = _ADDRESS.fullmatch(scheduler)
        if not address or not 0 < int(address["port"]) < 65_536:
            raise InputError(
                f"--scheduler takes an address like tcp://HOST:8786, not {scheduler!r}"
            )
        require("cluster")


@contextmanager
def executor(workers: int | None = None, scheduler: str | None = None) -> Iterator[Executor]:
    """A Dask cluster, or `workers` processes (default: as many as fit). One worker is this process.

    Leaving the block drops the jobs that are still running.
    """
    check_workers(workers, scheduler)
    if scheduler is not None:
        with connect(scheduler, JOBS_AHEAD) as cluster:
            yield cluster
    else:
        workers = workers or worker_count()
        with _InProcess() if workers == 1 else ProcessPool(workers) as pool:
            yield pool


def run_jobs(
    executor: Executor, function: Callable[[_Job], _Done], jobs: Iterable[_Job]
) -> Iterator[tuple[_Job, _Done]]:
    """Each job with its result, once and in order. A job whose worker dies is run again.

    `function` should depend on its job alone. It may be a lambda, or come from a notebook.
    """
    if isinstance(executor, _InProcess):
        yield from ((job, function(job)) for job in jobs)
        return

    def submit(job: _Job) -> Future[_Done]:
        return executor.submit(packed(partial(function, job)))

    waiting = iter(jobs)
    flight: deque[tuple[_Job, Future[_Done]]] = deque()
    losses = 0
    while True:
        room = max(getattr(executor, "window", JOBS_AHEAD * core_count()) - len(flight), 0)
        flight.extend((job, submit(job)) for job in islice(waiting, room))
        if not flight:
            return
        try:
            result = _awaited(flight[0][1], executor)
        except CancelledError:
            raise Failure(SCHEDULER_LOST) from None
        except BrokenExecutor:
            losses += 1
            if losses == MAX_LOSSES:
                raise Failure(f"workers died {losses} times on one job: is memory short?") from None
            flight = deque(
                (job, submit(job) if future.exception() else future) for job, future in flight
            )
        else:
            losses = 0
            yield flight.popleft()[0], result


def _awaited(future: Future[_Done], executor: Executor) -> _Done:
    """A cluster's workers come and go: check them while waiting, and before a result counts."""
    while isinstance(executor, Cluster):
        with suppress(TimeoutError):
            future.exception(WATCH_SECONDS)
        done = future.done()
        executor.check_workers()
        if done:
            break
    return future.result()


class _InProcess(Executor):
    """`run_jobs` does the work itself."""


class ProcessPool(Executor):
    """Spawned processes that are replaced when one dies, and that never outlive their parent."""

    def __init__(self, workers: int) -> None:
        if sys.platform == "win32":
            workers = min(workers, MAX_WINDOWS_WORKERS)
        self.window = JOBS_AHEAD * workers
        self._workers = workers
        self._context = multiprocessing.get_context("spawn")
        self._their_end, self._lifeline = self._context.Pipe(duplex=False)
        self._pool = self._new_pool()

    def _new_pool(self) -> ProcessPoolExecutor:
        return ProcessPoolExecutor(self._workers, self._context, follow, (self._their_end,))

    def submit(self, function: Callable[..., _Done], /, *args: Any, **kw: Any) -> Future[_Done]:
        with _interrupts_blocked(), _main_hidden():
            try:
                return self._pool.submit(function, *args, **kw)
            except BrokenExecutor:
                self._pool.shutdown()
                self._pool = self._new_pool()
                return self._pool.submit(function, *args, **kw)

    def shutdown(self, wait: bool = True, *, cancel_futures: bool = False) -> None:
        self._lifeline.close()
        self._pool.shutdown(wait)
        self._their_end.close()


@contextmanager
def _interrupts_blocked() -> Iterator[None]:
    """Workers inherit the mask, so Ctrl-C cannot reach one that is still starting."""
    if not hasattr(signal, "pthread_sigmask"):
        yield
        return
    before = signal.pthread_sigmask(signal.SIG_BLOCK, {signal.SIGINT})
    try:
        yield
    finally:
        signal.pthread_sigmask(signal.SIG_SETMASK, before)


@contextmanager
def _main_hidden() -> Iterator[None]:
    """A new worker would run the user's script again. What it needs of that is sent to it."""
    with _starting:
        main, sys.modules["__main__"] = sys.modules["__main__"], ModuleType("__main__")
        try:
            yield
        finally:
            sys.modules["__main__"] = main


class _Packer(cloudpickle.Pickler):  # type: ignore[misc]
    def reducer_override(self, value: Any) -> Any:
        """cloudpickle sends a cached function by its name, even one from a notebook."""
        by_value = {"__main__", *cloudpickle.list_registry_pickle_by_value()}
        if isinstance(value, _CACHED) and value.__module__ in by_value:
            return _cached, (value.__wrapped__, value.cache_parameters())
        return super().reducer_override(value)


def _cached(function: Callable[..., Any], parameters: dict[str, Any]) -> Any:
    return lru_cache(**parameters)(function)


def packed(call: Callable[[], _Done]) -> Callable[[], _Done]:
    """The same call on a copy of all that it holds, in a form that any worker can be sent."""
    try:
        _Packer(file := io.BytesIO()).dump(call)
    except Exception as error:  # any object may refuse, in its own way
        raise InputError(f"this cannot be sent to a worker ({error}): give workers=1") from error
    return partial(_unpack_and_call, file.getvalue())


def _unpack_and_call(content: bytes) -> Any:
    return cloudpickle.loads(content)()
