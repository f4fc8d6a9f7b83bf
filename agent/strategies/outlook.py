"""What a plan expects to win against one known hand: AIVAT's measure of our own moves' luck."""

import numpy as np

from agent.responses.subgame import Subgame
from hunl.hands import HAND_COUNT
from hunl.rules import Betting, Move


def outlook(plan: Subgame, betting: Betting, hand: int) -> dict[Move, float]:
    """Our chips after each move at one of our nodes, over the hands with which we make it."""
    column = int(plan.deal.gather(np.eye(1, HAND_COUNT, hand, np.float32)[0]).argmax())
    values, meets = (array[:, column] for array in plan.opponent_at_ends)
    lanes = plan.tree.lanes

    def expect(here: Betting, modelled: float, free: float) -> tuple[float, float]:
        """Our counterfactual value, and the weight of our range that gets here."""
        if here.action in lanes:
            return -float(values[lanes[here.action]]), float(meets[lanes[here.action]])
        node = plan.tree.nodes[here.action]
        children = [here.play(move) for move in node.moves]
        if here.actor == plan.us:
            value, weight = np.sum([expect(child, modelled, free) for child in children], axis=0)
            return value, weight
        by_model, unsure = plan.model_strategy(here)
        by_free = (free + modelled * unsure[hand] + 1e-9) * (
            plan.solver.strategy(node)[:, column] + 1e-9
        )
        parts = np.array([modelled * by_model[:, hand], by_free])
        below = [
            expect(child, *(part / part.sum()))
            for child, part in zip(children, parts.T, strict=True)
        ]
        value, weight = parts.sum(axis=0) @ below / parts.sum()
        return value, weight

    belief = plan.belief_at(betting)
    shares = float(belief.modelled[hand]), float(belief.free[hand]) + 1e-12
    moves = plan.tree.nodes[betting.action].moves
    expected = [expect(betting.play(move), *shares) for move in moves]
    # A move that we all but never make has no value that rounding has not swamped.
    stack = betting.table.effective_stack
    chips = [min(max(value / max(weight, 1e-12), -stack), stack) for value, weight in expected]
    return dict(zip(moves, chips, strict=True))
