"""Asking a bot about some hands at one public state, and checking what it says."""

import json
from abc import ABC, abstractmethod
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from agent.models.bots.errors import BotError
from hunl.cards import Cards, card_names
from hunl.errors import InputError
from hunl.hands import HANDS, Floats, Ints
from hunl.rules import Betting, Move

ANSWER_SECONDS = 20.0
_ROUNDING = 0.015  # by which probabilities may miss a sum of 1, as three times 0.33 does


class Question(NamedTuple):
    betting: Betting
    board: Cards
    hands: Ints  # in rising order
    seed: int  # for the draws of a bot that picks its moves at random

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
            "pot": betting.pot,
            "to_call": betting.to_call,
            "min_raise_to": least,
            "max_raise_to": most,
        }


class Bot(ABC):
    """Nothing is remembered here: every question reaches the bot."""

    def __init__(self, name: str, seconds: float) -> None:
        """`seconds` is the time limit of one answer."""
        self.name, self.seconds = name, seconds
        self.asked = 0  # how many hands it has answered for

    @abstractmethod
    def _answers(self, question: Question) -> tuple[list[str], NDArray[np.float64]]:
        """The moves that it named and the numbers that it gave them, [move, hand], unchecked."""

    def ask(self, question: Question) -> tuple[tuple[Move, ...], Floats]:
        """The moves that any of the hands makes, smallest first, and their odds [move, hand]."""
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

    def rest(self) -> None:  # noqa: B027
        """No question follows soon: a server that takes one caller at a time may take another."""

    def error(self, fault: str, question: Question | None, place: int | None = None) -> BotError:
        state = f"; the state was {json.dumps(question.fields(place))}" if question else ""
        return BotError(f"the bot {self.name} {fault}{state}")

    @property
    def too_late(self) -> str:
        return f"gave no answer in {self.seconds:g} s (--answer-seconds sets the limit)"
