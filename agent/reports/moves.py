"""Moves and cards as people read them."""

from collections.abc import Callable

from rich.console import Console
from rich.text import Text

from hunl.cards import Cards, card_names
from hunl.errors import InputError, printable
from hunl.rules import PREFLOP, Betting, Move

_SUIT_STYLES = {"c": "green", "d": "blue", "h": "red", "s": "default"}


def move_in_words(
    betting: Betting, move: Move, amount: Callable[[int], str] = "{:,}".format
) -> str:
    """An illegal move, as a damaged log may hold, stays as it is."""
    try:
        betting.replay(move)
    except InputError:
        return printable(move, 30)
    if move[0] != "b":
        return {"f": "Fold", "k": "Check", "c": f"Call {amount(betting.to_call)}"}[move]
    if is_all_in(betting, move):  # what the other player cannot match is never at stake
        return f"All-in {amount(betting.table.effective_stack - betting.earlier)}"
    size = amount(int(move[1:]))
    return f"Raise to {size}" if betting.to_call or betting.street == PREFLOP else f"Bet {size}"


def in_money(scale: int) -> Callable[[int], str]:
    """Writes chips in a file's own money, where `scale` of them make its unit."""
    return lambda chips: f"{chips:,}" if scale == 1 else f"{chips / scale:,.2f}"


def is_all_in(betting: Betting, move: Move) -> bool:
    return move[0] == "b" and betting.earlier + int(move[1:]) >= betting.table.effective_stack


def coloured_cards(cards: Cards) -> Text:
    return Text(" ").join(Text(name, f"bold {_SUIT_STYLES[name[1]]}") for name in card_names(cards))


def has_colour(console: Console) -> bool:
    return console.color_system is not None and not console.no_color
