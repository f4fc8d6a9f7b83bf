"""One hand between a guest and the house, which is anything that maps a state to a move."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Generic, Protocol, TypeVar

import numpy as np

from hunl.cards import BOARD_SIZES, Cards
from hunl.evaluator import compare
from hunl.rules import Betting, Move, Table
from hunl.state import Hand, State


class HasMove(Protocol):
    @property
    def move(self) -> Move: ...


Choice = TypeVar("Choice", bound=HasMove)
House = Callable[[State, np.random.Generator], Choice]

CARDS, GUEST, HOUSE, BASELINE = range(4)


@dataclass(frozen=True)
class HandSeed:
    """All the chance in one hand. Its streams are apart, so no player can disturb the cards."""

    seed: int
    number: int
    session: int = 0

    def rng(self, stream: int) -> np.random.Generator:
        key = (self.session, self.number, stream)
        return np.random.default_rng(np.random.SeedSequence(self.seed, spawn_key=key))


class DealtHand(Generic[Choice]):
    """Always at the guest's turn or over. The guest has the big blind in even hands."""

    def __init__(self, house: House[Choice], table: Table, seed: HandSeed) -> None:
        cards = tuple(seed.rng(CARDS).permutation(52)[:9].tolist())
        self.guest = seed.number % 2
        self.betting = Betting.start(table)
        self.choices: list[Choice] = []  # the house's
        self._holes: tuple[Cards, Cards] = (cards[:2], cards[2:4])
        self._board = cards[4:]
        self._house, self._seed, self._rng = house, seed, seed.rng(HOUSE)
        self._play_on(self.betting)

    def act(self, move: Move) -> None:
        """The guest's move and the house's answers. An illegal move changes nothing."""
        self._play_on(self.betting.play(move))

    def state(self, position: int) -> State:
        return self._state(self.betting, position)

    def result(self, position: int) -> Hand:
        winnings = self._payoff(self.betting, position)
        return Hand(self.state(position), winnings, self._holes[1 - position])

    def self_play_winnings(self, house: House[Choice]) -> int:
        """What that house wins with the guest's cards against itself."""
        betting, rng = Betting.start(self.betting.table), self._seed.rng(BASELINE)
        while not betting.over:
            betting = betting.play(house(self._state(betting, betting.actor), rng).move)
        return self._payoff(betting, self.guest)

    def _play_on(self, betting: Betting) -> None:
        choices = []
        while not betting.over and betting.actor != self.guest:
            choices.append(self._house(self._state(betting, betting.actor), self._rng))
            betting = betting.play(choices[-1].move)
        self.betting = betting
        self.choices += choices

    def _state(self, betting: Betting, position: int) -> State:
        shown = 5 if betting.showdown else BOARD_SIZES[betting.street]
        return State(betting, position, self._holes[position], self._board[:shown])

    def _payoff(self, betting: Betting, position: int) -> int:
        ours, theirs = self._holes[position], self._holes[1 - position]
        return betting.payoff(position, compare(ours, theirs, self._board))
