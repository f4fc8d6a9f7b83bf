"""Gain and exploitability, both counted from the value of the game."""

from functools import cache
from typing import NamedTuple

from agent.lab.baselines import best_response, equilibrium
from agent.lab.game.games import is_symmetric
from agent.lab.game.tree import Tree
from agent.lab.game.treeplex import Floats
from agent.lab.solvers.problem import whole_game


class Score(NamedTuple):
    gain: float
    exploitability: float
    percent_of_best_response: float | None  # None if even the best response gains nothing


def expected_value(tree: Tree, seat: int, strategy: Floats, opponent: Floats) -> float:
    return float(tree.treeplexes[seat].plan(strategy) @ tree.payoffs_against(seat, opponent))


@cache
def game_value(tree: Tree, seat: int) -> float:
    # Symmetry spares Goofspiel 6 the largest program in the lab.
    if is_symmetric(tree):
        return 0.0
    return whole_game(tree, seat).worst_case(equilibrium(tree, seat))


def gain(tree: Tree, seat: int, strategy: Floats, opponent: Floats) -> float:
    return expected_value(tree, seat, strategy, opponent) - game_value(tree, seat)


def exploitability(tree: Tree, seat: int, strategy: Floats) -> float:
    return max(0.0, game_value(tree, seat) - whole_game(tree, seat).worst_case(strategy))


def score(tree: Tree, seat: int, strategy: Floats, opponent: Floats) -> Score:
    gained = gain(tree, seat, strategy, opponent)
    best = gain(tree, seat, best_response(tree, seat, opponent), opponent)
    percent = 100 * gained / best if best > 1e-9 else None
    return Score(gained, exploitability(tree, seat, strategy), percent)
