"""The progress bar with the running win rate, or a line now and then where there is no terminal."""

import logging
import os
import time
from collections.abc import Iterator
from contextlib import contextmanager, suppress

from rich import progress
from rich.console import Console
from rich.text import Text

from agent.evaluation.beliefs import belief_in_words
from agent.evaluation.estimates import Estimate
from agent.evaluation.summary import Tally

PLAIN_SECONDS = 15.0
_FINISHING = "Finishing this hand. Ctrl-C again stops at once."


class Progress:
    def __init__(self, console: Console, hands: int | None) -> None:
        self._console, self._hands = console, hands
        self._bar = progress.Progress(
            progress.BarColumn(bar_width=20),
            progress.MofNCompleteColumn(),
            progress.TimeRemainingColumn() if hands else progress.TimeElapsedColumn(),
            progress.TextColumn("{task.description}", markup=False),
            console=console,
            refresh_per_second=4,
            speed_estimate_period=300,
            redirect_stdout=False,
            disable=not console.is_interactive,
        )
        self._task = self._bar.add_task("", total=hands)
        self._printed = time.monotonic()

    @contextmanager
    def shown(self) -> Iterator[None]:
        if self._bar.disable:
            yield
        else:
            with self._bar:
                yield

    def update(self, tally: Tally) -> None:
        raw, aivat = tally.rates()
        rates = f"{_rate(raw)} mbb/hand" if raw.hands else ""
        rates += _beside(raw, "AIVAT", aivat) + _beside(raw, "server AIVAT", tally.server_aivat())
        if trust := tally.beliefs.latest:
            rates += f"; {belief_in_words(trust)}"
        self._bar.update(self._task, completed=raw.hands, description=rates)
        due = time.monotonic() - self._printed > PLAIN_SECONDS or raw.hands == self._hands
        if self._bar.disable and due:
            self._printed = time.monotonic()
            total = f"/{self._hands}" if self._hands else ""
            self._console.print(Text(f"{raw.hands}{total} hands: {rates}"), soft_wrap=True)

    def say_finishing(self) -> None:
        """Called from a signal handler, which must not enter a write that is under way."""
        self._bar.update(self._task, description=_FINISHING)
        if self._bar.disable:
            with suppress(OSError):
                os.write(2, f"{_FINISHING}\n".encode())


def _beside(raw: Estimate, name: str, rate: Estimate | None) -> str:
    if rate is None:
        return ""
    return f", {name} {_rate(rate)}" + f" over {rate.hands:,} of them" * (rate.hands < raw.hands)


def _rate(rate: Estimate) -> str:
    return f"{rate.mbb_per_hand:+,.0f}" + ("" if rate.ci95 is None else f" ± {rate.ci95:,.0f}")


@contextmanager
def warnings_on(console: Console) -> Iterator[None]:
    """Print our packages' warnings above the bar, as plain text."""

    class Handler(logging.Handler):
        def emit(self, record: logging.LogRecord) -> None:
            console.print(Text(record.getMessage(), "yellow"), soft_wrap=True)

    handler = Handler(logging.WARNING)
    loggers = [logging.getLogger(package) for package in ("agent", "clients", "plumbing")]
    for logger in loggers:
        logger.addHandler(handler)
    try:
        yield
    finally:
        for logger in loggers:
            logger.removeHandler(handler)
