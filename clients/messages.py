"""States and hands as JSON, with Slumbot's field names."""

import difflib
import re
from collections.abc import Collection, Mapping
from operator import not_
from typing import Annotated, Self, TypeVar

from pydantic import AfterValidator, BaseModel, Field, StrictInt, ValidationError

from clients.tables import table_with
from hunl.amounts import read_chips
from hunl.cards import card_names, parse_cards
from hunl.errors import InputError, printable
from hunl.rules import MAX_CHIPS, STANDARD, Betting, Table, parse_action
from hunl.state import Hand, State

MAX_ACTION_LENGTH = 65_536

_NEAR_MISS = 0.85  # `big_blnd` and `boards` are this close to a known name; `old_action` is not
_IN_CHIPS = Field(ge=-MAX_CHIPS, le=MAX_CHIPS)
_CARD_FIELDS = ("hole_cards", "board", "bot_hole_cards")
# What we send a user's bot beside the state. Each follows from the rest, so it is only checked.
_DERIVED = ("pot", "to_call", "min_raise_to", "max_raise_to")
_STACK_WORDS = {"stack|chip": "write stack, the chips that each player began the hand with"}
_BLIND_WORDS = {"blind|^[sb]b$|stake": "write small_blind and big_blind"}
_OTHER_GAMES = {
    "ante": "write ante for what each player pays, and big_blind_ante for the big blind's own",
    "straddle": "only games without straddles are played",
    "rake": "rake is not modelled",
    "(bet|raise)_(sizes|sizing)": "the agent's own bet sizes are set with --bets",
}
_ANTES = ("ante", "big_blind_ante")
_Ante = Annotated[int, Field(exclude_if=not_)]
# A number in a server's reply. A whole one stays an int, even if it is written as 50.0.
ServerChips = Annotated[
    float,
    Field(ge=-4 * MAX_CHIPS, le=4 * MAX_CHIPS),
    AfterValidator(lambda chips: int(chips) if chips.is_integer() else chips),
]


class TableMessage(BaseModel):
    stack: int | tuple[int, int]
    small_blind: int
    big_blind: int
    ante: _Ante = 0
    big_blind_ante: _Ante = 0

    @classmethod
    def of_table(cls, table: Table) -> Self:
        return cls.model_validate(table_fields(table))


def table_fields(table: Table) -> dict[str, object]:
    stack = table.stacks[0] if len(set(table.stacks)) == 1 else table.stacks
    antes = {name: getattr(table, name) for name in _ANTES if getattr(table, name)}
    return {"stack": stack, "small_blind": table.small_blind, "big_blind": table.big_blind, **antes}


class StateMessage(BaseModel):
    action: str = Field(max_length=MAX_ACTION_LENGTH)
    client_pos: StrictInt
    hole_cards: list[str]
    board: list[str] = []
    stack: int | tuple[int, int] = STANDARD.stacks[0]
    small_blind: int = STANDARD.small_blind
    big_blind: int = STANDARD.big_blind
    ante: _Ante = 0
    big_blind_ante: _Ante = 0

    @classmethod
    def of(cls, state: State, **more: object) -> Self:
        return cls.model_validate(
            {
                "action": state.betting.action,
                "client_pos": state.position,
                "hole_cards": card_names(state.hole),
                "board": card_names(state.board),
                **table_fields(state.betting.table),
                **more,
            }
        )

    def state(self) -> State:
        stacks = (self.stack, self.stack) if isinstance(self.stack, int) else self.stack
        table = Table(stacks, self.small_blind, self.big_blind, self.ante, self.big_blind_ante)
        betting = parse_action(self.action, table, free_folds=True)
        return State(
            betting, self.client_pos, parse_cards(self.hole_cards), parse_cards(self.board)
        )


class HandMessage(StateMessage):
    winnings: Annotated[int, _IN_CHIPS] | Annotated[float, _IN_CHIPS]
    bot_hole_cards: list[str] | None = None

    @classmethod
    def of_hand(cls, hand: Hand, **more: object) -> Self:
        shown = card_names(hand.opponent_hole) if hand.opponent_hole else None
        return cls.of(hand.state, winnings=hand.winnings, bot_hole_cards=shown, **more)

    def hand(self) -> Hand:
        shown = parse_cards(self.bot_hole_cards) if self.bot_hole_cards else None
        return Hand(self.state(), self.winnings, shown)


_Message = TypeVar("_Message", bound=BaseModel)


def one_line(error: ValidationError) -> InputError:
    """The first thing that pydantic found wrong, without the offending value."""
    first = error.errors()[0]
    field = f"{first['loc'][0]}: " if first["loc"] else ""
    return InputError(field + first["msg"])


def validated(kind: type[_Message], fields: object) -> _Message:
    try:
        return kind.model_validate(fields)
    except ValidationError as error:
        raise one_line(error) from None


def read_state(fields: Mapping[str, object]) -> State:
    """A state from its JSON object, or an `InputError` that names what is wrong with it."""
    return read_state_and_warnings(fields)[0]


def read_hand(fields: Mapping[str, object]) -> Hand:
    """A finished hand: a state's fields, `winnings`, and `bot_hole_cards` if they were shown."""
    return read_hand_and_warnings(fields)[0]


def read_state_and_warnings(
    fields: Mapping[str, object], known: Collection[str] = (), table: Table = STANDARD
) -> tuple[State, list[str]]:
    """The warnings name the fields that played no part in the state, but for the `known`.

    `table` gives the stack and the blinds that the fields leave out.
    """
    message, warnings = _read(StateMessage, fields, known, table)
    state = message.state()
    return state, warnings + _disagreements(fields, state.betting)


def read_hand_and_warnings(
    fields: Mapping[str, object], known: Collection[str] = (), table: Table = STANDARD
) -> tuple[Hand, list[str]]:
    message, warnings = _read(HandMessage, fields, known, table)
    return message.hand(), warnings


def field_warnings(
    fields: Mapping[str, object], known: Collection[str] = (), kind: type[BaseModel] = StateMessage
) -> list[str]:
    """For the fields that are neither `kind`'s nor `known`; an `InputError` if one misleads."""
    given = {name: value for name, value in fields.items() if name not in (*_DERIVED, *known)}
    refused = dict(_OTHER_GAMES)
    if not {"stack", "stacks"} & set(given):
        refused |= _STACK_WORDS
    if not ("blinds" in given or {"small_blind", "big_blind"} <= set(given)):
        refused |= _BLIND_WORDS
    return check_fields(given, (*kind.model_fields, "stacks", "blinds"), refused)


def table_of(fields: Mapping[str, object], default: Table = STANDARD) -> Table:
    """The stacks and blinds of a state, under either of their names."""
    stack, small, big = (fields.get(name) for name in ("stack", "small_blind", "big_blind"))
    if (blinds := fields.get("blinds")) is not None:
        if not isinstance(blinds, list | tuple) or len(blinds) != 2:
            raise InputError("blinds: write a pair of whole numbers, such as [50, 100]")
        pair = sorted(read_chips("blinds", each) for each in blinds)
        for name, each, given in zip(("small_blind", "big_blind"), pair, (small, big), strict=True):
            if given is not None and read_chips(name, given) != each:
                raise InputError(f"blinds and {name} disagree: give one of them")
        small, big = pair
    stacks = [each for each in (stack, fields.get("stacks")) if each is not None] or [None]
    antes = fields.get("ante"), fields.get("big_blind_ante")
    table, *others = {table_with(each, small, big, default, *antes) for each in stacks}
    if others:
        raise InputError("stacks and stack disagree: give one of them")
    return table


def _read(
    kind: type[_Message], fields: Mapping[str, object], known: Collection[str], table: Table
) -> tuple[_Message, list[str]]:
    if not isinstance(fields, Mapping):
        raise InputError(f"expected a JSON object or a dict, not {type(fields).__name__}")
    warnings = field_warnings(fields, known, kind)
    ours = {name: value for name, value in fields.items() if value is not None}
    for name in _CARD_FIELDS:
        if isinstance(cards := ours.get(name), str):
            ours[name] = card_names(parse_cards(cards))
    return validated(kind, ours | dict(TableMessage.of_table(table_of(fields, table)))), warnings


def _disagreements(fields: Mapping[str, object], betting: Betting) -> list[str]:
    derived = betting.pot, betting.to_call, *(betting.bet_limits or (None, None))
    return [
        f"the field {name!r} was ignored: the action, stack and blinds make it {value}"
        for name, value in zip(_DERIVED, derived, strict=True)
        if fields.get(name) not in (None, value)
    ]


def check_fields(
    fields: Mapping[str, object], known: Collection[str], refused: Mapping[str, str]
) -> list[str]:
    """A warning for each field that is not `known`.

    An `InputError` if one is a misspelling of a known field that is absent, or if its name has one
    of the `refused` words. Those map to their cures, and may be several words (`bet_size`) or a
    regular expression. A flag, or a field that sets nothing (`"ante": 0`), only gets a warning.
    """
    absent = [name for name in known if name not in fields]
    warnings = []
    for name, value in fields.items():
        if name in known:
            continue
        shown, words = repr(printable(str(name), 40)), _snake_case(str(name))
        if value not in (None, 0, "") and value is not True:
            if meant := difflib.get_close_matches(words, absent, 1, _NEAR_MISS):
                raise InputError(f"unknown field {shown}: did you mean {meant[0]!r}?")
            for word, cure in refused.items():
                if re.search(rf"(^|_)({word})s?(_|$)", words):
                    raise InputError(f"unknown field {shown}: {cure}")
        warnings.append(f"the field {shown} is not known, and was ignored")
    return warnings


def _snake_case(name: str) -> str:
    return "_".join(re.findall(r"[A-Z]+(?![a-z])|[A-Z]?[a-z]+|[0-9]+", name)).lower()
