"""The server's tables: who plays each guest, and what becomes of their hands."""

import logging

from agent.player.decision import Decision
from agent.serving.guest_log import GuestLog
from agent.serving.house import HouseSeat
from agent.serving.opponents import Opponents
from clients.hosting.dealer import DealtHand, House
from clients.hosting.sessions import Session, Sessions
from hunl.rules import STANDARD, Table
from hunl.state import Hand

logger = logging.getLogger(__name__)


class Guests(Sessions[Decision]):
    def __init__(
        self,
        house: HouseSeat,
        table: Table = STANDARD,
        seed: int | None = None,
        log: GuestLog | None = None,
    ) -> None:
        super().__init__(house.player.decide, table, seed)
        self.house_name, self._learn, self._log = house.name, house.learn, log
        self._opponents = Opponents(house.new_agent) if house.new_agent else None

    def house_of(self, session: Session[Decision]) -> House[Decision]:
        if (opponents := self._opponents) is None:
            return super().house_of(session)
        # Looked up at each move, so that an idle session does not keep its agent alive.
        return lambda state, rng: opponents[session.number].agent.decide(state, rng)

    def finished(self, session: Session[Decision], hand: DealtHand[Decision]) -> None:
        aivat = None
        try:
            aivat = self._teach(session, hand.result(1 - hand.guest))
        except Exception as error:  # the result stands, whatever went wrong after it
            logger.warning("A hand has no AIVAT value and taught the agent nothing: %r", error)
        if self._log:
            self._log.finished(session.guest, hand.result(hand.guest), aivat)

    def dropped(self, session: Session[Decision], hand: DealtHand[Decision], reason: str) -> None:
        if self._log:
            self._log.dropped(session.guest, hand.state(hand.guest), reason)

    def _teach(self, session: Session[Decision], hand: Hand) -> float | None:
        """The guest's AIVAT value, which only an agent that plays nobody else can give."""
        if self._learn:
            self._learn(hand)
        if self._opponents is None:
            return None
        value = self._opponents[session.number].agent.finish(hand, True)
        return None if value is None else -value
