import numpy as np
import pytest

from agent.models.load import load_model
from hunl.cards import BOARD_SIZES
from hunl.evaluator import compare
from hunl.rules import STANDARD, Betting
from hunl.state import Hand, State


@pytest.fixture(scope="session")
def clone():
    return load_model("slumbot-clone")


@pytest.fixture(scope="session")
def deal():
    """Plays hands between two functions of (state, rng); the second is the opponent."""

    def play(ours, theirs, count, seed=0, shown=True, table=STANDARD):
        rng, hands = np.random.default_rng(seed), []
        for number in range(count):
            cards = tuple(rng.permutation(52)[:9].tolist())
            seat, betting, board = number % 2, Betting.start(table), cards[4:]
            while not betting.over:
                move, hole = (ours, cards[:2]) if betting.actor == seat else (theirs, cards[2:4])
                state = State(betting, betting.actor, hole, board[: BOARD_SIZES[betting.street]])
                betting = betting.play(move(state, rng))
            won = betting.payoff(seat, compare(cards[:2], cards[2:4], board))
            board = board if betting.showdown else board[: BOARD_SIZES[betting.street]]
            seen = cards[2:4] if shown or betting.showdown else None
            hands.append(Hand(State(betting, seat, cards[:2], board), won, seen))
        return hands

    return play
