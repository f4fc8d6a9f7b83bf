"""ACPC's notation: `c` is a check or a call, and `r<N>` a total for the whole hand."""

import re
from dataclasses import dataclass

from clients.acpc.game import ButtonFirst, by_position
from hunl.cards import BOARD_SIZES, STREETS, Cards, parse_cards
from hunl.errors import InputError
from hunl.rules import STANDARD, Betting, Move, Table, parse_action
from hunl.state import State

_TOKEN = re.compile(r"r[0-9]{1,10}|.", re.DOTALL)


def parse_betting(text: str, table: Table = STANDARD) -> Betting:
    betting, action = Betting.start(table), ""
    for token in _TOKEN.finditer(text):
        move = token[0]
        if move == "c":
            move = betting.check_or_call
        elif move[1:]:
            move = f"b{int(move[1:]) - betting.earlier}"
        action += move
        if move == "/":
            continue
        try:
            betting = betting.play(move)
        except InputError as error:
            raise InputError(
                f"{token[0]!r} is illegal after {text[: token.start()][-60:]!r}: {error}"
            ) from None
    return parse_action(action, table)  # checks the slashes


def format_move(betting: Betting, move: Move) -> str:
    if move[0] == "b":
        return f"r{betting.earlier + int(move[1:])}"
    return "f" if move == "f" else "c"


def parse_dealt(text: str) -> tuple[tuple[Cards, Cards], Cards]:
    """Both players' cards as listed (empty if hidden) and the board, from `8dJd|/As9d6s/3d`."""
    holes, *streets = text.split("/")
    if holes.count("|") != 1 or len(streets) > 3:
        raise InputError(f"{text[:60]!r} is not two players' cards and a board")
    first, second = map(parse_cards, holes.split("|"))
    if len(second) > 2:
        raise InputError(f"the slash before the flop is missing in {text[:60]!r}")
    board: Cards = ()
    for street, cards in enumerate(streets, 1):
        board += parse_cards(cards)
        if len(board) > BOARD_SIZES[street] and street < 3:
            following = STREETS[street + 1]
            raise InputError(f"the slash before the {following} is missing in {text[:60]!r}")
        if len(board) != BOARD_SIZES[street]:
            raise InputError(f"{cards[:20]!r} cannot be the {STREETS[street]}")
    return (first, second), board


@dataclass(frozen=True)
class MatchState:
    hand: str  # the dealer's name for it
    state: State
    opponent_hole: Cards | None


def parse_match_state(line: str, table: Table = STANDARD) -> MatchState:
    fields = line.split(":")
    if len(fields) != 5 or fields[0] != "MATCHSTATE" or fields[1] not in ("0", "1"):
        raise InputError(f"{line[:60]!r} is not MATCHSTATE:<0 or 1>:<hand>:<betting>:<cards>")
    listed = int(fields[1])
    position = 1 - listed if isinstance(table, ButtonFirst) else listed
    holes, board = parse_dealt(fields[4])
    state = State(parse_betting(fields[3], by_position(table)), position, holes[listed], board)
    return MatchState(fields[2], state, holes[1 - listed] or None)
