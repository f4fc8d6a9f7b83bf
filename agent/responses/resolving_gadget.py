"""The gadget of a subgame that starts right after one of the opponent's moves (nested solving).

Each of the free opponent's hands makes that move, or takes what its best other move would really
have won against our plan. So our answer makes the move no better than those, as far as the model
lets it. The move was made, even if it is a poor one, so some hands must make it: those for which it
loses least. That is a soft form of the max-margin gadget of Moravčík and others.
"""

from dataclasses import replace
from math import log

import numpy as np

from agent.responses.belief import Belief
from agent.responses.gadget import Gadget
from agent.responses.subgame import Entrance, Subgame
from hunl.hands import Floats
from hunl.solving.solver import Solver

_LOGIT_LIMIT = 30
# A hand's logit goes no further than this below its prior, or above 0: it must be able to return.
_DEEPEST, _HIGHEST = 12, 8
_LEAST_MET = 1e-3


class ResolvingGadget(Gadget):
    """Its tables have two rows: the hands expected before the move, and the rest that could be."""

    def __init__(
        self, game: Subgame, entry: Entrance, solver: Solver, like: Gadget | None = None
    ) -> None:
        """It goes on from `like`, which was the same choice at another stack depth."""
        deal, belief = game.deal, game.belief
        self._deal, self._entry, self._tuning = deal, entry, game.setup.tuning
        self._softness = self._tuning.entry_softness[game.root.street] * entry.pot
        self._settling = self._tuning.entry_settling[game.root.street]
        met = deal.meets(solver.ranges[game.us])
        self._per_matchup = 1 / np.maximum(met, _LEAST_MET)

        unexpected = np.maximum(belief.free_at_most - belief.free, 0)
        self._hands = deal.compress_reach(np.stack([belief.free, unexpected]))
        # A hand that holds a card of all our range is not there, and would hide those that are.
        possible = met >= _LEAST_MET * met[self._hands.any(axis=0)].max(initial=0)
        self._hands *= possible
        gift = 0 if belief.gift is None else belief.gift
        self._alternatives = deal.compress(np.stack([entry.alternative, entry.alternative + gift]))

        share = self._tuning.least_entry[game.root.street]
        free, others = self._hands.sum(axis=1).tolist()
        self._least = share * free - float(deal.compress_reach(belief.modelled) @ possible)
        doubt = self._tuning.doubt * min(free / max(others, 1e-30), 1)
        least = share / (1 + entry.size)
        prior = np.outer([1, doubt], np.clip(deal.compress(entry.prior), least, 1 - least))
        self._prior = (np.log(prior + 1e-30) - np.log1p(-prior)).astype(np.float32)
        self._shift: Floats = np.zeros_like(self._prior)  # of the logit of entering, from its prior
        self._losses: Floats = np.zeros(deal.width, np.float32)  # by entering, lately
        self._forced, self._steps = False, 0
        super().__init__(self._choose(self._shift))
        unexplained = max(float(self.entering.sum()), share * free)
        unexplained /= max(unexplained + float(belief.modelled.sum()), 1e-30)
        self.effort = 1 + (self._tuning.entry_effort[game.root.street] - 1) * unexplained
        if isinstance(like, ResolvingGadget):
            self._shift, self._steps = like._shift.copy(), like._steps
            self._losses, self.entering = like._losses.copy(), self._choose(like._shift)

    def reconsider(self, values: Floats) -> None:
        """A step of optimistic exponential weights, drawn back toward the prior."""
        tuning, entry = self._tuning, self._entry
        gains = values * self._per_matchup - self._alternatives
        if self._forced:  # some must enter, so a hand is judged beside those that do
            gains -= min(self.entering @ gains[0] / self.entering.sum(), 0)
        self._losses -= (1 - tuning.value_memory) * (gains[0] + self._losses)
        # Gains swing with the size of the bet, and wildly so in the first iterations.
        pull = (gains - self._softness * self._shift) / (entry.pot * (1 + entry.size))
        step: Floats = np.clip(tuning.entry_rate * pull, -tuning.entry_step, tuning.entry_step)
        self._steps += 1
        step *= min(self._settling / self._steps, 1) ** 0.5
        lowest = -_DEEPEST - np.maximum(self._prior, 0)
        self._shift = np.clip(self._shift + step, lowest, _HIGHEST - self._prior)
        self.entering = self._choose(self._shift + tuning.entry_optimism * step)
        shortfall = self._least / max(float(self.entering.sum()), 1e-20)
        self._forced = shortfall > 1
        if self._forced:
            self._shift += log(shortfall)
            self.entering = self._choose(self._shift + tuning.entry_optimism * step)

    def with_gifts(self, belief: Belief) -> Belief:
        given = self._deal.expand(np.maximum(self._losses, 0))
        return replace(belief, gift=given if belief.gift is None else belief.gift + given)

    def _choose(self, shift: Floats) -> Floats:
        odds = np.exp(np.clip(self._prior + shift, -_LOGIT_LIMIT, _LOGIT_LIMIT))
        return (self._hands * (odds / (1 + odds))).sum(axis=0)
