"""The server's tables: who plays each guest, and what becomes of their hands."""

from weakref import WeakKeyDictionary

from agent.histories.records import TrustRecord
from agent.match.hand import finish_hand, trust_of
from agent.player.decision import Decision
from agent.serving.guest_log import GuestLog
from agent.serving.house import HouseSeat
from agent.serving.opponents import Opponents
from clients.hosting.dealer import DealtHand, House
from clients.hosting.sessions import Session, Sessions
from hunl.rules import STANDARD, Table


class Guests(Sessions[Decision]):
    def __init__(
        self,
        house: HouseSeat,
        table: Table = STANDARD,
        seed: int | None = None,
        log: GuestLog | None = None,
    ) -> None:
        super().__init__(house.player.decide, table, seed)
        self.house_name, self._learner, self._log = house.name, house.learner, log
        # What an adapting house responded to, in each finished hand that a session still shows.
        self.trusted: WeakKeyDictionary[DealtHand[Decision], TrustRecord | None] = (
            WeakKeyDictionary()
        )
        self._opponents = Opponents(house.new_agent) if house.new_agent else None

    def house_of(self, session: Session[Decision]) -> House[Decision]:
        if (opponents := self._opponents) is None:
            return super().house_of(session)
        # Looked up at each move, so that an idle session does not keep its agent alive.
        return lambda state, rng: opponents[session.number].agent.decide(state, rng)

    def finished(self, session: Session[Decision], hand: DealtHand[Decision]) -> None:
        houses, aivat, trust = hand.result(1 - hand.guest), None, None
        if self._opponents:
            agent = self._opponents[session.number].agent
            trust = self.trusted[hand] = trust_of(agent)
            aivat = finish_hand(agent, houses, True)
        elif self._learner:
            finish_hand(self._learner, houses, True)
        if self._log:
            guests_aivat = None if aivat is None else -aivat
            self._log.finished(session.guest, hand.result(hand.guest), guests_aivat, trust)

    def forfeited(self, session: Session[Decision], hand: DealtHand[Decision], chips: int) -> None:
        if self._log:
            self._log.forfeited(session.guest, hand.state(hand.guest), chips)

    def dropped(self, session: Session[Decision], hand: DealtHand[Decision], reason: str) -> None:
        if self._log:
            self._log.dropped(session.guest, hand.state(hand.guest), reason)
