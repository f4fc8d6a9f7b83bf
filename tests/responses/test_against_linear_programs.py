"""The agent's own CDRNR, with its shipped tuning, beside the exact restricted Nash response."""

from functools import cache

import numpy as np
import pytest

from agent.models.base import Model
from agent.player.agent import make_strategy
from agent.player.settings import Settings
from agent.responses.setup import Setup
from agent.responses.tuning import Tuning
from hunl.cards import parse_cards
from hunl.hands import HANDS, hand_index
from hunl.rules import RIVER, TURN, parse_action
from tests.responses.linear_program import RestrictedGame
from valuefn.networks import Networks

BOARD = parse_cards("Qs9s4d2hJc")
RANGES = [
    {parse_cards(hole): weight for hole, weight in weights.items()}
    for weights in (
        {"KhTh": 0.4, "AhQd": 1, "Jd8d": 0.8, "9c7c": 1, "As5s": 0.9, "6h5h": 0.6},
        {"Td8h": 0.3, "QcJs": 0.6, "KdQh": 1, "9h8c": 1, "Ad3d": 0.7, "7s6s": 1},
    )
]


class Quirky(Model):
    """Each hand has habits of its own, but all fold too much."""

    def __init__(self, confidence):
        self._confidence = confidence

    def moves(self, betting, board):
        return betting.menu()

    def probabilities(self, bettings, board):
        rows = []
        for betting in bettings:
            rng = np.random.default_rng(list(betting.action.encode()))
            liking = [{"f": 4, "b": 0.5}.get(move[0], 2) for move in betting.menu()]
            rows.append(rng.dirichlet(liking, len(HANDS)).T)
        return np.concatenate(rows, dtype=np.float32)

    def confidence(self, betting):
        return self._confidence


def response(root, ranges, us, model, p):
    vectors = np.zeros((2, len(HANDS)), np.float32)
    for vector, weights in zip(vectors, ranges, strict=True):
        vector[list(map(hand_index, weights))] = list(weights.values())
    start = root, vectors[us], vectors[1 - us]
    setup = Setup(Networks.load(), tuning=Tuning(free_bets=((1,),) * 4))  # as the program has
    strategy = make_strategy(Settings(p=p), model, setup, start)
    strategy.play = cache(strategy.play)
    return strategy


@pytest.mark.parametrize("us", [0, 1])
@pytest.mark.parametrize(
    ("p", "confidence"), [(0, 1), (0.2, 1), (0.8, 1), (1, 1), (0.3, 0.7), (0.995, 0.7)]
)
def test_on_a_river(us, p, confidence):
    root, model = parse_action("b1000c/kk/kk/"), Quirky(confidence)
    game = RestrictedGame(root, BOARD, RANGES, us, model, p, confidence)
    reached = game.value(response(root, RANGES, us, model, p), [RIVER])
    assert reached == pytest.approx(game.value(), abs=0.002 * root.pot)


@pytest.mark.parametrize(("us", "p"), [(0, 0.25), (1, 0.75)])
def test_across_the_turn_and_river(us, p):
    """The paper's definition: the turn stays as played, and the opponent is free on both."""
    root, model = parse_action("b7000c/kk/"), Quirky(1)
    ranges = [dict(list(weights.items())[::2]) for weights in RANGES]
    game = RestrictedGame(root, BOARD[:4], ranges, us, model, p)
    strategy = response(root, ranges, us, model, p)
    reached, best = game.value(strategy, [TURN, RIVER]), game.value(strategy, [TURN])
    assert reached == pytest.approx(best, abs=0.01 * root.pot)
    assert reached == pytest.approx(game.value(), abs=0.02 * root.pot)
