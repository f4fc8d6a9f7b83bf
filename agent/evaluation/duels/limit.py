"""When to stop taking samples."""

import time
from collections.abc import Callable, Iterable, Iterator
from itertools import count
from math import inf
from typing import TypeVar

_Done = TypeVar("_Done")
Progress = Callable[[str, float], None]  # what is going on, and the share of it that is done

_LEAST = 2  # samples, however short the time: one has no interval


class Limit:
    """So many samples or minutes, whichever ends first. The clock starts now."""

    def __init__(self, samples: int | None, minutes: float | None) -> None:
        self.samples = samples
        self.seconds = inf if minutes is None else max(60 * minutes, 1e-9)  # none may be left
        self._began, self.interrupted = time.monotonic(), False

    @property
    def elapsed(self) -> float:
        return time.monotonic() - self._began

    def numbers(self) -> Iterable[int]:
        return range(self.samples) if self.samples else count()

    def in_time(self, numbers: Iterable[int]) -> Iterator[int]:
        """Those that are asked for before the time is up, and at least the first."""
        for number in numbers:
            yield number
            if self.elapsed > self.seconds:
                return

    def done(self, samples: float) -> float:
        return min(max(samples / (self.samples or inf), self.elapsed / self.seconds), 1)

    def take(self, results: Iterable[_Done], add: Callable[[_Done], None]) -> None:
        """Add results until the limit, or until a Ctrl-C that comes after the first."""
        taken = 0
        try:
            for result in results:
                add(result)
                taken += 1
                if taken >= _LEAST and self.done(taken) == 1:
                    break
        except KeyboardInterrupt:
            if not taken:
                raise
            self.interrupted = True
