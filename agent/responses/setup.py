"""What every solve of one agent shares."""

from dataclasses import dataclass, field

from agent.models.base import Model
from agent.responses.sizing import PAPERS_SIZING, Sizing
from agent.responses.tuning import Tuning
from hunl.rules import Betting, Table
from valuefn.leaves import Watch
from valuefn.networks import Networks


@dataclass(frozen=True)
class Setup:
    networks: Networks
    model: Model | None = None
    p: float = 0.0  # the weight on the model
    confidence: bool = True  # pass what the model is unsure of to the free opponent
    look_past: bool = True
    sizing: Sizing = PAPERS_SIZING
    tuning: Tuning = field(default_factory=Tuning)
    watch: Watch | None = None  # training listens here to what the networks are asked

    def trust(self, betting: Betting) -> float:
        """The share of the model's reach at one of its nodes that goes on playing as the model."""
        return self.model.confidence(betting) if self.model and self.confidence else 1.0

    def cautious(self, table: Table) -> bool:
        """Whether the free opponent weighs enough to be worth extra solving."""
        return self.p * self.trust(Betting.start(table)) < self.tuning.cautious_below
