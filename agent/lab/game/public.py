"""The tree of public states: the places where a game can be cut."""

from dataclasses import dataclass
from functools import cache

import numpy as np
from scipy import sparse

from agent.lab.game.tree import TERMINAL, GameTree
from agent.lab.game.treeplex import Mask
from hunl.errors import InputError
from hunl.hands import Ints


@dataclass(frozen=True, eq=False)
class PublicTree:
    """Public states, parents first. A terminal history belongs to its parent's."""

    parent: Ints  # [public]; the root is its own
    acts: Mask  # [seat, public]
    of_node: Ints  # [node]
    of_infoset: tuple[Ints, Ints]  # [seat][infoset]

    def root_above(self, roots: Ints) -> Ints:
        """[public] Which of `roots` each state is or lies under, as an index into it, else -1."""
        above = np.full(len(self.parent), -1)
        above[roots] = np.arange(len(roots))
        for state in range(1, len(above)):
            if above[state] < 0:
                above[state] = above[self.parent[state]]
        return above


@cache
def public_tree(tree: GameTree) -> PublicTree:
    """Two histories share a public state if either player confuses them, or what follows them."""
    for seat in (0, 1):
        nodes = np.flatnonzero(tree.player == seat)
        if np.any(tree.depth[nodes] != tree.depth[tree.examples(seat)][tree.infoset[nodes]]):
            raise InputError(
                "depth-limited methods need players who know how many actions have been taken"
            )
    inner = [level.start + np.flatnonzero(tree.player[level] != TERMINAL) for level in tree.levels]
    of_node = np.zeros(len(tree.parent), np.int64)
    views = tree.view.max() + 1
    for nodes, later in zip(inner[-2::-1], inner[::-1], strict=False):
        deciding = nodes[tree.player[nodes] >= 0]
        linked = np.concatenate([deciding, deciding, tree.parent[later]])
        through = np.concatenate([*tree.view[:, deciding], views + of_node[later]])
        of_node[nodes] = _components(len(nodes), np.searchsorted(nodes, linked), through)
    count = 0
    for nodes in inner[:-1]:
        of_node[nodes] += count
        count = of_node[nodes].max() + 1

    parent, acts = np.zeros(count, np.int64), np.zeros((2, count), bool)
    ended = tree.player == TERMINAL
    parent[of_node[~ended]] = of_node[tree.parent[~ended]]
    of_node[ended] = of_node[tree.parent[ended]]
    of_infoset = of_node[tree.examples(0)], of_node[tree.examples(1)]
    for seat in (0, 1):
        acts[seat, of_infoset[seat]] = True
    return PublicTree(parent, acts, of_node, of_infoset)


def _components(items: int, item: Ints, link: Ints) -> Ints:
    """Number the items from 0, alike where a chain of shared links joins them."""
    size = items + link.max(initial=0) + 1
    graph = sparse.coo_array((np.ones(len(item)), (item, items + link)), (size, size))
    labels = sparse.csgraph.connected_components(graph, directed=False)[1]
    return np.unique(labels[:items], return_inverse=True)[1]
