"""One endgame: a board, a pot, two ranges, and what each player may do."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from hunl.cards import STREETS, Cards
from hunl.deal import Deal
from hunl.hands import HAND_COUNT, HAND_MAPS, Floats, Ints, symmetries
from hunl.rules import FLOP, TURN, Betting, Move
from hunl.sizes import ALL_IN, GEOMETRIC, POT, Sizes, behind

PLAYERS = ("oop", "ip")
DEFAULT_SIZES = ((POT, ALL_IN),) * len(STREETS)


class Units(NamedTuple):
    """What a spot's `Betting` counts in, so that half of its pot is a whole number.

    The rules count whole chips, and people type pots such as 975 and 5.5.
    """

    per_chip: int = 1
    step: int = 1  # sizes are rounded to this many

    def chips(self, amount: float) -> float:
        return amount / self.per_chip

    def written(self, amount: float, grouped: bool = False) -> str:
        return f"{self.chips(amount):{',' * grouped}.3f}".rstrip("0").rstrip(".")

    def notation(self, action: str) -> str:
        """A move or an action string, with its sizes in chips."""
        return re.sub("[0-9]+", lambda size: self.written(int(size[0])), action)


class TreeSizes(NamedTuple):
    bets: tuple[tuple[Sizes, ...], ...] = (DEFAULT_SIZES, DEFAULT_SIZES)  # [player, street]
    raises: tuple[Sizes, ...] = DEFAULT_SIZES  # [street]
    max_raises: int | None = None  # on one street

    @property
    def reach_the_stack(self) -> bool:
        """Whether the tree of a deep stack depends on how deep it is."""
        bets = {size for by_street in self.bets for sizes in by_street[FLOP:] for size in sizes}
        return any(self.raises[FLOP:]) or bool(bets & {ALL_IN, GEOMETRIC})

    def menu(self, betting: Betting, units: Units) -> tuple[Move, ...]:
        """A size below the legal least is raised to it, and one above the stack is all-in."""
        passive = ("f", "c") if betting.to_call else ("k",)
        limits = betting.bet_limits
        capped = self.max_raises is not None and betting.street_action.count("b") > self.max_raises
        if limits is None or capped:
            return passive
        called, left = max(betting.spent) - betting.earlier, behind(betting)
        totals = set()
        for size in (self.raises if betting.to_call else self.bets[betting.actor])[betting.street]:
            added = size.added(betting, units.per_chip)
            rounded = int(min(added, left) / units.step + 0.5) * units.step
            totals.add(max(called + (left if added >= left else min(rounded, left)), limits[0]))
        return (*passive, *(f"b{total}" for total in sorted(totals)))


@dataclass(frozen=True)
class Spot:
    name: str
    board: Cards
    root: Betting  # in `units`
    weights: Floats  # [player, 1326]: 1 is a whole combination
    spellings: tuple[dict[int, str], ...]  # by player: its hands as the user writes them
    units: Units
    sizes: TreeSizes
    # By action string, [move, 1326]: the shares that `Street.pin` takes.
    locks: Mapping[str, Floats] = field(default_factory=dict)
    warnings: tuple[str, ...] = ()

    @property
    def ranges(self) -> Floats:
        """[player, 1326], each with a sum of 1."""
        return self.weights / self.weights.sum(axis=1, keepdims=True)

    @property
    def is_turn(self) -> bool:
        return self.root.street == TURN

    @property
    def has_own_tree(self) -> bool:
        """Whether it sets sizes or locks, which only `solve` honours."""
        return bool(self.locks) or self.sizes != TreeSizes()

    def menu(self, betting: Betting) -> tuple[Move, ...]:
        return self.sizes.menu(betting, self.units)

    def deal(self) -> Deal:
        """Only the hands that somebody can hold, with each player's in one run."""
        oop, ip = self.weights > 0
        runs = oop & ~ip, oop & ip, ip & ~oop
        return Deal(self.board, np.concatenate([np.flatnonzero(run) for run in runs]))

    def places(self, deal: Deal) -> Ints:
        """[1326]: where the deal keeps each hand that somebody can hold, and -1 for the rest."""
        places = np.full(HAND_COUNT, -1)
        places[deal.hands] = np.arange(len(deal.hands))
        return np.where(self.weights.any(axis=0), places, -1)

    def symmetries(self) -> Ints:
        """The suit permutations that change neither the board, a range nor a lock."""
        return self._keeping_hands(symmetries(self.board))

    def twins(self) -> Ints:
        """`symmetries`, and also swaps of suits in which no flush can come."""
        suits = [card % 4 for card in self.board]
        drawing = (card for card in self.board if suits.count(card % 4) >= len(self.board) - 2)
        return self._keeping_hands(symmetries(tuple(drawing)))

    def _keeping_hands(self, permutations: Ints) -> Ints:
        rows = np.concatenate([self.weights, *self.locks.values()])
        return permutations[(rows[:, HAND_MAPS[permutations]] == rows[:, None]).all(axis=(0, 2))]
