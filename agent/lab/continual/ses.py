"""Safe exploitation search (Liu et al.), as the CDRNR paper describes it."""

import numpy as np

from agent.lab.baselines import equilibrium
from agent.lab.continual.gadgets import attach, max_margin
from agent.lab.continual.steps import steps
from agent.lab.continual.subgames import subgames
from agent.lab.game.tree import Tree
from agent.lab.game.treeplex import Floats
from agent.lab.solvers import lp


def safe_exploitation_search(tree: Tree, seat: int, model: Floats, alpha: float) -> Floats:
    """Refine an equilibrium at each of our decisions.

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
        strategy = step.adopt(strategy, lp.solve(game))
    return strategy
