"""A bot as a model: its play with every hand, remembered so that it can be responded to."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from agent.models.base import Model
from agent.models.bots.bot import Bot, Question
from hunl.cards import Cards
from hunl.hands import HAND_COUNT, Floats, Ints, hand_index, live
from hunl.rules import Betting, Move
from hunl.state import State

MOST_SIZES = 4  # at one node; each more would be a branch of every tree
_REMEMBERED = 4096  # nodes, of about 16 kB each


class BotModel(Model):
    """What an attacker knows of a bot. It is never what the attack is measured against.

    Of a bot that draws its moves it keeps one draw, which a response would learn by heart. So
    whatever seats or measures the bot goes through `choices` or `ask`, which ask it afresh.
    """

    def __init__(self, bot: Bot) -> None:
        self.bot = bot
        self._known = lru_cache(maxsize=_REMEMBERED)(self._learn)

    def __reduce__(self) -> tuple[Any, ...]:
        return BotModel, (self.bot,)

    def moves(self, betting: Betting, board: Cards) -> tuple[Move, ...]:
        return self._known(betting, board)[0]

    def probabilities(self, bettings: Sequence[Betting], board: Cards) -> Floats:
        return np.concatenate([self._known(betting, board)[1] for betting in bettings])

    def choices(self, state: State, rng: np.random.Generator) -> dict[Move, float]:
        hands = np.array([hand_index(state.hole)])
        moves, rows = self.ask(state.betting, state.board, hands, rng)
        shares = rows[:, 0].astype(np.float64)
        return dict(zip(moves, (shares / shares.sum()).tolist(), strict=True))

    def ask(
        self, betting: Betting, board: Cards, hands: Ints, rng: np.random.Generator
    ) -> tuple[tuple[Move, ...], Floats]:
        """Its exact moves with those hands, and their probabilities [move, hand]."""
        return self.bot.ask(Question(betting, board, hands, int(rng.integers(1, 2**63))))

    def _learn(self, betting: Betting, board: Cards) -> tuple[tuple[Move, ...], Floats]:
        hands = _unblocked(board)
        moves, rows = merge_sizes(betting, *self.bot.ask(Question(betting, board, hands, 0)))
        every = np.full((len(moves), HAND_COUNT), 1 / len(moves), np.float32)
        every[:, hands] = rows
        return moves, every


@lru_cache(maxsize=16)
def _unblocked(board: Cards) -> Ints:
    return np.flatnonzero(live(board))


def merge_sizes(
    betting: Betting, moves: tuple[Move, ...], rows: Floats
) -> tuple[tuple[Move, ...], Floats]:
    """With at most `MOST_SIZES` bets: the nearest ones join, at their median size."""
    first = sum(move[0] != "b" for move in moves)
    if len(moves) - first <= MOST_SIZES:
        return moves, rows
    weights = rows.sum(axis=1, dtype=np.float64)
    sizes = np.log([1 if move[0] != "b" else betting.pot_share(move) for move in moves])
    starts = np.arange(first, len(moves))
    while len(starts) > MOST_SIZES:  # Ward's clustering, of neighbours
        mass = np.add.reduceat(weights, starts)
        means = np.add.reduceat(weights * sizes, starts) / mass
        costs = np.diff(means) ** 2 / (1 / mass[1:] + 1 / mass[:-1])
        starts = np.delete(starts, costs.argmin() + 1)
    starts = np.r_[:first, starts]
    below = np.cumsum(weights) - weights
    middles = below[starts] + np.add.reduceat(weights, starts) / 2
    chosen = np.maximum(below.searchsorted(middles) - 1, starts)
    return tuple(moves[row] for row in chosen), np.add.reduceat(rows, starts)
