"""Hands against GTO Wizard's benchmark, or any server with its protocol, through its outages.

A request has no id, so one that is sent again could be played twice. After any request that may
have arrived, the list of our open hands says whether it did.
"""

import logging
import re
import time
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import dataclass, replace
from typing import Literal

from pydantic import BaseModel

from clients.http.backoff import Backoff, Stopping
from clients.http.faults import Fault
from clients.http.transport import Transport
from clients.messages import ServerChips, validated
from clients.outcome import Abandoned, Finished, Outcome, Unreplayed, disputed, move_made
from hunl.cards import parse_cards
from hunl.dealer import Mover
from hunl.errors import Failure, InputError
from hunl.rules import Betting, Move, Table, parse_action
from hunl.state import Hand, State

logger = logging.getLogger(__name__)

OPPONENT = "GTO Wizard"
GAME = {"game_name": "HUNL 200BB"}
KEY_HEADER = "X-API-Key"
MAX_REPLY_BYTES = 2**20  # a list holds up to 20 hands
REPLY_SECONDS = 180.0  # that a move may take: the service's own client waits so long
MAX_ABANDONED_HANDS = 20  # in a row

_UNAUTHORISED, _CONFLICT, _TOO_MANY = 401, 409, 429


class _Game(BaseModel):
    starting_stack: int
    blinds: tuple[int, int]


class _Player(BaseModel):
    name: str
    stack: ServerChips
    position: Literal["BB", "SB"]
    hole_cards: str | None = None

    @property
    def seat(self) -> int:
        return int(self.position == "SB")


class _RaiseRange(BaseModel):
    min: ServerChips | None = None
    max: ServerChips | None = None


class _GameState(BaseModel):
    is_hand_over: bool
    board_cards: str | None = None
    players: tuple[_Player, _Player]
    total_pot: ServerChips | None = None
    action_history: list[str]
    legal_actions: list[str] | None = None
    raise_range: _RaiseRange | None = None
    winnings: ServerChips | None = None
    aivat_score: ServerChips | None = None


class _Reply(BaseModel):
    hand_id: int
    game: _Game
    game_state: _GameState


class _NotOurTurn(InputError):
    """The hand is open, and the opponent is to act."""


@dataclass(frozen=True)
class _OurTurn:
    hand_id: str
    state: State
    bet_limits: tuple[int, int] | None  # those that the server and our rules both allow

    def nearest_allowed(self, move: Move) -> Move:
        if move[0] != "b":
            return move
        if self.bet_limits is None:
            return self.state.betting.check_or_call
        least, most = self.bet_limits
        return f"b{min(max(int(move[1:]), least), most)}"


_Seen = _OurTurn | Finished | Unreplayed


def read_reply(reply: object) -> _Seen:
    """Our turn in a hand, or its end; else an `InputError` that says what does not add up."""
    hand = validated(_Reply, reply)
    ours, theirs = sorted(hand.game_state.players, key=_is_opponent)
    if _is_opponent(ours) or not _is_opponent(theirs):
        raise InputError(f"exactly one player must be named {OPPONENT}")
    if hand.game_state.is_hand_over:
        return _result(hand, ours, theirs)
    return _turn(hand, ours)


def check_follows(seen: _Seen, turn: _OurTurn) -> None:
    if seen.hand_id != turn.hand_id:
        raise InputError("it is about another hand")
    if not isinstance(seen, Unreplayed):
        state = seen.state if isinstance(seen, _OurTurn) else seen.hand.state
        if move_made(state, turn.state) is None:
            raise InputError("it does not follow from our move")


def _is_opponent(player: _Player) -> bool:
    return player.name.startswith(OPPONENT)


def _state(hand: _Reply, ours: _Player) -> State:
    game, fields = hand.game, hand.game_state
    table = Table((game.starting_stack,) * 2, min(game.blinds), max(game.blinds))
    moves = (re.sub(r"\.0*$", "", move) for move in fields.action_history)
    betting = parse_action("".join(moves).replace("_", "/").rstrip("/"), table)
    hole, board = parse_cards(ours.hole_cards or ""), parse_cards(fields.board_cards or "")
    return State(betting, ours.seat, hole, board)


def _turn(hand: _Reply, ours: _Player) -> _OurTurn:
    state, fields = _state(hand, ours), hand.game_state
    betting = state.betting
    if fields.total_pot not in (None, betting.pot):
        raise InputError(f"the pot is {fields.total_pot:g}, but the betting makes it {betting.pot}")
    for player in fields.players:
        left = hand.game.starting_stack - betting.spent[player.seat]
        if player.stack != left:
            raise InputError(f"the {player.position} has {player.stack:g} chips, not {left}")
    if betting.over or betting.actor != state.position:
        raise _NotOurTurn(f"it is not our turn after {betting.action!r}")
    if betting.check_or_call not in (fields.legal_actions or ()):
        raise InputError(f"{betting.check_or_call} must be legal after {betting.action!r}")
    return _OurTurn(str(hand.hand_id), state, _bet_limits(betting, fields))


def _bet_limits(betting: Betting, fields: _GameState) -> tuple[int, int] | None:
    if betting.bet_limits is None or "b" not in (fields.legal_actions or ()):
        return None
    (least, most), stated = betting.bet_limits, fields.raise_range or _RaiseRange()
    most = min(most, int(stated.max or most))
    # Short of a full raise, all-in is the only size, whatever minimum is stated.
    return (min(max(least, int(stated.min or 0)), most), most) if least <= most else None


def _result(hand: _Reply, ours: _Player, theirs: _Player) -> Finished | Unreplayed:
    winnings, score, name = hand.game_state.winnings, hand.game_state.aivat_score, str(hand.hand_id)
    if winnings is None:
        raise InputError("the hand is over, but has no winnings")
    try:
        played = Hand(_state(hand, ours), winnings, parse_cards(theirs.hole_cards or "") or None)
    except InputError as error:
        big_blind = max(*hand.game.blinds, 1)
        return Unreplayed(winnings, big_blind, ours.seat, str(error), score, name)
    return Finished(played, None, disputed(played), score, name)


class GtoWizardClient:
    def __init__(self, transport: Transport, backoff: Backoff, key_advice: str) -> None:
        self._transport, self._backoff, self._key_advice = transport, backoff, key_advice
        self._some_may_be_open = True
        self._dealt = False
        self._abandoned = 0
        self._at_work_until = 0.0  # the server may be, on a request that we saw fail
        self._thinking_until = 0.0  # the same, on one whose reply we did not wait for

    def hands_counted(self) -> int | None:
        """How many of our hands the server has in its totals; None if it does not say."""
        totals, brief = None, replace(self._backoff, answered=False)
        with suppress(Fault, Stopping):
            totals = brief.retry(lambda: self._request("GET", "results"), "No totals", self._passes)
        count = totals.get("total_hands") if isinstance(totals, dict) else None
        return int(count) if isinstance(count, int | float) and 0 <= count < 2**53 else None

    def play_hand(self, player: Mover) -> Outcome | None:
        """Open hands come first. One that we have to leave is not lost: it stays open."""
        if self._abandoned >= MAX_ABANDONED_HANDS:
            raise Failure(
                f"{self._transport.name} gave no result for the last {self._abandoned} hands"
            )
        try:
            seen: _Seen | Abandoned | None = self._next_hand()
            while isinstance(seen, _OurTurn):
                seen = self._take_turn(seen, player)
        except Stopping:
            return None
        self._abandoned = self._abandoned + 1 if isinstance(seen, Abandoned) else 0
        return seen

    def _next_hand(self) -> _Seen | None:
        conflicts = 0

        def safe(fault: Fault) -> bool:
            nonlocal conflicts
            self._some_may_be_open |= fault.sent
            # A conflict means too many open hands, or, once none is open, a cap.
            conflicts += fault.status == _CONFLICT
            return conflicts < 2 if fault.status == _CONFLICT else self._passes(fault)

        try:
            seen = self._backoff.retry(self._open_or_new_hand, "No new hand", safe)
        except Fault as fault:
            if fault.status not in (_CONFLICT, _TOO_MANY):
                raise self._failure("deals no hand", fault) from None
            capped = self._failure("deals no more hands for now", fault)
            if not self._dealt:
                raise capped from None
            logger.warning("%s.", capped)
            return None
        self._dealt = True
        return seen

    def _open_or_new_hand(self) -> _Seen:
        if self._some_may_be_open and (waiting := self._open_hands()):
            seen = self._read(waiting[0], listed=True)
            logger.warning("Finishing hand %s, which was left open.", seen.hand_id)
            return seen
        self._some_may_be_open = False
        return self._read(self._request("POST", "hands", GAME))

    def _take_turn(self, turn: _OurTurn, player: Mover) -> _Seen | Abandoned:
        try:
            move = turn.nearest_allowed(player(turn.state))
            seen = self._act(turn, move)
        except BaseException:
            logger.warning("Hand %s is unfinished: the next match takes it up first.", turn.hand_id)
            raise
        if seen is None:
            reason = f"hand {turn.hand_id} has ended, and only the server's totals hold its result"
            return Abandoned(turn.state, move, reason, turn.hand_id)
        with self._making_sense():
            check_follows(seen, turn)
        return seen

    def _act(self, turn: _OurTurn, move: Move) -> _Seen | None:
        """None if the hand has ended out of our sight."""
        body = {"action": move[0]} | ({"amount": int(move[1:])} if move[0] == "b" else {})
        posted = False

        def look_and_move() -> _Seen | None:
            nonlocal posted
            may_yet_be_played = time.monotonic() < self._thinking_until
            if posted and (seen := self._find(turn.hand_id)) != turn:
                return seen
            if posted and may_yet_be_played:
                raise Fault("the server may still be at work on it")
            posted, self._thinking_until = True, 0.0
            return self._read(self._request("POST", f"hands/{turn.hand_id}/act", body))

        try:
            return self._backoff.retry(look_and_move, "No answer to our move", self._passes)
        except Fault as fault:
            if fault.status == _CONFLICT:
                return None
            raise self._failure(f"takes no move in hand {turn.hand_id}", fault) from None

    def _open_hands(self) -> list[dict[str, object]]:
        self._backoff.pause(self._at_work_until - time.monotonic())
        hands = self._request("GET", "hands/in-progress")
        if not isinstance(hands, list) or not all(isinstance(hand, dict) for hand in hands):
            raise Fault("the open hands are not a list of hands")
        return hands

    def _find(self, hand_id: str) -> _Seen | None:
        found = (hand for hand in self._open_hands() if str(hand.get("hand_id")) == hand_id)
        return next((self._read(hand, listed=True) for hand in found), None)

    def _read(self, hand: object, listed: bool = False) -> _Seen:
        with self._making_sense():
            try:
                return read_reply(hand)
            except _NotOurTurn as error:
                # In the list, the opponent may still be thinking.
                raise (Fault(str(error)) if listed else error) from None

    @contextmanager
    def _making_sense(self) -> Iterator[None]:
        try:
            yield
        except InputError as error:
            why = self._transport.scrub(error)
            raise Failure(f"cannot follow a hand from {self._transport.name}: {why}") from None

    def _request(
        self, method: str, endpoint: str, body: Mapping[str, object] | None = None
    ) -> object:
        asked = time.monotonic()
        try:
            return self._transport.request(method, endpoint, body, None if body else GAME)
        except Fault as fault:
            if body and fault.sent:  # one that was slow to fail gets as long again
                self._at_work_until = 2 * time.monotonic() - asked
            if body and fault.timed_out:
                self._thinking_until = asked + REPLY_SECONDS
            raise

    def _passes(self, fault: Fault) -> bool:
        """A limit is waited out only if the server says for how long. Else it is a cap."""
        if fault.status == _TOO_MANY:
            return 0 < fault.retry_after <= self._backoff.patience
        return fault.passing

    def _failure(self, trouble: str, fault: Fault) -> Failure:
        advice = f": {self._key_advice}" if fault.status == _UNAUTHORISED else ""
        return Failure(f"{self._transport.name} {trouble}: {fault}{advice}")
