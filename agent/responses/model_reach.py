"""The model's side of a restricted Nash response, without a second copy of the tree.

The model's reach never changes, so it is worked out once, and every end sees it added to the free
opponent's (Milec, Kubíček and Lisý, section 4).
"""

import numpy as np

from agent.responses.clock import Clock
from agent.responses.past_the_limit import ExploitingLeaves
from agent.responses.subgame import Subgame
from hunl.compiled.lanes import LANES
from hunl.hands import HAND_COUNT, Floats
from hunl.solving.solver import Solver


def seat_model(game: Subgame, solver: Solver, clock: Clock) -> None:
    """From here on, the opponent's range at the solver's root is the free part alone."""
    solver.ranges[game.them] = game.deal.compress_reach(game.belief.free)
    if not game.belief.modelled.any():
        return
    freed, at_ends = _model_reach(game)
    solver.inject(game.them, freed, at_ends)
    at_leaves = at_ends[game.tree.leaf_groups.start * LANES :][: len(game.tree.leaves)]
    if game.setup.look_past and solver.leaves and at_leaves.any():
        solver.leaves = ExploitingLeaves(solver.leaves, game, at_leaves, clock)


def _model_reach(game: Subgame) -> tuple[Floats, Floats]:
    """What passes to the free opponent [node, hand], and what comes to the ends [lane, hand]."""
    tree = game.tree
    # Our moves do not change it, so it is kept by the opponent's own sequences.
    reach = np.zeros((tree.sequence_counts[game.them] + 1, HAND_COUNT), np.float32)
    reach[0] = game.belief.modelled
    nodes = tree.by_player[game.them]
    freed = np.zeros((len(nodes), HAND_COUNT), np.float32)
    for node in nodes:
        strategy, trust = game.model_at(node.betting)
        reach[node.rows] = reach[node.parent] * trust * strategy
        freed[node.number] = reach[node.parent] * (1 - trust)
    return game.deal.compress_reach(freed), game.deal.compress_reach(reach)[
        tree.end_sequences[game.them]
    ]
