"""Keeping the best average strategies of a short solve.

With deep stacks, one iteration's all-ins now and then upset CFR. A long solve forgets that, but one
that stops soon after is worse than it was before.
"""

from hunl.hands import Floats
from hunl.solving.kernels import BEST
from hunl.solving.solver import Solver


class Checkpoints:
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
