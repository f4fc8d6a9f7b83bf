"""An agent of its own for each opponent, as long as there is room for it."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from agent.match.hand import Contestant
from clients.hosting.limits import MAX_OPPONENTS
from clients.outcome import CardsShown
from hunl.state import Hand


@dataclass
class Opponent:
    agent: Contestant
    cards: CardsShown = field(default_factory=CardsShown)
    hands: int = 0

    def finish(self, hand: Hand) -> float | None:
        """Teach the agent, and give its AIVAT value."""
        self.cards.new_hand()
        self.cards.observe(hand)
        self.hands += 1
        return self.agent.finish(hand, self.cards.always)


class Opponents:
    """Not thread-safe. The one who has been away longest is forgotten first."""

    def __init__(self, new_agent: Callable[[], Contestant]) -> None:
        self._new_agent = new_agent
        self._known: OrderedDict[Hashable, Opponent] = OrderedDict()

    def __getitem__(self, key: Hashable) -> Opponent:
        if key not in self._known:
            self._known[key] = Opponent(self._new_agent())
            if len(self._known) > MAX_OPPONENTS:
                self._known.popitem(last=False)
        self._known.move_to_end(key)
        return self._known[key]
