"""What the page shows of a group beyond its summary, gathered in one pass and bounded memory."""

import heapq
from collections import Counter
from functools import lru_cache
from typing import Any

from agent.evaluation.summary import Tally
from agent.evaluation.win_rates import WinRate
from agent.histories.entries import Played
from agent.reports.moves import is_all_in
from hunl.cards import STREETS
from hunl.rules import PREFLOP, Betting, Move
from plumbing.estimates import share_interval

MAX_POINTS = 800
MAX_POTS = 200

Point = tuple[int, WinRate, WinRate | None]  # hands so far, the raw win rate, AIVAT's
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


class Details:
    def __init__(self) -> None:
        self.choices: Counter[Choice] = Counter()
        self._points: list[Point] = []
        self._stride = 1
        self._hands = 0
        self._pots: list[tuple[int, int, Played]] = []  # a heap, the smallest first

    def add(self, played: Played, tally: Tally) -> None:
        """Called with the hand already in the tally."""
        self._hands += 1
        if self._hands % self._stride == 0:
            raw, aivat = tally.rates()
            self._points.append((raw.hands, raw, aivat))
            if len(self._points) == MAX_POINTS:
                self._points, self._stride = self._points[1::2], 2 * self._stride
        state = played.hand.state
        if played.seat_known:
            self.choices.update(opponent_choices(state.betting, state.position))
        keep = heapq.heappush if len(self._pots) < MAX_POTS else heapq.heappushpop
        keep(self._pots, (min(state.betting.spent), -self._hands, played))

    def points(self, whole: WinRate, aivat: WinRate | None) -> list[Point]:
        """The running win rate, ending on the final one. AIVAT has a curve only if it ends."""
        earlier = [(hands, raw, aivat and then) for hands, raw, then in self._points]
        return [*(p for p in earlier if p[0] < whole.hands), (whole.hands, whole, aivat)]

    def biggest_pots(self) -> list[tuple[int, Played]]:
        """Each with its number in the group."""
        return [(-order, played) for _, order, played in sorted(self._pots, reverse=True)]


@lru_cache(maxsize=4096)
def opponent_choices(betting: Betting, our_position: int) -> tuple[Choice, ...]:
    """What it did, by situation. Only the betting is used, never its cards."""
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
    if is_all_in(before, move):
        return SIZES[-1]
    share = before.pot_share(move)
    return SIZES[(share >= 0.75) + (share > 1)]
