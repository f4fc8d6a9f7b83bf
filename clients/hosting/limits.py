"""What a server takes on, and the queue in which its requests wait."""

import asyncio
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from typing import Any, TypeVar

MAX_BODY_BYTES = 16_384
BODY_SECONDS = 10.0
HEAD_SECONDS = 10.0  # that a connection may be idle, or take over a request's headers
MAX_NAME_LENGTH = 256
MAX_CONNECTIONS = 256
MAX_QUEUE = 32
MAX_SESSIONS = 1000
MAX_OPPONENTS = 32  # in memory, for each worker; the others are read back from the server's state
MAX_OPEN_HANDS = 32  # whose solves each worker keeps; the others are solved again
IDLE_SECONDS = 600.0  # after which a session in mid-hand may lose its place to a new one

_T = TypeVar("_T")


class Refusal(Exception):
    """A request that gets an HTTP error, with a reason that a person can act on."""

    def __init__(self, status: int, reason: str) -> None:
        super().__init__(reason)
        self.status = status


class WorkQueue:
    """The event loop must stay free, so each request waits for its answer on a thread."""

    def __init__(self) -> None:
        self._threads = ThreadPoolExecutor(MAX_QUEUE, "request")
        self._tasks: dict[asyncio.Task[Any], Hashable] = {}  # with their keys, oldest first

    @property
    def waiting(self) -> int:
        return len(self._tasks)

    def start(self, work: Callable[[], _T], key: Hashable = None) -> asyncio.Task[_T]:
        """Work with the same `key` is done in the order of arrival, one piece at a time."""
        if self.waiting >= MAX_QUEUE:
            raise Refusal(503, f"The queue is full ({MAX_QUEUE} requests): try again shortly")
        earlier = [task for task, its in self._tasks.items() if key is not None and its == key]

        async def in_turn() -> _T:
            if earlier:
                await asyncio.wait(earlier)
            return await asyncio.wrap_future(self._threads.submit(work))

        task = asyncio.create_task(in_turn())
        self._tasks[task] = key
        task.add_done_callback(self._tasks.pop)
        return task

    async def run(self, work: Callable[[], _T], key: Hashable = None) -> _T:
        return await asyncio.shield(self.start(work, key))

    def close(self) -> None:
        self._threads.shutdown()
