"""Our seat in one match, as a bot of the SDK.

It thinks of nothing itself: it reports each turn, and waits for a move as long as the clock allows.
The SDK's own idea of our seat and of the button is never used, as a reconnect resets it.
"""

import logging
import time
from collections.abc import Callable, Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager, suppress
from typing import Any, Literal

from chipzen import Action, Bot, GameState
from pydantic import BaseModel, PositiveInt

from clients.chipzen.books import Books, OpenHand, TableEvent, TurnToMove
from clients.chipzen.history import Blinds, HistoryItem, SeatStacks, put_in
from clients.messages import validated
from hunl.cards import parse_cards
from hunl.dealer import Mover
from hunl.errors import Failure, InputError
from hunl.rules import Move
from hunl.state import State

logger = logging.getLogger(__name__)


# The parts that we read of the frames, which the SDK hands over as they came.
class _Seat(BaseModel):
    seat: int
    display_name: str | None = None
    is_self: bool = False


class _Game(BaseModel):
    variant: str = "nlhe"
    small_blind: PositiveInt | None = None
    big_blind: PositiveInt | None = None


class _MatchStart(BaseModel):
    seats: list[_Seat] = []
    game_config: _Game = _Game()
    turn_timeout_ms: PositiveInt | None = None


class _TurnRequest(BaseModel):
    seat: Literal[0, 1] | None = None
    timeout_ms: int | None = None


class _RoundStart(BaseModel):
    hand_number: int
    your_hole_cards: list[str]
    stacks: SeatStacks


class _PhaseChange(BaseModel):
    board: list[str]


class _Shown(BaseModel):
    seat: int
    hole_cards: list[str] | None = None


class _RoundResult(BaseModel):
    hand_number: int | None = None
    action_history: list[HistoryItem] = []
    stacks: SeatStacks
    showdown: list[_Shown] | None = None


class _Standing(BaseModel):
    seat: int
    rank: int | None = None
    score: float | None = None


class _MatchEnd(BaseModel):
    reason: str = "complete"
    results: list[_Standing] | None = None


SHORTEST_CLOCK = 2.0  # seconds; taken for the clock until the server states it
NETWORK_SHARE = 0.25  # of the clock, kept for the way there and back


def check_or_fold(state: State) -> Move:
    return "f" if state.betting.to_call else "k"


class ChipzenSeat(Bot):
    def __init__(
        self,
        match: str,
        report: Callable[[TableEvent], None],
        fallback: Mover = check_or_fold,
        accounted: int = 0,
        scrub: Callable[[object], str] = str,
    ) -> None:
        """`fallback` moves when no answer comes in time. `scrub` cleans the server's words."""
        self.books = Books(match, report, accounted)
        self._report, self._fallback, self._scrub = report, fallback, scrub
        self._clock = SHORTEST_CLOCK
        self._turn_clock: float | None = None
        self._turn: TurnToMove | None = None

    def leave(self, reason: str, won: bool | None) -> None:
        stacks, seat = self.books.stacks, self.books.seat
        if stacks and seat is not None and not all(stacks):
            won, reason = stacks[seat] > 0, "complete"
        self.books.close(won, reason)
        if self._turn:
            self._turn.reply.cancel()

    def on_match_start(self, match_info: dict[str, Any]) -> None:
        with self._reading("the start of the match"):
            start = validated(_MatchStart, match_info)
            game, books = start.game_config, self.books
            if len(start.seats) > 2 or game.variant != "nlhe":
                raise Failure("the table's game is not heads-up no-limit hold'em")
            for each in start.seats:
                if not each.is_self:
                    books.opponent = self._scrub(each.display_name or "")
                elif each.seat in (0, 1):
                    books.seat = each.seat
            if game.small_blind and game.big_blind and not books.blinds:
                books.blinds = Blinds(game.small_blind, game.big_blind)
            if start.turn_timeout_ms:
                self._clock = start.turn_timeout_ms / 1000

    def on_reconnected(self, message: dict[str, Any]) -> None:
        self.on_match_start(message)
        self.on_turn_request(message.get("pending_request") or {})

    def on_turn_request(self, message: dict[str, Any]) -> None:
        """The SDK has no such hook, and drops the seat and the time left. The lobby calls it."""
        with self._reading("a turn"):
            request = validated(_TurnRequest, message)
            if self.books.seat is None:
                self.books.seat = request.seat
            self._turn_clock = request.timeout_ms / 1000 if request.timeout_ms else None

    def on_round_start(self, message: dict[str, Any]) -> None:
        with self._reading("the start of a hand"):
            start = validated(_RoundStart, message.get("state"))
            hand = self.books.open(start.hand_number, start.stacks)
            hand.hole = parse_cards(start.your_hole_cards)

    def on_phase_change(self, message: dict[str, Any]) -> None:
        with self._reading("the board"):
            board = parse_cards(validated(_PhaseChange, message.get("state")).board)
            if self.books.hand:
                self.books.hand.board = board

    def on_round_result(self, message: dict[str, Any]) -> None:
        with self._reading("a result"):
            result, hand = validated(_RoundResult, message.get("result")), self.books.hand
            shown = {
                s.seat: parse_cards(s.hole_cards) for s in result.showdown or () if s.hole_cards
            }
            number = result.hand_number or (hand.number if hand else 0)
            self.books.settle(number, result.action_history, result.stacks, shown)

    def on_match_end(self, results: dict[str, Any]) -> None:
        end = _MatchEnd()
        with self._reading("the end of the match"):
            end = validated(_MatchEnd, results)
        standings = sorted(end.results or (), key=lambda each: each.seat)
        ranks = [each.rank for each in standings if each.rank is not None]
        scores = [int(each.score) for each in standings if each.score is not None]
        stacks = (scores[0], scores[1]) if len(scores) == 2 else None
        if len(ranks) == 2:
            merits = -ranks[0], -ranks[1]
        else:
            merits = stacks or (end.reason == "complete" and self.books.stacks) or (0, 0)
        seat, won = self.books.seat, None
        if seat is not None and merits[0] != merits[1] and end.reason not in ("cancelled", "error"):
            won = merits[seat] > merits[1 - seat]
        self.books.close(won, self._scrub(end.reason), stacks)

    def decide(self, state: GameState) -> Action:
        clock = min(self._turn_clock or self._clock, 3600)
        deadline = time.monotonic() + (1 - NETWORK_SHARE) * clock
        try:
            hand, ours = self._read_turn(state)
        except InputError as error:
            logger.warning("Cannot read a turn, so we check or fold: %s.", self._scrub(error))
            action = "k" if "check" in state.valid_actions else "f"
            if self.books.hand:
                where = f"{state.phase} {len(state.action_history)}"
                self.books.hand.forced[where] = action, "the turn could not be read"
            return _action(action, state)
        if ours is None:
            return _action("c", state)
        # After a reconnect a turn may be asked again, and a second draw would bend our odds.
        if ours != hand.last or hand.sent is None:
            hand.last, hand.sent = ours, None
            hand.sent = self._ask(hand, ours, deadline)
        return _action(hand.sent, state)

    def _read_turn(self, turn: GameState) -> tuple[OpenHand, State | None]:
        """No state where an all-in has left nothing to decide."""
        seat = self.books.seat
        history = [validated(HistoryItem, each) for each in turn.action_history]
        if seat is None or len(turn.opponent_stacks) != 1:
            raise InputError("the seats are not known")
        spent = put_in(history, seat)
        ours, theirs = turn.your_stack + spent, turn.opponent_stacks[0] + turn.pot - spent
        stacks = (theirs, ours) if seat else (ours, theirs)
        hand = self.books.open(turn.hand_number, stacks)
        hand.hole = parse_cards(map(str, turn.hole_cards)) or hand.hole
        hand.board = parse_cards(map(str, turn.board))
        played = self.books.replay(history, hand.stacks or stacks)
        if played.betting.showdown:
            return hand, None
        state = State(played.betting, played.position(seat), hand.hole, hand.board)
        state.check_our_turn()
        return hand, state

    def _ask(self, hand: OpenHand, state: State, deadline: float) -> Move:
        self._turn = turn = TurnToMove(self.books.match, self.books.opponent, state, deadline)
        if not self.books.closed:
            self._report(turn)
            with suppress(TimeoutError, CancelledError):
                turn.reply.result(deadline - time.monotonic())
        if not turn.reply.cancel():
            return turn.reply.result()
        move = self._fallback(state)
        if not self.books.closed:  # else it is never sent
            hand.forced[state.betting.action] = move, "no move was ready within the clock"
        return move

    @contextmanager
    def _reading(self, what: str) -> Iterator[None]:
        """One frame that makes no sense does not end a match: the books catch up later."""
        try:
            yield
        except InputError as error:
            logger.warning("Cannot read %s: %s.", what, self._scrub(error))


def _action(move: Move, turn: GameState) -> Action:
    """The nearest that the server allows."""
    valid = turn.valid_actions
    if move[0] == "b" and "raise" in valid:
        return Action.raise_to(min(max(int(move[1:]), turn.min_raise), turn.max_raise))
    if move[0] == "b" and "all_in" in valid:
        return Action.all_in()
    if "check" in valid:
        return Action.check()
    return Action.fold() if move == "f" else Action.call()
