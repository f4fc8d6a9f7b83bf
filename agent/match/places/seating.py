"""Players made ready before the first hand, so that no clock runs while they load."""

from rich.console import Console

from agent.match.hand import Contestant, Decider
from agent.player import Agent, make_opponent
from agent.settings import Settings


def warm_up(*players: Decider, console: Console | None = None) -> None:
    def say_compiling() -> None:
        if console:
            console.print("Compiling the solver. This happens once, and takes a minute or so.")

    for player in players:
        if isinstance(player, Agent):
            player.warm_up(say_compiling)


def seat_players(settings: Settings, opponent: str) -> tuple[Contestant, Decider]:
    agent = Agent(settings)
    players = agent, make_opponent(opponent, settings, agent)
    warm_up(*players)
    return players
