"""The books of one match: each hand's number is accounted for once, whatever frames were lost.

Its events pass from the sockets' threads to the one that thinks. `match` is the server's id of one.
"""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, InvalidStateError
from contextlib import suppress
from dataclasses import dataclass, field

from clients.chipzen.history import Blinds, HistoryItem, Replayed, SeatStacks, replay
from clients.outcome import Abandoned, Finished, Outcome, Unreplayed, disputed
from hunl.cards import BOARD_SIZES, Cards
from hunl.errors import InputError
from hunl.rules import Move
from hunl.state import Hand, State


@dataclass(frozen=True)
class TurnToMove:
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
    # By the betting before it, each move of ours that was no answer to a `TurnToMove`, and why.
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


TableEvent = TurnToMove | HandOver | Missed | MatchOver


def hand_id(match: str, number: int) -> str:
    return f"{match}/{number}"


def match_and_number(hand_id: str) -> tuple[str, int]:
    match, _, number = hand_id.rpartition("/")
    return match, int(number) if number.isdecimal() else 0


_UNSEEN = "the connection was down"


@dataclass
class OpenHand:
    number: int
    stacks: SeatStacks | None  # before the blinds
    hole: Cards = ()
    board: Cards = ()
    last: State | None = None  # our latest turn
    sent: Move | None = None  # our answer to it
    forced: dict[str, tuple[Move, str]] = field(default_factory=dict)


class Books:
    def __init__(
        self, match: str, report: Callable[[TableEvent], None], accounted: int = 0
    ) -> None:
        """`accounted` is the number of the last hand that an earlier run has logged."""
        self.match, self.opponent = match, ""
        self.seat: int | None = None
        self.blinds: Blinds | None = None
        self.hand: OpenHand | None = None
        self.closed = False
        self._report, self._accounted = report, accounted
        self.stacks: SeatStacks | None = None  # after the last hand accounted for

    def open(self, number: int, stacks: SeatStacks | None) -> OpenHand:
        """The hand of that number, which began with those stacks. All before it are over."""
        if self.hand is None or self.hand.number != number:
            follows_on = number == self._accounted + 1
            stacks = stacks or (self.stacks if follows_on else None)
            self._catch_up(number - 1, stacks, _UNSEEN)
            self.hand = OpenHand(number, stacks)
        if self.hand.stacks is None:
            self.hand.stacks = stacks
        if number == self._accounted + 1:
            self.stacks = self.hand.stacks
        return self.hand

    def replay(self, history: Sequence[HistoryItem], stacks: SeatStacks) -> Replayed:
        played = replay(history, stacks, self.blinds or Blinds())
        self.blinds = Blinds(played.betting.table.small_blind, played.betting.table.big_blind)
        return played

    def settle(
        self,
        number: int,
        history: Sequence[HistoryItem],
        stacks: SeatStacks,
        shown: dict[int, Cards],
    ) -> None:
        """Take in a hand's result. `stacks` are from after it."""
        if number <= self._accounted:  # a frame that was sent again
            if self.hand and self.hand.number == number:
                self.hand = None
            return
        before, hand, seat = self.stacks, self.hand, self.seat
        if number != self._accounted + 1 or before is None or seat is None:
            return self._catch_up(number, stacks, _UNSEEN)
        hand = hand if hand and hand.number == number else OpenHand(number, before)
        winnings = stacks[seat] - before[seat]
        position = None
        try:
            played = self.replay(history, before)
            position = played.position(seat)
            for betting, move in played.timeouts:
                if betting.actor == position:
                    hand.forced[betting.action] = move, "our time ran out, and the server moved"
            finished = _finished(played, position, hand, winnings, shown.get(1 - seat))
        except InputError as error:
            return self._catch_up(number, stacks, str(error), position, hand)
        name = hand_id(self.match, number)
        self._hand_over(hand, Finished(finished, None, disputed(finished), hand_id=name), stacks)

    def close(self, won: bool | None, reason: str, stacks: SeatStacks | None = None) -> None:
        """The match is over for us, with those stacks if they are known."""
        if self.closed:
            return
        hand, cut_short = self.hand, "the match ended first"
        if stacks and self.stacks and sum(stacks) == sum(self.stacks) and stacks != self.stacks:
            self._missed(self._accounted + 1, stacks, cut_short)
        elif hand and hand.last:
            name = hand_id(self.match, hand.number)
            self._hand_over(hand, Abandoned(hand.last, hand.sent, cut_short, name), None)
        elif hand:
            self._catch_up(hand.number, None, cut_short)
        self._report(MatchOver(self.match, self.opponent, won, reason))
        self.closed = True

    def _catch_up(
        self,
        number: int,
        stacks: SeatStacks | None,
        reason: str,
        position: int | None = None,
        hand: OpenHand | None = None,
    ) -> None:
        """Account for the hands up to that number by the stacks that they left."""
        if number <= self._accounted:
            return
        chips = self._won(stacks)
        if number > self._accounted + 1 or chips is None or self.blinds is None:
            return self._missed(number, stacks, reason)
        hand = hand or self.hand or OpenHand(number, None)
        if position is None and hand.last:
            position = hand.last.position
        name = hand_id(self.match, number)
        result = Unreplayed(chips, self.blinds.big, position, reason, hand_id=name)
        self._hand_over(hand, result, stacks)

    def _won(self, stacks: SeatStacks | None) -> int | None:
        if stacks is None or self.stacks is None or self.seat is None:
            return None
        return stacks[self.seat] - self.stacks[self.seat]

    def _missed(self, number: int, stacks: SeatStacks | None, reason: str) -> None:
        hands, name = number - self._accounted, hand_id(self.match, number)
        self._report(Missed(self.match, hands, self._won(stacks), reason, name))
        self._accounted, self.stacks, self.hand = number, stacks, None

    def _hand_over(self, hand: OpenHand, outcome: Outcome, stacks: SeatStacks | None) -> None:
        self._report(HandOver(self.match, self.opponent, outcome, hand.forced))
        self._accounted, self.stacks, self.hand = hand.number, stacks, None


def _finished(
    played: Replayed, position: int, seen: OpenHand, winnings: int, shown: Cards | None
) -> Hand:
    betting = played.betting
    if played.inexact:
        raise InputError(played.inexact)
    needed = 5 if betting.showdown else BOARD_SIZES[betting.street]
    if not seen.hole or len(seen.board) < needed:
        raise InputError("we were not sent all of its cards")
    return Hand(State(betting, position, seen.hole, seen.board[:needed]), winnings, shown)
