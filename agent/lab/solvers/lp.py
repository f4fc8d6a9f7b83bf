"""The sequence-form linear program, solved by HiGHS."""

import numpy as np
from scipy import optimize, sparse

from agent.lab.game.treeplex import Floats, Ints, Side, flow
from agent.lab.solvers.problem import Problem
from hunl.errors import Failure

# Above this many coefficients the interior-point method is faster than the simplex.
_LARGE = 50_000


def solve(problem: Problem, tie_break: Floats | None = None) -> Floats:
    """Our maximin strategy. Among several, the one whose plan scores most on `tie_break`.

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

    def maximum(objective: Floats, upper: sparse.sparray, limits: Floats) -> Floats:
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


def _conservation(side: Side) -> tuple[Ints, Ints, sparse.csr_array]:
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
