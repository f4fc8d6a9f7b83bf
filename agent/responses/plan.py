"""Where we stand in a solved subgame, and how a move changes what we believe."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from agent.models.sizes import size_in_pots
from agent.responses.belief import Belief
from agent.responses.solution import Solution
from agent.responses.subgame import Entrance
from hunl.hands import Floats
from hunl.rules import Betting, Move

# No model is trusted wholly, so that a move that it never makes leaves a free opponent behind.
_LEAST_DOUBT = 1e-6


class Plan(NamedTuple):
    """A node or leaf of a solution, with the belief there."""

    solution: Solution
    betting: Betting
    belief: Belief

    @classmethod
    def at_root(cls, solution: Solution) -> "Plan":
        return cls(solution, solution.game.root, solution.belief)

    @property
    def moves(self) -> tuple[Move, ...]:
        return self.solution.moves(self.betting)

    @property
    def strategy(self) -> Floats:
        return self.solution.strategy(self.betting)

    @property
    def is_ours(self) -> bool:
        return self.betting.actor == self.solution.game.us

    def after(self, move: Move) -> "Plan":
        """By Bayes' rule, from the solution's strategies. The opponent's move must be in it."""
        game, belief = self.solution.game, self.belief
        made = self._likelihood(move) + game.setup.tuning.tremble
        if self.is_ours:
            belief = replace(belief, ours=belief.ours * made)
        else:
            row, (by_model, trust) = self.moves.index(move), game.model_at(self.betting)
            belief = self._doubting(trust)
            belief = replace(
                belief, modelled=belief.modelled * by_model[row], free=belief.free * made
            )
            if game.has_free_opponent:
                values = self.solution.opponent_values(self.betting, belief)
                gift = values.max(axis=0) - values[row]
                belief = replace(belief, gift=gift if belief.gift is None else belief.gift + gift)
        return Plan(self.solution, self.betting.play(move), belief)

    def along(self, betting: Betting) -> "Plan":
        """At a later node or leaf of the same solution."""
        plan = self
        for before, move in betting.history():
            plan = plan.after(move) if before == plan.betting else plan
        return plan

    def covers(self, move: Move) -> bool:
        """Whether the solve made this move often enough to have worked out what follows it."""
        if move not in self.moves:
            return False
        tuning, before, after = (
            self.solution.game.setup.tuning,
            self.belief,
            self.after(move).belief,
        )
        if self.is_ours:
            return bool(after.ours.sum() >= tuning.rare_for_us * before.ours.sum())
        return bool(after.opponent.sum() >= tuning.rare_for_opponent * before.opponent.sum())

    def entered_by(self, move: Move) -> tuple[Belief, Entrance]:
        """What a new subgame starts from, after any move of the opponent's."""
        game, betting = self.solution.game, self.betting
        model, trust = game.setup.model, game.model_at(betting)[1]
        belief = self._doubting(trust)
        if model and trust:
            likelihood = model.likelihood(betting, move, game.deal.board)
            belief = replace(belief, modelled=belief.modelled * likelihood)
        alternative = self.solution.opponent_values(betting, belief).max(axis=0)
        pot, size = 2 * max(betting.spent), size_in_pots(betting, move)
        return belief, Entrance(self._likelihood(move), alternative, pot, size)

    def _likelihood(self, move: Move) -> Floats:
        """A move that the tree lacks is made with the hands that make its neighbours."""
        return pseudo_harmonic(self.betting, move, self.moves) @ self.strategy

    def _doubting(self, trust: float) -> Belief:
        return self.belief.freed(max(1 - trust, _LEAST_DOUBT))


def pseudo_harmonic(betting: Betting, move: Move, moves: tuple[Move, ...]) -> Floats:
    """[move]: weights on its two neighbours in size (Ganzfried and Sandholm, 2013).

    A check or call counts as a bet of nothing.
    """
    if move in moves:
        return np.array([each == move for each in moves], np.float32)
    rows = sorted(
        (row for row, each in enumerate(moves) if each != "f"),
        key=lambda row: size_in_pots(betting, moves[row]),
    )
    odds = [
        -1 / (1 + size_in_pots(betting, each)) for each in (move, *(moves[row] for row in rows))
    ]
    weights = np.zeros(len(moves), np.float32)
    weights[rows] = [np.interp(odds[0], odds[1:], one) for one in np.eye(len(rows))]
    return weights
