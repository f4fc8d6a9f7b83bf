"""Keeping our answer to a bet continuous in its size.

Two solves of nearly the same spot need not find the same equilibrium. So the answer to a bet
borrows from the answers to *anchors*: sizes near it that do not move when it does.
"""

from itertools import pairwise
from math import log

import numpy as np

from agent.models.sizes import size_distance, size_in_pots
from agent.responses.plan import Plan, pseudo_harmonic
from agent.responses.solution import Solution
from hunl.rules import RIVER, Move


def anchors(plan: Plan, move: Move) -> dict[Move, float]:
    """The opponent's other bets at `plan` whose answers count toward that to `move`, by weight."""
    bets = [each for each in plan.moves if each[0] == move[0] == "b"]
    if not bets:
        return {}
    game, belief, tuning = plan.solution.game, plan.belief, plan.solution.game.setup.tuning
    modelled = belief.modelled.sum() >= tuning.least_trust * belief.opponent.sum()
    # A response to a model, valued by a network, has local optima. A chip can tip a solve from one
    # to another at any size, so there the whole answer is the anchors'.
    if modelled and plan.betting.street < RIVER and game.model_at(plan.betting)[1]:
        return _neighbours_on_a_ladder(plan, bets, move)
    nearest = min(bets, key=lambda bet: size_distance(plan.betting, bet, move))
    weight = 1 - size_distance(plan.betting, nearest, move) / tuning.planned_width
    return {nearest: weight} if weight > 0 and plan.covers(nearest) else {}


def _neighbours_on_a_ladder(plan: Plan, bets: list[Move], move: Move) -> dict[Move, float]:
    """Its rungs are the least bet, the tree's, all-in, and evenly spaced ones in between."""
    betting, spacing = plan.betting, plan.solution.game.setup.tuning.anchor_spacing
    fixed = (betting.bet(0), betting.bet(np.inf), *bets)
    rungs = {size_in_pots(betting, bet): bet for bet in fixed if bet}
    for low, high in pairwise(sorted(rungs)):
        for pots in np.geomspace(low, high, round(log(high / low) / spacing) + 1)[1:-1]:
            if bet := betting.bet(pots):
                rungs.setdefault(size_in_pots(betting, bet), bet)
    sizes, size = sorted(rungs), log(size_in_pots(betting, move))
    logs = [log(each) for each in sizes]
    weights = (float(np.interp(size, logs, one)) for one in np.eye(len(sizes)))
    found = {rungs[each]: weight for each, weight in zip(sizes, weights, strict=True) if weight}
    return {bet: weight for bet, weight in found.items() if bet != move}


def borrow(solution: Solution, answers: list[tuple[Plan, float]]) -> None:
    """Give the solution's first node those weights of our answers to other bets."""
    game = solution.game
    node = game.tree.nodes[game.root.action]
    strategy = (1 - sum(weight for _, weight in answers)) * solution.solver.strategy(node)
    for answer, weight in answers:
        # Each reply stands for the one of the same size here, or for a call if there is none.
        replies = [
            (game.root.bet(answer.betting.pot_share(reply)) or "c") if reply[0] == "b" else reply
            for reply in answer.moves
        ]
        mapping = np.array([pseudo_harmonic(game.root, reply, node.moves) for reply in replies])
        strategy += weight * game.deal.compress(mapping.T @ answer.strategy)
    solution.solver.lock(node, np.maximum(strategy, 0))
