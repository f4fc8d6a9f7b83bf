"""How a bot may be asked: that depends on how fast it answers, and on whether it remembers."""

import time
from collections.abc import Iterator
from enum import IntEnum, auto
from math import inf

import numpy as np

from agent.models.base import Model
from agent.models.bots.bot import Bot, Question, trial_hand
from agent.models.bots.model import MOST_SIZES, BotModel
from agent.models.bots.python import PythonBot
from hunl.cards import BOARD_SIZES, DECK
from hunl.hands import HAND_COUNT, live
from hunl.rules import Betting, Move, Table

# In seconds for one node, with all the hands that get there.
_QUICK, _SOLVING, _SLOW = 0.02, 0.1, 30.0
_TRIES, _TRY_SECONDS = 3, 0.5  # the least time counts, as a busy machine only adds to it
_FEW_HANDS = 200
ATTACK_SAMPLES, _ATTACK_NODES = 3, 150  # about so many nodes are asked about in each


class Pace(IntEnum):
    QUICK = auto()  # it can be asked about runouts that may never come
    SOLVING = auto()  # it can be asked about every hand, on the streets that are played
    SLOW = auto()  # it can be asked about a few hands
    IN_ORDER = auto()  # it must be dealt one hand at a time, and play each to its end

    @property
    def asks_all(self) -> bool:
        """Whether its whole strategy can be had, to respond to."""
        return self in (Pace.QUICK, Pace.SOLVING)


def pace_of(model: Model, table: Table, slow: bool | None = None, in_order: bool = False) -> Pace:
    """`slow` takes the place of timing it. A bot is timed and tried only once."""
    if not isinstance(model, BotModel):
        return Pace.QUICK
    if model.pace is None:
        model.pace = _pace(model.bot, table, slow, in_order)
        model.bot.rest()
    return Pace(model.pace)


def has_many_sizes(model: object, table: Table) -> bool:
    """They multiply from street to street, so one runout would take thousands of questions."""
    if not isinstance(model, BotModel):
        return False
    answers = _against_a_caller(model.bot, table, _FEW_HANDS, 0)
    return max((len(moves) for moves, _ in answers), default=0) > 2 * MOST_SIZES


def seconds_to_attack(model: object) -> float:
    """Through its own strategy, with enough samples for a rough interval."""
    return (
        ATTACK_SAMPLES * _ATTACK_NODES * model.bot.node_time if isinstance(model, BotModel) else 0.0
    )


def why_not_all(model: BotModel, pace: Pace) -> str:
    """Why it is not asked about every hand, to follow its name."""
    bot = model.bot
    if bot.plays_whole_hands:
        return "plays whole hands at a dealer"
    if bot.has_memory:
        return "remembers earlier questions"
    if bot.answer_time * HAND_COUNT > _SLOW:
        return "answers very slowly"
    if pace is Pace.IN_ORDER:
        return "was taken to remember"
    if not isinstance(bot, PythonBot):
        return "is behind HTTP"
    return "was taken to be slow" if bot.node_time == inf else "is too slow for the time allowed"


def _pace(bot: Bot, table: Table, slow: bool | None, in_order: bool) -> Pace:
    if bot.plays_whole_hands or in_order:
        bot.answer_time = min(_in_a_hand(bot, table, n) for n in range(_TRIES))
        return Pace.IN_ORDER
    pace = Pace.QUICK if slow is False else _timed(bot, table, bool(slow))
    return Pace.IN_ORDER if pace is Pace.IN_ORDER or bot.remembers(table) else pace


def _timed(bot: Bot, table: Table, slow: bool) -> Pace:
    if isinstance(bot, PythonBot) and bot.has_many and not slow:
        return Pace.QUICK if _seconds(bot, table, HAND_COUNT) < _QUICK else Pace.SOLVING
    bot.answer_time = _seconds(bot, table, 1) / HAND_COUNT
    if bot.answer_time * HAND_COUNT > _SLOW:  # too slow even to find out whether it remembers
        return Pace.IN_ORDER
    if slow or not isinstance(bot, PythonBot):
        return Pace.SLOW
    # The pipe is most of the time of one answer, so a quick bot is told apart by many.
    if bot.remembers(table):
        return Pace.IN_ORDER
    count = _FEW_HANDS if bot.answer_time * HAND_COUNT < 20 * _SOLVING else _FEW_HANDS // 8
    bot.node_time = needed = _seconds(bot, table, count)
    return Pace.QUICK if needed < _QUICK else Pace.SOLVING if needed < _SOLVING else Pace.SLOW


def _in_a_hand(bot: Bot, table: Table, number: int) -> float:
    """The seconds of an answer."""
    began = time.perf_counter()
    asked = trial_hand(bot, table, number, 1, np.random.default_rng(number))
    return (time.perf_counter() - began) / max(len(asked), 1)


def _seconds(bot: Bot, table: Table, count: int) -> float:
    """For all the hands at a node, from the time that `count` of them take."""
    tries = []
    for attempt in range(_TRIES):
        stop, times = time.monotonic() + _TRY_SECONDS, []
        for _, seconds in _against_a_caller(bot, table, count, attempt):
            times.append(seconds)
            if time.monotonic() > stop:
                break
        tries.append(float(np.mean(times or [0])))
    return min(tries)


def _against_a_caller(
    bot: Bot, table: Table, count: int, attempt: int
) -> Iterator[tuple[tuple[Move, ...], float]]:
    """The moves of `count` hands at each node of one line, and the seconds that all would take.

    A few hands keep to one board, or what a bot works out once a board would count for each.
    """
    deck = np.random.default_rng(attempt * (count == HAND_COUNT)).permutation(DECK)
    board, rng = tuple(deck[:5].tolist()), np.random.default_rng((count, attempt))
    dealt = hands = np.sort(rng.permutation(np.flatnonzero(live(board)))[:count])
    betting = Betting.start(table)
    while not betting.over:
        move = betting.check_or_call
        if betting.actor:
            began = time.perf_counter()
            moves, odds = bot.ask(Question(betting, board[: BOARD_SIZES[betting.street]], hands))
            yield moves, (time.perf_counter() - began) * HAND_COUNT / len(dealt)
            # The move that most hands make, and a fold only if all do.
            row = int((odds.sum(axis=1) * [each != "f" for each in moves]).argmax())
            move, hands = moves[row], hands[odds[row] > 0]
        betting = betting.play(move)
    bot.rest()
