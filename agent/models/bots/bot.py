"""Asking a bot about some hands at one public state, and checking what it says."""

import json
import time
from abc import ABC, abstractmethod
from math import inf, sqrt
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from agent.models.base import ModelError
from hunl.cards import DECK, Cards, card_names
from hunl.dealer import DealtHand
from hunl.errors import InputError, printable
from hunl.hands import CLASS_COUNT, CLASS_OF, HANDS, Floats, Ints
from hunl.rules import Betting, Move, Table
from hunl.state import Hand, State
from plumbing.jobs import check_time

ANSWER_SECONDS = 20.0
_ROUNDING = 0.015  # by which probabilities may miss a sum of 1, as three times 0.33 does
_TRIAL_SECONDS, _LEAST_TRIAL_HANDS = 2.0, 4  # in which a bot is tried for a memory


class BotError(ModelError, InputError):
    """One line that names the bot, what it did, and the state that it was asked about."""


class Question(NamedTuple):
    betting: Betting
    board: Cards
    hands: Ints  # in rising order
    seed: int = 0  # for the draws of a bot that picks its moves at random

    def fields(self, place: int | None = None) -> dict[str, Any]:
        """The state that a bot is given: with the hand at that place of `hands`, or with none."""
        betting, table = self.betting, self.betting.table
        least, most = betting.bet_limits or (None, None)
        hole = {} if place is None else {"hole_cards": card_names(HANDS[self.hands[place]])}
        return {
            "action": betting.action,
            "client_pos": betting.actor,
            **hole,
            "board": card_names(self.board),
            "stack": table.stacks[0] if len(set(table.stacks)) == 1 else list(table.stacks),
            "small_blind": table.small_blind,
            "big_blind": table.big_blind,
            **{
                name: chips
                for name in ("ante", "big_blind_ante")
                if (chips := getattr(table, name))
            },
            "pot": betting.pot,
            "to_call": betting.to_call,
            "min_raise_to": least,
            "max_raise_to": most,
        }


class Bot(ABC):
    """Nothing is remembered here: every question reaches the bot."""

    trial_hands = 2 * CLASS_COUNT  # every starting hand in both seats
    plays_whole_hands = False  # it can take no question out of its turn

    def __init__(self, name: str, seconds: float) -> None:
        """`seconds` is the time limit of one answer."""
        self.name, self.seconds = name, seconds
        self.asked = 0  # how many hands it has answered for
        self.answer_time = 0.0  # the seconds that one hand typically takes, once it is timed
        self.node_time = inf  # and that all the hands at one node take
        self.has_memory: bool | None = None

    @abstractmethod
    def _answers(self, question: Question) -> tuple[list[str], NDArray[np.float64]]:
        """The moves that it named and the numbers that it gave them, [move, hand], unchecked."""

    def ask(self, question: Question) -> tuple[tuple[Move, ...], Floats]:
        """The moves that any of the hands makes, smallest first, and their odds [move, hand]."""
        check_time()
        moves, rows = self._answers(question)
        self.asked += len(question.hands)
        totals = rows.sum(axis=0)
        sound = (rows >= 0).all(axis=0) & (np.abs(totals - 1) <= _ROUNDING)
        if not sound.all():
            place = int(sound.argmin())
            given = {m: p for m, p in zip(moves, rows[:, place].tolist(), strict=True) if p != 0}
            fault = f"returned {given}, but probabilities are 0 or more and sum to 1"
            raise self.error(fault, question, place)
        made = np.flatnonzero(rows.any(axis=1)).tolist()
        for row in made:
            try:
                question.betting.play(moves[row])
            except InputError as cause:
                fault = f"returned the illegal move {moves[row][:40]!r} ({cause})"
                raise self.error(fault, question, int(rows[row].argmax())) from None
        made.sort(key=lambda row: -1 if moves[row] == "f" else int(moves[row][1:] or 0))
        return tuple(moves[row] for row in made), (rows[made] / totals).astype(np.float32)

    def remembers(self, table: Table) -> bool:
        """Whether its answers depend on what it was asked before. It is tried once."""
        if self.has_memory is None:
            self.has_memory = _shows_memory(self, table)
            self.rest()
            if self.has_memory:
                self.close()
        return self.has_memory

    def confidence(self, betting: Betting) -> float:
        """How sure it says it is, as a model, of its answers here."""
        return 1.0

    def finish(self, hand: Hand) -> None:  # noqa: B027
        """A hand that it played has ended."""

    def close(self) -> None:  # noqa: B027
        """End its process, if it is ours. Another question starts it afresh."""

    def rest(self) -> None:  # noqa: B027
        """No question follows soon: a server that takes one caller at a time may take another."""

    def error(self, fault: str, question: Question | None, place: int | None = None) -> BotError:
        state = f"; the state was {json.dumps(question.fields(place))}" if question else ""
        return BotError(printable(f"the bot {self.name} {fault}{state}", 2000))

    @property
    def too_late(self) -> str:
        return f"gave no answer in {self.seconds:g} s (--answer-seconds sets the limit)"


_Answer = dict[Move, float]


def _shows_memory(bot: Bot, table: Table) -> bool:
    """It plays some hands, and is then asked the same questions in another order.

    One that tosses coins of its own changes its answers too, but as often from one replay of a hand
    to the next.
    """
    rng, stop = np.random.default_rng(0), time.monotonic() + _TRIAL_SECONDS
    hands: list[list[tuple[Question, _Answer]]] = []
    for number in rng.permutation(2 * CLASS_COUNT)[: bot.trial_hands].tolist():
        hands.append(trial_hand(bot, table, number // 2, number % 2, rng))
        if len(hands) >= _LEAST_TRIAL_HANDS and time.monotonic() > stop:
            break
    asked = [each for hand in hands for each in hand]
    shuffled = (asked[place] for place in rng.permutation(len(asked)))
    try:
        changed, tossed = sum(_differ(_answer(bot, q), before) for q, before in shuffled), 0
        for hand in hands:
            if changed <= tossed + 4 * sqrt(tossed):
                return False
            tossed += sum(map(_differ, *([_answer(bot, q) for q, _ in hand] for _ in range(2))))
    except BotError:  # at a question that it had answered in its turn
        return True
    return changed > tossed + 4 * sqrt(tossed)


def trial_hand(
    bot: Bot, table: Table, cell: int, seat: int, rng: np.random.Generator
) -> list[tuple[Question, _Answer]]:
    """With a hand of that class, against a partner that sometimes bets, and never folds."""
    hand, asked = rng.choice(np.flatnonzero(cell == CLASS_OF), 1), []
    hole = tuple(HANDS[hand[0]].tolist())
    cards = tuple(rng.permutation(np.delete(DECK, hole))[:7].tolist())

    def mover(state: State) -> Move:
        betting = state.betting
        if state.position != seat:
            return (rng.random() < 0.3 and betting.bet(2 * rng.random())) or betting.check_or_call
        question = Question(betting, state.board, hand, int(rng.integers(2**63)))
        asked.append((question, answer := _answer(bot, question)))
        return list(answer)[rng.integers(len(answer))]

    holes = (cards[5:], hole) if seat else (hole, cards[5:])
    dealt = DealtHand(Betting.start(table), holes, cards[:5])
    bot.finish(dealt.played_on((mover, mover)).result(seat))
    return asked


def _answer(bot: Bot, question: Question) -> _Answer:
    moves, odds = bot.ask(question)
    return dict(zip(moves, odds[:, 0].tolist(), strict=True))


def _differ(first: _Answer, second: _Answer) -> bool:
    return any(abs(first.get(m, 0) - second.get(m, 0)) > _ROUNDING for m in first | second)
