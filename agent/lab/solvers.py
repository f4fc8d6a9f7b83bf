"""A zero-sum game in sequence form, part of which may be fixed: solved by LP, or by CFR."""

from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray
from scipy import optimize, sparse

from agent.lab.game.tree import GameTree
from agent.lab.game.treeplex import Doubles, FreePart, Mask, Treeplex, flow, match, maximise
from hunl.compiled.jit import kernel
from hunl.errors import Failure
from hunl.hands import Ints

# Above this many coefficients the interior-point method is faster than the simplex.
_LARGE = 50_000


class Problem(NamedTuple):
    ours: FreePart
    theirs: FreePart
    payoff: sparse.csr_array  # [our sequence, their sequence], to us

    def worst_case(self, strategy: Doubles) -> float:
        """What our strategy wins when their free part responds best."""
        payoffs = (self.ours.fixed + flow(self.ours, strategy)) @ self.payoff
        response = maximise(self.theirs, -payoffs)[0]
        return float(payoffs @ (self.theirs.fixed + flow(self.theirs, response)))


def whole_game(tree: GameTree, seat: int) -> Problem:
    ours, theirs = tree.treeplexes[seat], tree.treeplexes[1 - seat]
    return Problem(ours.whole(), theirs.whole(), tree.payoffs[seat])


def restricted(treeplex: Treeplex, model: Doubles, known: Mask, p: float) -> FreePart:
    """The opponent of a restricted Nash response, on a single copy of the tree.

    With probability p it follows the plan `model` through the trunk `known`, and is free below.
    Otherwise it is free from the start. Both free parts can share one strategy, because a best
    response does not depend on how the opponent came to a decision.
    """
    bound, free = treeplex.below(known, model), treeplex.whole()
    fixed = p * bound.fixed
    fixed[0] = 1
    inflow = p * bound.inflow + (1 - p) * free.inflow
    return FreePart(treeplex, np.flatnonzero(~known | (p < 1)), inflow, fixed)


def solve_lp(problem: Problem, tie_break: Doubles | None = None) -> Doubles:
    """Our maximin strategy, by HiGHS: of several, the one whose plan scores most on `tie_break`.

    The variables are our plan, then the value of each of their information sets. That value may
    not exceed the value of any action there, so maximising it prices their best response.
    """
    ours, theirs, payoff = problem
    our_sets, rows, our_flow = _conservation(ours)
    their_sets, columns, their_flow = _conservation(theirs)
    if not len(rows):
        return ours.treeplex.uniform()
    objective = np.append((payoff @ theirs.fixed)[rows], theirs.inflow[their_sets])
    no_values = sparse.csr_array((len(our_sets), len(their_sets)))
    equal = sparse.hstack([our_flow, no_values]), ours.inflow[our_sets]
    upper = sparse.hstack([-payoff[rows][:, columns].T, their_flow.T])
    limits = (ours.fixed @ payoff)[columns]
    bounds = [(0, None)] * len(rows) + [(None, None)] * len(their_sets)

    def maximum(objective: Doubles, upper: sparse.sparray, limits: Doubles) -> Doubles:
        # The simplex can fail on the tiny costs that a small p brings, so there is a second try.
        methods = ["highs-ds", "highs-ipm"]
        for method in reversed(methods) if upper.nnz > _LARGE else methods:
            result = optimize.linprog(-objective, upper, limits, *equal, bounds, method=method)
            if result.success:
                return result.x
        raise Failure(f"the linear program was not solved: {result.message}")

    solution = maximum(objective, upper, limits)
    if tie_break is not None:
        solution = maximum(
            np.append(tie_break[rows], np.zeros(len(their_sets))),
            sparse.vstack([upper, sparse.csr_array(-objective[None])]),
            np.append(limits, 1e-9 - objective @ solution),
        )
    plan = np.zeros(ours.treeplex.sequences)
    plan[rows] = solution[: len(rows)]
    return ours.treeplex.normalised(plan)


def _conservation(side: FreePart) -> tuple[Ints, Ints, sparse.csr_array]:
    """The information sets and sequences that the side's free part can reach, and the matrix
    that takes a plan over them to what leaves each information set less what its parent sends."""
    parent, start = treeplex = side.treeplex
    reached = flow(side, treeplex.uniform()) > 0
    infosets, sequences = np.flatnonzero(reached[start[:-1]]), np.flatnonzero(reached)
    shape = treeplex.infosets, treeplex.sequences
    own = np.arange(start[0], start[-1])
    leaving = sparse.csr_array((np.ones(len(own)), own, start - start[0]), shape)
    arriving = sparse.csr_array((np.ones(len(parent)), parent, np.arange(len(start))), shape)
    return infosets, sequences, (leaving - arriving)[infosets][:, sequences]


class Regrets(NamedTuple):
    """One player's state in CFR. Every array is indexed by sequence."""

    side: FreePart
    plus: bool  # CFR+: regrets stay above zero, and iteration t weighs t² in the average
    strategy: Doubles
    plan: Doubles
    regret: Doubles
    total: Doubles  # the weighted sum of its plans

    def average(self) -> Doubles:
        return self.side.treeplex.normalised(self.total)


def new_regrets(side: FreePart, *, plus: bool) -> Regrets:
    strategy = side.treeplex.uniform()
    plan = side.fixed + flow(side, strategy)
    return Regrets(side, plus, strategy, plan, np.zeros_like(plan), np.zeros_like(plan))


def solve_cfr(problem: Problem, iterations: int, *, plus: bool = True) -> tuple[Doubles, Doubles]:
    """Our average strategy and theirs. The updates alternate, and ours comes first."""
    ours, theirs = new_regrets(problem.ours, plus=plus), new_regrets(problem.theirs, plus=plus)
    matrix = problem.payoff.indptr, problem.payoff.indices, problem.payoff.data
    for done in range(0, iterations, 500):  # in batches, because Ctrl-C cannot stop a kernel
        _self_play(ours, theirs, *matrix, done, min(done + 500, iterations))
    return ours.average(), theirs.average()


@kernel
def update(player: Regrets, values: Doubles, iteration: int) -> None:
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
    ours: Regrets,
    theirs: Regrets,
    edges: NDArray[np.integer],
    columns: NDArray[np.integer],
    payoffs: Doubles,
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
