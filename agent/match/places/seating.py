"""Players made ready before the first hand, so that no clock runs while they load."""

from agent.match.hand import Contestant, Decider
from agent.player.agent import Agent, make_opponent
from agent.player.notices import say_compiling
from agent.player.settings import Settings


def warm_up(*players: Decider, quiet: bool = False) -> None:
    for player in players:
        if isinstance(player, Agent):
            player.warm_up(None if quiet else say_compiling)


def seat_players(settings: Settings, opponent: str) -> tuple[Contestant, Decider]:
    agent = Agent(settings)
    players = agent, make_opponent(opponent, settings, agent)
    warm_up(*players, quiet=True)
    return players
