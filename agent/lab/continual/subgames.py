"""The subgames under some public states, side by side in one sequence form."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from scipy import sparse

from agent.lab.game.public import public_tree
from agent.lab.game.tree import TERMINAL, Tree, payoff_matrices
from agent.lab.game.treeplex import Floats, Ints, Side, Treeplex, maximise


class Player(NamedTuple):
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

    def holding(self, range_: Floats) -> Side:
        plan = np.zeros(self.treeplex.sequences)
        plan[self.entries] = range_
        return self.treeplex.below(np.zeros(self.treeplex.infosets, bool), plan)


@dataclass(frozen=True, eq=False)
class Subgames:
    roots: Ints
    players: tuple[Player, Player]
    payoffs: tuple[sparse.csr_array, sparse.csr_array]

    def best_response_values(self, seat: int, other_plan: Floats) -> Floats:
        """[entry] The seat's counterfactual best response values."""
        player = self.players[seat]
        values = maximise(player.treeplex.whole(), self.payoffs[seat] @ other_plan)[1]
        return values[player.entries]


def subgames(tree: Tree, roots: Ints) -> Subgames:
    """No root may lie under another."""
    (first, rows), (second, columns) = _cut(tree, roots, 0), _cut(tree, roots, 1)
    ends = (tree.player == TERMINAL) & (rows >= 0)
    payoffs = payoff_matrices(
        (tree.chance * tree.utility)[ends],
        np.stack([rows[ends], columns[ends]]),
        (first.treeplex, second.treeplex),
    )
    return Subgames(roots, (first, second), payoffs)


def _cut(tree: Tree, roots: Ints, seat: int) -> tuple[Player, Ints]:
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
    return Player(treeplex, entry_root, numbers, infosets), renumbered
