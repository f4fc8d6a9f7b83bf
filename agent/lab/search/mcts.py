"""Monte Carlo tree search over one player's information sets, against a fixed opponent."""

from typing import NamedTuple

import numpy as np

from agent.lab.game.tree import GameTree
from agent.lab.game.treeplex import Doubles, Treeplex
from agent.strategies.abr.pucb import draw, pucb
from hunl.compiled.jit import kernel
from hunl.hands import Ints

MAX_SIMULATIONS = 100_000_000  # in one search
# Exploration, as shares of the utilities' span. UCB's is the thesis's 10 on Leduc.
_UCB, _PUCB = 10 / 26, 0.5


class World(NamedTuple):
    """The game as a one-player game: the opponent's moves are chance's."""

    treeplex: Treeplex
    children: Ints  # [node + 1]
    infoset: Ints  # [node] where the searcher acts, else -1
    odds: Doubles  # [node] the probability of the move that leads here
    utility: Doubles  # [node]
    span: float


class Guidance(NamedTuple):
    """A network's outputs. With them the search is PUCB; without, UCB with random rollouts."""

    prior: Doubles  # [sequence]
    value: Doubles  # [infoset]


class Statistics(NamedTuple):
    visits: Doubles  # [sequence]
    returns: Doubles  # [sequence] their sum

    def choice(self, first: int, end: int) -> int:
        """The most visited of these sequences; of several, the one that has won most."""
        return max(range(first, end), key=lambda s: (self.visits[s], self.returns[s]))


def against(tree: GameTree, seat: int, opponent: Doubles) -> World:
    moved = tree.player[tree.parent] == 1 - seat
    odds = np.where(moved, opponent[tree.sequence[1 - seat]], tree.odds)
    infoset = np.where(tree.player == seat, tree.infoset, -1)
    span = float(np.ptp(tree.utility)) or 1.0
    return World(tree.treeplexes[seat], tree.children, infoset, odds, tree.utilities(seat), span)


def search(
    world: World, starts: Ints, rng: np.random.Generator, guide: Guidance | None = None
) -> Statistics:
    """Grow a new search tree, with one simulation from each of the histories `starts`."""
    prior, value = guide or Guidance(np.empty(0), np.empty(0))
    return Statistics(*_simulate(world, starts, prior, value, rng))


@kernel
def _simulate(
    world: World, starts: Ints, prior: Doubles, value: Doubles, rng: np.random.Generator
) -> tuple[Doubles, Doubles]:
    (parent, start), children, infosets, odds, utility, span = world
    visits, returns = np.zeros(start[-1]), np.zeros(start[-1])
    in_tree = np.zeros(len(parent), np.bool_)
    path = np.empty(len(parent), np.int64)
    guided = len(prior) > 0
    for root in starts:
        node, chosen, rolling_out = root, 0, False
        while children[node] < children[node + 1]:
            infoset = infosets[node]
            if infoset < 0:
                node = draw(odds, children[node], children[node + 1], rng.random())
                continue
            first, end = start[infoset], start[infoset + 1]
            if not rolling_out and not in_tree[infoset]:
                in_tree[infoset] = True
                rolling_out = node != root
                if rolling_out and guided:
                    break
            if rolling_out:
                node = children[node] + int(rng.random() * (end - first))
                continue

            total = 0.0
            for s in range(first, end):
                total += visits[s]
            pull = _UCB * np.sqrt(np.log(total + 1))
            best = -np.inf
            for s in range(first, end):
                if guided:
                    mean = returns[s] / visits[s] if visits[s] else value[infoset]
                    score = pucb(mean, prior[s], visits[s], total, span * _PUCB)
                elif visits[s]:
                    score = returns[s] / visits[s] + span * pull / np.sqrt(visits[s])
                else:
                    score = 1e9 * span * (1 + rng.random())  # untried actions first, in any order
                if score > best:
                    best, path[chosen] = score, s
            node = children[node] + path[chosen] - first
            chosen += 1

        result = value[infosets[node]] if guided and infosets[node] >= 0 else utility[node]
        for step in range(chosen):
            visits[path[step]] += 1
            returns[path[step]] += result
    return visits, returns


class IsmctsBr:
    """ISMCTS-BR: information set MCTS that draws each history from the exact belief."""

    def __init__(
        self,
        tree: GameTree,
        seat: int,
        opponent: Doubles,
        simulations: int,
        rng: np.random.Generator,
    ) -> None:
        self.world, self.simulations, self.rng = against(tree, seat, opponent), simulations, rng
        nodes, edges = tree.members(seat)
        self._histories = np.split(nodes, edges[1:-1])
        self._reaches = np.split(tree.others_reach(seat, opponent)[nodes], edges[1:-1])

    def search(self, infoset: int, guide: Guidance | None = None) -> Statistics:
        belief = self._reaches[infoset] / self._reaches[infoset].sum()
        starts = self.rng.choice(self._histories[infoset], self.simulations, p=belief)
        return search(self.world, starts, self.rng, guide)

    def strategy(self, guide: Guidance | None = None) -> Doubles:
        """Search once at every information set that play can reach, and keep the choice."""
        parent, start = treeplex = self.world.treeplex
        played = np.zeros(treeplex.sequences)
        played[0] = 1
        for infoset in range(treeplex.infosets):
            if played[parent[infoset]] and self._reaches[infoset].any():
                played[self.search(infoset, guide).choice(*start[infoset : infoset + 2])] = 1
        return treeplex.normalised(played)
