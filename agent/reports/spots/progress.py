"""What `solve` says on standard error before and during a long solve."""

import sys
import time
from collections.abc import Callable, Iterator
from contextlib import contextmanager, nullcontext

from rich.console import Console
from rich.progress import BarColumn, Progress, SpinnerColumn, TextColumn, TimeElapsedColumn

from agent.spots.solve import TreeSize
from agent.spots.spot import Spot
from hunl.cards import STREETS
from hunl.errors import printable

_QUIET_SECONDS = 2  # between two lines of progress, where they cannot replace each other


def size_in_words(spot: Spot, size: TreeSize) -> str:
    streets = zip(
        size.decisions, STREETS[spot.root.street :], ("the", "each", "each"), strict=False
    )
    decisions = ", ".join(f"{count:,} on {which} {street}" for count, street, which in streets)
    first, second = map(len, spot.spellings)
    gigabytes = size.gigabytes
    memory = f"{gigabytes:,.1f} GB" if gigabytes >= 1 else f"{max(1000 * gigabytes, 1):.0f} MB"
    return (
        f"{printable(spot.name)}: {first:,} hands against {second:,}; "
        f"decisions in the tree: {decisions}; {memory} of memory"
    )


@contextmanager
def showing_progress(accuracy: float) -> Iterator[Callable[[int, float], None]]:
    """Yields what to call with the iterations and the exploitability in % of the pot."""
    console = Console(stderr=True)
    columns = SpinnerColumn(), BarColumn(16), TextColumn("{task.description}"), TimeElapsedColumn()
    bar = Progress(*columns, console=console, transient=True, redirect_stdout=False)
    task, said = bar.add_task("Solving", total=1), time.monotonic()

    def show(iterations: int, reached: float) -> None:
        nonlocal said
        words = f"{iterations:,} iterations: {reached:.3g}% of the pot, aiming at {accuracy:g}%"
        # Exploitability falls about as the square of the iterations.
        bar.update(task, description=words, completed=(accuracy / max(reached, accuracy)) ** 0.5)
        if not console.is_terminal and time.monotonic() - said > _QUIET_SECONDS:
            print(words, file=sys.stderr, flush=True)
            said = time.monotonic()

    with bar if console.is_terminal else nullcontext():
        yield show
