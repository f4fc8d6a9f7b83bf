"""The benchmark's hands, each checked against our own replay of its betting."""

import re
from dataclasses import dataclass
from typing import Annotated, Literal

from pydantic import BaseModel, Field, ValidationError

from clients.messages import one_line
from clients.outcome import Finished, Unreplayed, disputed, move_made
from hunl.cards import parse_cards
from hunl.errors import InputError
from hunl.rules import MAX_CHIPS, Betting, Move, Table, parse_action
from hunl.state import Hand, State

OPPONENT = "GTO Wizard"

_Chips = Annotated[float, Field(ge=-4 * MAX_CHIPS, le=4 * MAX_CHIPS)]


class _Game(BaseModel):
    starting_stack: int
    blinds: tuple[int, int]


class _Player(BaseModel):
    name: str
    stack: _Chips
    position: Literal["BB", "SB"]
    hole_cards: str | None = None

    @property
    def seat(self) -> int:
        return int(self.position == "SB")


class _RaiseRange(BaseModel):
    min: _Chips | None = None
    max: _Chips | None = None


class _GameState(BaseModel):
    is_hand_over: bool
    board_cards: str | None = None
    players: tuple[_Player, _Player]
    total_pot: _Chips | None = None
    action_history: list[str]
    legal_actions: list[str] | None = None
    raise_range: _RaiseRange | None = None
    winnings: _Chips | None = None
    aivat_score: _Chips | None = None


class _Reply(BaseModel):
    hand_id: int
    game: _Game
    game_state: _GameState


class NotOurTurn(InputError):
    """The hand is open, and the opponent is to act."""


@dataclass(frozen=True)
class Turn:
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


Seen = Turn | Finished | Unreplayed


def read_reply(reply: object) -> Seen:
    """Our turn in a hand, or its end; else an `InputError` that says what does not add up."""
    try:
        hand = _Reply.model_validate(reply)
    except ValidationError as error:
        raise one_line(error) from None
    ours, theirs = sorted(hand.game_state.players, key=_is_opponent)
    if _is_opponent(ours) or not _is_opponent(theirs):
        raise InputError(f"exactly one player must be named {OPPONENT}")
    if hand.game_state.is_hand_over:
        return _result(hand, ours, theirs)
    return _turn(hand, ours)


def check_follows(seen: Seen, turn: Turn) -> None:
    if seen.hand_id != turn.hand_id:
        raise InputError("it is about another hand")
    if not isinstance(seen, Unreplayed):
        state = seen.state if isinstance(seen, Turn) else seen.hand.state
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


def _turn(hand: _Reply, ours: _Player) -> Turn:
    state, fields = _state(hand, ours), hand.game_state
    betting = state.betting
    if fields.total_pot not in (None, betting.pot):
        raise InputError(f"the pot is {fields.total_pot:g}, but the betting makes it {betting.pot}")
    for player in fields.players:
        left = hand.game.starting_stack - betting.spent[player.seat]
        if player.stack != left:
            raise InputError(f"the {player.position} has {player.stack:g} chips, not {left}")
    if betting.over or betting.actor != state.position:
        raise NotOurTurn(f"it is not our turn after {betting.action!r}")
    if betting.check_or_call not in (fields.legal_actions or ()):
        raise InputError(f"{betting.check_or_call} must be legal after {betting.action!r}")
    return Turn(str(hand.hand_id), state, _bet_limits(betting, fields))


def _bet_limits(betting: Betting, fields: _GameState) -> tuple[int, int] | None:
    if betting.bet_limits is None or "b" not in (fields.legal_actions or ()):
        return None
    (least, most), stated = betting.bet_limits, fields.raise_range or _RaiseRange()
    most = min(most, int(stated.max or most))
    # Short of a full raise, all-in is the only size, whatever minimum is stated.
    return (min(max(least, int(stated.min or 0)), most), most) if least <= most else None


def _result(hand: _Reply, ours: _Player, theirs: _Player) -> Finished | Unreplayed:
    paid, score, name = hand.game_state.winnings, hand.game_state.aivat_score, str(hand.hand_id)
    if paid is None:
        raise InputError("the hand is over, but has no winnings")
    winnings = int(paid) if paid.is_integer() else paid
    try:
        played = Hand(_state(hand, ours), winnings, parse_cards(theirs.hole_cards or "") or None)
    except InputError as error:
        big_blind = max(*hand.game.blinds, 1)
        return Unreplayed(winnings, big_blind, ours.seat, str(error), score, name)
    return Finished(played, None, disputed(played), score, name)
