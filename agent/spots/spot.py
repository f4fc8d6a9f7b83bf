"""One endgame: a board, a pot, two ranges, and what each player may do."""

from collections.abc import Mapping
from dataclasses import dataclass, field

import numpy as np

from agent.spots.sizes import TreeSizes
from agent.spots.units import Units
from hunl.cards import Cards
from hunl.deal import Deal
from hunl.hands import HAND_COUNT, HAND_MAPS, Floats, Ints, symmetries
from hunl.rules import TURN, Betting, Move

PLAYERS = ("oop", "ip")


@dataclass(frozen=True)
class Spot:
    name: str
    board: Cards
    root: Betting  # in `units`
    weights: Floats  # [player, 1326]: 1 is a whole combination
    spellings: tuple[dict[int, str], ...]  # by player: its hands as the user writes them
    units: Units = field(default_factory=Units)
    sizes: TreeSizes = field(default_factory=TreeSizes)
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
