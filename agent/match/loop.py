"""The match loop: each hand goes to the log, then to the count, then to the screen."""

import logging
import operator
import os
import signal
import threading
from collections.abc import Callable, Generator, Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass
from functools import partial
from pathlib import Path
from types import FrameType

from agent.histories.records import AbandonedLine, EndLine, HandLine, MissingLine, PlayedLine, now
from agent.match.campaign import Campaign
from agent.match.log import MatchLog
from agent.player.thinkers import Thinkers
from hunl.errors import Failure, printable
from hunl.rules import Table
from plumbing.progress import Progress

logger = logging.getLogger(__name__)

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP")

# What a place gives. They end by themselves once the user wants to stop, so it has the last word.
Batches = Generator[Sequence[PlayedLine], None, None]


@dataclass
class Visit:
    """What a match shares with the place where it is played."""

    campaign: Campaign  # it has counted each batch by the time that the next is asked for
    seed: int
    table: Table
    log: Path
    stopping: Callable[[], bool]
    held: ExitStack  # closed when the match ends
    thinkers: Thinkers | None = None  # for several sessions
    server_hands: int | None = None  # for the settings lines, from a place that counts our hands

    @property
    def match(self) -> str:
        """For the lines that belong to no hand."""
        return self.campaign.arms[0].match


class Interrupts:
    """Ctrl-C: the first finishes the hand, the second stops at once. Neither can tear the log."""

    def __init__(self) -> None:
        self._first: int | None = None
        self.urgent = False
        self._allowed = False

    def stopping(self) -> bool:
        return self._first is not None

    @contextmanager
    def caught(self) -> Iterator[None]:
        """Being terminated, or losing the terminal, counts as a second Ctrl-C."""

        def handle(number: int, frame: FrameType | None) -> None:
            self.urgent = self.stopping() or number != signal.SIGINT
            self._first = self._first or number
            if not self.urgent:
                with suppress(OSError):  # a handler must not enter a write that is under way
                    os.write(2, b"Finishing this hand. Ctrl-C again stops at once.\n")
            elif self._allowed:
                self._allowed = False
                raise KeyboardInterrupt

        numbers = [getattr(signal, name) for name in _SIGNALS if hasattr(signal, name)]
        if threading.current_thread() is not threading.main_thread():  # which alone gets signals
            numbers = []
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


def run_match(
    batches: Batches, log: MatchLog, visit: Visit, progress: Progress, interrupts: Interrupts
) -> None:
    """However it ends, the campaign has counted just the hands that reached the log."""
    campaign, here = visit.campaign, visit.thinkers.here if visit.thinkers else operator.call
    arms = {arm.match: arm for arm in campaign.arms}
    with interrupts.caught(), ExitStack() as ending:
        for arm in campaign.arms:
            if arm.watch:
                ending.callback(here, arm.watch.save)
        if campaign.finished:  # so that the time left is judged by this run's pace
            progress(*campaign.so_far())
        while (batch := _next(batches, interrupts)) is not None:
            for line in batch:
                arm = arms[line.match]
                line.label, line.time = arm.label, now()
                _record(line, log)
                campaign.count(line)
                _warn(line)
                if arm.watch and isinstance(line, HandLine):
                    here(partial(arm.watch.observe, line.hand()))
            progress(*campaign.so_far())
    if interrupts.urgent:
        raise Failure("the match was stopped at once")


def _next(batches: Batches, interrupts: Interrupts) -> Sequence[PlayedLine] | None:
    try:
        with interrupts.allowed():
            return next(batches, None)
    except KeyboardInterrupt:
        # If it came between two batches, the place has yet to hear of it, and may have last lines.
        with suppress(KeyboardInterrupt, StopIteration):
            return batches.throw(KeyboardInterrupt())
        return None


def _record(line: PlayedLine, log: MatchLog) -> None:
    try:
        log.append(line)
    except Failure:
        logger.warning("This hand is not in the log:\n%s", line.model_dump_json())
        raise


def _warn(line: PlayedLine) -> None:
    if isinstance(line, EndLine):
        result = {True: "We won", False: "We lost", None: "We know of no winner of"}[line.won]
        against = f" against {line.opponent}" if line.opponent else ""
        logger.warning("%s a match%s (%s).", result, against, line.reason)
        return
    if isinstance(line, MissingLine):
        logger.warning("Hands missing from the log: %d, as %s.", line.hands, line.reason)
        return
    if isinstance(line, AbandonedLine):
        reason = printable(line.reason, 2000)  # it may quote a bot
        logger.warning("Abandoned a hand with %d chips at stake: %s.", line.at_stake, reason)
    elif isinstance(line, HandLine) and line.expected_winnings is not None:
        logger.warning(
            "The server paid %s for %r, but the cards say %s. The log holds both.",
            *(line.winnings, line.action, line.expected_winnings),
        )
    for decision in line.decisions:
        if decision.fallback:
            logger.warning("A fallback after %r: %s.", decision.action, decision.fallback)
