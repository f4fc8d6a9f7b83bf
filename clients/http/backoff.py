"""When to try again, for every client. A client says only which faults are safe to repeat."""

import logging
import time
from collections.abc import Callable
from dataclasses import dataclass
from itertools import count
from typing import TypeVar

from clients.http.faults import Fault

logger = logging.getLogger(__name__)

_T = TypeVar("_T")

HICCUP_SECONDS = 1.0  # so short a wait is sat out even by a user who wants to stop


class Stopping(Exception):
    """The user has asked to stop during a wait."""


@dataclass
class Backoff:
    """Waits that double from `first` to `longest` seconds, until `patience` has run out.

    The sessions at one server share one, and then a wait for any of them holds them all.
    """

    patience: float = 600.0
    stopping: Callable[[], bool] = lambda: False
    first: float = 0.25
    longest: float = 30.0
    first_contact: float = 15.0  # the patience for a server that has never answered well
    answered: bool = False

    def __post_init__(self) -> None:
        self._held_until, self._held_by = 0.0, Fault("")

    def retry(self, attempt: Callable[[], _T], trouble: str, safe: Callable[[Fault], bool]) -> _T:
        """What `attempt` returns. Raises the `Fault` that is not `safe`, or outlasts patience."""
        began = time.monotonic()
        for failures in count(1):
            while (left := self._held_until - time.monotonic()) > 0:
                if left > self.patience:
                    raise _too_long(self._held_by, sent=False)
                self.pause(left)
            try:
                result = attempt()
                break
            except Fault as fault:
                self._hold(fault.retry_after, fault)
                if not safe(fault):
                    raise
                self._hold(self.wait_after(fault, failures, began, trouble), fault)
        self.answered = True
        return result

    def wait_after(self, fault: Fault, failures: int, began: float, trouble: str) -> float:
        """The seconds to the next try of a series that `began` then; raises if there is none."""
        known = self.answered or fault.retry_after
        patience = self.patience if known else min(self.patience, self.first_contact)
        left = began + patience - time.monotonic()
        if fault.retry_after > max(left, 0):
            raise _too_long(fault, fault.sent)
        if left <= 0:
            raise fault
        wait = min(max(self.wait(failures), fault.retry_after), left)
        logger.warning("%s: %s. Trying again in %.3g s.", trouble, fault, wait)
        return wait

    def wait(self, failures: int) -> float:
        return min(self.first * 2.0 ** min(failures - 1, 30), self.longest)

    def pause(self, seconds: float) -> None:
        end = time.monotonic() + seconds
        while (left := end - time.monotonic()) > 0:
            if left > HICCUP_SECONDS and self.stopping():
                raise Stopping
            time.sleep(min(left, 0.1))

    def _hold(self, seconds: float, fault: Fault) -> None:
        if (until := time.monotonic() + seconds) > self._held_until:
            self._held_until, self._held_by = until, fault


def _too_long(fault: Fault, sent: bool) -> Fault:
    text = f"it asks us to wait {fault.retry_after:.0f} s ({fault}), which is past --patience"
    return Fault(f"{text}: come back then, or raise it", sent=sent, passing=False)
