"""The paper's ISMCTS-BR over the rest of one street, for every hand that we could hold.

The opponent is part of the environment: its moves are drawn with their odds under the exact
posterior. Each hand runs its own simulations, but all share one tree of bets, since one question
to the opponent answers for them all. After each round of simulations the tree grows where they
stopped, and the new leaves are valued in one batch: exactly if the hand is over, and otherwise by
the network.
"""

from dataclasses import dataclass
from functools import lru_cache

import numpy as np
from numpy.typing import NDArray

from agent.models.base import Model
from agent.responses.clock import Clock
from agent.strategies.abr.guide import (
    GAIN,
    Features,
    Guide,
    Observer,
    policy_outputs,
    pot_and_stack,
)
from agent.strategies.abr.pucb import draw, pucb
from agent.strategies.policy import Policy, Strategy, posterior
from hunl.cards import Cards
from hunl.compiled.jit import kernel
from hunl.deal import Deal
from hunl.hands import Floats, Ints
from hunl.ranges import normalised
from hunl.rules import Betting, Move
from valuefn.networks import Networks

ROUNDS, SIMULATIONS = 4, 6  # the simulations are for each hand, in each round
_EXPLORATION = 1.0  # in the guide's units
_UNIFORM = 0.25  # of the prior, so that no move goes untried
_LEAST_STAKE = 0.02  # a leaf grows if its share of the simulations times its pot is this many roots


@dataclass
class SearchNode:
    betting: Betting
    reach: Floats  # [1326]: the opponent's
    ours: bool  # we are to move, on the street of the search
    moves: tuple[Move, ...] = ()
    children: range = range(0)


class Search:
    """The arrays are [node, hand], with the hands of `deal`. Values are our chips for the hand."""

    def __init__(
        self, opponent: Model, guide: Guide, deal: Deal, us: int, root: Betting, reach: Floats
    ) -> None:
        self._opponent, self._guide, self._us = opponent, guide, us
        self.deal, self._street, self._observer = deal, root.street, Observer(deal, us)
        self.nodes: list[SearchNode] = []
        empty = np.zeros((0, deal.width), np.float32)
        self._ranges = self._met = self._margins = empty
        self.checked_down = self.values = self.visits = empty
        self._priors: dict[int, Floats] = {}  # [move, hand]
        self._add(root, reach)
        self._grow(0)
        rng = np.random.default_rng(0)  # a strategy must answer alike whenever it is asked
        for _ in range(ROUNDS):
            self._evaluate()
            self._simulate(rng)
            for number in self._wanted():
                self._grow(number)
        self._evaluate()

    def decision(self, betting: Betting) -> SearchNode | None:
        """Our node with that betting, if the search has looked at its moves."""
        return next((n for n in self.nodes if n.children and n.betting == betting), None)

    def features(self, numbers: list[int]) -> Features:
        bettings = [self.nodes[number].betting for number in numbers]
        totals = self._ranges[numbers].sum(axis=1, keepdims=True)
        ranges, met = self._ranges[numbers] / totals, self._met[numbers] / totals
        return self._observer.features(bettings, ranges, met, self._margins[numbers])

    def _add(self, betting: Betting, reach: Floats) -> None:
        self.nodes.append(
            SearchNode(betting, reach, self._open(betting) and betting.actor == self._us)
        )

    def _open(self, betting: Betting) -> bool:
        return not betting.over and betting.street == self._street

    def _grow(self, number: int) -> None:
        """Add a node's children, and go on to our next decisions that are worth a search."""
        node = self.nodes[number]
        if node.ours:
            reaches = dict.fromkeys(node.betting.menu(), node.reach)
        else:
            moves, rows = self._opponent.play(node.betting, self.deal.board)
            least = 1e-6 * node.reach.sum()
            every = zip(moves, rows * node.reach, strict=True)
            reaches = {move: reach for move, reach in every if reach.sum() > least}
        node.moves = tuple(reaches)
        node.children = range(len(self.nodes), len(self.nodes) + len(reaches))
        for move, reach in reaches.items():
            self._add(node.betting.play(move), reach)
        for child in node.children:
            after = self.nodes[child]
            if self._open(after.betting) and not (after.ours and after.betting.bet_limits):
                self._grow(child)

    def _evaluate(self) -> None:
        """Value the new nodes, and back the values up."""
        first = len(self.values)
        if not (new := self.nodes[first:]):
            return
        ranges = self.deal.compress_reach(np.array([node.reach for node in new]))
        totals = ranges.sum(axis=1, keepdims=True)
        met, margins = self._observer.showdowns(ranges / totals)
        chips = np.array(list(map(self._check_down, new, margins)), np.float32)
        self._ranges, self._met = np.r_[self._ranges, ranges], np.r_[self._met, met * totals]
        self._margins = np.r_[self._margins, margins]
        self.checked_down, self.values = np.r_[self.checked_down, chips], np.r_[self.values, chips]
        self.visits = np.r_[self.visits, np.zeros_like(chips)]
        self._consult([n for n, node in enumerate(new, first) if self._is_guided(node)])
        for number, node in reversed(list(enumerate(self.nodes))):
            if node.children:
                values = self.values[node.children]
                best_or_mean = values.max(0) if node.ours else (self._odds(number) * values).sum(0)
                self.values[number] = best_or_mean

    def _check_down(self, node: SearchNode, margins: Floats) -> Floats:
        """Exact if the hand is over. Facing a bet, the better of folding and calling."""
        betting = node.betting
        if betting.folded:
            return np.full_like(margins, betting.stake(self._us))
        chips = pot_and_stack(betting)[0] / 2 * margins
        return np.maximum(chips, -betting.spent[self._us]) if node.ours else chips

    def _is_guided(self, node: SearchNode) -> bool:
        return bool(node.betting.bet_limits) and (node.ours or not self._open(node.betting))

    def _consult(self, numbers: list[int]) -> None:
        outputs = self._guide.outputs(self.features(numbers)) if numbers else ()
        for number, output in zip(numbers, outputs, strict=True):
            betting = self.nodes[number].betting
            self.values[number] += self._guide.unit(betting) * output[:, GAIN]
            if self.nodes[number].ours:
                logits = output.T[policy_outputs(betting)]
                odds = np.exp(logits - logits.max(axis=0))
                self._priors[number] = (1 - _UNIFORM) * odds / odds.sum(0) + _UNIFORM / len(odds)

    def _odds(self, number: int) -> Floats:
        """[move, hand]: our prior, or the odds of the opponent's moves given our cards."""
        node = self.nodes[number]
        if number in self._priors:
            return self._priors[number]
        met = self._met[node.children]
        return met / np.maximum(met.sum(axis=0), 1e-30)

    def _simulate(self, rng: np.random.Generator) -> None:
        odds = np.zeros_like(self.values)
        for number, node in enumerate(self.nodes):
            if node.children:
                odds[node.children] = self._odds(number)
        children = np.array([(node.children.start, node.children.stop) for node in self.nodes])
        ours = np.array([node.ours for node in self.nodes])
        pulls = np.array([_EXPLORATION * self._guide.unit(node.betting) for node in self.nodes])
        count = len(self.deal.hands)
        values, odds, visits = (each.T[:count].copy() for each in (self.values, odds, self.visits))
        _simulate(children, ours, pulls.astype(np.float32), values, odds, visits, rng)
        self.visits[:, :count] = visits.T

    def _wanted(self) -> list[int]:
        stakes = self.visits.sum(axis=1) * [node.betting.pot for node in self.nodes]
        wanted = np.flatnonzero(stakes >= _LEAST_STAKE * stakes[0]).tolist()
        return [n for n in wanted if self.nodes[n].ours and not self.nodes[n].children]


@kernel
def _simulate(
    children: Ints,
    ours: NDArray[np.bool_],
    exploration: Floats,
    values: Floats,
    odds: Floats,
    visits: Floats,
    rng: np.random.Generator,
) -> None:
    """One round, which adds to `visits`. Those arrays are [hand, node] here."""
    for hand in range(len(values)):
        value, prior, seen = values[hand], odds[hand], visits[hand]
        for _ in range(SIMULATIONS):
            node = 0
            while children[node, 0] < children[node, 1]:
                first, end = children[node, 0], children[node, 1]
                chosen, best = first, -np.inf
                if ours[node]:
                    for n in range(first, end):
                        score = pucb(value[n], prior[n], seen[n], seen[node], exploration[node])
                        if score > best:
                            chosen, best = n, score
                else:
                    chosen = draw(prior, first, end, rng.random())
                seen[node] += 1
                node = chosen
            seen[node] += 1


class ApproximateBestResponse(Strategy):
    """ABR at the table: it searches, and takes the move with the highest value."""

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
