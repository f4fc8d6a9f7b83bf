"""How long to wait between tries, and a wait that the user can end."""

import time
from collections.abc import Callable
from dataclasses import dataclass


@dataclass(frozen=True)
class Backoff:
    """Waits that double from `first` to `longest` seconds, until `patience` has run out."""

    patience: float = 600.0
    first: float = 0.25
    longest: float = 30.0
    first_contact: float = 15.0  # the patience for a server that has never dealt us a hand

    def wait(self, failures: int) -> float:
        return min(self.first * 2.0 ** min(failures - 1, 30), self.longest)


def pause(seconds: float, stopping: Callable[[], bool]) -> bool:
    """Wait; False if the user wants to stop."""
    end = time.monotonic() + seconds
    while not stopping() and (left := end - time.monotonic()) > 0:
        time.sleep(min(left, 0.1))
    return not stopping()
