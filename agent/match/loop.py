"""The match loop: each hand goes to the log, then to the tally, then to the screen."""

import logging
import os
import signal
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager, suppress
from types import FrameType

from agent.evaluation.beliefs import belief_in_words
from agent.evaluation.summary import Tally
from agent.histories.records import AbandonedLine, EndLine, HandLine, MissingLine, PlayedLine
from agent.match.log import MatchLog
from agent.match.places.visit import Batches
from agent.match.watch import OpponentWatch
from hunl.errors import Failure
from plumbing.progress import Progress

logger = logging.getLogger(__name__)

_SIGNALS = ("SIGINT", "SIGTERM", "SIGHUP")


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
    batches: Batches,
    log: MatchLog,
    tally: Tally,
    watch: OpponentWatch | None,
    progress: Progress,
    hands: int | None,
    interrupts: Interrupts,
) -> None:
    """However it ends, `tally` holds just the hands that reached the log."""
    with interrupts.caught(), ExitStack() as ending:
        if watch:
            ending.callback(watch.save)
        while (batch := _next(batches, interrupts)) is not None:
            for line in batch:
                _record(line, log)
                tally.add(line)
                _warn(line)
                if watch and isinstance(line, HandLine):
                    watch.observe(line.hand())
            progress(*so_far(tally, hands))
    if interrupts.urgent:
        raise Failure("the match was stopped at once")


def so_far(tally: Tally, hands: int | None) -> tuple[str, float]:
    """The running win rates, and the share of the match that is played."""
    raw, aivat = tally.rates()
    words = f"{raw.hands}{f'/{hands}' if hands else ''} hands"
    words += f": {raw.estimate} mbb/hand" if raw.hands else ""
    for name, rate in ("AIVAT", aivat), ("server AIVAT", tally.server_aivat()):
        if rate:
            words += f", {name} {rate.estimate}"
            words += f" over {rate.hands:,} of them" * (rate.hands < raw.hands)
    if trust := tally.beliefs.latest:
        words += f"; {belief_in_words(trust)}"
    return words, raw.hands / hands if hands else 0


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
        logger.warning("Abandoned a hand with %d chips at stake: %s.", line.at_stake, line.reason)
    elif isinstance(line, HandLine) and line.expected_winnings is not None:
        logger.warning(
            "The server paid %s for %r, but the cards say %s. The log holds both.",
            *(line.winnings, line.action, line.expected_winnings),
        )
    for decision in line.decisions:
        if decision.fallback:
            logger.warning("A fallback after %r: %s.", decision.action, decision.fallback)
