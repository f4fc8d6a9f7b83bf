"""CDBR: the continual depth-limited best response (Milec, Kubíček and Lisý, section 3)."""

from agent.responses.iterations import iterations
from agent.responses.subgame import Subgame

# Against a fixed opponent CFR's current strategy converges, so it needs fewer iterations.
_EFFORT = 0.4


def cdbr(game: Subgame) -> None:
    """Fix the opponent to the model on this street, and run CFR for us alone.

    The leaves' values depend on our range, so one pass is not enough. There is no gadget: an
    opponent that never deviates cannot bring other hands than we expect.
    """
    game.seat_model()
    for walk in iterations(game, _EFFORT):
        game.solver.learn(game.us, walk)
        game.solver.stand(game.them, walk)
