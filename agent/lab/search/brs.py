"""BRS: the best response with pruning, exact or within an error bound.

A depth-first search. Every call carries a bound (the thesis's λ): the least value that the node
must return for the action above it to stay in the running. Values are weighted by the reach of
chance and the opponent, so they add up without further weights.
"""

from math import inf
from typing import NamedTuple

import numpy as np

from agent.lab.game.tree import TERMINAL, GameTree
from agent.lab.game.treeplex import Doubles

CUT = -inf


class Pruned(NamedTuple):
    strategy: Doubles
    value: float
    visited: int  # distinct histories


def pruned_best_response(
    tree: GameTree, seat: int, opponent: Doubles, epsilon: float = 0.0, from_depth: int = 0
) -> Pruned:
    """A response that wins at most `epsilon` less than the best.

    The error is allowed once on each path: at our first decision `from_depth` or more actions
    deep. Each such decision may lose `epsilon` times its reach, and the reaches of those that
    one strategy meets sum to at most 1.
    """
    search = _Search(tree, seat, opponent, from_depth)
    value = search.value(0, -inf, epsilon)
    treeplex = tree.treeplexes[seat]
    chosen = np.bincount(search.chosen, minlength=treeplex.sequences).astype(float)
    return Pruned(treeplex.normalised(chosen), value, len(search.visited))


class _Search:
    def __init__(self, tree: GameTree, seat: int, opponent: Doubles, from_depth: int) -> None:
        self.tree, self.seat, self.from_depth = tree, seat, from_depth
        utilities = tree.utilities(seat)
        self.lowest, self.highest = float(utilities.min()), float(utilities.max())
        self.utility: list[float] = utilities.tolist()
        self.reach: list[float] = tree.others_reach(seat, opponent).tolist()
        self.members, self.edges = tree.members(seat)
        self.solved: dict[int, float] = {}
        self.chosen: list[int] = []
        self.visited: set[int] = set()

    def value(self, node: int, bound: float, epsilon: float) -> float:
        self.visited.add(node)
        player = self.tree.player[node]
        if player == TERMINAL:
            return self.utility[node] * self.reach[node]
        if player != self.seat:
            return self.theirs(node, bound, epsilon)
        return self.solved[node] if node in self.solved else self.ours(node, bound, epsilon)

    def theirs(self, node: int, bound: float, epsilon: float) -> float:
        """Chance or the opponent: add up the children while the bound can still be met."""
        total, unseen = 0.0, self.reach[node]
        for child in self.likeliest_first(range(*self.tree.children[node : node + 2])):
            unseen -= self.reach[child]
            needed = bound - total - unseen * self.highest
            if needed > self.reach[child] * self.highest:
                return CUT
            total += self.value(child, needed, epsilon)
            if total == CUT:
                return CUT
        return total

    def ours(self, node: int, bound: float, epsilon: float) -> float:
        """Solve the node's whole information set, dropping actions that cannot catch up."""
        tree, infoset = self.tree, self.tree.infoset[node]
        members = self.members[self.edges[infoset] : self.edges[infoset + 1]]
        nodes = self.likeliest_first(members.tolist())
        unseen = sum(self.reach[each] for each in nodes)
        slack = 0.0
        if tree.depth[node] >= self.from_depth:
            slack, epsilon = epsilon * unseen, 0.0

        actions = range(tree.children[node + 1] - tree.children[node])
        totals = dict.fromkeys(actions, 0.0)  # of the actions still in the running
        assured = dict.fromkeys(actions, unseen * self.lowest)
        values: dict[tuple[int, int], float] = {}
        promised = -inf
        for each in nodes:
            self.visited.add(each)
            unseen -= self.reach[each]
            for action in sorted(totals, key=totals.__getitem__, reverse=True):
                rival = max((assured[a] for a in totals if a != action), default=-inf)
                # Errors must not chain: a rival earns the slack only if it is assured of as much
                # as the last one that did.
                lenient = slack > 0 and rival >= promised
                needed = rival + slack * lenient - totals[action] - unseen * self.highest
                value = CUT
                if needed <= self.reach[each] * self.highest:
                    value = self.value(int(tree.children[each]) + action, needed, epsilon)
                if value == CUT:
                    del totals[action]
                    promised = max(promised, rival)
                    continue
                values[each, action] = value
                totals[action] += value
                assured[action] = totals[action] + unseen * self.lowest
            if each == node and max(values[node, action] for action in totals) < bound:
                return CUT

        best = max(totals, key=totals.__getitem__)
        self.chosen.append(tree.sequence[self.seat, tree.children[node] + best])
        self.solved.update({each: values[each, best] for each in nodes})
        return self.solved[node]

    def likeliest_first(self, nodes: range | list[int]) -> list[int]:
        reached = (node for node in nodes if self.reach[node] > 0)
        return sorted(reached, key=self.reach.__getitem__, reverse=True)
