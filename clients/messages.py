"""States and hands as JSON, with Slumbot's field names."""

from collections.abc import Mapping
from typing import Annotated, Self

from pydantic import BaseModel, Field, StrictInt, ValidationError

from hunl.cards import card_names, parse_cards
from hunl.errors import InputError
from hunl.rules import STANDARD, Table, parse_action
from hunl.state import Hand, State

MAX_ACTION_LENGTH = 4096


class StateMessage(BaseModel):
    action: str = Field(max_length=MAX_ACTION_LENGTH)
    client_pos: StrictInt
    hole_cards: list[str]
    board: list[str] = []
    stack: int | tuple[int, int] = STANDARD.stacks[0]
    small_blind: int = STANDARD.small_blind
    big_blind: int = STANDARD.big_blind

    @classmethod
    def of(cls, state: State, **more: object) -> Self:
        table = state.betting.table
        return cls.model_validate(
            {
                "action": state.betting.action,
                "client_pos": state.position,
                "hole_cards": card_names(state.hole),
                "board": card_names(state.board),
                "stack": table.stacks[0] if len(set(table.stacks)) == 1 else table.stacks,
                "small_blind": table.small_blind,
                "big_blind": table.big_blind,
                **more,
            }
        )

    def state(self) -> State:
        stacks = (self.stack, self.stack) if isinstance(self.stack, int) else self.stack
        betting = parse_action(self.action, Table(stacks, self.small_blind, self.big_blind))
        return State(
            betting, self.client_pos, parse_cards(self.hole_cards), parse_cards(self.board)
        )


class HandMessage(StateMessage):
    winnings: int | Annotated[float, Field(allow_inf_nan=False)]
    bot_hole_cards: list[str] | None = None

    @classmethod
    def of_hand(cls, hand: Hand, **more: object) -> Self:
        shown = card_names(hand.opponent_hole) if hand.opponent_hole else None
        return cls.of(hand.state, winnings=hand.winnings, bot_hole_cards=shown, **more)

    def hand(self) -> Hand:
        shown = parse_cards(self.bot_hole_cards) if self.bot_hole_cards else None
        return Hand(self.state(), self.winnings, shown)


def one_line(error: ValidationError) -> InputError:
    """The first thing that pydantic found wrong, without the offending value."""
    first = error.errors()[0]
    field = f"{first['loc'][0]}: " if first["loc"] else ""
    return InputError(field + first["msg"])


def read_state(fields: Mapping[str, object]) -> State:
    """A state from its JSON object, or an `InputError` that names what is wrong with it."""
    try:
        return StateMessage.model_validate(fields).state()
    except ValidationError as error:
        raise one_line(error) from None


def read_hand(fields: Mapping[str, object]) -> Hand:
    """A finished hand: a state's fields, `winnings`, and `bot_hole_cards` if they were shown."""
    try:
        return HandMessage.model_validate(fields).hand()
    except ValidationError as error:
        raise one_line(error) from None
