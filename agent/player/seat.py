"""A model in a seat at the table."""

import time

import numpy as np

from agent.models.base import Model
from agent.player.decision import Decision
from hunl.state import State


class ModelPlayer:
    def __init__(self, model: Model) -> None:
        self.model = model

    def decide(self, state: State, rng: np.random.Generator) -> Decision:
        started = time.perf_counter()
        state.check_our_turn()
        choices = self.model.choices(state, rng)
        move = list(choices)[rng.choice(len(choices), p=list(choices.values()))]
        return Decision(state.betting.action, move, choices, time.perf_counter() - started)
