"""A server's replies, checked against the rules, the cards and what came before."""

from typing import Annotated

from pydantic import BaseModel, Field, ValidationError

from clients.http.transport import Reply
from clients.messages import MAX_ACTION_LENGTH, TableMessage, one_line
from clients.outcome import Finished, disputed, move_made
from hunl.cards import parse_cards
from hunl.errors import InputError
from hunl.rules import MAX_CHIPS, Table, parse_action
from hunl.state import Hand, State

_Chips = Annotated[float, Field(ge=-4 * MAX_CHIPS, le=4 * MAX_CHIPS)]


class _Fields(BaseModel):
    action: str = Field(max_length=MAX_ACTION_LENGTH)
    client_pos: int | None = None
    hole_cards: list[str] | str | None = None
    board: list[str] | str | None = None
    winnings: _Chips | None = None
    bot_hole_cards: list[str] | str | None = None
    baseline_winnings: _Chips | None = None


def check_table(reply: Reply, table: Table) -> None:
    """Our own server says what its game is. Others may mean anything by that field, or nothing."""
    try:
        theirs = TableMessage.model_validate(reply.get("table"))
    except ValidationError:
        return
    if theirs != TableMessage.of_table(table):
        stack = theirs.stack if isinstance(theirs.stack, int) else "{},{}".format(*theirs.stack)
        raise InputError(
            f"the server deals another game: give --stack {stack} "
            f"--small-blind {theirs.small_blind} --big-blind {theirs.big_blind}"
        )


def read_reply(reply: Reply, table: Table, before: State | None = None) -> State | Finished:
    """Our next turn, or the end of the hand. `before` is the state in which we last moved.

    The server may have played another move in the place of ours, as one that caps bets does.
    """
    try:
        fields = _Fields.model_validate(reply)
    except ValidationError as error:
        raise one_line(error) from None
    position = fields.client_pos
    hole, board = parse_cards(fields.hole_cards or ()), parse_cards(fields.board or ())
    if before:
        # Slumbot has been seen to state the seat only once, so what is left out stays as it was.
        position = before.position if position is None else position
        hole, board = hole or before.hole, board or before.board
    if position is None:
        raise InputError("client_pos is missing")
    state = State(parse_action(fields.action, table), position, hole, board)
    if before and move_made(state, before) is None:
        raise InputError("it does not follow from our move")
    if fields.winnings is None:
        state.check_our_turn()
        return state
    winnings = int(fields.winnings) if fields.winnings.is_integer() else fields.winnings
    hand = Hand(state, winnings, parse_cards(fields.bot_hole_cards or ()) or None)
    return Finished(hand, fields.baseline_winnings, disputed(hand))
