"""What the opponent did, counted by situation. Only the betting is used, never its cards."""

from collections import Counter
from functools import lru_cache
from typing import Any

from hunl.cards import STREETS
from hunl.rules import PREFLOP, Betting, Move
from plumbing.estimates import share_interval

Choice = tuple[str, str]  # a situation, and what it did there

_PREFLOP = ("Button, first to act", "Facing a limp", "Facing a raise", "Facing a re-raise")
SITUATIONS = (
    *_PREFLOP,
    *(
        f"{street.title()}, {what}"
        for street in STREETS[1:]
        for what in ("no bet yet", "facing a bet")
    ),
    "Facing a raise, after the flop",
)
SIZES = ("under ¾ pot", "¾ to 1 pot", "over the pot", "all-in")
_KINDS = {"f": "fold", "k": "call", "c": "call", "b": "raise"}
_OWN_BET = "its first bet"


@lru_cache(maxsize=4096)
def opponent_choices(betting: Betting, our_position: int) -> tuple[Choice, ...]:
    choices = []
    size = ""  # of the last bet
    for before, move in betting.history():
        bets = before.street_action.count("b")
        if before.actor != our_position:
            choices.append((_situation(before, bets), _KINDS[move[0]]))
            if before.street != PREFLOP and bets == 1:
                choices.append((size, _KINDS[move[0]]))
            if before.street != PREFLOP and bets == 0 and move[0] == "b":
                choices.append((_OWN_BET, _size(before, move)))
        if move[0] == "b":
            size = _size(before, move)
    return tuple(choices)


def tendencies(choices: Counter[Choice]) -> dict[str, Any]:
    """The counts for the page's charts."""

    def row(name: str) -> dict[str, Any]:
        counts = {kind: choices[name, kind] for kind in ("fold", "call", "raise")}
        return {"name": name, "count": sum(counts.values()), **counts}

    answers = [answer for answer in map(row, SIZES) if answer["count"]]
    return {
        "situations": [each for each in map(row, SITUATIONS) if each["count"]],
        "folds": [a | {"interval": share_interval(a["fold"], a["count"])} for a in answers],
        "sizes": [{"name": size, "count": choices[_OWN_BET, size]} for size in SIZES],
    }


def _situation(before: Betting, bets: int) -> str:
    if before.street == PREFLOP:
        return _PREFLOP[min(bets, 2) + 1 if before.opened else 0]
    return SITUATIONS[-1 if bets > 1 else len(_PREFLOP) + 2 * (before.street - 1) + bets]


def _size(before: Betting, move: Move) -> str:
    if before.earlier + int(move[1:]) >= before.table.effective_stack:
        return SIZES[-1]
    share = before.pot_share(move)
    return SIZES[(share >= 0.75) + (share > 1)]
