"""What the sockets' threads pass to the thread that thinks. `match` is the server's id of one."""

from collections.abc import Mapping
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from dataclasses import dataclass, field

from clients.outcome import Outcome
from hunl.rules import Move
from hunl.state import State


@dataclass(frozen=True)
class Turn:
    match: str
    opponent: str
    state: State
    deadline: float  # by `time.monotonic`; after it the seat moves without us
    reply: Future[Move] = field(default_factory=Future)

    def answer(self, move: Move) -> None:
        with suppress(InvalidStateError):  # it came too late
            self.reply.set_result(move)


@dataclass(frozen=True)
class HandOver:
    match: str
    opponent: str
    outcome: Outcome
    # By the betting before it, each move of ours that was no answer to a `Turn`, and why.
    forced: Mapping[str, tuple[Move, str]]


@dataclass(frozen=True)
class Missed:
    """Hands whose results we cannot tell apart."""

    match: str
    hands: int
    chips: int | None
    reason: str
    hand_id: str


@dataclass(frozen=True)
class MatchOver:
    match: str
    opponent: str
    won: bool | None
    reason: str


Event = Turn | HandOver | Missed | MatchOver


def hand_id(match: str, number: int) -> str:
    return f"{match}/{number}"


def match_and_number(hand_id: str) -> tuple[str, int]:
    match, _, number = hand_id.rpartition("/")
    return match, int(number) if number.isdecimal() else 0
