"""How fast a bot answers, which decides how much it can be asked."""

import time
from enum import Enum

import numpy as np

from agent.models.base import Model
from agent.models.bots.bot import Bot, Question
from agent.models.bots.model import BotModel
from agent.models.bots.python import PythonBot
from hunl.cards import BOARD_SIZES, DECK
from hunl.hands import HAND_COUNT, live
from hunl.rules import parse_action

# In seconds for all 1,326 hands at one node.
_QUICK, _SOLVING, _SLOW = 0.02, 0.1, 30.0
_ACTIONS = ("b200c/k", "b200c/kk/k", "b200c/kk/kk/k")
_TRIES = 3  # the least time counts, as a busy machine only adds to it
_FEW_HANDS = 200


class Pace(Enum):
    """The value is how many hands a player holds in one sample, if not all."""

    QUICK = "quick"  # it can be asked about runouts that may never come
    SOLVING = "solving"  # it can be asked about every hand, on the streets that are played
    SLOW = 48
    CRAWLING = 4

    @property
    def dealt(self) -> int | None:
        return self.value if isinstance(self.value, int) else None


def pace_of(model: Model, slow: bool | None = None) -> Pace:
    if not isinstance(model, BotModel) or slow is False:
        return Pace.QUICK
    bot = model.bot
    if isinstance(bot, PythonBot) and bot.has_many and not slow:
        return Pace.QUICK if _seconds(bot, HAND_COUNT) < _QUICK else Pace.SOLVING
    if _seconds(bot, 1) > _SLOW:
        return Pace.CRAWLING
    if slow or not isinstance(bot, PythonBot):
        return Pace.SLOW
    # The pipe is most of the time of one answer, so a quick bot is told apart by many.
    if _seconds(bot, 8) > 10 * _SOLVING or (seconds := _seconds(bot, _FEW_HANDS)) > _SOLVING:
        return Pace.SLOW
    return Pace.QUICK if seconds < _QUICK else Pace.SOLVING


def _seconds(bot: Bot, count: int) -> float:
    """For all hands at a node, from questions about `count` of them after the flop."""
    rng, times = np.random.default_rng(count), np.zeros((_TRIES, len(_ACTIONS)))
    for attempt, number in np.ndindex(times.shape):
        betting = parse_action(_ACTIONS[number])
        board = tuple(rng.permutation(DECK)[: BOARD_SIZES[betting.street]].tolist())
        hands = np.flatnonzero(live(board))[:count]
        began = time.perf_counter()
        bot.ask(Question(betting, board, hands, 0))
        times[attempt, number] = (time.perf_counter() - began) * HAND_COUNT / len(hands)
    return float(times.min(axis=0).mean())
