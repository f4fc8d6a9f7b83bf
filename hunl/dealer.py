"""The dealer: one hand with all its cards known, played a move at a time or to its end."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import NamedTuple, Self

import numpy as np

from hunl.cards import BOARD_SIZES, Cards
from hunl.evaluator import compare
from hunl.rules import Betting, Move, Table
from hunl.state import Hand, State

Mover = Callable[[State], Move]
CARDS, GUEST, HOUSE, BASELINE, STACKS = range(5)  # streams of chance


@dataclass(frozen=True)
class HandSeed:
    """All the chance in one hand. Its streams are apart, so no player can disturb the cards."""

    seed: int
    number: int
    session: int = 0

    @property
    def guest(self) -> int:
        """The first player's position: the big blind in even hands. The house has the other."""
        return self.number % 2

    def rng(self, stream: int) -> np.random.Generator:
        key = (self.session, self.number, stream)
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))


@dataclass(frozen=True)
class VaryingTable(Table):
    """Each hand that is dealt here draws one stack for both players, up to `stacks`."""

    least_stack: int = 1

    def drawn(self, seed: HandSeed) -> Table:
        stack = int(seed.rng(STACKS).integers(self.least_stack, self.stacks[0], endpoint=True))
        return Table(
            (stack, stack), self.small_blind, self.big_blind, self.ante, self.big_blind_ante
        )


class DealtHand(NamedTuple):
    """Immutable, so a move that is illegal, or a player that fails, changes nothing."""

    betting: Betting
    holes: tuple[Cards, Cards]  # by position
    board: Cards  # all five

    @classmethod
    def of(cls, table: Table, seed: HandSeed) -> Self:
        cards = tuple(seed.rng(CARDS).permutation(52)[:9].tolist())
        table = table.drawn(seed) if isinstance(table, VaryingTable) else table
        return cls(Betting.start(table), (cards[:2], cards[2:4]), cards[4:])

    def after(self, move: Move) -> Self:
        return self._replace(betting=self.betting.play(move))

    def played_on(self, movers: Sequence[Mover | None]) -> Self:
        """To the end, or to the turn of a position that has no mover."""
        hand = self
        while not hand.betting.over and (mover := movers[hand.betting.actor]):
            hand = hand.after(mover(hand.state(hand.betting.actor)))
        return hand

    def state(self, position: int) -> State:
        shown = 5 if self.betting.showdown else BOARD_SIZES[self.betting.street]
        return State(self.betting, position, self.holes[position], self.board[:shown])

    def result(self, position: int) -> Hand:
        """Of a hand that is over, with both players' cards shown."""
        ours, theirs = self.holes[position], self.holes[1 - position]
        winnings = self.betting.payoff(position, compare(ours, theirs, self.board))
        return Hand(self.state(position), winnings, theirs)
