"""Counterfactual regret minimisation in sequence form, with alternating updates."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from agent.lab.game.treeplex import Floats, Side, flow, match
from agent.lab.solvers.problem import Problem
from hunl.compiled.jit import kernel


class Learner(NamedTuple):
    """One player's state. Every array is indexed by sequence."""

    side: Side
    plus: bool  # CFR+: regrets stay above zero, and iteration t weighs t² in the average
    strategy: Floats
    plan: Floats
    regret: Floats
    total: Floats  # the weighted sum of its plans

    def average(self) -> Floats:
        return self.side.treeplex.normalised(self.total)


def learner(side: Side, *, plus: bool) -> Learner:
    strategy = side.treeplex.uniform()
    plan = side.fixed + flow(side, strategy)
    return Learner(side, plus, strategy, plan, np.zeros_like(plan), np.zeros_like(plan))


def solve(problem: Problem, iterations: int, *, plus: bool = True) -> tuple[Floats, Floats]:
    """Our average strategy and theirs. We update first."""
    ours, theirs = learner(problem.ours, plus=plus), learner(problem.theirs, plus=plus)
    matrix = problem.payoff.indptr, problem.payoff.indices, problem.payoff.data
    for done in range(0, iterations, 500):  # in batches, because Ctrl-C cannot stop a kernel
        _self_play(ours, theirs, *matrix, done, min(done + 500, iterations))
    return ours.average(), theirs.average()


@kernel
def update(player: Learner, values: Floats, iteration: int) -> None:
    """One iteration, counted from 1. `values` holds each sequence's own payoff, and is used up."""
    side, plus, strategy, plan, regret, total = player
    parent, start = side.treeplex
    weight = float(iteration) ** 2 if plus else 1.0
    for infoset in side.free[::-1]:
        first, end = start[infoset], start[infoset + 1]
        value = 0.0
        for s in range(first, end):
            value += strategy[s] * values[s]
        values[parent[infoset]] += value
        for s in range(first, end):
            total[s] += weight * (plan[s] - side.fixed[s])
            regret[s] += values[s] - value
            if plus:
                regret[s] = max(regret[s], 0.0)
        match(first, end, regret, strategy)
    free = flow(side, strategy)
    for s in range(len(plan)):
        plan[s] = side.fixed[s] + free[s]


@kernel
def _self_play(
    ours: Learner,
    theirs: Learner,
    edges: NDArray[np.integer],
    columns: NDArray[np.integer],
    payoffs: Floats,
    done: int,
    iterations: int,
) -> None:
    our_plan, their_plan = ours.plan, theirs.plan
    for iteration in range(done + 1, iterations + 1):
        values = np.empty(len(our_plan))
        for row in range(len(our_plan)):
            value = 0.0
            for k in range(edges[row], edges[row + 1]):
                value += payoffs[k] * their_plan[columns[k]]
            values[row] = value
        update(ours, values, iteration)
        values = np.zeros(len(their_plan))
        for row in range(len(our_plan)):
            if our_plan[row] > 0:
                for k in range(edges[row], edges[row + 1]):
                    values[columns[k]] -= payoffs[k] * our_plan[row]
        update(theirs, values, iteration)
