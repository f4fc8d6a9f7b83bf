"""A solve of a few dozen iterations, which is all that a street with a depth limit gets.

With deep stacks, an iteration full of all-ins takes many to forget. So a short solve starts
with few large bets, and takes them up more slowly than a long one, which must find every last one.
"""

import numpy as np

from hunl.deal import Deal
from hunl.hands import Floats
from hunl.solving.kernels import BEST, LEARN, Side, Walk
from hunl.solving.solver import Leaves, Solver, new_sides
from hunl.solving.tree import Tree

_POT_BET = 0.5  # its weight in a tree; larger bets have less
_RELUCTANCE = 1.8


def short_discounts(iteration: int) -> Walk:
    grown = iteration**1.25
    return Walk(LEARN, grown / (grown + 1.5), 0.82, (iteration / (iteration + 1)) ** 5)


def short_sides(tree: Tree, width: int) -> list[Side]:
    sides = []
    for side in new_sides(tree, width):
        weights = side.regret_weights
        weights = np.minimum(weights, _POT_BET * (weights / _POT_BET) ** _RELUCTANCE)
        # The first iteration plays in proportion to these, and its discount then wipes them.
        side.regrets[:] = weights[len(tree.roots) :, None]
        sides.append(side._replace(regret_weights=weights))
    return sides


def short_solver(tree: Tree, deal: Deal, ranges: Floats, leaves: Leaves | None) -> Solver:
    """With no leaves there is no depth limit, and this is the plain solver."""
    if leaves is None:
        return Solver(tree, deal, ranges)
    return Solver(tree, deal, ranges, leaves, short_sides(tree, deal.width), short_discounts)


class Checkpoints:
    """The best average strategies so far.

    With deep stacks, one iteration's all-ins now and then upset CFR. A long solve forgets that, but
    one that stops soon after is worse than it was before.
    """

    def __init__(self, solver: Solver) -> None:
        self._solver = solver
        self.regret = float("inf")  # of the best, in chips
        self._averages: list[Floats] = []

    def check(self) -> None:
        """Remember the strategies if they are the best so far. It costs two iterations.

        The measure is regret with the root's ranges as they are now; a gadget may move those.
        """
        solver = self._solver
        regret = sum(
            float(solver.ranges[player] @ (solver.values(player, BEST) - solver.values(player))[0])
            for player in (0, 1)
        )
        if regret < self.regret:
            self.regret, self._averages = regret, [side.average.copy() for side in solver.sides]

    def restore_best(self) -> None:
        for side, average in zip(self._solver.sides, self._averages, strict=False):
            side.average[:] = average
