"""`python -m tests.match.quick` is the command line with a player that needs no solver."""

import sys
from dataclasses import replace
from types import ModuleType

from agent.models.load import load_model
from agent.player.trust import Trust
from tests.clients.players import OddSizes
from valuefn.networks import Networks


class Agent(OddSizes):
    """`--p` is how often it bets."""

    def __init__(self, settings, model=None, networks=None):
        super().__init__(bet=settings.p)
        self.settings, self.model = replace(settings, adapt=False), None
        self.trust = None
        if settings.learn:
            self.trust = Trust(settings, load_model(settings.model), Networks.load())
            self.trust._promise = lambda model: 0

    def finish(self, hand, cards_always_shown):
        if self.trust:
            self.trust.observe(hand, hand.winnings)
        return float(bool(cards_always_shown))  # in place of an AIVAT value

    def resume(self, *arguments):
        return self.trust.resume(*arguments)

    def promised(self, table, position):
        return None

    def warm_up(self, on_compile=None):
        pass


if __name__ == "__main__":
    player = sys.modules["agent.player.agent"] = ModuleType("agent.player.agent")
    player.Agent, player.AsItStands, player.make_strategy = Agent, None, None
    from agent.cli.main import main

    main()
