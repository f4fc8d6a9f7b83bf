"""Notices when an opponent stops playing as its model says."""

import numpy as np

from agent.models.base import Model
from agent.models.fitted.sizes import KINDS, move_kind
from agent.models.scoring import predict
from hunl.state import Hand

_ALARM = 14.0  # nats of evidence against the model
_TOLERANCE = 0.03  # nats a decision that a good imitation may give away
_MEMORY = 0.99  # of the rivals' counts, a decision
_LEAST_CONFIDENCE = 0.5
_SLIP = 0.005  # the chance granted to any move, so that one oddity raises no alarm


class Monitor:
    """Feed it each finished hand, and print `warning` with the summary. It takes about 3 ms a hand.

    Two rivals bet against the model. One scales its probabilities by how often each move has
    lately outrun them; the other leans toward the latest frequencies, whatever the cards. The
    alarm sounds when either has won enough over some run of hands (Page's CUSUM test). Nodes where
    the model claims little confidence do not count. With a `LearningModel`, call this `observe`
    before that one, so that each hand is judged before it is learned.
    """

    def __init__(self, model: Model) -> None:
        self.model = model
        self.hands = 0
        self.fits = True  # as of the latest hand
        self.first_misfit: int | None = None  # the number of hands seen at the first alarm
        self._made, self._expected = np.zeros((2, 4, 2, KINDS))  # by street, and facing a bet
        self._winnings = np.zeros(2)

    def observe(self, hand: Hand) -> None:
        self.hands += 1
        for each in predict(self.model, hand):
            betting, kind = each.betting, move_kind(each.move)
            if self.model.confidence(betting) < _LEAST_CONFIDENCE:
                continue
            legal = np.array([betting.to_call > 0, True, betting.bet_limits is not None])
            chances = _normalised((each.kinds + _SLIP) * legal)
            spot = betting.street, int(betting.to_call > 0)
            made, expected = self._made[spot], self._expected[spot]
            scaled = _normalised(chances * (made + 2) / (expected + 2))
            leaning = 0.7 * chances + 0.3 * _normalised((made + chances) * legal)
            won = np.log(np.array([scaled[kind], leaning[kind]]) / chances[kind]) - _TOLERANCE
            self._winnings = np.clip(self._winnings + won, 0, 2 * _ALARM)
            made *= _MEMORY
            made[kind] += 1
            expected[:] = _MEMORY * expected + chances
        if self._winnings.max() > _ALARM:
            self.fits, self.first_misfit = False, self.first_misfit or self.hands
        elif self._winnings.max() < _ALARM / 4:
            self.fits = True

    @property
    def warning(self) -> str | None:
        """One line for the summary, or None if the opponent has fitted the model throughout."""
        if self.first_misfit is None:
            return None
        since = f"the opponent stopped fitting the model by hand {self.first_misfit:,}"
        return f"{since}, but fits it now" if self.fits else since


def _normalised(weights: np.ndarray) -> np.ndarray:
    return weights / weights.sum()
