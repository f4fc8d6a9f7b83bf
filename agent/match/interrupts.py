"""Ctrl-C: the first finishes the hand, the second stops at once. Neither can tear the log."""

import signal
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from types import FrameType

_NAMES = ("SIGINT", "SIGTERM", "SIGHUP")


class Interrupts:
    def __init__(self) -> None:
        self._first: int | None = None
        self.urgent = False
        self._allowed = False

    def stopping(self) -> bool:
        return self._first is not None

    @contextmanager
    def caught(self, on_first: Callable[[], None]) -> Iterator[None]:
        """Being terminated, or losing the terminal, counts as a second Ctrl-C."""

        def handle(number: int, frame: FrameType | None) -> None:
            self.urgent = self.stopping() or number != signal.SIGINT
            self._first = self._first or number
            if not self.urgent:
                on_first()
            elif self._allowed:
                self._allowed = False
                raise KeyboardInterrupt

        numbers = [getattr(signal, name) for name in _NAMES if hasattr(signal, name)]
        before = {number: signal.getsignal(number) for number in numbers}
        for number in numbers:
            # Under nohup, hang-ups are ignored and must stay so.
            if number == signal.SIGINT or before[number] != signal.SIG_IGN:
                signal.signal(number, handle)
        try:
            yield
        finally:
            for number in numbers:
                signal.signal(number, before[number])

    @contextmanager
    def allowed(self) -> Iterator[None]:
        """The only place where a signal raises `KeyboardInterrupt`."""
        self._allowed = True
        try:
            if self.urgent:
                raise KeyboardInterrupt
            yield
        finally:
            self._allowed = False
