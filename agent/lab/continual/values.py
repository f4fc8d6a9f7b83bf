"""Solving a trunk by CFR+, with a value function at the depth limit."""

from collections.abc import Callable

import numpy as np

from agent.lab.continual.steps import Step
from agent.lab.continual.subgames import Subgames, subgames
from agent.lab.game.treeplex import Floats, flow
from agent.lab.solvers import cfr
from agent.lab.solvers.problem import Problem

# From both seats' ranges to both seats' counterfactual values, entry by entry.
ValueFunction = Callable[[Subgames, list[Floats]], list[Floats]]

# An empty range would let the other player play anything, and its values would mean nothing.
_FLOOR = 1e-6


def limited_cfr(iterations: int) -> ValueFunction:
    """Values from a few iterations of CFR+ in every subgame."""

    def values(games: Subgames, ranges: list[Floats]) -> list[Floats]:
        sides = [games.players[seat].holding(ranges[seat]) for seat in (0, 1)]
        averages = cfr.solve(Problem(sides[0], sides[1], games.payoffs[0]), iterations)
        plans = [sides[seat].fixed + flow(sides[seat], averages[seat]) for seat in (0, 1)]
        return [games.best_response_values(seat, plans[1 - seat]) for seat in (0, 1)]

    return values


def solve_trunk(step: Step, problem: Problem, values: ValueFunction, iterations: int) -> Floats:
    """Our strategy above the depth limit, in a full-gadget game. Below it nothing is solved."""
    leaves = subgames(step.tree, step.leaves)
    payoffs = step.tree.payoffs_at(step.trunk[step.public.of_node])
    entries = [player.sequences[player.entries] for player in leaves.players]
    learners = {}
    for seat, side in (step.seat, problem.ours), (1 - step.seat, problem.theirs):
        above = step.trunk[step.public.of_infoset[seat][side.free]]
        learners[seat] = cfr.learner(side._replace(free=side.free[above]), plus=True)

    for iteration in range(1, iterations + 1):
        for seat, learner in learners.items():
            if not len(learner.side.free):
                continue
            won = payoffs[seat] @ learners[1 - seat].plan
            if len(leaves.roots):
                ranges = [learners[each].plan[entries[each]] + _FLOOR for each in (0, 1)]
                np.add.at(won, entries[seat], values(leaves, ranges)[seat])
            cfr.update(learner, won, iteration)
    return learners[step.seat].average()
