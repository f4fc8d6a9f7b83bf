"""The river after a turn that was solved to the showdown.

That solve already holds a strategy for each river, which is safe against every range that the
opponent could bring. A new solve would know only the range that it does bring, and between narrow
ranges no gadget makes up for that.
"""

import numpy as np

from agent.responses.plan import Plan
from agent.responses.solution import Solution
from agent.responses.subgame import Subgame
from hunl.cards import Cards
from hunl.hands import Floats
from hunl.solving.kernels import WEIGHT_FLOOR
from hunl.solving.leaves import ExactLeaves
from hunl.solving.solver import Street

_TRACE = 1e-3  # of one iteration's weight


def river_as_solved(leaf: Plan, board: Cards) -> Solution:
    turn, belief = leaf.solution, leaf.belief
    assert isinstance(turn.solver.leaves, ExactLeaves)
    if not belief.on(board).opponent.any():
        belief = belief.knowing_nothing()
    game = Subgame.of(turn.game.setup, turn.game.us, leaf.betting, board, belief)
    solved, solver = turn.solver.leaves.streets[board[-1]], game.new_solver()
    for player, nodes in enumerate(game.tree.by_player):
        rows = [_played(solved, node.betting.action) for node in nodes]
        solver.adopt(player, game.deal.compress(solved.deal.expand(np.concatenate(rows))))
    return Solution(game, solver, game.belief, turn.hurried)


def _played(street: Street, action: str) -> Floats:
    """[move, hand]. A hand that never comes here has no average strategy, and plays its latest."""
    node = street.tree.nodes[action]
    side, rows = street.sides[node.betting.actor], street.moves(node)
    latest = np.maximum(street.read(side, side.regrets[:, rows]), WEIGHT_FLOOR)
    return street.read(side, side.average[:, rows]) + _TRACE * latest / latest.sum(axis=0)
