"""Players made ready before the first hand, so that no clock runs while they load."""

from dataclasses import replace

import numpy as np

from agent.match.hand import Contestant, Decider
from agent.player.agent import Agent, make_opponent
from agent.player.decision import Decision
from agent.player.notices import say_compiling
from agent.player.settings import Settings
from hunl.state import Hand, State


class Guest:
    """Another player in our seat. It keeps its own time, learns nothing, and has no AIVAT."""

    def __init__(self, player: Decider) -> None:
        self._player = player

    def decide(self, state: State, rng: np.random.Generator, seconds: float = 0) -> Decision:
        return self._player.decide(state, rng)

    def finish(self, hand: Hand, cards_always_shown: bool) -> None:
        return None


def seat_ours(settings: Settings, bot: str | None) -> Contestant:
    if bot is None:
        return Agent(settings)
    player = make_opponent(bot, settings)
    return player if isinstance(player, Agent) else Guest(player)


def seat_opponent(name: str, settings: Settings, ours: Contestant, bot: str | None) -> Decider:
    """`lbr` attacks whoever is in our seat."""
    if isinstance(ours, Agent):
        return make_opponent(name, settings, ours)
    if name == "lbr" and bot:
        return Agent(replace(settings, strategy="lbr", model=bot))
    return make_opponent(name, settings)


def warm_up(*players: Decider, quiet: bool = False) -> None:
    for player in players:
        if isinstance(player, Agent):
            player.warm_up(None if quiet else say_compiling)


def seat_players(settings: Settings, opponent: str, bot: str | None) -> tuple[Contestant, Decider]:
    ours = seat_ours(settings, bot)
    players = ours, seat_opponent(opponent, settings, ours, bot)
    warm_up(*players, quiet=True)
    return players
