"""Where fitting begins, and how much of that is kept."""

from agent.models.base import Model
from agent.models.fitted.evidence import Evidence
from agent.models.fitted.files import PRIOR_FILE, read_model
from agent.models.fitted.model import NetworkModel
from agent.models.monitor import Monitor
from hunl.state import Hand

# How far to go from the starting weights to the trained ones. Unseen hands choose among these.
SHARES = (0.0, 0.25, 0.5, 0.75, 1.0)


class Start:
    """A network to begin from, and its evidence for as long as the new hands bear it out.

    A model that has no network, or no model, begins from the prior: our solver's play, with no
    evidence.
    """

    def __init__(self, model: Model | None) -> None:
        base = model if isinstance(model, NetworkModel) else read_model(PRIOR_FILE)
        assert isinstance(base, NetworkModel)
        self.network, self._evidence = base.network, base.evidence
        self._monitor = Monitor(model) if model else None

    @property
    def holds(self) -> bool:
        """Whether the opponent has so far played like the starting model."""
        return self._monitor is not None and self._monitor.first_misfit is None

    @property
    def decisions(self) -> float:
        """How many stand behind the starting network, and still count."""
        return float(self._evidence.counts.sum()) * self.holds

    def observe(self, hand: Hand) -> None:
        if self._monitor and self.holds:
            self._monitor.observe(hand)

    def with_evidence(self, new: Evidence) -> Evidence:
        return new.plus(self._evidence, float(self.holds))
