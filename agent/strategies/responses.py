"""A continual response as a strategy, or a mixture of two."""

from functools import partial

import numpy as np

from agent.responses.clock import Clock
from agent.responses.continual import ContinualResponse
from agent.strategies.expectation import values_against, values_holding
from agent.strategies.policy import Policy, Strategy
from hunl.cards import Cards
from hunl.hands import HAND_COUNT, Floats
from hunl.ranges import normalised
from hunl.rules import Betting, Move


class Responses(Strategy):
    """One response, or for CDBR-NE one of two, drawn for each hand with the given probabilities.

    Nothing has to remember the draw. Weighing each response by how likely it was to make our moves
    so far plays exactly as the draw does (Kuhn's theorem); a plain mix at each node would not.
    """

    def __init__(self, *parts: tuple[float, ContinualResponse]) -> None:
        self.parts = [(weight, response) for weight, response in parts if weight > 0]
        self.bets = self.parts[0][1].setup.bets

    def policy(self, betting: Betting, board: Cards, clock: Clock | None = None) -> Policy:
        clock = clock or Clock()
        weighted: dict[Move, Floats] = {}
        opponent = np.zeros(HAND_COUNT, np.float32)
        for number, (weight, response) in enumerate(self.parts):
            share = clock.share(1 / (len(self.parts) - number))
            plan = response.plan(betting.actor, betting, board, share)
            reach = weight * np.maximum(plan.belief.ours, 1e-30)
            for move, row in zip(plan.moves, plan.strategy, strict=True):
                weighted[move] = weighted.get(move, 0) + reach * row
            opponent += weight * normalised(plan.belief.opponent)
        rows = np.array(list(weighted.values()), np.float32)
        values = partial(values_against, plan), partial(values_holding, plan)
        return Policy(tuple(weighted), rows / rows.sum(axis=0), opponent, *values)

    def forget(self, hurried_only: bool = False) -> None:
        for _, response in self.parts:
            response.memory.forget(hurried_only)
