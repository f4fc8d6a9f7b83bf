"""How fast a bot answers, which decides how much it can be asked."""

import time
from enum import Enum, auto
from functools import partial
from statistics import fmean

import numpy as np

from agent.models.base import Model
from agent.models.bots.bot import Bot, Question
from agent.models.bots.model import BotModel
from agent.models.bots.python import PythonBot
from hunl.cards import BOARD_SIZES, DECK
from hunl.hands import HAND_COUNT, live
from hunl.rules import Betting, Table

# In seconds for all 1,326 hands at one node.
_QUICK, _SOLVING, _SLOW = 0.02, 0.1, 30.0
_TRIES = 3  # the least time counts, as a busy machine only adds to it
_FEW_HANDS = 200


class Pace(Enum):
    QUICK = auto()  # it can be asked about runouts that may never come
    SOLVING = auto()  # it can be asked about every hand, on the streets that are played
    SLOW = auto()  # it can be asked about a few hands
    CRAWLING = auto()  # and about very few


DEALT = {Pace.SLOW: 96, Pace.CRAWLING: 4}  # hands in each seat of a sample; the others hold all


def pace_of(model: Model, table: Table, slow: bool | None = None) -> Pace:
    if not isinstance(model, BotModel) or slow is False:
        return Pace.QUICK
    bot = model.bot
    seconds = partial(_seconds, bot, table)
    if isinstance(bot, PythonBot) and bot.has_many and not slow:
        return Pace.QUICK if seconds(HAND_COUNT) < _QUICK else Pace.SOLVING
    if seconds(1) > _SLOW:
        return Pace.CRAWLING
    if slow or not isinstance(bot, PythonBot):
        return Pace.SLOW
    # The pipe is most of the time of one answer, so a quick bot is told apart by many.
    if seconds(8) > 10 * _SOLVING or (needed := seconds(_FEW_HANDS)) > _SOLVING:
        return Pace.SLOW
    return Pace.QUICK if needed < _QUICK else Pace.SOLVING


def _seconds(bot: Bot, table: Table, count: int) -> float:
    """For all hands at a node, from questions about `count` of them on each street."""
    betting, rng, least = Betting.start(table), np.random.default_rng(count), []
    while not betting.over:
        if betting.actor:
            times = []
            for _ in range(_TRIES):
                board = tuple(rng.permutation(DECK)[: BOARD_SIZES[betting.street]].tolist())
                hands, began = np.flatnonzero(live(board))[:count], time.perf_counter()
                bot.ask(Question(betting, board, hands, 0))
                times.append((time.perf_counter() - began) * HAND_COUNT / len(hands))
            least.append(min(times))
        betting = betting.play(betting.check_or_call)
    bot.rest()
    return fmean(least or [0])
