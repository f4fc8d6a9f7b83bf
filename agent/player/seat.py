"""A model in a seat at the table."""

import time

import numpy as np

from agent.models.base import Model
from agent.player.decision import Decision
from hunl.state import Hand, State


class ModelPlayer:
    """It keeps its own time, learns nothing, and has no AIVAT."""

    def __init__(self, model: Model) -> None:
        self.model = model

    def decide(self, state: State, rng: np.random.Generator, seconds: float = 0) -> Decision:
        started = time.perf_counter()
        state.check_our_turn()
        choices = self.model.choices(state, rng)
        move = list(choices)[rng.choice(len(choices), p=list(choices.values()))]
        return Decision(state.betting.action, move, choices, time.perf_counter() - started)

    def finish(self, hand: Hand, cards_always_shown: bool | None = None) -> float | None:
        self.model.finish(hand)
        return None
