"""Players with one gross habit each. Otherwise they play a rough equilibrium: the model's prior."""

from functools import lru_cache

import numpy as np

from agent.models.base import Model
from agent.models.fitted.features.hands import EQUITY
from agent.models.fitted.files import PRIOR_FILE, read_model
from agent.models.fitted.model import features_of
from hunl.hands import live

FOLD, CALL, BET = range(3)


def shift(rows, source, target, share):
    moved = rows[source] * share
    rows[source] -= moved
    rows[target] += moved


def too_tight(betting, strength, rows):
    weak = strength < (0.7 if betting.street else 0.6)
    shift(rows, BET, CALL, weak)
    shift(rows, CALL, FOLD, weak * (betting.to_call > 0))


def too_loose(betting, strength, rows):
    shift(rows, FOLD, CALL, np.where(strength > 0.35, 0.9, 0.6))


def never_bluffs(betting, strength, rows):
    shift(rows, BET, CALL, strength < 0.8)


def bluffs_too_much(betting, strength, rows):
    weak = (strength < 0.4) * (betting.street > 0)
    shift(rows, CALL, BET, 0.8 * weak * (not betting.to_call))
    shift(rows, FOLD, BET, 0.3 * weak * (betting.bet_limits is not None))


def folds_to_raises(betting, strength, rows):
    if betting.street_action.count("b") > 1:
        shift(rows, BET, CALL, strength < 0.96)
        shift(rows, CALL, FOLD, strength < 0.96)


def shoves(betting, strength, rows):
    shift(rows, CALL, BET, 0.5 * (strength > 0.6))


def never_raises(betting, strength, rows):
    shift(rows, BET, CALL, betting.to_call > 0)


# Name: the habit, and the one size that it bets, in pots.
HABITS = {
    "too-tight": (too_tight, 0.75),
    "too-loose": (too_loose, 0.5),
    "never-bluffs": (never_bluffs, 1.0),
    "bluffs-too-much": (bluffs_too_much, 0.66),
    "folds-to-raises": (folds_to_raises, 0.5),
    "shoves": (shoves, np.inf),
    "never-raises": (never_raises, 0.33),
}


@lru_cache(maxsize=64)
def strength_on(board):
    """Each hand's place in the order of equity, from 0 to 1."""
    equity = features_of(board)[EQUITY]
    return np.sort(equity[live(board)]).searchsorted(equity) / live(board).sum()


class Caricature(Model):
    def __init__(self, name):
        self._prior, (self._habit, self._size) = read_model(PRIOR_FILE), HABITS[name]

    def moves(self, betting, board):
        bet = betting.bet(self._size)
        return ("f",) * (betting.to_call > 0) + (betting.check_or_call,) + (bet,) * bool(bet)

    def probabilities(self, bettings, board):
        sound, out = iter(self._prior.probabilities(bettings, board)), []
        for betting in bettings:
            rows = np.zeros((3, len(strength_on(board))), np.float32)
            kinds = [
                {"f": FOLD, "b": BET}.get(move[0], CALL) for move in self.moves(betting, board)
            ]
            rows[kinds] = [next(sound) for _ in kinds]
            self._habit(betting, strength_on(board), rows)
            shift(rows, BET, CALL, BET not in kinds)
            out.append(rows[kinds])
        return np.concatenate(out) if out else np.empty((0, len(live(board))), np.float32)
