"""CDBR, CDRNR, CDBR-NE and SES. Each returns the strategy of `seat` over the whole game.

With no value function given, the optimal one is used. It is the game below the depth limit with
both players free, so a single linear program solves the trunk and the value function together.
"""

from collections.abc import Callable

import numpy as np

from agent.lab.continual.gadgets import FULL, LOCAL, attach, gadget_game, max_margin
from agent.lab.continual.subgames import Step, Subgames, steps, subgames
from agent.lab.exact import equilibrium
from agent.lab.game.tree import GameTree
from agent.lab.game.treeplex import Doubles, flow
from agent.lab.solvers import Problem, new_regrets, solve_cfr, solve_lp, update
from hunl.errors import InputError

# From both seats' ranges to both seats' counterfactual values, entry by entry.
LimitValues = Callable[[Subgames, list[Doubles]], list[Doubles]]

TRUNK_ITERATIONS = 200
# An empty range would let the other player play anything, and its values would mean nothing.
_FLOOR = 1e-6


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


def limited_cfr(iterations: int) -> LimitValues:
    """Values from a few iterations of CFR+ in every subgame."""

    def values(games: Subgames, ranges: list[Doubles]) -> list[Doubles]:
        sides = [games.players[seat].holding(ranges[seat]) for seat in (0, 1)]
        averages = solve_cfr(Problem(sides[0], sides[1], games.payoffs[0]), iterations)
        plans = [sides[seat].fixed + flow(sides[seat], averages[seat]) for seat in (0, 1)]
        return [games.best_response_values(seat, plans[1 - seat]) for seat in (0, 1)]

    return values


def solve_trunk(step: Step, problem: Problem, values: LimitValues, iterations: int) -> Doubles:
    """Our strategy above the depth limit, in a full-gadget game. Below it nothing is solved."""
    leaves = subgames(step.tree, step.leaves)
    payoffs = step.tree.payoffs_at(step.trunk[step.public.of_node])
    entries = [player.sequences[player.entries] for player in leaves.players]
    learners = {}
    for seat, side in (step.seat, problem.ours), (1 - step.seat, problem.theirs):
        above = step.trunk[step.public.of_infoset[seat][side.free]]
        learners[seat] = new_regrets(side._replace(free=side.free[above]), plus=True)

    for iteration in range(1, iterations + 1):
        for seat, learner in learners.items():
            if not len(learner.side.free):
                continue
            won = payoffs[seat] @ learners[1 - seat].plan
            if len(leaves.roots):
                ranges = [learners[each].plan[entries[each]] + _FLOOR for each in (0, 1)]
                np.add.at(won, entries[seat], values(leaves, ranges)[seat])
            update(learner, won, iteration)
    return learners[step.seat].average()
