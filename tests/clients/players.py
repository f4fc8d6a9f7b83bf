"""Players that need no solver."""

import time

import numpy as np

from agent.player.decision import Decision
from hunl.hands import live


class OddSizes:
    """Folds, calls or bets at random, with any size from the minimum to all-in."""

    def __init__(self, fold=0.15, bet=0.35, seconds=0.0):
        self.fold, self.bet, self.seconds = fold, bet, seconds

    def decide(self, state, rng, seconds=0):
        state.check_our_turn()
        time.sleep(self.seconds)
        betting, draw = state.betting, rng.random()
        move = betting.check_or_call
        if draw < self.fold and betting.to_call:
            move = "f"
        elif draw > 1 - self.bet and betting.bet_limits:
            least, most = betting.bet_limits
            move = f"b{min(round(least * (most / least) ** (1.1 * rng.random() ** 3)), most)}"
        weights = live(state.hole + state.board).astype(np.float32)
        return Decision(betting.action, move, {move: 1.0}, 0.001, weights / weights.sum())

    def finish(self, hand, cards_always_shown):
        return None


def odd_sizes(seed=0, **style):
    """The same as a bare function from state to move."""
    player, rng = OddSizes(**style), np.random.default_rng(seed)
    return lambda state: player.decide(state, rng).move


def caller(state):
    return state.betting.check_or_call
