"""A server's replies, checked against the rules, the cards and what came before."""

from typing import Annotated

from pydantic import BaseModel, Field, ValidationError

from clients.http.transport import Reply
from clients.messages import MAX_ACTION_LENGTH, one_line
from clients.outcome import Finished, settle
from hunl.cards import parse_cards
from hunl.errors import InputError
from hunl.rules import MAX_CHIPS, Move, Table, parse_action
from hunl.state import Hand, State

_Chips = Annotated[float, Field(ge=-4 * MAX_CHIPS, le=4 * MAX_CHIPS)]


class _Fields(BaseModel):
    action: str = Field(max_length=MAX_ACTION_LENGTH)
    client_pos: int | None = None
    hole_cards: list[str] | None = None
    board: list[str] | None = None
    winnings: _Chips | None = None
    bot_hole_cards: list[str] | None = None
    baseline_winnings: _Chips | None = None


def read_reply(
    reply: Reply, table: Table, after: tuple[State, Move] | None = None
) -> State | Finished:
    """Our next turn, or the end of the hand. `after` is the state and move that it answers."""
    try:
        fields = _Fields.model_validate(reply)
    except ValidationError as error:
        raise one_line(error) from None
    position = fields.client_pos
    hole, board = parse_cards(fields.hole_cards or ()), parse_cards(fields.board or ())
    if after:
        # Slumbot has been seen to state the seat only once, so what is left out stays as it was.
        before = after[0]
        position = before.position if position is None else position
        hole, board = hole or before.hole, board or before.board
    if position is None:
        raise InputError("client_pos is missing")
    state = State(parse_action(fields.action, table), position, hole, board)
    if after and not _follows(state, *after):
        raise InputError("it does not follow from our move")
    if fields.winnings is None:
        state.check_our_turn()
        return state
    winnings = int(fields.winnings) if fields.winnings.is_integer() else fields.winnings
    hand = Hand(state, winnings, parse_cards(fields.bot_hole_cards or ()) or None)
    expected = settle(state, hand.opponent_hole)
    if expected is None:
        # Unseen cards still leave only three results.
        expected = state.betting.payoff(position, (winnings > 0) - (winnings < 0))
    return Finished(hand, fields.baseline_winnings, None if expected == winnings else expected)


def _follows(state: State, before: State, move: Move) -> bool:
    return (
        (before.betting, move) in state.betting.history()
        and (state.position, set(state.hole)) == (before.position, set(before.hole))
        and set(state.board[: len(before.board)]) == set(before.board)
    )
