"""A walk through the game that finds what the bot's play costs it, by node, hand and move.

Between streets the attacker's range is that of sound play. So each leak is priced as if it were
the only one attacked: an earlier one does not hide it, and an unbalanced range cannot feign it.
"""

from collections.abc import Iterator
from functools import cache
from itertools import permutations
from typing import NamedTuple, Self

import numpy as np
from numpy.typing import NDArray

from agent.evaluation.duels.all_hands import Branch, follow
from agent.evaluation.leaks.locking import LockedNode, LockedStreet, Price
from agent.models.base import Model
from agent.models.fitted.features.betting import all_in_share, faced_share, raises
from agent.models.fitted.features.strength import potential, preflop_standing, standing
from agent.models.fitted.sizes import BET, CALL, FOLD, KINDS, move_kind
from agent.responses.sizing import Sizing
from hunl.cards import Cards
from hunl.evaluator import CATEGORY_STARTS, HAND_BITS, card_bits
from hunl.evaluator import strengths as hand_levels
from hunl.hands import CLASS_COUNT, CLASS_OF, HAND_COUNT, HANDS, Floats, Ints, live
from hunl.rules import PREFLOP, Betting, Move, Table
from valuefn.networks import Networks

STRONG, MEDIUM, DRAW, WEAK = STRENGTHS = range(4)

# Two kinds of move, one of which is made in place of the other. The last is two sizes of bet.
SWAPS = ((FOLD, CALL), (FOLD, BET), (CALL, BET), (BET, BET))

_PREFLOP_EQUITY = (0.62, 0.5)  # against any hand: about the best tenth, and the better half
# A draw has this chance, on the next card, of that row of `potential`.
_OUTS, _VERY_STRONG = 0.15, 7
_TRIPS, _STRAIGHT = 4, 5  # categories of hand, counting high card as 1
_SIZES = ((0.4, "small"), (0.8, "medium-sized"), (1.3, "pot-sized"), (np.inf, "large"))

Totals = NDArray[np.float64]
Case = tuple[int, int, bool]  # a swap, a strength, and whether the bolder move was the wrong one

PLAYED, SOUND = range(2)
LOG_SIZE = KINDS  # after the kinds of move: the bets' weight times the log of their size in pots

_MEMBERS = np.equal.outer(CLASS_OF, np.arange(CLASS_COUNT)).astype(np.float32)
_LEAST_SHARE = 0.02  # of a price, for a hand to be worth showing

LINES = (2, 1, 3)  # followed out of each street
_NEGLIGIBLE = 1e-4  # big blinds of pot a hand: a line that only rounding leads to


class Juncture(NamedTuple):
    street: int
    # The bets so far on the street, 2 standing for more. Before the flop, -1 is the first move.
    bets: int

    @classmethod
    def of(cls, betting: Betting) -> Self:
        first = betting.street == PREFLOP and not betting.opened
        return cls(betting.street, -1 if first else min(raises(betting), 2))


def size_faced(betting: Betting) -> str:
    """In a word; empty if there is no bet."""
    if not raises(betting):
        return ""
    if not all_in_share(betting):
        return "all-in"
    return next(word for bound, word in _SIZES if faced_share(betting) < bound)


def strengths_on(board: Cards) -> Ints:
    """[hand]: one of `STRENGTHS`. After the flop, by what its own two cards make."""
    loose, _, tight = preflop_standing()
    if not board:
        return np.select([loose >= least for least in _PREFLOP_EQUITY], [STRONG, MEDIUM], WEAK)
    ranks, shared = HANDS // 4, np.array(board) // 4
    hits = np.isin(ranks, shared)
    pairing = hits | (ranks[:, :1] == ranks[:, 1:])  # [hand, card]
    levels = hand_levels(np.array([card_bits(board)]), np.r_[HAND_BITS, 0])[0]
    categories = CATEGORY_STARTS.searchsorted(levels, "right")  # the last is the board's own
    ranked = levels if categories[-1] >= _STRAIGHT else categories
    big = ((categories >= _TRIPS) & (ranked > ranked[-1]))[:-1] | hits.all(axis=1)
    strong = big | (pairing & (ranks >= shared.max())).any(axis=1)
    now = standing(card_bits(board), tight)
    draws = potential(card_bits(board), len(board), now, tight)[_VERY_STRONG] >= _OUTS
    return np.select([strong, draws, pairing.any(axis=1)], [STRONG, DRAW, MEDIUM], WEAK)


class Example(NamedTuple):
    betting: Betting
    board: Cards
    hole: Cards
    move: Move
    better: Move
    attacker_hole: Cards
    grids: Floats  # [played | sound, kind, class]: the weight of the range that makes the move


class Finding(NamedTuple):
    """At one node. Weights are chances of being there, in one hand of the whole game."""

    betting: Betting
    chips: Totals  # [swap, strength]: lost by making one of the two moves in place of the other
    bolder: Totals  # [swap, strength]: the weight that makes the second in place of the first, net
    moves: Totals  # [played | sound, kind or LOG_SIZE, strength]: the weight that makes the move
    examples: dict[Case, Example]


class _Swaps(NamedTuple):
    """[wrong move, right move, hand]"""

    shares: Floats  # of the hand's plays that are the first move, and should be the second
    losses: Floats


def findings(
    price: Price, board: Cards, strengths: Ints, rng: np.random.Generator
) -> Iterator[Finding]:
    swaps = list(map(_swaps, price.decisions))
    losses = np.array([each.losses.sum(dtype=np.float64) for each in swaps])
    # A node that seems to gain takes no part of the price; the others share it by their losses.
    total = losses[losses > 0].sum()
    for decision, swap, loss in zip(price.decisions, swaps, losses, strict=True):
        scaled = swap._replace(losses=swap.losses * np.float32(loss > 0 and price.chips / total))
        yield _finding(decision, scaled, board, strengths, _LEAST_SHARE * abs(price.chips), rng)


def _swaps(decision: LockedNode) -> _Swaps:
    gap = decision.played - decision.sound
    excess, lack = np.maximum(gap, 0), np.maximum(-gap, 0)
    shares = excess[:, None] * lack / np.maximum(excess.sum(axis=0), 1e-9)
    reach = decision.line.reach[decision.line.betting.actor]
    return _Swaps(shares, shares * reach * (decision.values - decision.values[:, None]))


def _finding(
    decision: LockedNode,
    swaps: _Swaps,
    board: Cards,
    strengths: Ints,
    least_shown: float,
    rng: np.random.Generator,
) -> Finding:
    line, moves = decision.line, decision.moves
    betting, kinds = line.betting, list(map(move_kind, moves))
    ours, theirs = line.reach[betting.actor], line.reach[1 - betting.actor].astype(np.float64)
    members = np.equal.outer(strengths, STRENGTHS)
    weights = members * (ours * theirs.sum() * line.share(board))[:, None]
    sizes = [np.log(betting.pot_share(move)) if move[0] == "b" else 0 for move in moves]
    strategies = np.array([decision.played, decision.sound])
    by_kind = np.array([*np.equal.outer(range(KINDS), kinds), sizes]) @ strategies

    chips, bolder = np.zeros((2, len(SWAPS), len(STRENGTHS)))
    worst: dict[Case, tuple[float, int, int, int]] = {}
    for wrong, right in permutations(range(len(moves)), 2):
        swap = SWAPS.index((min(kinds[wrong], kinds[right]), max(kinds[wrong], kinds[right])))
        sized = kinds[wrong] == kinds[right] == BET
        direction = np.sign(sizes[wrong] - sizes[right] if sized else kinds[wrong] - kinds[right])
        losses = members.T * swaps.losses[wrong, right]
        chips[swap] += losses.sum(axis=1)
        bolder[swap] += direction * (swaps.shares[wrong, right] @ weights)
        for strength, hand in enumerate(losses.argmax(axis=1).tolist()):
            case = swap, strength, bool(direction > 0)
            if losses[strength, hand] > worst.get(case, (0,))[0]:
                worst[case] = float(losses[strength, hand]), hand, wrong, right

    examples, grids = {}, (by_kind[:, :KINDS] * ours).astype(np.float32) @ _MEMBERS
    for case, (_, hand, wrong, right) in worst.items():
        if chips[case[:2]] > least_shown:
            hole = tuple(HANDS[hand].tolist())
            odds = (theirs + 1e-30) * live(board + hole)
            other = tuple(HANDS[rng.choice(len(odds), p=odds / odds.sum())].tolist())
            examples[case] = Example(betting, board, hole, moves[wrong], moves[right], other, grids)
    return Finding(betting, chips, bolder, by_kind @ weights, examples)


class Survey:
    def __init__(self, bot: Model, table: Table, networks: Networks, sizing: Sizing) -> None:
        self._bot, self._networks, self._sizing = bot, networks, sizing
        start = Branch(Betting.start(table), np.ones((2, HAND_COUNT), np.float32))
        self._preflop = cache(lambda seat: self._solve(seat, start, ()))

    def sample(self, rng: np.random.Generator) -> list[Finding]:
        """From both seats, so they sum to two hands' worth."""
        return [
            each
            for seat in (0, 1)
            for each in self._walk(seat, *self._preflop(seat), (), rng.spawn(1)[0])
        ]

    def _solve(self, seat: int, start: Branch, board: Cards) -> tuple[list[Price], list[Branch]]:
        street = LockedStreet(self._bot, seat, start, board, self._networks, self._sizing)
        return list(street.prices()), [leaf for leaf in street.leaves() if leaf.chips > 0]

    def _walk(
        self,
        seat: int,
        prices: list[Price],
        leaves: list[Branch],
        board: Cards,
        rng: np.random.Generator,
    ) -> Iterator[Finding]:
        strengths = strengths_on(board)
        for price in prices:
            yield from findings(price, board, strengths, rng.spawn(1)[0])
        if leaves:
            for _, line, dealt in follow(leaves, board, LINES[leaves[0].betting.street - 1], rng):
                [own] = rng.spawn(1)
                if line.chips > _NEGLIGIBLE * HAND_COUNT**2 * line.betting.table.big_blind:
                    yield from self._walk(seat, *self._solve(seat, line, dealt), dealt, own)
