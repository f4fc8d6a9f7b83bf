"""What long work says on standard error: how far it is, its warnings, and that it is compiling."""

import logging
import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext
from datetime import timedelta
from typing import TYPE_CHECKING

from hunl.errors import printable

if TYPE_CHECKING:
    from rich.console import Console

Progress = Callable[[str, float], None]  # what is going on, and the share of it that is done
FIRST_SECONDS, PLAIN_SECONDS = 2.0, 15.0  # before each line, where there is no terminal


def unseen(words: str, done: float) -> None:
    """The progress of work that nobody watches."""


def error_console() -> "Console":
    """It prints users' text as it is."""
    from rich.console import Console

    return Console(stderr=True, highlight=False, markup=False, emoji=False, soft_wrap=True)


@contextmanager
def progress_bar(console: "Console | None" = None, lasting: bool = False) -> Iterator[Progress]:
    """A bar with the time left, or a line now and then where there is no terminal.

    Only a `lasting` one leaves its last words on the screen.
    """
    from rich import progress

    console = console or error_console()
    bar = progress.Progress(
        progress.BarColumn(bar_width=20),
        progress.TimeElapsedColumn(),
        progress.TimeRemainingColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=console,
        refresh_per_second=4,
        speed_estimate_period=300,
        transient=not lasting,
        redirect_stdout=False,
    )
    task, due = bar.add_task("Starting", total=1), time.monotonic() + FIRST_SECONDS

    def show(words: str, done: float) -> None:
        nonlocal due
        last = lasting and done >= 1
        # A bar that is ever full stops its clock, and more stages may follow.
        bar.update(task, completed=1 if last else min(done, 0.999), description=printable(words))
        if not console.is_interactive and (last or time.monotonic() > due):
            due = time.monotonic() + PLAIN_SECONDS
            left = None if last else bar.tasks[0].time_remaining
            words += f", {timedelta(seconds=left)} left" if left else ""
            console.print(printable(words), markup=False, soft_wrap=True)

    with bar if console.is_interactive else nullcontext():
        yield show


@contextmanager
def warnings_on(console: "Console") -> Iterator[None]:
    """Print our packages' warnings above the bar, as plain text."""

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            lines = (printable(line, sys.maxsize) for line in record.getMessage().split("\n"))
            console.print("\n".join(lines), style="yellow", markup=False, soft_wrap=True)

    handler = Handler(logging.WARNING)
    loggers = [logging.getLogger(package) for package in ("agent", "clients", "plumbing")]
    for logger in loggers:
        logger.addHandler(handler)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeHandler(handler)


def say_compiling() -> None:
    from hunl.compiled.jit import is_cached

    if is_cached():
        words = "Compiling the solver. This happens once, and takes a minute or so."
    else:
        words = (
            "Compiling the solver, which takes a minute or so. No folder is writable, so every "
            "run does: set NUMBA_CACHE_DIR to one that is."
        )
    print(words, file=sys.stderr)
