"""CDBR, CDRNR, CDBR-NE and SES. Each returns the strategy of `seat` over the whole game.

With no value function given, the optimal one is used. It is the game below the depth limit with
both players free, so a single linear program solves the trunk and the value function together.
"""

import numpy as np

from agent.lab.continual.gadgets import FULL, LOCAL, attach, gadget_game, max_margin
from agent.lab.continual.subgames import steps, subgames
from agent.lab.continual.values import LimitValues, solve_trunk
from agent.lab.exact import equilibrium
from agent.lab.game.tree import GameTree
from agent.lab.game.treeplex import Doubles
from agent.lab.solvers import solve_lp
from hunl.errors import InputError

TRUNK_ITERATIONS = 200


def cdrnr(
    tree: GameTree,
    seat: int,
    model: Doubles,
    depth: int,
    p: float,
    gadget: str = "full",
    values: LimitValues | None = None,
    iterations: int = TRUNK_ITERATIONS,
) -> Doubles:
    """Continual depth-limited restricted Nash response."""
    if gadget not in (*FULL, *LOCAL):
        raise InputError(f"unknown gadget {gadget!r}: use {', '.join([*FULL, *LOCAL])}")
    if gadget in LOCAL and values is not None:
        raise InputError(f"the {gadget} gadget needs the exact value function, lp")
    # A local gadget measures from a previous solution, so its first step needs one too.
    strategy = equilibrium(tree, seat) if gadget in LOCAL else tree.treeplexes[seat].uniform()
    for step in steps(tree, seat, depth, by_path=gadget == "full-path"):
        game = gadget_game(gadget, step, strategy, model, p)
        solution = solve_lp(game) if values is None else solve_trunk(step, game, values, iterations)
        strategy = step.adopt(strategy, solution)
    return strategy


def cdbr(
    tree: GameTree,
    seat: int,
    model: Doubles,
    depth: int,
    values: LimitValues | None = None,
    iterations: int = TRUNK_ITERATIONS,
) -> Doubles:
    """Continual depth-limited best response. With no free opponent, the gadget falls away."""
    return cdrnr(tree, seat, model, depth, 1.0, values=values, iterations=iterations)


def cdbr_ne(tree: GameTree, seat: int, response: Doubles, p: float) -> Doubles:
    """Play a whole game by CDBR's `response` with probability p, and else by an equilibrium."""
    treeplex = tree.treeplexes[seat]
    mixed = p * treeplex.plan(response) + (1 - p) * treeplex.plan(equilibrium(tree, seat))
    return treeplex.normalised(mixed)


def safe_exploitation_search(tree: GameTree, seat: int, model: Doubles, alpha: float) -> Doubles:
    """SES (Liu et al.), as the CDRNR paper has it: refine an equilibrium at each of our decisions.

    The opponent arrives with the model's range with probability alpha, and else through the
    max-margin gadget. From there on it is rational: its future mistakes are never seen.
    """
    theirs = tree.treeplexes[1 - seat]
    strategy = equilibrium(tree, seat)
    for step in steps(tree, seat, depth=0):
        games = subgames(tree, step.roots)
        player = games.players[1 - seat]
        plan = theirs.plan(model)[player.sequences]
        totals = np.bincount(player.root, plan[player.entries])
        plan[player.entries] /= np.where(totals > 0, totals, 1)[player.root]
        nowhere = np.zeros(len(player.infosets), bool)
        game = attach(max_margin(player, theirs), games, step, strategy, plan, nowhere, alpha)
        strategy = step.adopt(strategy, solve_lp(game))
    return strategy
