"""What `duel` and `exploit` share: when to stop, and the progress bar."""

import secrets
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from math import inf
from typing import TYPE_CHECKING, Annotated

from typer import Option

from agent.cli.shared.extras import require
from agent.player.notices import say_compiling
from agent.player.settings import Settings
from hunl.errors import Failure, InputError, printable
from plumbing.jobs import check_workers

if TYPE_CHECKING:
    from agent.evaluation.duels.limit import Progress

PLAYERS = "FILE.py:NAME, http://HOST:PORT/PATH, a strategy such as nash, or a model"
_PLAIN_SECONDS = 15.0  # between lines of progress, where there is no terminal

Samples = Annotated[
    int | None, Option(help="Stop after this many. One is worth hundreds of dealt hands.")
]
Slow = Annotated[
    bool | None,
    Option(
        "--slow/--fast",
        help="Ask a bot about a few hands, or about all. Default: time it.",
        show_default=False,
    ),
]


def check_options(
    settings: Settings,
    samples: int | None,
    minutes: float | None,
    workers: int | None,
    scheduler: str | None,
) -> None:
    if samples is not None and samples < 1:
        raise InputError(f"--samples must be 1 or more, not {samples}")
    if minutes is not None and not minutes > 0:
        raise InputError(f"--minutes must be above 0, not {minutes}")
    if settings.seconds:
        raise InputError("--seconds would make the figure depend on the machine: give --minutes")
    check_workers(workers, scheduler)
    if scheduler:
        require("cluster")


def seeded(settings: Settings) -> Settings:
    """The seed is printed with the result, so that any run can be repeated."""
    return replace(settings, seed=secrets.randbelow(10**9)) if settings.seed is None else settings


@contextmanager
def measuring() -> Iterator["Progress"]:
    """Shows a bar on standard error, or a line now and then where that is no terminal."""
    from rich import progress
    from rich.console import Console

    from hunl.compiled.jit import noticing_compilation

    console = Console(stderr=True, highlight=False, markup=False, emoji=False)
    bar = progress.Progress(
        progress.BarColumn(bar_width=20),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}", markup=False),
        console=console,
        refresh_per_second=4,
        transient=True,
        redirect_stdout=False,
    )
    task, printed = bar.add_task("Starting", total=1), -inf

    def update(words: str, done: float) -> None:
        nonlocal printed
        # A bar that is ever full stops its clock.
        bar.update(task, completed=min(done, 0.999), description=printable(words))
        if done and not console.is_interactive and time.monotonic() - printed > _PLAIN_SECONDS:
            printed = time.monotonic()
            console.print(printable(words), soft_wrap=True)

    if console.is_interactive:
        bar.start()
    try:
        with noticing_compilation(say_compiling):
            yield update
    except KeyboardInterrupt:
        raise Failure("stopped before the first sample was finished") from None
    finally:
        if console.is_interactive:
            bar.stop()
