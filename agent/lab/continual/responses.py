"""CDBR, CDRNR and CDBR-NE. Each returns the strategy of `seat` over the whole game.

With no value function given, the optimal one is used. It is the game below the depth limit with
both players free, so a single linear program solves the trunk and the value function together.
"""

from agent.lab.baselines import equilibrium
from agent.lab.continual.gadgets import FULL, LOCAL, gadget_game
from agent.lab.continual.steps import steps
from agent.lab.continual.values import ValueFunction, solve_trunk
from agent.lab.game.tree import Tree
from agent.lab.game.treeplex import Floats
from agent.lab.solvers import lp
from hunl.errors import InputError

TRUNK_ITERATIONS = 200


def cdrnr(
    tree: Tree,
    seat: int,
    model: Floats,
    depth: int,
    p: float,
    gadget: str = "full",
    values: ValueFunction | None = None,
    iterations: int = TRUNK_ITERATIONS,
) -> Floats:
    """Continual depth-limited restricted Nash response."""
    if gadget not in (*FULL, *LOCAL):
        raise InputError(f"unknown gadget {gadget!r}: use {', '.join([*FULL, *LOCAL])}")
    if gadget in LOCAL and values is not None:
        raise InputError(f"the {gadget} gadget needs the exact value function, lp")
    # A local gadget measures from a previous solution, so its first step needs one too.
    strategy = equilibrium(tree, seat) if gadget in LOCAL else tree.treeplexes[seat].uniform()
    for step in steps(tree, seat, depth, by_path=gadget == "full-path"):
        game = gadget_game(gadget, step, strategy, model, p)
        solution = lp.solve(game) if values is None else solve_trunk(step, game, values, iterations)
        strategy = step.adopt(strategy, solution)
    return strategy


def cdbr(
    tree: Tree,
    seat: int,
    model: Floats,
    depth: int,
    values: ValueFunction | None = None,
    iterations: int = TRUNK_ITERATIONS,
) -> Floats:
    """Continual depth-limited best response. With no free opponent, the gadget falls away."""
    return cdrnr(tree, seat, model, depth, 1.0, values=values, iterations=iterations)


def cdbr_ne(tree: Tree, seat: int, response: Floats, p: float) -> Floats:
    """Play a whole game by CDBR's `response` with probability p, and else by an equilibrium."""
    treeplex = tree.treeplexes[seat]
    mixed = p * treeplex.plan(response) + (1 - p) * treeplex.plan(equilibrium(tree, seat))
    return treeplex.normalised(mixed)
