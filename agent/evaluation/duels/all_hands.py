"""A match between two players, with every pair of hole cards played at once.

Both ranges go down each street's betting together, so folds, all-ins and showdowns are exact. Only
a few of the lines that go on are followed, each with cards of its own. Every line counts at a
guess, and one that is followed, q times on average, adds 1/q of that guess's error. Equity takes
out the luck of the cards. So the mean is unbiased, however poor the guesses are.

A player that is slow to answer is dealt only a few hands, each of which stands for many.
"""

from collections.abc import Callable, Iterator, Sequence
from math import comb
from typing import NamedTuple, Self
from zlib import crc32

import numpy as np
from numpy.typing import NDArray

from agent.models.base import Model
from agent.models.bots.model import MOST_SIZES, BotModel
from agent.models.fitted.features.strength import ANY, preflop_standing
from hunl.cards import BOARD_SIZES, DECK, Cards
from hunl.compiled.lanes import LANES
from hunl.deal import Deal, from_lanes, to_lanes
from hunl.hands import HAND_COUNT, Floats, live
from hunl.rules import PREFLOP, STANDARD, Betting, Move, Table
from plumbing.jobs import check_time
from valuefn.networks import Networks

LINES = (4, 1, 3)  # followed out of each street's solve
RARE = (0.0005, 0.02, 0.02, 0.02)  # by street: below this share of the chips, a node is sampled

# A place in a sample, which fixes its chance. So where two players differ at one node, all the
# other nodes still get the same cards.
_Key = tuple[int, ...]
ByStreet = NDArray[np.float64]
OnMove = Callable[[Betting, Move, "Branch"], None]  # given each move, and the line that it leads to


class Branch(NamedTuple):
    """A line of betting with both players' ranges."""

    betting: Betting
    reach: Floats  # [seat, 1326]
    weight: float = 1.0

    @property
    def chips(self) -> float:
        """About how much rides on it."""
        odds = self.reach.sum(axis=1, dtype=np.float64).prod()
        return abs(self.weight) * float(odds) * self.betting.pot

    def share(self, board: Cards) -> float:
        """Its weight over the number of ways to deal both players' cards."""
        left = len(DECK) - len(board)
        return self.weight / (comb(left, 2) * comb(left - 2, 2))

    def after(self, move: Move, odds: Floats) -> Self:
        reach = self.reach.copy()
        reach[self.betting.actor] *= odds
        return self._replace(betting=self.betting.play(move), reach=reach)


def follow(
    lines: list[Branch], board: Cards, count: int, rng: np.random.Generator
) -> Iterator[tuple[int, Branch, Cards]]:
    """`count` of the lines that start the next street, evenly spaced by their chips.

    Each comes with its number and a board of its own. One that comes q times on average has 1/q
    of its weight, so a sum over these is, on average, the sum over all.
    """
    chips = np.array([line.chips for line in lines])
    times = count * chips / chips.sum()
    for number in np.cumsum(times)[:-1].searchsorted(np.arange(count) + rng.random()).tolist():
        betting, reach, weight = lines[number]
        cards = rng.permutation(np.setdiff1d(DECK, board)).tolist()
        dealt = (*board, *cards)[: BOARD_SIZES[betting.street]]
        yield number, Branch(betting, reach * live(dealt), weight / times[number]), dealt


class AllHands:
    def __init__(
        self,
        models: Sequence[Model],
        networks: Networks,
        rng: np.random.Generator,
        dealt: Sequence[int | None] = (None, None),
        on_move: OnMove | None = None,
    ) -> None:
        """By seat. `dealt` is how many hands each holds in a sample, if not all."""
        self._models, self._dealt = models, dealt
        self._networks, self._chance, self._on_move = networks, rng, on_move

    def sample(self, table: Table = STANDARD) -> ByStreet:
        """Seat 0's chips a hand, by the street on which the betting ends."""
        reach = np.array([self._deal_hands(count) for count in self._dealt])
        start, key = Branch(Betting.start(table), reach), (int(self._chance.integers(2**63)),)
        chips = self._street(start, self._networks.deal(()), key)
        chips[PREFLOP] += table.handed(0)
        return chips

    def _deal_hands(self, count: int | None) -> Floats:
        """Evenly spaced in the order of strength, so that every sample has its share of each."""
        if count is None:
            return np.ones(HAND_COUNT, np.float32)
        order = np.lexsort((self._chance.random(HAND_COUNT), preflop_standing()[ANY]))
        places = (np.arange(count) + self._chance.random()) * HAND_COUNT / count
        reach = np.zeros(HAND_COUNT, np.float32)
        reach[order[places.astype(int)]] = HAND_COUNT / count
        return reach

    def _street(self, start: Branch, deal: Deal, key: _Key) -> ByStreet:
        street, chips = start.betting.street, np.zeros(len(BOARD_SIZES))
        ends: list[Branch] = []
        rare = RARE[street] * start.chips
        self._grow(start, deal.board, key, rare, rare, ends)
        if not ends:  # the board has taken the few hands that a player was dealt
            return chips
        guesses = _checked_down(ends, deal)
        goes_on = np.array([end.betting.street > street for end in ends])
        chips[street] = guesses[~goes_on].sum()
        if not goes_on.any():
            return chips
        leaves = [end for end in ends if end.betting.street > street]
        edges = self._edges(leaves, deal)
        chips[street + 1] = guesses[goes_on].sum() + edges.sum()
        followed = follow(leaves, deal.board, LINES[street], np.random.default_rng(key))
        for turn, (number, line, board) in enumerate(followed, 1):
            after = Deal(board)
            chips += self._street(line, after, (*key, turn))
            edge = edges[number] * line.weight / leaves[number].weight
            chips[street + 1] -= _checked_down([line], after)[0] + edge
        return chips

    def _grow(
        self, line: Branch, board: Cards, key: _Key, least: float, rare: float, ends: list[Branch]
    ) -> None:
        """Below `least` chips this node is sampled, and below `rare` those after it."""
        betting = line.betting
        if line.chips == 0:
            return
        if betting.over or BOARD_SIZES[betting.street] > len(board):
            ends.append(line)
            return
        rng = np.random.default_rng((*key, 0, crc32(b"/" + betting.street_action.encode())))
        if line.chips < least:
            odds = line.chips / least
            ends.append(line)
            if rng.random() >= odds:
                return
            ends.append(line._replace(weight=-line.weight / odds))
            line = line._replace(weight=line.weight / odds)
        check_time()
        moves, rows = self._play(line, board, rng)
        lines = [line.after(move, row) for move, row in zip(moves, rows, strict=True)]
        # A bot may have a size for every hand, and each that is followed costs a solve.
        bets = [after.chips for move, after in zip(moves, lines, strict=True) if move[0] == "b"]
        least_bet = sum(bets) / MOST_SIZES if len(bets) > 2 * MOST_SIZES else 0
        for move, after in zip(moves, lines, strict=True):
            if self._on_move:
                self._on_move(betting, move, after)
            self._grow(after, board, key, max(rare, least_bet * (move[0] == "b")), rare, ends)

    def _play(
        self, line: Branch, board: Cards, rng: np.random.Generator
    ) -> tuple[tuple[Move, ...], Floats]:
        model = self._models[line.betting.actor]
        if not isinstance(model, BotModel):
            return model.play(line.betting, board)
        # Afresh, since an attacker that had seen the same draws would know the bot's coin flips.
        held = np.flatnonzero(line.reach[line.betting.actor])
        return model.ask(line.betting, board, held, rng)

    def _edges(self, leaves: list[Branch], deal: Deal) -> ByStreet:
        """What the value network adds to equity, for the 16 leaves that matter most."""
        edges = np.zeros(len(leaves))
        if any(self._dealt):
            return edges  # it would take a few hands for a range that the other player knows
        chosen = np.argsort([-leaf.chips for leaf in leaves])[:LANES]
        lines = [leaves[number] for number in chosen]
        reach = deal.compress_reach(np.array([line.reach for line in lines]))
        totals = np.maximum(reach.sum(axis=2, keepdims=True), 1e-20)
        pots = np.array([line.betting.pot for line in lines])
        depths = lines[0].betting.table.effective_stack / pots - 0.5
        values = self._networks.counterfactual_values(deal, reach / totals, depths)
        won = (reach[:, 0] * values[:, 0]).sum(axis=1) * totals[:, 1, 0]
        shares = np.array([line.share(deal.board) for line in lines])
        edges[chosen] = shares * pots * won - _checked_down(lines, deal)
        return edges


def _checked_down(lines: list[Branch], deal: Deal) -> ByStreet:
    """Seat 0's chips from each line, if nobody bets again."""
    first, second = deal.compress_reach(np.array([line.reach for line in lines])).transpose(1, 0, 2)
    met, margins = (
        (first * from_lanes(against(to_lanes(second)), len(lines))).sum(axis=1, dtype=float)
        for against in (deal.unblocked, deal.margin)
    )
    chips = [
        end.stake(0) * meets if end.folded else min(end.spent) * margin
        for (end, _, _), meets, margin in zip(lines, met, margins, strict=True)
    ]
    return np.array([line.share(deal.board) for line in lines]) * chips
