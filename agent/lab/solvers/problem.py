"""What both solvers take: a zero-sum game in sequence form, part of which may be fixed."""

from typing import NamedTuple

import numpy as np
from scipy import sparse

from agent.lab.game.tree import Tree
from agent.lab.game.treeplex import Floats, Mask, Side, Treeplex, flow, maximise


class Problem(NamedTuple):
    ours: Side
    theirs: Side
    payoff: sparse.csr_array  # [our sequence, their sequence], to us

    def worst_case(self, strategy: Floats) -> float:
        """What our strategy wins when their free part responds best."""
        payoffs = (self.ours.fixed + flow(self.ours, strategy)) @ self.payoff
        response = maximise(self.theirs, -payoffs)[0]
        return float(payoffs @ (self.theirs.fixed + flow(self.theirs, response)))


def whole_game(tree: Tree, seat: int) -> Problem:
    ours, theirs = tree.treeplexes[seat], tree.treeplexes[1 - seat]
    return Problem(ours.whole(), theirs.whole(), tree.payoffs[seat])


def restricted(treeplex: Treeplex, model: Floats, known: Mask, p: float) -> Side:
    """The opponent of a restricted Nash response, on a single copy of the tree.

    With probability p it follows the plan `model` through the trunk `known`, and is free below.
    Otherwise it is free from the start. Both free parts can share one strategy, because a best
    response does not depend on how the opponent came to a decision.
    """
    bound, free = treeplex.below(known, model), treeplex.whole()
    fixed = p * bound.fixed
    fixed[0] = 1
    inflow = p * bound.inflow + (1 - p) * free.inflow
    return Side(treeplex, np.flatnonzero(~known | (p < 1)), inflow, fixed)
