"""CDBR: the continual depth-limited best response (Milec, Kubíček and Lisý, section 3)."""

from agent.responses.clock import Clock
from agent.responses.depths import take_up
from agent.responses.iterations import iterations
from agent.responses.model_reach import seat_model
from agent.responses.solution import Solution
from agent.responses.subgame import Subgame


def cdbr(game: Subgame, clock: Clock, like: Solution | None = None) -> Solution:
    """Fix the opponent to the model on this street, and run CFR for us alone.

    The leaves' values depend on our range, so one pass is not enough. There is no gadget: an
    opponent that never deviates cannot come with other hands than we expect.
    """
    solver, tuning = game.new_solver(), game.setup.tuning
    seat_model(game, solver, clock)
    if like:
        take_up(solver, like.solver, tuning)
    effort = tuning.cdbr_effort * (tuning.warm_effort if like else 1)
    for walk in iterations(game, solver, clock, effort):
        solver.learn(game.us, walk)
        solver.sit_out(game.them, walk)
    return Solution(game, solver, game.belief, clock.cut_short)
