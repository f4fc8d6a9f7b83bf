"""What a server takes on, and the one thread that does its thinking."""

import asyncio
from collections.abc import Callable
from concurrent.futures import ThreadPoolExecutor
from typing import TypeVar

MAX_BODY_BYTES = 16_384
BODY_SECONDS = 10.0
MAX_CONNECTIONS = 256
MAX_QUEUE = 32
MAX_SESSIONS = 1000
MAX_OPPONENTS = 32  # that the agent adapts to at its tables, and as many again by name
IDLE_SECONDS = 600.0  # after which a session in mid-hand may lose its place to a new one

_T = TypeVar("_T")


class Refusal(Exception):
    """A request that gets an HTTP error, with a reason that a person can act on."""

    def __init__(self, status: int, reason: str) -> None:
        super().__init__(reason)
        self.status = status


class WorkQueue:
    """Players are not thread-safe and the event loop must stay free, so work waits here."""

    def __init__(self) -> None:
        self._thread = ThreadPoolExecutor(1, "thinking")
        self._waiting = 0

    async def run(self, work: Callable[[], _T]) -> _T:
        if self._waiting >= MAX_QUEUE:
            raise Refusal(503, f"The queue is full ({MAX_QUEUE} requests): try again shortly")
        self._waiting += 1
        try:
            return await asyncio.wrap_future(self._thread.submit(work))
        finally:
            self._waiting -= 1
