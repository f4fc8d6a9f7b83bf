"""The problem that one solve answers: the rest of a street, from a public state and a belief."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from agent.responses.belief import Belief
from agent.responses.menus import Menus
from agent.responses.setup import Setup
from hunl.cards import Cards
from hunl.deal import Deal
from hunl.hands import HAND_COUNT, Floats
from hunl.ranges import normalised
from hunl.rules import RIVER, Betting
from hunl.solving.short import short_solver
from hunl.solving.solver import Solver
from hunl.solving.tree import Tree
from valuefn.leaves import NetworkLeaves

_NEGLIGIBLE = 1e-4  # beside the model's weight, a free opponent this light is left out


class Entrance(NamedTuple):
    """The free opponent's choice, for each hand, of whether to make the move into a subgame."""

    prior: Floats  # [1326]: how often the last solve suggests that it does
    alternative: Floats  # [1326]: what its best other move wins, in chips a matchup
    pot: int  # before the move, once any bet is called
    size: float  # of the move, in those pots


@dataclass(frozen=True)
class Subgame:
    setup: Setup
    us: int
    root: Betting
    belief: Belief  # with an `entry`, its free parts are from before the move
    entry: Entrance | None
    has_free_opponent: bool
    tree: Tree
    deal: Deal
    # By action string, [move, 1326]: how the model plays each node where it is trusted.
    model_strategies: dict[str, Floats]

    @classmethod
    def of(
        cls,
        setup: Setup,
        us: int,
        root: Betting,
        board: Cards,
        belief: Belief,
        entry: Entrance | None = None,
    ) -> "Subgame":
        belief = belief.on(board)
        modelled = float(belief.modelled.sum())
        free = bool(belief.free_at_most.sum() > _NEGLIGIBLE * modelled) or setup.confidence
        menus = Menus(setup, us, root, board, modelled > _NEGLIGIBLE**2, free)
        tree = Tree([root], menus)
        if root.street == RIVER:  # with no network to ask, hands that nobody holds are left out
            deal = Deal(board, np.flatnonzero(belief.ours + belief.modelled + belief.free_at_most))
        else:
            deal = setup.networks.deal(board)
        strategies = _model_strategies(setup, menus, tree, board)
        return cls(setup, us, root, belief, entry, free, tree, deal, strategies)

    @property
    def them(self) -> int:
        return 1 - self.us

    def new_solver(self) -> Solver:
        """With the networks at the depth limit, and an opponent who is all free."""
        setup, tree, deal = self.setup, self.tree, self.deal
        ranges = np.stack([normalised(self.belief.ours), self.belief.opponent])
        leaves = NetworkLeaves(tree, deal, setup.networks, setup.watch) if tree.leaves else None
        return short_solver(tree, deal, deal.compress_reach(ranges[[self.us, self.them]]), leaves)

    def model_at(self, betting: Betting) -> tuple[Floats, float]:
        """The model's strategy [move, 1326] at a node, and the share of its reach that plays it."""
        if betting.action in self.model_strategies:
            return self.model_strategies[betting.action], self.setup.trust(betting)
        return np.zeros((len(self.tree.nodes[betting.action].moves), HAND_COUNT), np.float32), 0.0


def _model_strategies(setup: Setup, menus: Menus, tree: Tree, board: Cards) -> dict[str, Floats]:
    if not (setup.model and menus.modelled):
        return {}
    rows = iter(setup.model.probabilities(list(menus.modelled), board))
    strategies = {}
    for betting, played in menus.modelled.items():
        moves = tree.nodes[betting.action].moves
        strategy = strategies[betting.action] = np.zeros((len(moves), HAND_COUNT), np.float32)
        for move in played:
            strategy[moves.index(move)] = next(rows)
    return strategies
