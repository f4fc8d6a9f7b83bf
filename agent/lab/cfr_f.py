"""CFR-f (Davis, Burch and Bowling): CFR against an opponent that responds by a function f.

With f a best response it is CFR-BR, and finds an equilibrium. With k simulations of UCT it is
CFR-UCT(k), and finds a strategy that such an opponent has trouble exploiting.
"""

from collections.abc import Callable

import numpy as np

from agent.lab.exact import best_response, expected_value
from agent.lab.game.tree import GameTree
from agent.lab.game.treeplex import Doubles
from agent.lab.policies import numbered
from agent.lab.search.mcts import MAX_SIMULATIONS, against, search
from agent.lab.solvers import new_regrets, update
from hunl.errors import InputError
from plumbing.estimates import Estimate

# From the game, the responder's seat and the other's strategy to the responder's strategy.
ResponseFunction = Callable[[GameTree, int, Doubles], Doubles]


def cfr_f(tree: GameTree, seat: int, f: ResponseFunction, iterations: int) -> Doubles:
    agent = new_regrets(tree.treeplexes[seat].whole(), plus=False)
    for iteration in range(1, iterations + 1):
        response = f(tree, 1 - seat, agent.strategy)
        update(agent, tree.payoffs_against(seat, response), iteration)
    return agent.average()


def uct(k: int, rng: np.random.Generator) -> ResponseFunction:
    """Play k games by UCT, then keep to the most tried actions: at random where none was."""

    def respond(tree: GameTree, seat: int, opponent: Doubles) -> Doubles:
        world = against(tree, seat, opponent)
        visits, returns = search(world, np.zeros(k, np.int64), rng)
        # Returns only break ties: a mean is within one span of zero.
        return world.treeplex.greedy(visits + returns / np.maximum(visits, 1) / (3 * world.span))

    return respond


def response_function(name: str, rng: np.random.Generator) -> ResponseFunction:
    """`br` or `uct:K`."""
    if name == "br":
        return best_response
    if (k := numbered("uct", name)) is not None and k <= MAX_SIMULATIONS:
        return uct(k, rng)
    raise InputError(f"unknown response {name!r}: use br, or uct:K with K up to {MAX_SIMULATIONS}")


def response_value(
    tree: GameTree, seat: int, strategy: Doubles, f: ResponseFunction, runs: int
) -> Estimate:
    """The paper's v_f: the strategy's mean value over `runs` responses."""
    responses = (f(tree, 1 - seat, strategy) for _ in range(runs))
    return Estimate.of([expected_value(tree, seat, strategy, response) for response in responses])
