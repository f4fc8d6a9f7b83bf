"""The full gadget (Milec, Kubíček and Lisý, section 5), in the form that it takes in hold'em.

It keeps the earlier streets with our strategy fixed, the opponent free, and the value function at
every exit, so that the opponent cannot profit by bringing other hands than we expected. Its moves
are public and the exits' values are held fixed, so those streets reduce to one choice for each
hand: come here, or take its best alternative. Unlike in the resolving gadget, a hand that stays
away gets what that alternative is really worth, and the weights are never normalised.

We would deviate in the same way on every card, so the card that fell stands for all of them. Hands
that were expected never stay away, which errs toward safety.
"""

import numpy as np

from agent.responses.clock import Clock
from agent.responses.gadget import Gadget
from agent.responses.iterations import iterations
from agent.responses.subgame import Subgame
from hunl.hands import Floats
from hunl.solving.kernels import BEST
from hunl.solving.solver import Solver


class FullGadget(Gadget):
    def __init__(
        self, game: Subgame, gift: Floats, solver: Solver, clock: Clock, effort: float
    ) -> None:
        """It spends `effort` of the solver's iterations on finding the alternatives' values."""
        deal, belief = game.deal, game.belief
        self._tuning = tuning = game.setup.tuning
        self._at_most, expected = (
            deal.compress_reach(belief.free_at_most),
            deal.compress_reach(belief.free),
        )
        doubted = self._at_most * (expected.sum() / max(self._at_most.sum(), 1e-30))
        super().__init__((1 - tuning.doubt) * expected + tuning.doubt * doubted)
        share = np.clip(self.entering / np.maximum(self._at_most, 1e-30), 1e-12, 0.99)
        self._odds = share / (1 - share)
        self._in_pots = 1 / np.maximum(deal.meets(solver.ranges[game.us]), 1e-3) / game.root.pot

        # The earlier solves took play from here to be an equilibrium: find its values on this card.
        solver.ranges[game.them] = self.entering + deal.compress_reach(belief.modelled)
        for walk in iterations(game, solver, clock, effort, final=False):
            solver.learn(0, walk)
            solver.learn(1, walk)
        self._value = solver.values(game.them, BEST)[0] * self._in_pots
        self._alternative = self._value + deal.compress(gift) / game.root.pot
        if belief.modelled.any():
            solver.iterations = tuning.reference_worth

    def reconsider(self, values: Floats) -> None:
        tuning = self._tuning
        self._value += (1 - tuning.value_memory) * (values * self._in_pots - self._value)
        gain = np.maximum(self._value - self._alternative - tuning.tolerance, 0)
        odds = self._odds * np.exp(np.minimum(gain / tuning.softness, 40))
        self.entering = self._at_most * (odds / (1 + odds))
