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

from agent.responses.iterations import iterations
from agent.responses.subgame import Subgame
from hunl.hands import Floats
from hunl.solving.kernels import BEST

# The share of the free opponent's expected weight that is spread over all that it could bring.
DOUBT = 0.12
# Values carry the networks' and the solves' errors, in pots, so the choice is soft. A gain within
# TOLERANCE counts for nothing, and each SOFTNESS past it multiplies a hand's odds of coming by e.
TOLERANCE, SOFTNESS = 0.04, 0.04
REFERENCE_EFFORT = 0.25  # of the solve's iterations
_MEMORY = 0.85  # of a hand's value, from one iteration to the next
_RESTART = 4  # CFR discounts the reference solve as it would its own first few iterations


class FullGadget:
    """`entering` is the range that the free opponent now chooses to bring."""

    def __init__(self, game: Subgame, gift: Floats, effort: float) -> None:
        deal, belief, solver = game.deal, game.belief, game.solver
        self._could = deal.gather(belief.could)
        expected = deal.gather(belief.free)
        doubted = self._could * (expected.sum() / self._could.sum())
        self.entering = (1 - DOUBT) * expected + DOUBT * doubted
        share = np.clip(self.entering / np.maximum(self._could, 1e-30), 1e-12, 0.99)
        self._odds = share / (1 - share)
        self._pots = 1 / np.maximum(deal.meets(solver.ranges[game.us]), 1e-3) / game.root.pot

        # The earlier solves took play from here to be an equilibrium: find its values on this card.
        game.bring(self.entering + deal.gather(belief.modelled))
        for walk in iterations(game, effort, final=False):
            solver.learn(0, walk)
            solver.learn(1, walk)
        self._value = solver.values(game.them, BEST)[0] * self._pots
        self._alternative = self._value + deal.pick(gift) / game.root.pot
        if belief.modelled.any():
            solver.iterations = _RESTART

    @classmethod
    def after_earlier_streets(cls, game: Subgame, effort: float) -> "FullGadget | None":
        """None if the free opponent has had no choice yet."""
        belief = game.belief
        if belief.gift is None or not belief.free.any():
            return None
        return cls(game, belief.gift, effort)

    def reconsider(self, values: Floats) -> None:
        """Let each hand choose again, given its counterfactual value in the latest iteration."""
        self._value = _MEMORY * self._value + (1 - _MEMORY) * values * self._pots
        gain = np.maximum(self._value - self._alternative - TOLERANCE, 0)
        odds = self._odds * np.exp(np.minimum(gain / SOFTNESS, 40))
        self.entering = self._could * (odds / (1 + odds))
