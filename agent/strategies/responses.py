"""A continual response as a strategy, or a mixture of two."""

from functools import partial

import numpy as np

from agent.responses.clock import Clock
from agent.responses.continual import ContinualResponse
from agent.responses.plan import Plan
from agent.strategies.policy import Policy, Strategy
from hunl.cards import Cards
from hunl.hands import HAND_COUNT, Floats
from hunl.ranges import normalised
from hunl.rules import Betting, Move, Table


class Responses(Strategy):
    """One response, or for CDBR-NE one of two, drawn for each hand with the given probabilities.

    Nothing has to remember the draw. Weighing each response by how likely it was to make our moves
    so far plays exactly as the draw does (Kuhn's theorem); a plain mix at each node would not.
    """

    def __init__(self, *parts: tuple[float, ContinualResponse]) -> None:
        self.parts = [(weight, response) for weight, response in parts if weight > 0]
        self.sizing = self.parts[0][1].setup.sizing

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

    def expected(self, table: Table, position: int) -> float:
        """The chips that the preflop's solve expects a hand to win."""
        start = Betting.start(table)
        if start.over:
            return table.handed(position)
        plans = ((weight, each.plan(position, start, ())) for weight, each in self.parts)
        return table.handed(position) + sum(weight * plan.solution.value for weight, plan in plans)

    def forget(self, hurried_only: bool = False) -> None:
        for _, response in self.parts:
            response.forget(hurried_only)


def values_holding(plan: Plan, hand: int) -> dict[Move, float]:
    """Our chips after each move with that hand, against the opponent's range."""
    betting = plan.betting
    values = plan.solution.our_values(betting, plan.belief)[:, hand]
    values = values + betting.table.handed(betting.actor)
    return dict(zip(plan.moves, values.tolist(), strict=True))


def values_against(plan: Plan, hand: int) -> dict[Move, float]:
    """Our chips against that hand, over the hands with which we make each move. AIVAT uses it."""
    solution, betting, belief = plan
    game, lanes = solution.game, solution.game.tree.lanes
    column = int(game.deal.compress_reach(np.eye(1, HAND_COUNT, hand, np.float32)[0]).argmax())
    values, meets = (array[:, column] for array in solution.opponent_at_ends)

    def expect(here: Betting, modelled: float, free: float) -> tuple[float, float]:
        """Our counterfactual value, and the weight of our range that gets here."""
        if here.action in lanes:
            return -float(values[lanes[here.action]]), float(meets[lanes[here.action]])
        node = game.tree.nodes[here.action]
        children = [here.play(move) for move in node.moves]
        if here.actor == game.us:
            value, weight = np.sum([expect(child, modelled, free) for child in children], axis=0)
            return value, weight
        by_model, trust = game.model_at(here)
        by_free = (free + modelled * (1 - trust) + 1e-9) * (
            solution.solver.strategy(node)[:, column] + 1e-9
        )
        parts = np.array([modelled * trust * by_model[:, hand], by_free])
        below = [
            expect(child, *(part / part.sum()))
            for child, part in zip(children, parts.T, strict=True)
        ]
        value, weight = parts.sum(axis=0) @ below / parts.sum()
        return value, weight

    shares = float(belief.modelled[hand]), float(belief.free[hand]) + 1e-12
    expected = [expect(betting.play(move), *shares) for move in plan.moves]
    # A move that we all but never make has no value that rounding has not swamped.
    stack = betting.table.effective_stack
    chips = [min(max(value / max(weight, 1e-12), -stack), stack) for value, weight in expected]
    return dict(zip(plan.moves, chips, strict=True))
