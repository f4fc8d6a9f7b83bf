"""ISMCTS-BR: information set MCTS that draws each history from the exact belief."""

import numpy as np

from agent.lab.game.tree import Tree
from agent.lab.game.treeplex import Floats
from agent.lab.search.mcts import Guide, Statistics, against, search


class IsmctsBr:
    def __init__(
        self, tree: Tree, seat: int, opponent: Floats, simulations: int, rng: np.random.Generator
    ) -> None:
        self.world, self.simulations, self.rng = against(tree, seat, opponent), simulations, rng
        nodes, edges = tree.members(seat)
        self._histories = np.split(nodes, edges[1:-1])
        self._reaches = np.split(tree.others_reach(seat, opponent)[nodes], edges[1:-1])

    def search(self, infoset: int, guide: Guide | None = None) -> Statistics:
        belief = self._reaches[infoset] / self._reaches[infoset].sum()
        starts = self.rng.choice(self._histories[infoset], self.simulations, p=belief)
        return search(self.world, starts, self.rng, guide)

    def strategy(self, guide: Guide | None = None) -> Floats:
        """Search once at every information set that play can reach, and keep the choice."""
        parent, start = treeplex = self.world.treeplex
        played = np.zeros(treeplex.sequences)
        played[0] = 1
        for infoset in range(treeplex.infosets):
            if played[parent[infoset]] and self._reaches[infoset].any():
                played[self.search(infoset, guide).choice(*start[infoset : infoset + 2])] = 1
        return treeplex.normalised(played)
