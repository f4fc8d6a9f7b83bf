"""Responses that see the whole game at once, and the measures of any strategy.

A response is the strategy of `seat`. Gain and exploitability count from the value of the game.
"""

from functools import cache
from typing import NamedTuple

import numpy as np

from agent.lab.game.games import is_symmetric
from agent.lab.game.tree import GameTree
from agent.lab.game.treeplex import Doubles, maximise
from agent.lab.solvers import restricted, solve_lp, whole_game


@cache
def equilibrium(tree: GameTree, seat: int) -> Doubles:
    strategy = solve_lp(whole_game(tree, seat))
    strategy.flags.writeable = False
    return strategy


def best_response(tree: GameTree, seat: int, opponent: Doubles) -> Doubles:
    return maximise(tree.treeplexes[seat].whole(), tree.payoffs_against(seat, opponent))[0]


def best_nash_equilibrium(tree: GameTree, seat: int, opponent: Doubles) -> Doubles:
    """BNE: the most that can be gained with no exploitability."""
    return solve_lp(whole_game(tree, seat), tie_break=tree.payoffs_against(seat, opponent))


def restricted_nash_response(tree: GameTree, seat: int, opponent: Doubles, p: float) -> Doubles:
    """RNR: maximin against an opponent that must follow the model with probability p."""
    theirs = tree.treeplexes[1 - seat]
    side = restricted(theirs, theirs.plan(opponent), np.ones(theirs.infosets, bool), p)
    return solve_lp(whole_game(tree, seat)._replace(theirs=side))


class Merit(NamedTuple):
    gain: float
    exploitability: float
    percent_of_best_response: float | None  # None if even the best response gains nothing


def expected_value(tree: GameTree, seat: int, strategy: Doubles, opponent: Doubles) -> float:
    return float(tree.treeplexes[seat].plan(strategy) @ tree.payoffs_against(seat, opponent))


@cache
def game_value(tree: GameTree, seat: int) -> float:
    # Symmetry spares Goofspiel 6 the largest program in the lab.
    if is_symmetric(tree):
        return 0.0
    return whole_game(tree, seat).worst_case(equilibrium(tree, seat))


def gain(tree: GameTree, seat: int, strategy: Doubles, opponent: Doubles) -> float:
    return expected_value(tree, seat, strategy, opponent) - game_value(tree, seat)


def exploitability(tree: GameTree, seat: int, strategy: Doubles) -> float:
    return max(0.0, game_value(tree, seat) - whole_game(tree, seat).worst_case(strategy))


def score(tree: GameTree, seat: int, strategy: Doubles, opponent: Doubles) -> Merit:
    gained = gain(tree, seat, strategy, opponent)
    best = gain(tree, seat, best_response(tree, seat, opponent), opponent)
    percent = 100 * gained / best if best > 1e-9 else None
    return Merit(gained, exploitability(tree, seat, strategy), percent)
