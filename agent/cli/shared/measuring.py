"""What `duel` and `exploit` share: when to stop, and the progress bar."""

import secrets
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Annotated

from typer import Option

from agent.cli.shared.extras import require
from agent.player.settings import Options
from hunl.errors import Failure, InputError
from plumbing.jobs import check_workers
from plumbing.progress import Progress, progress_bar, say_compiling

PLAYERS = "FILE.py:NAME, http://HOST:PORT/PATH, a strategy such as nash, or a model"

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
    options: Options,
    samples: int | None,
    minutes: float | None,
    workers: int | None,
    scheduler: str | None,
) -> None:
    if samples is not None and samples < 1:
        raise InputError(f"--samples must be 1 or more, not {samples}")
    if minutes is not None and not minutes > 0:
        raise InputError(f"--minutes must be above 0, not {minutes}")
    if "seconds" in options:
        raise InputError("--seconds would make the figure depend on the machine: give --minutes")
    check_workers(workers, scheduler)
    if scheduler:
        require("cluster")


def seed_of(options: Options) -> int:
    """It is printed with the result, so that any run can be repeated."""
    return options.get("seed", secrets.randbelow(10**9))


@contextmanager
def measuring() -> Iterator[Progress]:
    from hunl.compiled.jit import noticing_compilation

    try:
        with progress_bar() as progress, noticing_compilation(say_compiling):
            yield progress
    except KeyboardInterrupt:
        raise Failure("stopped before the first sample was finished") from None
