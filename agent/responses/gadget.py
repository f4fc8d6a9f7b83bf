"""What the gadgets share: a range with which the free opponent enters a subgame, and its mean."""

from agent.responses.belief import Belief
from hunl.hands import Floats
from hunl.solving.kernels import Walk


class Gadget:
    """This plain one gives the opponent no choice. Ranges are over the deal's hands."""

    def __init__(self, entering: Floats) -> None:
        self.entering = entering  # in the next iteration
        self.average = entering  # over the iterations, weighted as CFR weighs its strategies
        self._weight = 0.0

    def enter(self, walk: Walk) -> Floats:
        self._weight = self._weight * walk.keep_average + 1
        self.average = self.average + (self.entering - self.average) / self._weight
        return self.entering

    def reconsider(self, values: Floats) -> None:
        """Let each hand choose again, given its counterfactual value in the latest iteration."""

    def with_gifts(self, belief: Belief) -> Belief:
        """With what each hand gave up by entering."""
        return belief
