"""A program that connects to a dealer, as the bots of the Annual Computer Poker Competition do."""

import re
import socket
import subprocess
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any, TypeVar

import numpy as np
from numpy.typing import NDArray

from agent.models.bots.bot import Bot, Question
from agent.models.bots.names import acpc_command
from agent.models.bots.python import LOADING_ANSWERS, POLL_SECONDS, BotProgram
from clients.acpc.game import ButtonFirst
from clients.acpc.notation import format_move
from hunl.cards import BOARD_SIZES, Cards, card_names
from hunl.hands import HANDS, hand_index
from hunl.rules import RIVER, Betting, Move
from hunl.state import Hand
from plumbing.jobs import check_time

_Got = TypeVar("_Got")
_LONGEST_LINE = 4096


class AcpcBot(Bot):
    """We are its dealer. It hears every move of a hand, and how the hand ended."""

    plays_whole_hands = True

    def __init__(self, name: str, seconds: float) -> None:
        super().__init__(name, seconds)
        self.has_memory = True
        self._program: BotProgram | None = None
        self._start()

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker starts a program of its own."""
        return object.__new__, (AcpcBot,), {**vars(self), "_program": None, "_socket": None}

    def close(self) -> None:
        if self._program:
            self._program.stop()
        self._program = None

    def finish(self, hand: Hand) -> None:
        state = hand.state
        shown = (state.betting.showdown and hand.opponent_hole) or ()
        self._tell(state.betting, state.board, state.position, hand_index(state.hole), shown)

    def _answers(self, question: Question) -> tuple[list[str], NDArray[np.float64]]:
        betting, (hand,) = question.betting, question.hands
        asked = self._tell(betting, question.board, betting.actor, hand) + ":"
        late = f"{self.too_late}: does its game have our stacks and blinds? --game sets ours"

        def reply() -> str:
            while not (line := self._line()).startswith(asked):
                check_time()  # a dealer passes over comments, and replies to any other state
            return line.removeprefix(asked)

        action = self._await(reply, self.seconds, late, question)
        return [_repaired(betting, action)], np.ones((1, 1))

    def _start(self) -> None:
        seconds, self._unread, self._number = LOADING_ANSWERS * self.seconds, b"", -1
        self._told: list[str] = []  # of the hand in play
        with socket.create_server(("127.0.0.1", 0)) as listener:
            listener.settimeout(POLL_SECONDS)
            command = [*acpc_command(self.name), *map(str, listener.getsockname())]
            streams = {"stdin": subprocess.DEVNULL, "stdout": subprocess.PIPE}
            try:
                self._program = BotProgram(command[0], command, stderr=subprocess.STDOUT, **streams)
            except OSError as error:
                raise self.error(f"cannot be started: {error.strerror}", None) from None
            late = f"did not connect in {seconds:g} s ({LOADING_ANSWERS} times --answer-seconds)"
            self._socket, _ = self._await(listener.accept, seconds, late)
        self._program.on_stop(self._socket.close)
        self._socket.settimeout(POLL_SECONDS)
        self._socket.setsockopt(socket.IPPROTO_TCP, socket.TCP_NODELAY, 1)
        greeting = self._await(self._line, seconds, f"sent no VERSION line in {seconds:g} s")
        if not greeting.startswith("VERSION:"):
            self.close()
            raise self.error(f"began with {greeting[:40]!r}, not with VERSION:2.0.0", None)

    def _tell(
        self, betting: Betting, board: Cards, position: int, hand: int, shown: Cards = ()
    ) -> str:
        """Send the states of this hand that it has not had, and return the last."""
        if betting.table.ante or betting.table.big_blind_ante:
            raise self.error("cannot play with antes, which its protocol lacks", None)
        if not self._program:
            self._start()
        listed, states = _states(betting, board, position, tuple(HANDS[hand].tolist()), shown)
        known = len(self._told)
        if not 0 < known < len(states) or states[:known] != self._told:
            self._number, known = self._number + 1, 0
        lines = [f"MATCHSTATE:{listed}:{self._number}:{state}" for state in states[known:]]
        self._told = states
        with suppress(OSError):  # if it has died, the next question says how
            self._socket.sendall("".join(f"{line}\r\n" for line in lines).encode())
        return lines[-1]

    def _line(self) -> str:
        while b"\n" not in self._unread[:_LONGEST_LINE]:
            if len(self._unread) > _LONGEST_LINE or not (more := self._socket.recv(_LONGEST_LINE)):
                raise ConnectionError
            self._unread += more
        line, _, self._unread = self._unread.partition(b"\n")
        return line.decode("ascii", "replace").rstrip("\r")

    def _await(
        self, attempt: Callable[[], _Got], seconds: float, fault: str, asked: Question | None = None
    ) -> _Got:
        """`fault` is what the bot did if the time runs out."""
        assert self._program
        stop = time.monotonic() + seconds
        try:
            while time.monotonic() < stop:
                with suppress(TimeoutError):
                    return attempt()
                check_time()
                if self._program.process.poll():  # a script may start the bot, and end well
                    raise ConnectionError
        except ConnectionError:
            fault = self._program.death()
        except BaseException:
            self.close()
            raise
        self.close()
        raise self.error(fault, asked, 0)


def _states(
    end: Betting, board: Cards, position: int, hole: Cards, shown: Cards
) -> tuple[int, list[str]]:
    """The place at which the dealer lists it, and `betting:cards` at the deal and each move."""
    listed = 1 - position if isinstance(end.table, ButtonFirst) else position
    steps, text, states = end.history(), "", []
    for number, betting in enumerate([*(before for before, _ in steps), end]):
        street = RIVER if betting.showdown else betting.street
        text += format_move(*steps[number - 1]) if number else ""
        text += "/" * (street - text.count("/"))
        holes = [hole, shown if betting.over else ()][:: -1 if listed else 1]
        dealt = (board[BOARD_SIZES[each] : BOARD_SIZES[each + 1]] for each in range(street))
        first, second, *streets = ("".join(card_names(cards)) for cards in (*holes, *dealt))
        states.append("/".join([f"{text}:{first}|{second}", *streets]))
    return listed, states


def _repaired(betting: Betting, action: str) -> Move:
    """As the reference dealer does: a raise is brought within the limits, and nonsense calls."""
    if (size := re.match(r"[rRbB](-?[0-9]{1,12})", action)) and (limits := betting.bet_limits):
        return f"b{min(max(int(size[1]) - betting.earlier, limits[0]), limits[1])}"
    return "f" if action[:1].lower() == "f" and betting.to_call else betting.check_or_call
