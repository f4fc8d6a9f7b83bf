"""A solved subgame: our strategy there, and what each move is worth to either player."""

from dataclasses import dataclass, field
from functools import cached_property

import numpy as np

from agent.responses.belief import Belief
from agent.responses.gadget import Gadget
from agent.responses.subgame import Subgame
from hunl.hands import Floats
from hunl.rules import Betting, Move
from hunl.solving.kernels import BEST
from hunl.solving.solver import Solver

_TOKEN_RAISE = 0.1  # pots


@dataclass(frozen=True, eq=False)
class Solution:
    game: Subgame
    solver: Solver
    belief: Belief  # at the root, with the free range that the solve really answered
    hurried: bool  # a time limit cut it short
    gadget: Gadget | None = None  # as the solve left it
    # By the betting after them, the answers to anchors, which serve for every odd bet near one.
    anchored: dict[Betting, "Solution"] = field(default_factory=dict)

    def moves(self, betting: Betting) -> tuple[Move, ...]:
        return self.game.tree.nodes[betting.action].moves

    def strategy(self, betting: Betting) -> Floats:
        """[move, 1326] at a node: ours, or the free opponent's."""
        node = self.game.tree.nodes[betting.action]
        rows = self.game.deal.expand(self.solver.strategy(node), 1 / len(node.moves))
        if betting.actor == self.game.us and betting.to_call and node.moves[-1][0] == "b":
            # When the bet leaves next to nothing behind, raising all-in fades into calling.
            faded = rows[-1] * max(1 - betting.pot_share(node.moves[-1]) / _TOKEN_RAISE, 0)
            rows[-1] -= faded
            rows[node.moves.index("c")] += faded
        return rows

    def our_values(self, betting: Betting, belief: Belief) -> Floats:
        """[move, 1326] in chips, at one of our nodes where `belief` holds."""
        values = self._per_matchup(self._our_best, betting, belief.opponent)
        if betting.to_call:
            # The belief trembles and the solve does not. A fold's known price shows by how much.
            price = -betting.spent[betting.actor]
            values *= np.divide(
                price, values[0], np.ones_like(values[0]), where=values[0] < price / 2
            )
            values[0] = price
        return values

    def opponent_values(self, betting: Betting, belief: Belief) -> Floats:
        """The same at one of the opponent's, if it goes on to best-respond to us."""
        ours = belief.ours / max(self.belief.ours.sum(), 1e-30)
        return self._per_matchup(self._opponent_best, betting, ours)

    @cached_property
    def value(self) -> float:
        """Our chips a hand, against the model and the free opponent together."""
        deal, us = self.game.deal, self.game.us
        ours, met = self.solver.ranges[us], deal.meets(deal.compress_reach(self.belief.opponent))
        return float(ours @ self.solver.values(us)[0] / (ours @ met))

    @cached_property
    def opponent_at_ends(self) -> tuple[Floats, Floats]:
        return self.solver.at_ends(self.game.them)

    @cached_property
    def _our_best(self) -> Floats:
        return self.solver.values(self.game.us, BEST)

    @cached_property
    def _opponent_best(self) -> Floats:
        return self.solver.values(self.game.them, BEST)

    def _per_matchup(self, counterfactual: Floats, betting: Betting, against: Floats) -> Floats:
        deal, rows = self.game.deal, self.game.tree.nodes[betting.action].rows
        met = np.maximum(deal.meets(deal.compress_reach(against)), 1e-4 * against.sum() + 1e-30)
        return deal.expand(counterfactual[rows] / met)
