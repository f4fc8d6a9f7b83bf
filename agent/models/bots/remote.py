"""A bot behind HTTP, which answers as our own `POST /move` does."""

import reprlib
from collections import defaultdict
from typing import Any

import numpy as np
from numpy.typing import NDArray

from agent.models.bots.bot import Bot, Question
from agent.models.bots.names import address_of, public_name
from clients.http.faults import Fault
from clients.http.transport import Transport
from plumbing.jobs import check_time


class RemoteBot(Bot):
    trial_hands = 48  # its answers may be dear

    def __init__(self, name: str, seconds: float) -> None:
        super().__init__(public_name(name), seconds)
        self._address = name
        self._transport = Transport(address_of(name), seconds)

    def __reduce__(self) -> tuple[Any, ...]:
        found = {"has_memory": self.has_memory, "answer_time": self.answer_time}
        return RemoteBot, (self._address, self.seconds), found

    def rest(self) -> None:
        self._transport.close()

    def _answers(self, question: Question) -> tuple[list[str], NDArray[np.float64]]:
        count = len(question.hands)
        rows: dict[str, NDArray[np.float64]] = defaultdict(lambda: np.zeros(count))
        for place in range(count):
            check_time()
            for move, odds in self._answer(question, place).items():
                rows[move][place] = odds
        if count > 1:
            self.rest()
        return list(rows), np.array(list(rows.values()))

    def _answer(self, question: Question, place: int) -> dict[str, float]:
        try:
            reply = self._transport.request("POST", body=question.fields(place))
        except Fault as fault:
            words = self.too_late if fault.timed_out else f"failed: {fault}"
            raise self.error(words, question, place) from None
        move = reply.get("move") if isinstance(reply, dict) else None
        if not isinstance(move, str):
            fault_words = 'which has no "move"'
        elif (odds := reply.get("probabilities")) is None:
            return {move: 1.0}
        elif not isinstance(odds, dict) or not all(map(_is_number, odds.values())):
            fault_words = 'whose "probabilities" are not an object of move to number'
        elif not odds.get(move):
            fault_words = 'whose "move" has no share of its "probabilities"'
        else:
            return odds
        said = self._transport.scrub(reprlib.repr(reply))
        raise self.error(f"replied {said}, {fault_words}", question, place)


def _is_number(value: object) -> bool:
    return isinstance(value, float) or (isinstance(value, int) and value.bit_length() < 64)
