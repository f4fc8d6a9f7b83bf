"""Who sits in the house's seat, opposite the server's guests."""

from collections.abc import Callable
from dataclasses import asdict, dataclass, field, replace

from agent.match.hand import Decider
from agent.models.bots.names import public_name, short_name
from agent.player.agent import Agent, make_opponent
from agent.player.settings import Settings


@dataclass(frozen=True)
class HouseSeat:
    player: Decider
    name: str
    settings: dict[str, object] = field(default_factory=dict)  # those that were chosen
    # If given, each guest meets an agent from here in the place of `player`.
    new_agent: Callable[[], Agent] | None = None
    learner: Agent | None = None  # `player`, if it learns from all the guests together


def make_agents(settings: Settings) -> tuple[Agent, Agent | None]:
    """The agent for a state that names no opponent, and the one that adapts, if any does."""
    if not settings.adapt:
        return Agent(settings), None
    agent = Agent(replace(settings, adapt=False, learn=False, expect_model=False))
    return agent, Agent(settings, agent.model)


def seat_house(
    agent: Agent, adapting: Agent | None, opponent: str | None, logged: bool
) -> HouseSeat:
    """The player named `opponent`, or else the agent."""
    name = short_name(opponent) if opponent else f"Counterplay ({agent.settings.strategy})"
    if adapting and not opponent:
        return HouseSeat(agent, name, _chosen(adapting.settings), adapting.for_another_opponent)
    player = make_opponent(opponent, agent.settings, agent) if opponent else agent
    if not isinstance(player, Agent):
        return HouseSeat(player, name)
    if player.settings.learn:
        return HouseSeat(player, name, _chosen(player.settings), learner=player)
    # A hand's AIVAT value needs an agent that played no other hand meanwhile.
    new_agent = player.for_another_opponent if logged else None
    return HouseSeat(player, name, _chosen(player.settings), new_agent)


def _chosen(settings: Settings) -> dict[str, object]:
    defaults = asdict(Settings(settings.strategy, seed=settings.seed))
    values = asdict(settings) | {"model": public_name(settings.model)}
    return {name: value for name, value in values.items() if value != defaults[name]}
