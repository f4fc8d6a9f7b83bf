"""Hands of training. Each follows one line of betting, and searches with all our cards on it.

What a search finds at the start of a street is the target for the end of the street before. The
river's search is exact, so the truth works its way back from there.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from agent.evaluation.attacks.learning.replay import HANDS_A_STATE, Replay
from agent.models.base import Model
from agent.strategies.abr.guide import GAIN, Guide, policy_outputs, pot_and_stack
from agent.strategies.abr.search import Search
from hunl.cards import BOARD_SIZES, DECK, Cards
from hunl.compiled.lanes import zeros
from hunl.hands import HAND_COUNT, HANDS, Floats, Ints, live
from hunl.ranges import normalised, uniform
from hunl.rules import Betting, Table
from valuefn.networks import Networks

_DECISIONS = 0.3  # the share of searches that leave an example of a decision; these matter less


class Played(NamedTuple):
    examples: Replay
    expected: float  # chips a hand, as the search before the flop sees it


class Episodes:
    def __init__(
        self, opponent: Model, guide: Guide, networks: Networks, rng: np.random.Generator
    ) -> None:
        self._opponent, self._guide, self._networks, self._rng = opponent, guide, networks, rng

    def play(self, table: Table, count: int) -> Played:
        """`count` hands in each seat."""
        examples, expected = [], 0.0
        for us in (0, 1):
            preflop = self._search(us, Betting.start(table), (), uniform())
            expected += float(preflop.deal.expand(preflop.values[0]).mean()) / 2
            examples += [each for _ in range(count) for each in self._follow(us, preflop)]
        return Played(Replay.empty().extended(examples), expected)

    def _search(self, us: int, root: Betting, board: Cards, reach: Floats) -> Search:
        return Search(self._opponent, self._guide, self._networks.deal(board), us, root, reach)

    def _follow(self, us: int, search: Search) -> Iterator[Replay]:
        nodes, street = search.nodes, search.nodes[0].betting.street
        choices = [bool(n.ours and n.children and n.betting.bet_limits) for n in nodes]
        if any(choices) and self._rng.random() < _DECISIONS:
            yield self._decision(search, self._pick(search, np.flatnonzero(choices)))
        ends = np.flatnonzero([node.betting.street > street for node in nodes])
        if not len(ends):
            return
        number = self._pick(search, ends)
        betting, reach = nodes[number].betting, nodes[number].reach
        board = self._next_board(search.deal.board, reach)
        later = self._search(us, betting, board, normalised(reach * live(board)))
        # Checking down is worth the same before the card as on average after it. Leaving it out
        # of both sides takes most of the card's luck out of the target.
        gains = later.deal.expand(later.values[0] - later.checked_down[0])
        yield self._example(search, number, later.deal.hands, gains, zeros(GAIN, HAND_COUNT))
        yield from self._follow(us, later)

    def _pick(self, search: Search, numbers: Ints) -> int:
        """The root flattens the odds, since a line that is never learned is never chosen."""
        odds = np.sqrt(search.visits[numbers].sum(axis=1, dtype=np.float64) + 1)
        return int(self._rng.choice(numbers, p=odds / odds.sum()))

    def _next_board(self, board: Cards, reach: Floats) -> Cards:
        """Dealt around a hand that the opponent may hold."""
        hole = HANDS[self._rng.choice(HAND_COUNT, p=normalised(reach.astype(np.float64)))]
        cards = self._rng.permutation(np.setdiff1d(DECK, [*board, *hole])).tolist()
        return (*board, *cards)[: BOARD_SIZES[BOARD_SIZES.index(len(board)) + 1]]

    def _decision(self, search: Search, number: int) -> Replay:
        node, deal = search.nodes[number], search.deal
        visits = deal.expand(search.visits[node.children])
        policies = zeros(GAIN, HAND_COUNT)
        policies[policy_outputs(node.betting)] = visits / np.maximum(visits.sum(axis=0), 1)
        gains = deal.expand(search.values[number] - search.checked_down[number])
        return self._example(search, number, np.flatnonzero(live(deal.board)), gains, policies)

    def _example(
        self, search: Search, number: int, hands: Ints, gains: Floats, policies: Floats
    ) -> Replay:
        """For a few of `hands`. The targets are over all 1,326."""
        hands = self._rng.choice(hands, HANDS_A_STATE, replace=False)
        places = search.deal.expand(np.arange(search.deal.width, dtype=np.float32))[hands]
        public, cards, (matchups,) = search.features([number])
        private = np.c_[cards, matchups][places.astype(int)]
        stakes = np.array(pot_and_stack(search.nodes[number].betting), np.float32)
        rows = public[0], private, policies.T[hands], gains[hands], stakes
        return Replay(*(row[None] for row in rows))
