"""A model in a seat at the table."""

import time

import numpy as np

from agent.models.base import Model
from agent.player.decision import Decision
from hunl.hands import hand_index
from hunl.state import State


class ModelPlayer:
    def __init__(self, model: Model) -> None:
        self.model = model

    def decide(self, state: State, rng: np.random.Generator) -> Decision:
        started = time.perf_counter()
        state.check_our_turn()
        betting = state.betting
        moves, rows = self.model.play(betting, state.board)
        column = rows[:, hand_index(state.hole)]
        shares = column.astype(np.float64) / column.sum(dtype=np.float64)
        move = moves[rng.choice(len(moves), p=shares)]
        probabilities = dict(zip(moves, shares.tolist(), strict=True))
        return Decision(betting.action, move, probabilities, time.perf_counter() - started)
