"""Which model fits the opponent: a posterior over known ones and the one being learned."""

from collections.abc import Mapping
from typing import NamedTuple

import numpy as np

from agent.models.base import LEARNED, Model
from agent.models.fitted.examples import Examples
from agent.models.fitted.holdings import could_hold, opponents_moves, over_holdings
from agent.models.fitted.learner import HOLDINGS, Learner, starting_model
from hunl.state import Hand

# In nats. No candidate falls further behind than this, so a change of style is seen as soon as
# there is that much evidence of it. A right model is overtaken by chance once in e to that many.
LEAD = 14.0
_SLIP = 1e-3  # the chance that a known model is granted of any move, so one oddity is no proof
_TOLERANCE = 0.05  # nats a hand that a good imitation may give away to a learner
_GIVE_UP = 5.0  # nats behind at which a fresh start is itself started afresh


class Scored(NamedTuple):
    """In nats, of one hand."""

    edge: float  # by how much the leader foretold it better than the starting network
    learner: float  # its log-likelihood under the learner


def blank_learner() -> Learner:
    return Learner.of(starting_model())


def log_likelihood(model: Model, hand: Hand) -> float:
    """Of the opponent's moves, sizes included, over the cards that it may have held."""
    held = could_hold(hand)
    logs = np.zeros(len(held))
    for decision in opponents_moves(hand):
        logs += np.log(np.clip(model.likelihood(*decision)[held], _SLIP, 1))
    return float(over_holdings(logs)[0])


class Candidates:
    """Each hand is scored before it is learned from, so a learner earns its lead on unseen hands.

    A second learner keeps starting afresh. When it beats the first by `LEAD` the opponent has
    changed, and it takes the first one's place.
    """

    def __init__(
        self, known: Mapping[str, Model], favourite: str | None, learner: Learner | None = None
    ) -> None:
        """The `favourite`, one of `known`, starts with the full lead."""
        self.known, self.learner, self._favourite = known, learner or blank_learner(), favourite
        self.scores = {name: -LEAD * (name != favourite) for name in (LEARNED, *known)}
        self.hands = 0
        self.first_misfit: int | None = None  # the hand at which the favourite first lost its lead
        self._fresh, self._fresh_lead = blank_learner(), 0.0

    @property
    def leader(self) -> str:
        return max(self.scores, key=self.scores.__getitem__)

    @property
    def posterior(self) -> float:
        """The leader's."""
        return float(1 / np.exp(np.array([*self.scores.values()]) - self.scores[self.leader]).sum())

    def observe(self, hand: Hand) -> Scored:
        self.hands += 1
        found = {name: log_likelihood(model, hand) for name, model in self.known.items()}
        examples = Examples.of(hand, np.random.default_rng(self.hands), HOLDINGS)
        learner = self._learn(hand, examples)
        found[LEARNED] = learner - _TOLERANCE
        edge = found[self.leader] - log_likelihood(starting_model(), hand)
        best = max(self.scores[name] + found[name] for name in found)
        self.scores = {n: max(self.scores[n] + found[n] - best, -LEAD) for n in self.scores}
        if self._favourite not in (None, self.leader):
            self.first_misfit = self.first_misfit or self.hands
        return Scored(edge, learner)

    def _learn(self, hand: Hand, examples: Examples) -> float:
        score = self.learner.observe(hand, examples).whole
        self._fresh_lead += self._fresh.observe(hand, examples).whole - score - _TOLERANCE
        if self._fresh_lead > LEAD:
            self.learner = self._fresh
        if not -_GIVE_UP <= self._fresh_lead <= LEAD:
            self._fresh, self._fresh_lead = blank_learner(), 0.0
        return score

    @property
    def warning(self) -> str | None:
        """One line for a summary, or None if the opponent has fitted the favourite throughout."""
        if self.first_misfit is None:
            return None
        since = f"the opponent stopped fitting the model by hand {self.first_misfit:,}"
        return f"{since}, but fits it now" if self.leader == self._favourite else since
