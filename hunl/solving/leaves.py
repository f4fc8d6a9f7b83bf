"""Leaf values that need no network: plain equity, and the later streets themselves."""

from collections import Counter
from collections.abc import Sequence
from concurrent.futures import Executor
from functools import cached_property
from operator import mul

import numpy as np

from hunl.cards import DECK, Cards
from hunl.compiled.lanes import BLOCK, LANES, padded, zeros
from hunl.deal import Deal, from_lanes, to_lanes
from hunl.equity import margin_type
from hunl.hands import HAND_COUNT, HAND_MAPS, HANDS, SUIT_MAPS, Floats, Ints
from hunl.rules import Betting
from hunl.showdown import Slots, Span, assign_slots, rank, runout_bits, runouts
from hunl.solving.kernels import LEARN, Walk, river_passes
from hunl.solving.solver import Solver, Street, from_blocks, new_sides, to_blocks
from hunl.solving.tree import Menu, Tree

_SHARES = 8  # cards are summed in this many fixed shares, so threads never change the result
# The tables are too large for the caches, so at first only every other iteration goes into the
# average. That saves a fifth of the time, but the last digits of a long solve need them all.
_EVERY_ITERATION_FROM = 300


class EquityLeaves:
    """As if both players checked to the showdown."""

    def __init__(self, tree: Tree, deal: Deal) -> None:
        self._deal = deal
        self._stakes = tree.stakes[tree.leaf_groups, None]

    def values(self, player: int, own: Floats, other: Floats, walk: Walk) -> Floats:
        return self._deal.margin(other) * self._stakes


def trees_to_showdown(roots: Sequence[Betting], menu: Menu = Betting.menu) -> list[Tree]:
    """A tree for each street that is left, each growing from the leaves of the one before."""
    trees = [Tree(roots, menu)]
    while trees[-1].leaves:
        trees.append(Tree([leaf.betting for leaf in trees[-1].leaves], menu))
    return trees


def next_cards(board: Cards, symmetries: Ints) -> dict[int, int]:
    """One card for each set that the symmetries make alike, with the size of that set."""
    least = SUIT_MAPS[symmetries].min(axis=0).tolist()
    return Counter(least[card] for card in DECK if card not in board)


def keeping(card: int, symmetries: Ints) -> Ints:
    """The symmetries that are left once that card is dealt."""
    return symmetries[SUIT_MAPS[symmetries, card] == card]


def own_hands(ranges: Floats) -> list[Span]:
    """For each of the ranges [player, width], the blocks from its first hand to its last."""
    held = [np.flatnonzero(weights).tolist() for weights in ranges]
    return [(each[0] // BLOCK * BLOCK, padded(each[-1] + 1)) for each in held]


def exact_bytes(trees: Sequence[Tree], board: Cards, ranges: Floats, symmetries: Ints) -> int:
    """The memory that `trees` take when solved in full from this board."""
    width, held = ranges.shape[1], [stop - start for start, stop in own_hands(ranges)]

    def from_here(trees: Sequence[Tree], board: Cards, symmetries: Ints) -> int:
        tree, *later = trees
        moves = (count - len(tree.roots) for count in tree.sequence_counts)
        own = 8 * sum(map(mul, moves, held)) + 1024
        if not later:
            return own + 10 * width  # the slots
        # Reach at the ends, the hands' ranks on each runout, and all-in margins.
        own += width * (8 * LANES * tree.group_count + len(runouts(board)))
        own += width**2 * np.dtype(margin_type(board)).itemsize
        return own + sum(
            from_here(later, (*board, card), keeping(card, symmetries))
            for card in next_cards(board, symmetries)
        )

    return from_here(trees, board, symmetries)


class ExactLeaves:
    """Every later card and bet, solved along with the street above."""

    def __init__(
        self,
        trees: Sequence[Tree],
        deal: Deal,
        symmetries: Ints,
        threads: Executor | None = None,
        hands: Sequence[Span] | None = None,
        shared: bool = True,
    ) -> None:
        """`trees` start at the next street. `symmetries` must keep the board and both ranges.

        `hands` is as for `new_sides`. Only the first street is `shared` out among threads.
        """
        self._trees, self._deal, self._symmetries = trees, deal, symmetries
        self._threads = threads
        self._cards = next_cards(deal.board, symmetries)
        self._sides = new_sides(trees[0], deal.width, len(self._cards), hands)
        boards = np.array(list(enumerate(self._cards.values())))
        count = _SHARES if shared else 1
        self._shares = [boards[share::count].copy() for share in range(count)]
        place = np.zeros(HAND_COUNT, np.int64)
        place[deal.hands] = np.arange(len(deal.hands))
        self._images = np.tile(np.arange(deal.width), (len(symmetries), 1))
        self._images[:, : len(deal.hands)] = place[HAND_MAPS[symmetries][:, deal.hands]]
        # Until someone asks for the streets, and may lock them, rivers are walked in one kernel.
        self._streets = self._separate_streets() if trees[1:] else None

    @property
    def streets(self) -> dict[int, Street]:
        """By the next card; one stands for all that the symmetries make alike."""
        self._streets = self._streets or self._separate_streets()
        return self._streets

    def _separate_streets(self) -> dict[int, Street]:
        (tree, *rest), count, streets = self._trees, len(self._cards), {}
        hands = [side.hands for side in self._sides]
        for number, card in enumerate(self._cards):
            after = Deal((*self._deal.board, card), self._deal.hands)
            kept = keeping(card, self._symmetries)
            later = ExactLeaves(rest, after, kept, None, hands, shared=False) if rest else None
            sides = []
            for side in self._sides:
                blocks = len(side.regrets) // count
                own = slice(number * blocks, (number + 1) * blocks)
                side = side._replace(regrets=side.regrets[own], average=side.average[own])
                sides.append(side._replace(locked=side.locked.copy()))
            streets[card] = Street(tree, after, later, sides)
        return streets

    @cached_property
    def _slots(self) -> Slots:
        deal, rivers = self._deal, np.array(list(self._cards))[:, None]
        rankings = rank(runout_bits(deal.board, rivers), deal.hands)
        return assign_slots(rankings, HANDS[deal.hands], deal.width)

    def values(self, player: int, own: Floats, other: Floats, walk: Walk) -> Floats:
        tree = self._trees[0]
        roots = to_blocks(from_lanes(other, len(tree.roots)))
        streets = list(self._streets.values()) if self._streets else None

        def walk_share(boards: Ints, out: Floats) -> None:
            if streets:
                for number, weight in boards.tolist():
                    streets[number].traverse(player, roots, walk, out, weight)
            else:
                sides = self._sides[player], self._sides[1 - player]
                river_passes(*sides, tree.stakes, self._slots, boards, roots, walk, out)

        totals = zeros(len(self._shares), *roots.shape)
        list((self._threads.map if self._threads else map)(walk_share, self._shares, totals))
        values = from_blocks(totals.sum(axis=0))
        if len(self._images) > 1:
            values = values[:, self._images].mean(axis=1)
        values /= 48 - len(self._deal.board)
        return to_lanes(values)


def _lasting_discounts(iteration: int) -> Walk:
    """Nearer to the paper's than `discounts`.

    Solves of several streets do better to keep positive regrets longer: on random turns, these
    leave about a quarter less exploitability after the same iterations.
    """
    grown, stride = iteration**1.5, 2 if 0 < iteration < _EVERY_ITERATION_FROM else 1
    kept = ((iteration + 1 - stride) / (iteration + 1)) ** 4
    return Walk(LEARN, grown / (grown + 1.5), 0.5, kept, (iteration + 1) % stride == 0)


def solver_to_showdown(
    trees: Sequence[Tree],
    deal: Deal,
    ranges: Floats,
    symmetries: Ints,
    threads: Executor | None = None,
) -> Solver:
    """An exact solve of `trees_to_showdown`, for ranges [2, width] that gain no hands later.

    Each player skips the blocks before its first hand and after its last, so it pays to list the
    hands of only the first player, then of both, then of only the second. A hand's strategy and
    values mean nothing outside its player's range.
    """
    hands = own_hands(ranges)
    leaves = ExactLeaves(trees[1:], deal, symmetries, threads, hands) if trees[1:] else None
    sides = new_sides(trees[0], deal.width, hands=hands)
    return Solver(trees[0], deal, ranges, leaves, sides, _lasting_discounts)
