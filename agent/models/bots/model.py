"""A bot as a model: its play with every hand, remembered so that it can be responded to."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from agent.models.base import Model
from agent.models.bots.bot import Bot, Question
from hunl.cards import BOARD_SIZES, Cards
from hunl.hands import HAND_COUNT, Floats, Ints, hand_index, live
from hunl.rules import Betting, Move
from hunl.state import Hand, State

MOST_SIZES = 4  # at one node; each more would be a branch of every tree
_REMEMBERED = 4096  # nodes, of about 20 kB each


class _Known(NamedTuple):
    moves: tuple[Move, ...]
    rows: Floats  # [move, 1326]
    hands: Ints  # that it was asked about
    joined: range  # of its bets, if it has so many sizes that they were merged


class BotModel(Model):
    """What an attacker knows of a bot. It is never what the attack is measured against.

    Of a bot that draws its moves it keeps one draw, which a response would learn by heart. So
    whatever seats or measures the bot goes through `choices` or `ask`, which ask it afresh.
    """

    def __init__(self, bot: Bot) -> None:
        self.bot = bot
        self.pace: int | None = None  # once `pace_of` has found it
        self._known = lru_cache(maxsize=_REMEMBERED)(self._learn)
        self._confidence = lru_cache(maxsize=_REMEMBERED)(bot.confidence)

    def __reduce__(self) -> tuple[Any, ...]:
        return BotModel, (self.bot,)

    def moves(self, betting: Betting, board: Cards) -> tuple[Move, ...]:
        return self._known(betting, board).moves

    def probabilities(self, bettings: Sequence[Betting], board: Cards) -> Floats:
        return np.concatenate([self._known(betting, board).rows for betting in bettings])

    def choices(self, state: State, rng: np.random.Generator) -> dict[Move, float]:
        hand = hand_index(state.hole)
        moves, rows = self.ask(state.betting, state.board, np.array([hand]), rng)
        shares = rows[:, hand].astype(np.float64)
        return dict(zip(moves, (shares / shares.sum()).tolist(), strict=True))

    def finish(self, hand: Hand) -> None:
        self.bot.finish(hand)

    def confidence(self, betting: Betting) -> float:
        return self._confidence(betting)

    def ask(
        self, betting: Betting, board: Cards, hands: Ints, rng: np.random.Generator | None = None
    ) -> tuple[tuple[Move, ...], Floats]:
        """Its exact moves with those hands, and their odds [move, 1326]; 0 for the others."""
        seed = int(rng.integers(1, 2**63)) if rng else 0
        moves, odds = self.bot.ask(Question(betting, board, hands, seed))
        rows = np.zeros((len(moves), HAND_COUNT), np.float32)
        rows[:, hands] = odds
        return moves, rows

    def _learn(self, betting: Betting, board: Cards) -> _Known:
        if self.bot.remembers(betting.table):
            fault = "remembers earlier questions, so it cannot be asked about every hand as a model"
            raise self.bot.error(f"{fault}: `counterplay exploit` fits one to its play", None)
        hands = np.flatnonzero(live(board) & self._reaching(betting, board))
        nobody = (betting.check_or_call,), np.ones((1, 0), np.float32)
        made, odds = self.bot.ask(Question(betting, board, hands)) if len(hands) else nobody
        moves, rows = merge_sizes(betting, made, odds)
        every = np.full((len(moves), HAND_COUNT), 1 / len(moves), np.float32)
        every[:, hands] = rows
        sizes = [int(move[1:]) for move in made if move[0] == "b"]
        joined = range(sizes[0], sizes[-1] + 1) if len(sizes) > MOST_SIZES else range(0)
        return _Known(moves, every, hands, joined)

    def _reaching(self, betting: Betting, board: Cards) -> NDArray[np.bool_]:
        """[hand]: whether its own play gets here. It may have no answer for the others."""
        whole = betting.action.count("/") == betting.street  # a spot may start on a later street
        own = (
            [step for step in betting.history() if step[0].actor == betting.actor] if whole else []
        )
        if not own:
            return np.ones(HAND_COUNT, np.bool_)
        before, move = own[-1]
        moves, rows, hands, joined = self._known(before, board[: BOARD_SIZES[before.street]])
        any_bet = move[0] == "b" and int(move[1:]) in joined
        alike = [each == move or (any_bet and each[0] == "b") for each in moves]
        reaching = np.zeros(HAND_COUNT, np.bool_)
        reaching[hands] = rows[alike].sum(axis=0)[hands] > 0
        return reaching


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
