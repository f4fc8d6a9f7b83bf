"""An agent of its own for each opponent, as long as there is room for it."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from agent.player.agent import Agent
from clients.hosting.limits import MAX_OPPONENTS
from clients.outcome import CardsShown
from hunl.state import Hand

_KEEPING_SOLVES = 8  # agents; solves take several times the memory of what an agent has learned


@dataclass
class Opponent:
    agent: Agent
    cards: CardsShown = field(default_factory=CardsShown)
    hands: int = 0

    def finish(self, hand: Hand) -> None:
        self.cards.new_hand()
        self.cards.observe(hand)
        self.agent.finish(hand, self.cards.always)
        self.hands += 1


class Opponents:
    """Not thread-safe. The one who has been away longest is forgotten first."""

    def __init__(self, new_agent: Callable[[], Agent]) -> None:
        self._new_agent = new_agent
        self._known: OrderedDict[Hashable, Opponent] = OrderedDict()

    def __getitem__(self, key: Hashable) -> Opponent:
        if key not in self._known:
            self._known[key] = Opponent(self._new_agent())
            if len(self._known) > MAX_OPPONENTS:
                self._known.popitem(last=False)
        self._known.move_to_end(key)
        for idle in list(self._known.values())[:-_KEEPING_SOLVES]:
            idle.agent.strategy.forget()
        return self._known[key]
