"""Looking past the depth limit: leaves that know how the model plays later streets.

The networks assume an opponent who plays well from the leaf on. Against the model we may do better:
check and call to the river, then best-respond. We cannot tell the model from the free opponent and
must go on in one way against both, so the extra counts only as far as the model holds the leaf.
"""

import numpy as np

from agent.responses.clock import Clock
from agent.responses.play_on import play_on
from agent.responses.subgame import Subgame
from hunl.deal import to_lanes
from hunl.hands import Floats
from hunl.rules import TURN
from hunl.solving.kernels import Walk
from hunl.solving.solver import Leaves


class ExploitingLeaves:
    def __init__(self, network: Leaves, game: Subgame, modelled: Floats, clock: Clock) -> None:
        """`modelled` [leaf, hand] is the model's reach."""
        tree, tuning = game.tree, game.setup.tuning
        self._network, self._us, self._deal = network, game.us, game.deal
        self._power, weights = tuning.share_power, modelled.sum(axis=1)
        chosen = np.flatnonzero(weights >= tuning.least_leaf_reach * weights.max())
        held, values = np.zeros_like(modelled), np.zeros_like(modelled)
        roots = [tree.leaves[leaf].betting for leaf in chosen]
        found = play_on(game.setup, game.us, roots, game.deal, modelled[chosen], clock.share(0.4))
        if found is not None:
            held[chosen], values[chosen] = modelled[chosen], found
        self._model_weights = to_lanes(held).sum(axis=1, keepdims=True)
        self._values = to_lanes(values)
        stakes = tree.stakes[tree.leaf_groups, None]
        self._left = game.root.table.effective_stack - stakes  # no mistake can give us more
        to_win = np.minimum(2 * stakes, self._left)
        self._least = to_win * np.float32(tuning.later_mistakes * (tree.street < TURN))

    def values(self, player: int, own: Floats, other: Floats, walk: Walk) -> Floats:
        values = self._network.values(player, own, other, walk)
        if player == self._us:
            share = self._model_weights / np.maximum(other.sum(axis=1, keepdims=True), 1e-30)
            meets = self._deal.unblocked(other)
            extra = np.maximum(self._values * meets - values, self._least * meets)
            extra = np.minimum(extra, self._left * meets)
            values += extra * np.maximum(share, 0.01) ** self._power * (share > 0)
        return values
