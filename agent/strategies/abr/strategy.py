"""ABR at the table: it searches, and takes the move with the highest value."""

from functools import lru_cache

import numpy as np

from agent.models.base import Model
from agent.responses.clock import Clock
from agent.strategies.abr.guide import Guide
from agent.strategies.abr.search import Search
from agent.strategies.policy import Policy, Strategy
from agent.strategies.posterior import posterior
from hunl.cards import Cards
from hunl.ranges import normalised
from hunl.rules import Betting
from valuefn.networks import Networks


class ApproximateBestResponse(Strategy):
    bets = (1.0,)

    def __init__(self, opponent: Model, guide: Guide, networks: Networks) -> None:
        """Of `networks` it uses only the exact table of all-in equities before the flop."""
        self._opponent, self._guide = opponent, guide
        self._deal = lru_cache(maxsize=2)(networks.deal)
        self._search = lru_cache(maxsize=64)(self._new_search)

    def forget(self, hurried_only: bool = False) -> None:
        self._search.cache_clear()

    def policy(self, betting: Betting, board: Cards, clock: Clock | None = None) -> Policy:
        search = self._covering(betting, board)
        node = search.decision(betting)
        assert node
        best = search.values[node.children].argmax(axis=0)
        chosen = np.eye(len(node.moves), dtype=np.float32)[:, best]
        probabilities = search.deal.expand(chosen, 1 / len(node.moves))
        return Policy(node.moves, probabilities, normalised(node.reach))

    def _covering(self, betting: Betting, board: Cards) -> Search:
        """The search of our last decision on this street if it got this far, or else a new one."""
        earlier = [
            before
            for before, _ in betting.history()
            if (before.street, before.actor) == (betting.street, betting.actor)
        ]
        if earlier and (search := self._covering(earlier[-1], board)).decision(betting):
            return search
        return self._search(betting, board)

    def _new_search(self, betting: Betting, board: Cards) -> Search:
        reach = posterior(self._opponent, 1 - betting.actor, betting, board)
        return Search(self._opponent, self._guide, self._deal(board), betting.actor, betting, reach)
