"""The betting tree of one street, in sequence form."""

from collections.abc import Callable, Sequence
from functools import cached_property
from typing import NamedTuple

import numpy as np

from hunl.compiled.lanes import LANES, groups
from hunl.errors import InputError
from hunl.rules import RIVER, Betting, Move

Menu = Callable[[Betting], tuple[Move, ...]]

MAX_SEQUENCES = 30_000  # a larger tree comes from a slip, and takes long even to grow


class Node(NamedTuple):
    """A decision. A player's sequences are the roots, then each of its moves at each node."""

    betting: Betting
    moves: tuple[Move, ...]
    number: int  # among its player's nodes
    parent: int  # the sequence that led its player here
    first: int  # the sequence of its first move

    @property
    def rows(self) -> slice:
        return slice(self.first, self.first + len(self.moves))


class End(NamedTuple):
    """Where the street stops."""

    betting: Betting
    sequences: tuple[int, int]  # each player's last


class Tree:
    """Every line of one street from each of `roots`. Parents come before their children.

    Ends are numbered by lane, in three runs of whole groups: those that are settled at once (folds
    and river showdowns), all-ins with cards to come, and leaves, where the next street starts.
    Leaves go from the smallest pot to the largest.
    """

    def __init__(self, roots: Sequence[Betting], menu: Menu = Betting.menu) -> None:
        self.roots = roots
        self.street = roots[0].street
        self.nodes: dict[str, Node] = {}  # by action string
        self.by_player: tuple[list[Node], list[Node]] = ([], [])
        self.sequence_counts = [len(roots), len(roots)]
        self.settled: list[End] = []
        self.all_ins: list[End] = []
        self.leaves: list[End] = []
        for number, root in enumerate(roots):
            self._grow(root, (number, number), menu)
        self.settled.sort(key=lambda end: end.betting.folded)  # a group of folds is settled faster
        self.leaves.sort(key=lambda leaf: leaf.betting.pot)

        self.ends: dict[int, End] = {}  # by lane
        bounds = [0]
        for run in (self.settled, self.all_ins, self.leaves):
            self.ends.update(enumerate(run, bounds[-1] * LANES))
            bounds.append(bounds[-1] + groups(len(run)))
        self.settled_groups, self.all_in_groups, self.leaf_groups = map(slice, bounds, bounds[1:])
        self.group_count = bounds[-1]

        # [player, lane]; a lane with no end follows a spare last sequence, which has no reach.
        self.end_sequences = np.empty((2, self.group_count * LANES), np.uint32)
        self.end_sequences.T[:] = self.sequence_counts
        self.end_sequences[:, list(self.ends)] = np.transpose(
            [end.sequences for end in self.ends.values()]
        )
        # [group, lane]: what the loser of a showdown pays; by player, what a fold brings.
        self.stakes = np.zeros((self.group_count, LANES), np.float32)
        self.fold_payoffs = np.zeros((2, self.group_count, LANES), np.float32)
        for lane, (betting, _) in self.ends.items():
            if betting.folded:
                self.fold_payoffs[0].flat[lane] = betting.stake(0)
            else:
                self.stakes.flat[lane] = min(betting.spent)
        self.fold_payoffs[1] = -self.fold_payoffs[0]
        # By player, [node]: its parent, first and past-the-last sequences.
        self.spans = tuple(
            np.array([(n.parent, n.first, n.rows.stop) for n in nodes], np.uint32).reshape(-1, 3)
            for nodes in self.by_player
        )

        # By player, [sequence]. Regret matching converges under any fixed weights on the moves.
        # Slowing each bet by its size stops rare all-ins from swamping the rest of the strategy.
        self.regret_weights = [np.ones(count, np.float32) for count in self.sequence_counts]
        for betting, moves, _, _, first in self.nodes.values():
            for row, move in enumerate(moves, first):
                if move[0] == "b":
                    self.regret_weights[betting.actor][row] = 1 / (1 + betting.pot_share(move))

    @cached_property
    def lanes(self) -> dict[str, int]:
        """Each end's lane, by action string."""
        return {end.betting.action: lane for lane, end in self.ends.items()}

    def _grow(self, betting: Betting, sequences: tuple[int, int], menu: Menu) -> None:
        if betting.over:
            at_once = betting.folded or self.street == RIVER
            (self.settled if at_once else self.all_ins).append(End(betting, sequences))
        elif betting.street > self.street:
            self.leaves.append(End(betting, sequences))
        else:
            player, moves = betting.actor, menu(betting)
            first = self.sequence_counts[player]
            self.sequence_counts[player] += len(moves)
            if first > MAX_SEQUENCES:
                raise InputError(
                    "the betting tree is too large: the stacks are too deep for the pot"
                )
            node = Node(betting, moves, len(self.by_player[player]), sequences[player], first)
            self.nodes[betting.action] = node
            self.by_player[player].append(node)
            for row, move in enumerate(moves, first):
                after = (sequences[0], row) if player else (row, sequences[1])
                self._grow(betting.play(move), after, menu)
