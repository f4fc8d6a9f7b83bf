"""Reading a solution: the ranges, strategy, values and equity at any decision, on any card."""

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import cached_property, lru_cache

import numpy as np
from numpy.typing import NDArray

from agent.spots.lines import Line
from agent.spots.solve import SolvedSpot
from agent.spots.spot import Spot
from hunl.cards import Cards
from hunl.deal import from_lanes, to_lanes
from hunl.hands import HAND_OF, HANDS, SUIT_MAPS, Floats, Ints, live
from hunl.rules import Move
from hunl.solving.kernels import FOLLOW, Walk
from hunl.solving.leaves import ExactLeaves, keeping
from hunl.solving.solver import Street
from hunl.solving.tree import Tree

Readings = NDArray[np.float64]  # of a solution, which the solver keeps in float32

# A hand that blocks all but this share of a range has no value: float32 leaves only noise.
_LEAST_MET = 1e-5


@dataclass(frozen=True)
class NodeView:
    """One decision. Arrays run over all 1,326 hands, and are NaN where a hand has no value.

    Values are net chips for the whole hand, so an even split of the pot is 0.
    """

    spot: Spot
    line: Line
    moves: tuple[Move, ...]
    chance: float  # that the betting comes here, given the cards
    weights: Readings  # [player, hand]: the spot's weights, times the player's moves so far
    shares: Readings  # [player, hand]: how likely the player is to hold it, with card removal
    values: Readings  # [player, hand]
    equity: Readings  # [player, hand]
    strategy: Readings  # [move, hand]
    move_values: Readings  # [move, hand]

    @property
    def actor(self) -> int:
        return self.line.betting.actor

    @property
    def frequencies(self) -> Readings:
        return self.mean(self.actor, self.strategy)

    def mean(self, player: int, by_hand: Readings) -> Readings:
        """Over the player's range."""
        return np.nan_to_num(by_hand) @ self.shares[player]

    def hands(self, player: int) -> dict[int, str]:
        """The player's hands that the board leaves, with their names."""
        left = live(self.line.board)
        return {hand: name for hand, name in self.spot.spellings[player].items() if left[hand]}


class StreetView:
    """One street of a solution, on one board.

    The solver keeps one of each set of twin cards, so `_suits` renames real cards to its own.
    """

    def __init__(
        self,
        spot: Spot,
        street: Street,
        board: Cards,
        suits: Ints,
        symmetries: Ints,
        starts: Mapping[str, tuple[Readings, float]],
    ) -> None:
        """`starts` has both ranges [player, width] and the chance at each of the tree's roots."""
        self.spot, self._street, self.board = spot, street, board
        self._suits, self._symmetries, self._starts = suits, symmetries, starts
        self._nodes = street.tree.nodes
        self._strategies = {key: street.strategy(node) for key, node in self._nodes.items()}
        self._children = _children(street.tree)
        self._ranges = {key: ranges for key, (ranges, _) in starts.items()}
        for key, node in self._nodes.items():
            for child, row in zip(self._children[key], self._strategies[key], strict=True):
                self._ranges[child] = self._ranges[key].copy()
                self._ranges[child][node.betting.actor] *= row

    @classmethod
    def of(cls, solution: SolvedSpot) -> "StreetView":
        spot, solver = solution.spot, solution.solver
        weights = spot.weights / np.maximum(spot.weights.max(axis=1, keepdims=True), 1)
        starts = {spot.root.action: (solver.deal.compress_reach(weights).astype(np.float64), 1.0)}
        return cls(spot, solver, spot.board, SUIT_MAPS[0], spot.symmetries(), starts)

    @property
    def goes_on(self) -> bool:
        """Whether the next street was solved."""
        return isinstance(self._street.leaves, ExactLeaves)

    def after(self, card: int) -> "StreetView":
        leaves = self._street.leaves
        assert isinstance(leaves, ExactLeaves)
        renamings = SUIT_MAPS[self._symmetries][:, self._suits]
        suits = next(each for each in renamings if each[card] in leaves.streets)
        street = leaves.streets[kept := suits[card]]
        left = street.deal.compress(live(street.deal.board).astype(np.float32))
        starts = {
            root.action: (self._ranges[root.action] * left, self._chances[root.action])
            for root in street.tree.roots
        }
        symmetries = keeping(kept, self._symmetries)
        return StreetView(self.spot, street, (*self.board, card), suits, symmetries, starts)

    def at(self, line: Line) -> NodeView:
        """A decision on this street, or on a later one."""
        if len(line.board) > len(self.board):
            return self.after(line.board[len(self.board)]).at(line)
        return self.node(line.betting.action)

    def nodes(self) -> Iterator[NodeView]:
        """Every decision, each before its children."""
        return map(self.node, self._nodes)

    def likeliest_first(self, after: str = "") -> Iterator[NodeView]:
        """The decisions that follow that action string."""
        actions = (action for action in self._nodes if action.startswith(after))
        return map(self.node, sorted(actions, key=lambda action: -self._chances[action]))

    def node(self, action: str) -> NodeView:
        node, ranges, met = self._nodes[action], self._ranges[action], self._met[action]
        actor, chips = node.betting.actor, self.spot.units.chips(1)
        known = np.where(met > 0, met, np.nan)
        margins = _linear(self._street.deal.margin, ranges[::-1])
        by_move = np.array([self._values[child][actor] for child in self._children[action]])
        return NodeView(
            self.spot,
            Line(node.betting, self.board),
            node.moves,
            self._chances[action],
            weights=self._spread(ranges, 0),
            shares=self._spread(self._shares(action), 0),
            values=self._spread(chips * self._values[action] / known),
            equity=self._spread(np.clip((1 + margins / known) / 2, 0, 1)),
            strategy=self._spread(self._strategies[action]),
            move_values=self._spread(chips * by_move / known[actor]),
        )

    @cached_property
    def _chances(self) -> dict[str, float]:
        """How likely the betting is to come to each decision and end."""
        chances = {key: chance for key, (_, chance) in self._starts.items()}
        for key, node in self._nodes.items():
            frequencies = self._strategies[key] @ self._shares(key)[node.betting.actor]
            chances.update(zip(self._children[key], chances[key] * frequencies, strict=True))
        return chances

    def _shares(self, action: str) -> Readings:
        weights = self._ranges[action] * self._met[action]
        return weights / np.maximum(weights.sum(axis=1, keepdims=True), np.finfo(float).tiny)

    @cached_property
    def _met(self) -> dict[str, Readings]:
        """[player, hand]: the weight of the other's range that the hand can meet."""
        others = np.concatenate([self._ranges[key][::-1] for key in self._nodes])
        met = _linear(self._street.deal.unblocked, others)
        met[met < _LEAST_MET * others.sum(axis=1, keepdims=True)] = 0
        return dict(zip(self._nodes, met.reshape(len(self._nodes), 2, -1), strict=True))

    @cached_property
    def _values(self) -> dict[str, Readings]:
        """[player, hand]: counterfactual values at every decision and end."""
        street, lanes = self._street, self._street.tree.lanes
        ranges = np.zeros((2, max(lanes.values()) + 1, street.deal.width))
        for key, lane in lanes.items():
            ranges[:, lane] = self._ranges[key]
        ends = np.stack([self._end_values(player, ranges[1 - player]) for player in (0, 1)], 1)
        values = {key: ends[lane] for key, lane in lanes.items()}
        for key, node in reversed(self._nodes.items()):
            after = np.array([values[child] for child in self._children[key]])
            after[:, node.betting.actor] *= self._strategies[key]
            values[key] = after.sum(axis=0)
        return values

    def _end_values(self, player: int, others: Readings) -> Readings:
        return _linear(lambda reach: self._street.end_values(player, reach, Walk(FOLLOW)), others)

    @cached_property
    def _places(self) -> Ints:
        """[1326]: where the solver keeps each real hand, or -1."""
        places = self.spot.places(self._street.deal)
        return np.where(live(self.board), places[HAND_OF[*self._suits[HANDS].T]], -1)

    def _spread(self, rows: Readings | Floats, missing: float = np.nan) -> Readings:
        return np.where(self._places >= 0, rows[:, self._places].astype(np.float64), missing)


@lru_cache(maxsize=3)  # a street's cards share one tree
def _children(tree: Tree) -> dict[str, list[str]]:
    return {
        action: [node.betting.play(move).action for move in node.moves]
        for action, node in tree.nodes.items()
    }


def _linear(function: Callable[[Floats], Floats], rows: Readings) -> Readings:
    """A kernel applied to ranges [row, hand], scaled so that rare lines do not underflow."""
    totals = np.maximum(rows.sum(axis=1, keepdims=True), np.finfo(float).tiny)
    return from_lanes(function(to_lanes((rows / totals).astype(np.float32))), len(rows)) * totals
