"""A bot that is a Python function or class."""

from math import comb
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agent.models.bots.bot import Bot, Question
from agent.models.bots.names import file_and_name
from agent.models.bots.process import BotProcess, Late, Reply
from hunl.cards import DECK

LOADING_ANSWERS = 3  # loading may take as long as this many answers


class PythonBot(Bot):
    def __init__(self, name: str, seconds: float) -> None:
        super().__init__(name, seconds)
        self._file, self._attribute = file_and_name(name)
        self._start()

    def __reduce__(self) -> tuple[Any, ...]:
        """A worker starts a process of its own, and only if it has a question."""
        return object.__new__, (PythonBot,), {**vars(self), "_process": None}

    def forget(self) -> None:
        self._process = None

    def _start(self) -> BotProcess:
        if not self._file.is_file():
            raise self.error(f"is missing: there is no file {self._file}", None)
        process = BotProcess(self._file, self._attribute)
        self.has_many: bool = self._reply(process, None)[0]["many"]
        self._process: BotProcess | None = process
        return process

    def _answers(self, question: Question) -> tuple[list[str], NDArray[np.float64]]:
        process = self._process or self._start()
        count = len(question.hands)
        hands = (
            None if count == comb(len(DECK) - len(question.board), 2) else question.hands.tolist()
        )
        self._process = None  # until it replies: one that fails or is interrupted is not used again
        process.send({"state": question.fields(), "hands": hands, "seed": question.seed})
        head, numbers = self._reply(process, question)
        self._process = process
        return head["moves"], np.frombuffer(numbers).reshape(-1, count)

    def _reply(self, process: BotProcess, question: Question | None) -> Reply:
        seconds = self.seconds if question else LOADING_ANSWERS * self.seconds
        try:
            head, numbers = process.reply(seconds)
            if "fault" not in head:
                return head, numbers
            fault = head["fault"] + head["where"]
        except Late as where:
            slow = f"did not load in {seconds:g} s ({LOADING_ANSWERS} times --answer-seconds)"
            fault = (self.too_late if question else slow) + (str(where) and f", and was{where}")
        process.stop()
        raise self.error(fault, question, process.place)
