"""The server's players, and the agent of its own that each opponent meets."""

from collections import OrderedDict
from collections.abc import Callable, Hashable
from dataclasses import dataclass, field

from agent.models.bots.names import public_name, short_name
from agent.player.agent import Agent
from agent.player.options import split_options
from agent.player.seating import Contestant, player
from agent.player.settings import Options, Settings
from clients.hosting.limits import MAX_OPPONENTS

_KEEPING_SOLVES = 8  # agents; solves take several times the memory of what an agent has learned


@dataclass(frozen=True)
class House:
    name: str
    shared: Contestant  # for a state that names no opponent
    seat: Callable[[], Contestant] | None = None  # makes one for each opponent
    adapts: bool = False
    settings: dict[str, object] = field(default_factory=dict)  # those that were chosen


def seat_house(spelling: str | None, options: Options) -> House:
    """`None` spells our agent."""
    spelled = player(spelling, options, stranger=True)
    shared = first = spelled.seated()
    if not isinstance(first, Agent):
        return House(short_name(spelled.name), shared)
    if spelled.learns:
        own = split_options(spelling or "")[1]
        fixed = {**options, **own, "adapt": False, "learn": False}
        shared = player(spelling and spelled.name, fixed).seated()
    name = spelled.name if spelling else f"Counterplay ({spelled.name})"
    return House(name, shared, first.for_another_opponent, spelled.learns, _chosen(first.settings))


def _chosen(settings: Settings) -> dict[str, object]:
    defaults = vars(Settings(settings.strategy, seed=settings.seed))
    values = vars(settings) | {"model": public_name(settings.model)}
    return {name: value for name, value in values.items() if value != defaults[name]}


@dataclass
class Opponent:
    agent: Contestant
    hands: int = 0


class Opponents:
    """Not thread-safe. The one who has been away longest is forgotten first."""

    def __init__(self, house: House) -> None:
        self._seat = house.seat or (lambda: house.shared)
        self._known: OrderedDict[Hashable, Opponent] = OrderedDict()

    def __getitem__(self, key: Hashable) -> Opponent:
        if key not in self._known:
            self._known[key] = Opponent(self._seat())
            if len(self._known) > MAX_OPPONENTS:
                self._known.popitem(last=False)
        self._known.move_to_end(key)
        for idle in list(self._known.values())[:-_KEEPING_SOLVES]:
            if isinstance(idle.agent, Agent):
                idle.agent.strategy.forget()
        return self._known[key]
