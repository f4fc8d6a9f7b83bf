"""Solving a trunk by CFR+, with a value function at the depth limit."""

from collections.abc import Callable

import numpy as np

from agent.lab.continual.subgames import Step, Subgames, subgames
from agent.lab.game.treeplex import Doubles, flow
from agent.lab.solvers import Problem, new_regrets, solve_cfr, update

# From both seats' ranges to both seats' counterfactual values, entry by entry.
LimitValues = Callable[[Subgames, list[Doubles]], list[Doubles]]

# An empty range would let the other player play anything, and its values would mean nothing.
_FLOOR = 1e-6


def limited_cfr(iterations: int) -> LimitValues:
    """Values from a few iterations of CFR+ in every subgame."""

    def values(games: Subgames, ranges: list[Doubles]) -> list[Doubles]:
        sides = [games.players[seat].holding(ranges[seat]) for seat in (0, 1)]
        averages = solve_cfr(Problem(sides[0], sides[1], games.payoffs[0]), iterations)
        plans = [sides[seat].fixed + flow(sides[seat], averages[seat]) for seat in (0, 1)]
        return [games.best_response_values(seat, plans[1 - seat]) for seat in (0, 1)]

    return values


def solve_trunk(step: Step, problem: Problem, values: LimitValues, iterations: int) -> Doubles:
    """Our strategy above the depth limit, in a full-gadget game. Below it nothing is solved."""
    leaves = subgames(step.tree, step.leaves)
    payoffs = step.tree.payoffs_at(step.trunk[step.public.of_node])
    entries = [player.sequences[player.entries] for player in leaves.players]
    learners = {}
    for seat, side in (step.seat, problem.ours), (1 - step.seat, problem.theirs):
        above = step.trunk[step.public.of_infoset[seat][side.free]]
        learners[seat] = new_regrets(side._replace(free=side.free[above]), plus=True)

    for iteration in range(1, iterations + 1):
        for seat, learner in learners.items():
            if not len(learner.side.free):
                continue
            won = payoffs[seat] @ learners[1 - seat].plan
            if len(leaves.roots):
                ranges = [learners[each].plan[entries[each]] + _FLOOR for each in (0, 1)]
                np.add.at(won, entries[seat], values(leaves, ranges)[seat])
            update(learner, won, iteration)
    return learners[step.seat].average()
