"""Independent jobs, run in this process, on a process pool or on a Dask cluster."""

import multiprocessing
import os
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
from itertools import islice
from math import inf
from multiprocessing.connection import Connection
from typing import Any, TypeVar

from hunl.errors import Failure, InputError
from plumbing.cluster import SCHEDULER_LOST, Cluster, connect
from plumbing.machine import core_count, worker_count

_Job = TypeVar("_Job")
_Done = TypeVar("_Done")

JOBS_AHEAD = 8  # for each worker, so that one slow job does not leave the others idle
MAX_LOSSES = 3  # a job that is lost this often is probably what kills its workers
WATCH_SECONDS = 2.0
MAX_WINDOWS_WORKERS = 61  # all that one process there can wait for

_ADDRESS = re.compile(r"((tcp|tls)://)?([\w.-]+|\[[0-9a-fA-F:]+\]):(?P<port>[0-9]{1,5})")
_deadline = ContextVar("deadline", default=inf)


class OutOfTime(Exception):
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
        raise OutOfTime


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

    `function` must be importable by name, and should depend on its job alone.
    """
    waiting = iter(jobs)
    flight: deque[tuple[_Job, Future[_Done]]] = deque()
    losses = 0
    while True:
        room = max(getattr(executor, "window", JOBS_AHEAD * core_count()) - len(flight), 0)
        flight.extend((job, executor.submit(function, job)) for job in islice(waiting, room))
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
                (job, executor.submit(function, job) if future.exception() else future)
                for job, future in flight
            )
        else:
            losses = 0
            try:
                yield flight.popleft()[0], result
            except GeneratorExit:
                for _, future in flight:
                    future.cancel()
                raise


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
    window = 1

    def submit(self, function: Callable[..., _Done], /, *args: Any, **kw: Any) -> Future[_Done]:
        future: Future[_Done] = Future()
        try:
            future.set_result(function(*args, **kw))
        except Exception as error:
            future.set_exception(error)
        return future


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
        return ProcessPoolExecutor(self._workers, self._context, _follow, (self._their_end,))

    def submit(self, function: Callable[..., _Done], /, *args: Any, **kw: Any) -> Future[_Done]:
        with _interrupts_blocked():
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


def _follow(lifeline: Connection) -> None:
    """Leave Ctrl-C to the parent, and exit when it lets go or is killed."""

    def exit_with_parent() -> None:
        with suppress(EOFError, OSError):
            lifeline.recv_bytes()
        os._exit(0)

    signal.signal(signal.SIGINT, signal.SIG_IGN)
    threading.Thread(target=exit_with_parent, daemon=True).start()
