"""The time that a decision has left."""

import time
from math import inf


class OutOfTime(Exception):
    """Too little time is left to give a solved move."""


class Clock:
    """When some work must end, and whether any of it was cut short."""

    def __init__(self, seconds: float = inf, whole: "Clock | None" = None) -> None:
        self._deadline, self._whole = time.perf_counter() + seconds, whole
        self.cut_short = False

    @property
    def left(self) -> float:
        return self._deadline - time.perf_counter()

    def share(self, part: float) -> "Clock":
        """For a piece of the work."""
        return Clock(self.left * part, self)

    def ran_out(self) -> bool:
        """Asked by work that stops if so."""
        if self.left >= 0:
            return False
        clock: Clock | None = self
        while clock:
            clock.cut_short, clock = True, clock._whole
        return True

    def need(self, seconds: float) -> None:
        """Of the whole decision: work that has overrun its share can still give a move."""
        if self._whole:
            self._whole.need(seconds)
        elif self.left < seconds:
            raise OutOfTime("the time limit left no room for a solve")
