"""The subgame partitioning: what is solved, fixed and looked at in each step."""

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from agent.lab.game.public import PublicTree, public_tree
from agent.lab.game.tree import Tree
from agent.lab.game.treeplex import Floats, Ints, Mask, Side


@dataclass(frozen=True)
class Step:
    tree: Tree
    seat: int
    roots: Ints  # the public states where we decide now
    settled: Mask  # [public] where we have decided already
    trunk: Mask  # [public] everything above the depth limit

    @property
    def public(self) -> PublicTree:
        return public_tree(self.tree)

    @property
    def known(self) -> Mask:
        """[their infoset] Where the model is consulted."""
        return self.trunk[self.public.of_infoset[1 - self.seat]]

    @property
    def leaves(self) -> Ints:
        """The public states that the value function stands for."""
        return np.flatnonzero(~self.trunk & self.trunk[self.public.parent])

    def ours(self, strategy: Floats) -> Side:
        """We keep to `strategy` wherever we have decided."""
        treeplex = self.tree.treeplexes[self.seat]
        settled = self.settled[self.public.of_infoset[self.seat]]
        return treeplex.below(settled, treeplex.plan(strategy))

    def adopt(self, strategy: Floats, solution: Floats) -> Floats:
        """Follow `solution` from the roots down."""
        under = self.public.root_above(self.roots)[self.public.of_infoset[self.seat]] >= 0
        return np.where(self.tree.treeplexes[self.seat].spread(under, 0), solution, strategy)


def steps(tree: Tree, seat: int, depth: int, *, by_path: bool = False) -> Iterator[Step]:
    """Solve again at each of our decisions, looking at `depth` more actions, chance's included.

    Step n holds every public state where we decide for the nth time. With `by_path`, each of
    them is a step of its own, which knows only the steps on its path from the root.
    """
    public = public_tree(tree)
    ours = public.acts[seat]

    def after(decided: Mask, settled: Mask, trunk: Mask) -> Iterator[Step]:
        under = public.root_above(np.flatnonzero(decided)) >= 0
        waiting = np.flatnonzero(ours & under & ~settled)
        # The next decisions are those with no other waiting above them.
        above = public.root_above(waiting)[public.parent[waiting]]
        following = waiting[(above < 0) | (waiting == 0)]
        if not len(following):
            return
        for roots in np.split(following, len(following) if by_path else 1):
            now = np.isin(np.arange(len(ours)), roots)
            step = Step(tree, seat, roots, settled, trunk | _in_sight(public, now, depth))
            yield step
            yield from after(now, settled | now, step.trunk)

    nothing = np.zeros(len(ours), bool)
    return after(~nothing, nothing, nothing)


def _in_sight(public: PublicTree, roots: Mask, depth: int) -> Mask:
    """The roots, the states above them, and those at most `depth` actions below."""
    seen = roots.copy()
    for _ in range(min(depth, len(seen))):
        seen[1:] |= seen[public.parent[1:]]
    for state in range(len(seen) - 1, 0, -1):
        seen[public.parent[state]] |= seen[state]
    return seen
