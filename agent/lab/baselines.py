"""Responses that see the whole game at once. Each returns the strategy of `seat`."""

from functools import cache

import numpy as np

from agent.lab.game.tree import Tree
from agent.lab.game.treeplex import Floats, maximise
from agent.lab.solvers import lp
from agent.lab.solvers.problem import restricted, whole_game


@cache
def equilibrium(tree: Tree, seat: int) -> Floats:
    strategy = lp.solve(whole_game(tree, seat))
    strategy.flags.writeable = False
    return strategy


def best_response(tree: Tree, seat: int, opponent: Floats) -> Floats:
    return maximise(tree.treeplexes[seat].whole(), tree.payoffs_against(seat, opponent))[0]


def best_nash_equilibrium(tree: Tree, seat: int, opponent: Floats) -> Floats:
    """BNE: the most that can be gained with no exploitability."""
    return lp.solve(whole_game(tree, seat), tie_break=tree.payoffs_against(seat, opponent))


def restricted_nash_response(tree: Tree, seat: int, opponent: Floats, p: float) -> Floats:
    """RNR: maximin against an opponent that must follow the model with probability p."""
    theirs = tree.treeplexes[1 - seat]
    side = restricted(theirs, theirs.plan(opponent), np.ones(theirs.infosets, bool), p)
    return lp.solve(whole_game(tree, seat)._replace(theirs=side))
