"""Lines through a spot's tree: its moves, and a card between two streets, as in `kb500c/Qh/k`."""

import re
from typing import NamedTuple

from agent.spots.spot import Spot
from hunl.cards import BOARD_SIZES, STREETS, Cards, card_name, check_distinct, parse_cards
from hunl.errors import InputError
from hunl.rules import Betting, Move
from hunl.sizes import behind

_WORDS = {"check": "k", "call": "c", "fold": "f", "x": "k", "k": "k", "c": "c", "f": "f"}
_GAP = r"[\s,:/]*"
_BET, _ALL_IN = r"(?:bet|raise|b|r) ?([0-9]+(?:\.[0-9]+)?)", "all[-_ ]?in|ai?"
_MOVE = re.compile(rf"(?:{_BET}|({'|'.join(_WORDS)})|({_ALL_IN})){_GAP}")
_CARD = re.compile(rf"((?:10|.).\ufe0f?){_GAP}")


class Line(NamedTuple):
    betting: Betting
    board: Cards

    @property
    def awaits_card(self) -> bool:
        return not self.betting.over and len(self.board) < BOARD_SIZES[self.betting.street]

    def written(self, spot: Spot) -> str:
        first, *later = spot.units.notation(self.betting.action[len(spot.root.action) :]).split("/")
        dealt = map(card_name, self.board[len(spot.board) :])
        parts = [first, *(part for pair in zip(dealt, later, strict=False) for part in pair)]
        return "/".join(parts).rstrip("/")


def follow(spot: Spot, text: str) -> list[Line]:
    """The start, then where each move or card of the text leads."""
    lines, rest = [Line(spot.root, spot.board)], text.lower().strip(" ,:/")
    while rest:
        betting, board = line = lines[-1]
        where = f"after {line.written(spot)}" if lines[1:] else "at the start"
        if betting.over:
            raise InputError(f"the betting is over {where}")
        if line.awaits_card:
            found = _CARD.match(rest)
            try:
                [card] = parse_cards(found[1] if found else "")
            except ValueError:
                raise InputError(f"the {STREETS[betting.street]} card must come {where}") from None
            check_distinct((*board, card))
            lines.append(Line(betting, (*board, card)))
        else:
            found = _MOVE.match(rest)
            move = found and _move(spot, betting, found)
            if not move or move not in spot.menu(betting):
                moves = ", ".join(map(spot.units.notation, spot.menu(betting)))
                asked = (found[0] if found else rest).strip(" ,:/")[:20]
                raise InputError(f"the moves {where} are {moves}, not {asked!r}")
            lines.append(Line(betting.play(move), board))
        assert found
        rest = rest[found.end() :]
    return lines


def decision_after(spot: Spot, text: str, later_streets: bool = True) -> Line:
    """Where the text leads, which must be a player's turn."""
    line = follow(spot, text)[-1]
    if line.betting.street != spot.root.street and not later_streets:
        raise InputError("a later street is solved only with --leaves exact")
    if line.betting.over:
        raise InputError(f"the betting is over after {line.written(spot)}")
    if line.awaits_card:
        street = STREETS[line.betting.street]
        free = card_name(max(set(range(52)) - set(line.board)))
        raise InputError(f"add the {street} card, as in {line.written(spot)}/{free}")
    return line


def split_last_move(text: str) -> tuple[str, str]:
    """The betting before the last move, and that move; it is empty if the text ends in none."""
    text = text.lower().strip(" ,:/")
    last = next((found for found in _MOVE.finditer(text) if found.end() == len(text)), None)
    return (text[: last.start()], last[0]) if last else (text, "")


def _move(spot: Spot, betting: Betting, found: re.Match[str]) -> Move | None:
    if found[3]:
        return f"b{max(betting.spent) - betting.earlier + behind(betting)}"
    if found[2]:
        return _WORDS[found[2]]
    bets = (move for move in spot.menu(betting) if move[0] == "b")
    return next((bet for bet in bets if spot.units.chips(int(bet[1:])) == float(found[1])), None)
