"""What is solved, fixed and looked at in each step, and its subgames in one sequence form."""

from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from agent.lab.game.public import PublicTree, public_tree
from agent.lab.game.tree import TERMINAL, GameTree, payoff_matrices
from agent.lab.game.treeplex import Doubles, FreePart, Mask, Treeplex, maximise
from hunl.hands import Ints


@dataclass(frozen=True)
class Step:
    tree: GameTree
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

    def ours(self, strategy: Doubles) -> FreePart:
        """We keep to `strategy` wherever we have decided."""
        treeplex = self.tree.treeplexes[self.seat]
        settled = self.settled[self.public.of_infoset[self.seat]]
        return treeplex.below(settled, treeplex.plan(strategy))

    def adopt(self, strategy: Doubles, solution: Doubles) -> Doubles:
        """Follow `solution` from the roots down."""
        under = self.public.root_above(self.roots)[self.public.of_infoset[self.seat]] >= 0
        return np.where(self.tree.treeplexes[self.seat].spread(under, 0), solution, strategy)


def steps(tree: GameTree, seat: int, depth: int, *, by_path: bool = False) -> Iterator[Step]:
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


class Entrant(NamedTuple):
    """One player in the subgames. Its sequences are the empty one, its entries, then the rest.

    An *entry* is a way to arrive at a root: the paper's augmented information set. A *range*
    holds the player's reach of each entry.
    """

    treeplex: Treeplex
    root: Ints  # [entry] an index into the roots, ascending
    sequences: Ints  # [sequence] its number in the whole game
    infosets: Ints  # [infoset] likewise

    @property
    def entries(self) -> slice:
        return slice(1, 1 + len(self.root))

    def holding(self, range_: Doubles) -> FreePart:
        plan = np.zeros(self.treeplex.sequences)
        plan[self.entries] = range_
        return self.treeplex.below(np.zeros(self.treeplex.infosets, bool), plan)


@dataclass(frozen=True, eq=False)
class Subgames:
    roots: Ints
    players: tuple[Entrant, Entrant]
    payoffs: tuple[sparse.csr_array, sparse.csr_array]

    def best_response_values(self, seat: int, other_plan: Doubles) -> Doubles:
        """[entry] The seat's counterfactual best response values."""
        player = self.players[seat]
        values = maximise(player.treeplex.whole(), self.payoffs[seat] @ other_plan)[1]
        return values[player.entries]


def subgames(tree: GameTree, roots: Ints) -> Subgames:
    """No root may lie under another."""
    (first, rows), (second, columns) = _cut(tree, roots, 0), _cut(tree, roots, 1)
    ends = (tree.player == TERMINAL) & (rows >= 0)
    payoffs = payoff_matrices(
        (tree.chance * tree.utility)[ends],
        np.stack([rows[ends], columns[ends]]),
        (first.treeplex, second.treeplex),
    )
    return Subgames(roots, (first, second), payoffs)


def _cut(tree: GameTree, roots: Ints, seat: int) -> tuple[Entrant, Ints]:
    """The seat in the subgames, and its sequence there at each node (-1 outside them)."""
    public, whole = public_tree(tree), tree.treeplexes[seat]
    above = public.root_above(roots)
    inner = above[public.of_infoset[seat]] >= 0
    infosets, sequences = np.flatnonzero(inner), np.flatnonzero(whole.spread(inner, 0))

    root, last = above[public.of_node], tree.sequence[seat]
    arriving = (root >= 0) & ~np.isin(last, sequences)
    keys, entry = np.unique((root * whole.sequences + last)[arriving], return_inverse=True)
    entry_root, entry_sequence = np.divmod(keys, whole.sequences)
    renumbered = np.where(root >= 0, 1 + len(keys) + np.searchsorted(sequences, last), -1)
    renumbered[arriving] = 1 + entry

    start = np.cumsum([1 + len(keys), *np.diff(whole.start)[infosets]])
    treeplex = Treeplex(renumbered[tree.examples(seat)[infosets]], start)
    numbers = np.concatenate([[0], entry_sequence, sequences])
    return Entrant(treeplex, entry_root, numbers, infosets), renumbered
