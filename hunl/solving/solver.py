"""Discounted CFR with alternating updates, over one street's tree and its leaves' values."""

from collections.abc import Callable, Sequence
from functools import cached_property
from math import prod
from typing import Protocol

import numpy as np

from hunl.compiled.lanes import BLOCK, LANES, zeros
from hunl.deal import Deal, from_lanes, to_lanes
from hunl.hands import Floats, Ints
from hunl.rules import RIVER
from hunl.showdown import Span
from hunl.solving.kernels import (
    BEST,
    FOLLOW,
    FREE,
    WEIGHT_FLOOR,
    Side,
    Walk,
    backward,
    discounts,
    forward,
    river_iterations,
    river_passes,
)
from hunl.solving.tree import Node, Tree

_NOTHING = zeros(0, 0, BLOCK)


class Leaves(Protocol):
    def values(self, player: int, own: Floats, other: Floats, walk: Walk) -> Floats:
        """The player's counterfactual values in chips, given both reaches: [group, hand, lane]."""


def to_blocks(rows: Floats) -> Floats:
    """[row, hand] to [block, row, hand]."""
    count, width = rows.shape
    out = zeros(width // BLOCK, count, BLOCK)
    out[:] = rows.reshape(count, width // BLOCK, BLOCK).transpose(1, 0, 2)
    return out


def from_blocks(table: Floats) -> Floats:
    """[block, row, hand] to [row, hand]."""
    return table.transpose(1, 0, 2).reshape(table.shape[1], len(table) * BLOCK)


def new_sides(
    tree: Tree, width: int, boards: int = 1, hands: Sequence[Span] | None = None
) -> list[Side]:
    """Both players before the first iteration, with the tables of so many boards stacked.

    `hands` gives each player's blocks, where it has no need of the others.
    """
    hands = hands or [(0, width)] * 2
    shapes = [
        (boards * (stop - start) // BLOCK, count - len(tree.roots), BLOCK)
        for (start, stop), count in zip(hands, tree.sequence_counts, strict=True)
    ]
    # One large array gets huge pages, which makes walking through it much faster.
    room, first = zeros(2, sum(map(prod, shapes))), prod(shapes[0])
    sides = []
    for player, tables in enumerate((room[:, :first], room[:, first:])):
        regrets, average = (table.reshape(shapes[player]) for table in tables)
        spans, ends = tree.spans[player], tree.end_sequences[player]
        weights = tree.fold_payoffs[player], tree.regret_weights[player]
        locked, extras = np.zeros(len(spans), np.bool_), (_NOTHING, _NOTHING, _NOTHING)
        sides.append(Side(hands[player], spans, locked, ends, *weights, regrets, average, *extras))
    return sides


class Street:
    """Both players' strategies on one street's tree and one board."""

    def __init__(
        self, tree: Tree, deal: Deal, leaves: Leaves | None = None, sides: list[Side] | None = None
    ) -> None:
        self.tree, self.deal, self.leaves = tree, deal, leaves
        self.sides = sides or new_sides(tree, deal.width)

    @cached_property
    def _ends(self) -> Floats:
        return zeros(2, self.tree.group_count, self.deal.width, LANES)

    def moves(self, node: Node) -> slice:
        """The node's rows in its player's tables."""
        first = node.first - len(self.tree.roots)
        return slice(first, first + len(node.moves))

    def read(self, side: Side, table: Floats) -> Floats:
        """[row, hand] of one of the side's tables, with 0 for the hands that it skips."""
        rows = np.zeros((table.shape[1], self.deal.width), np.float32)
        rows[:, slice(*side.hands)] = from_blocks(table)
        return rows

    def lock(self, node: Node, strategy: Floats) -> None:
        """Fix the strategy [move, hand] at a node."""
        side = self.sides[node.betting.actor]
        side.locked[node.number] = True
        for table in (side.regrets, side.average):
            table[:, self.moves(node)] = to_blocks(strategy)[side.blocks]

    def pin(self, node: Node, shares: Floats) -> None:
        """Set some of the probabilities [move, hand] at a node; the others are `FREE`.

        A hand divides what is left among its free moves, in a best response too. It must have one.
        """
        player = node.betting.actor
        side = self.sides[player]
        if not len(side.pins):
            side = self.sides[player] = side._replace(pins=np.full_like(side.regrets, FREE))
        side.pins[:, self.moves(node)] = to_blocks(shares)[side.blocks]

    def merge_twins(self, images: Ints) -> None:
        """Give each hand the mean play of its `images` [symmetry, hand]; rounding parts them."""
        for side in self.sides:
            for table in (side.regrets, side.average):
                rows = self.read(side, table)
                total = sum((rows[:, image] for image in images), np.zeros_like(rows))
                mean = total[:, images.min(axis=0)] / np.float32(len(images))
                table[:] = to_blocks(mean)[side.blocks]

    def adopt(self, player: int, strategies: Floats) -> None:
        """Take [move, hand], for all of a player's nodes in order, as its average strategy."""
        side = self.sides[player]
        side.average[:] = to_blocks(strategies)[side.blocks]

    def inject(self, player: int, inflow: Floats, fixed: Floats) -> None:
        """Add reach that joins at the player's nodes [node, hand] and at the ends [lane, hand]."""
        side = self.sides[player]
        self.sides[player] = side._replace(inflow=to_blocks(inflow), fixed=to_lanes(fixed))

    def strategy(self, node: Node) -> Floats:
        """[move, hand]: the average strategy."""
        side = self.sides[node.betting.actor]
        table = side.regrets if side.locked[node.number] else side.average
        weights = np.maximum(self.read(side, table[:, self.moves(node)]), WEIGHT_FLOOR)
        return weights / weights.sum(axis=0)

    def carry(self, player: int, roots: Floats, walk: Walk) -> Floats:
        """Bring the player's reach to the ends, and return it there."""
        forward(self.sides[player], 0, roots, walk, self._ends[player])
        return self._ends[player]

    def traverse(
        self, player: int, roots: Floats, walk: Walk, out: Floats, weight: int = 1
    ) -> None:
        """One pass for the player against the other's range `roots`.

        Its values, times `weight`, are added to `out`.
        """
        tree, deal, side = self.tree, self.deal, self.sides[player]
        if tree.street == RIVER:
            other, board = self.sides[1 - player], np.array([[0, weight]])
            river_passes(side, other, tree.stakes, deal.slots, board, roots, walk, out)
        else:
            values = self.end_values(player, self.carry(1 - player, roots, walk), walk)
            backward(side, 0, values, walk, float(weight), out)

    def end_values(self, player: int, reach: Floats, walk: Walk) -> Floats:
        """The player's counterfactual values at the ends, against the other's reach there."""
        tree, deal, side = self.tree, self.deal, self.sides[player]
        if tree.street == RIVER:
            return deal.settle(reach, tree.stakes, side.fold_payoffs)
        values = zeros(*reach.shape)
        folds, all_ins, leaves = tree.settled_groups, tree.all_in_groups, tree.leaf_groups
        np.multiply(deal.unblocked(reach[folds]), side.fold_payoffs[folds, None], out=values[folds])
        np.multiply(deal.margin(reach[all_ins]), tree.stakes[all_ins, None], out=values[all_ins])
        if self.leaves:
            own = self._ends[player, leaves]
            values[leaves] = self.leaves.values(player, own, reach[leaves], walk)
        return values


class Solver(Street):
    """A street that starts from one root with two ranges [width], and its iterations."""

    def __init__(
        self,
        tree: Tree,
        deal: Deal,
        ranges: Floats,
        leaves: Leaves | None = None,
        sides: list[Side] | None = None,
        schedule: Callable[[int], Walk] = discounts,
    ) -> None:
        """`schedule` gives each iteration's discounts before the river."""
        super().__init__(tree, deal, leaves, sides)
        self._schedule = discounts if tree.street == RIVER else schedule
        self.ranges = zeros(2, deal.width)  # may be changed in place between iterations
        self.ranges[:] = ranges
        self._roots = self.ranges.reshape(2, -1, 1, BLOCK)
        self.iterations = 0

    def iterate(self, count: int) -> None:
        if self.tree.street == RIVER:
            first, self.iterations = self.iterations, self.iterations + count
            game = self.tree.stakes, self.deal.slots, self._roots
            river_iterations(self.sides[0], self.sides[1], *game, first, self.iterations)
            return
        for _ in range(count):
            walk = self.begin_iteration()
            for player in (0, 1):
                self.traverse(player, self._roots[1 - player], walk, _NOTHING)

    def begin_iteration(self) -> Walk:
        if self.iterations == 0 and self.leaves:
            for player in (0, 1):
                self.carry(player, self._roots[player], Walk(FOLLOW))
        self.iterations += 1
        return self._schedule(self.iterations - 1)

    def learn(self, player: int, walk: Walk) -> Floats:
        """Half an iteration. Returns the counterfactual value of each of the player's hands."""
        out = zeros(*self._roots[player].shape)
        self.traverse(player, self._roots[1 - player], walk, out)
        return out.ravel()

    def sit_out(self, player: int, walk: Walk) -> None:
        """In place of `learn` for a player who has nothing to choose."""
        self.carry(1 - player, self._roots[1 - player], walk)

    def values(self, player: int, mode: int = FOLLOW) -> Floats:
        """[sequence, hand]: counterfactual values of the average strategy, or a best response."""
        return self._first_values(player, mode, self.tree.sequence_counts[player])

    def _first_values(self, player: int, mode: int, sequences: int) -> Floats:
        if self.leaves:
            self.carry(player, self._roots[player], Walk(FOLLOW))
        out = zeros(self.deal.width // BLOCK, sequences, BLOCK)
        self.traverse(player, self._roots[1 - player], Walk(mode), out)
        return from_blocks(out)

    def at_ends(self, player: int) -> tuple[Floats, Floats]:
        """[lane, hand]: counterfactual values under the average strategies, and the weight met."""
        walk = Walk(FOLLOW)
        reach = [self.carry(each, self._roots[each], walk) for each in (0, 1)][1 - player]
        lanes = len(reach) * LANES
        values = self.end_values(player, reach, walk)
        return from_lanes(values, lanes), from_lanes(self.deal.unblocked(reach), lanes)

    def value(self, player: int, mode: int = FOLLOW) -> float:
        """The player's expected net chips."""
        return float(self._total(player, mode) / self._matchups())

    def exploitability(self) -> float:
        """The mean of the two best responses' gains, in chips."""
        return float((self._total(0, BEST) + self._total(1, BEST)) / 2 / self._matchups())

    def _total(self, player: int, mode: int) -> float:
        return float(self.ranges[player] @ self._first_values(player, mode, 1)[0])

    def _matchups(self) -> np.float32:
        return self.ranges[0] @ self.deal.meets(self.ranges[1])

    def solve(
        self, target: float, most: int, on_check: Callable[[int, float], None] | None = None
    ) -> float:
        """Iterate until the exploitability is at most `target` chips, and return what it is.

        `on_check` is given the iterations and the exploitability each time that it is measured.
        """
        step = 20
        while True:
            self.iterate(min(step, most - self.iterations))
            reached = self.exploitability()
            if on_check:
                on_check(self.iterations, reached)
            if reached <= target or self.iterations >= most:
                return reached
            # It falls roughly as the square of the iterations; checks cost about one each.
            wanted = self.iterations * ((reached / target) ** 0.45 - 1) if target else most
            step = int(min(max(wanted, 4, self.iterations / 20), self.iterations))
