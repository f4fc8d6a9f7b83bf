"""What every solve of one agent shares."""

import time
from collections.abc import Callable
from dataclasses import dataclass

from agent.models.base import Model
from hunl.deal import Deal
from hunl.rules import Betting, Table
from hunl.solving.solver import Leaves
from hunl.solving.tree import Tree
from valuefn.networks import Networks


@dataclass(frozen=True)
class Setup:
    networks: Networks
    model: Model | None = None
    p: float = 0.0  # the weight on the model
    confidence: bool = True
    look_past: bool = True
    bets: tuple[float, ...] = (1.0,)
    # By street. Earlier streets stop where the network's own error is larger than the solve's.
    iterations: tuple[int, int, int, int] = (160, 40, 70, 300)
    # Wraps the leaves of each solve; training listens there to the questions that are asked.
    watch: Callable[[Tree, Deal, Leaves], Leaves] | None = None

    def cautious(self, table: Table) -> bool:
        """Whether the free opponent weighs enough to be worth extra solving."""
        known = self.model.confidence(Betting.start(table)) if self.model and self.confidence else 1
        return self.p * known < 0.9


class OutOfTime(Exception):
    """Too little time is left to give a solved move."""


@dataclass(frozen=True)
class Clock:
    """When a solve must end."""

    deadline: float = float("inf")

    @classmethod
    def allowing(cls, seconds: float) -> "Clock":
        return cls(time.perf_counter() + seconds)

    @property
    def left(self) -> float:
        return self.deadline - time.perf_counter()

    def share(self, part: float) -> "Clock":
        return Clock.allowing(self.left * part)

    def need(self, seconds: float) -> None:
        if self.left < seconds:
            raise OutOfTime("the time limit left no room for a solve")
