"""Keeping our answer to a bet continuous in its size.

Two solves of the same spot need not find the same equilibrium. A bet that the plan covers is
answered from the plan, and one a chip larger from a new solve, so near such a size the new answer
leans toward the planned one.
"""

import numpy as np

from agent.models.sizes import size_distance
from agent.responses.plan import Plan
from agent.responses.solution import Solution
from agent.responses.translation import pseudo_harmonic
from hunl.rules import Move


def lean_toward_plan(solution: Solution, plan: Plan, move: Move) -> None:
    """`solution` starts after the opponent's `move` at `plan`. Its first node is changed."""
    game = solution.game
    bets = [each for each in plan.moves if each[0] == move[0] == "b"]
    if not bets:
        return
    nearest = min(bets, key=lambda bet: size_distance(plan.betting, bet, move))
    weight = 1 - size_distance(plan.betting, nearest, move) / game.setup.tuning.planned_width
    if weight <= 0 or not plan.covers(nearest):
        return
    planned, node = plan.after(nearest), game.tree.nodes[game.root.action]
    # Each planned reply stands for the one of the same size here, or for a call if there is none.
    replies = [
        (game.root.bet(planned.betting.pot_share(reply)) or "c") if reply[0] == "b" else reply
        for reply in planned.moves
    ]
    mapping = np.array([pseudo_harmonic(game.root, reply, node.moves) for reply in replies])
    answer = game.deal.compress(mapping.T @ planned.strategy)
    solution.solver.lock(node, weight * answer + (1 - weight) * solution.solver.strategy(node))
