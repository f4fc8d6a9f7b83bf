"""A model that learns during play."""

from collections import deque
from collections.abc import Sequence
from os import PathLike
from pathlib import Path

import numpy as np

from agent.models.base import Model
from agent.models.fitted.evidence import Evidence
from agent.models.fitted.examples import Examples
from agent.models.fitted.files import write_model
from agent.models.fitted.model import NetworkModel, features_of
from agent.models.fitted.network import Batch, Network
from agent.models.fitted.start import SHARES, Start
from agent.models.fitted.training import Rehearsal, Trainer
from hunl.cards import Cards
from hunl.hands import Floats
from hunl.rules import Betting, Move
from hunl.state import Hand

_KEPT, _RECENT = 10_000, 300  # hands to replay; a quarter of each batch is recent
_BATCH, _REHEARSED, _RATE, _DECAY = 16, 24, 1.5e-3, 5.0
_ANCHOR = 0.3  # with no evidence behind the starting weights, smaller ones overfit less
_AVERAGING = 0.03  # of the trained weights, a hand
_MEMORY = 0.997  # of the losses that choose among SHARES, a hand


class LearningModel(Model):
    """Starts as `start` and keeps fitting. From None, its confidence is 0 until hands arrive.

    Its answers change only when `observe` returns True, and what was solved against the old ones
    must then be dropped. That is every 25 hands at first, and every 100 from hand 400.
    """

    def __init__(self, start: Model | None, seed: int = 0) -> None:
        self.hands = 0
        self._rng = np.random.default_rng(seed)
        self._start, self._evidence = Start(start), Evidence()
        self._trainer = Trainer(self._start.network, self._rng, _DECAY)
        self._average = self._start.network
        self._rehearsal = Rehearsal(self._start.network, self._evidence)
        self._examples: deque[Examples] = deque(maxlen=_KEPT)
        self._losses = np.zeros(len(SHARES))
        self._current = start or self._learned()

    def moves(self, betting: Betting, board: Cards) -> tuple[Move, ...]:
        return self._current.moves(betting, board)

    def probabilities(self, bettings: Sequence[Betting], board: Cards) -> Floats:
        return self._current.probabilities(bettings, board)

    def confidence(self, betting: Betting) -> float:
        return self._current.confidence(betting)

    def resemblance(self, betting: Betting, bet: Move, listed: Move) -> float:
        return self._current.resemblance(betting, bet, listed)

    def observe(self, hand: Hand) -> bool:
        """Learn from a finished hand. True if moves, probabilities or confidence have changed."""
        self.hands += 1
        self._start.observe(hand)
        self._evidence.add(hand)
        if len(examples := Examples.of(hand, self._rng, features_of)):
            losses = [examples.loss(self._blend(share)) for share in SHARES]
            self._losses = _MEMORY * self._losses + losses
            self._examples.append(examples)
            self._train()
        if self.hands % (25 if self.hands < 400 else 100):
            return False
        self._rehearsal.weigh(self._evidence)
        if self._start.holds and not isinstance(self._current, NetworkModel):
            return False  # a fixed opponent that fits cannot be improved on
        self._current = self._learned()
        return True

    def save(self, path: str | PathLike[str]) -> None:
        """Write all that has been learned as a model file. Play is not affected."""
        write_model(self._learned(), Path(path))

    def _blend(self, share: float) -> Network:
        return self._start.network.toward(self._average, share)

    def _learned(self) -> NetworkModel:
        """Goes as far from the start as would have best predicted each hand before seeing it."""
        network = self._blend(SHARES[int(self._losses.argmin())])
        return NetworkModel(network, self._start.with_evidence(self._evidence))

    def _train(self) -> None:
        rng, count = self._rng, len(self._examples)
        reach = np.where(np.arange(_BATCH) % 4, count, min(count, _RECENT))
        chosen = [self._examples[-1 - age] for age in rng.integers(reach[:count]).tolist()]
        real = Examples.join(chosen).draw(self._trainer.network, rng)
        self._trainer.anchor = 1.0 if self._start.decisions else _ANCHOR
        self._trainer.step(Batch.join([real, self._rehearsal.draw(_REHEARSED, rng)]), _RATE)
        self._average = self._average.toward(self._trainer.network, _AVERAGING)
