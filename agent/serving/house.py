"""Who sits in the house's seat, opposite the server's guests."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field
from functools import partial

from agent.match.hand import Contestant, Decider
from agent.models.bots.names import public_name, short_name
from agent.player.agent import Agent, make_opponent
from agent.player.settings import Settings
from hunl.state import Hand


@dataclass(frozen=True)
class HouseSeat:
    player: Decider
    name: str
    settings: dict[str, object] = field(default_factory=dict)  # those that were chosen
    # If given, each guest meets an agent from here in the place of `player`.
    new_agent: Callable[[], Contestant] | None = None
    # If given, it is told of every guest's hands.
    learn: Callable[[Hand], object] | None = None


def seat_house(agent: Agent, opponent: str | None, logged: bool) -> HouseSeat:
    """The agent, or the player named `opponent`."""
    player = make_opponent(opponent, agent.settings, agent) if opponent else agent
    name = short_name(opponent) if opponent else f"Counterplay ({agent.settings.strategy})"
    if not isinstance(player, Agent):
        return HouseSeat(player, name)
    settings = player.settings
    if settings.learn:
        return HouseSeat(player, name, _chosen(settings), learn=player.finish)
    # A hand's AIVAT value needs an agent that played no other hand meanwhile.
    new_agent = partial(Agent, settings, player.model) if logged else None
    return HouseSeat(player, name, _chosen(settings), new_agent)


def _chosen(settings: Settings) -> dict[str, object]:
    defaults = asdict(Settings(settings.strategy, seed=settings.seed))
    values = asdict(settings) | {"model": public_name(settings.model)}
    return {name: value for name, value in values.items() if value != defaults[name]}
