"""LBR: local best response (Lisý and Bowling, 2017)."""

from functools import lru_cache

import numpy as np

from agent.models.base import Model
from agent.responses.clock import Clock
from agent.responses.sizing import Sizing
from agent.strategies.policy import Policy, Strategy, posterior
from hunl.cards import STREETS, Cards
from hunl.deal import from_lanes, to_lanes
from hunl.hands import HAND_COUNT, Floats
from hunl.rules import Betting, Move
from valuefn.networks import Networks


class LocalBestResponse(Strategy):
    """Takes the move that wins most if the model folds or calls, and both then check to the end.

    It chooses only on `streets`, and checks or calls on the others.
    """

    def __init__(
        self, model: Model, networks: Networks, sizing: Sizing, streets: tuple[str, ...]
    ) -> None:
        self._model, self.sizing, self._streets = model, sizing, streets
        self._deal = lru_cache(maxsize=2)(networks.deal)

    def forget(self, hurried_only: bool = False) -> None:
        self._deal.cache_clear()

    def policy(self, betting: Betting, board: Cards, clock: Clock | None = None) -> Policy:
        moves = self.moves(betting, board)
        opponent = posterior(self._model, 1 - betting.actor, betting, board)
        chosen = np.full(HAND_COUNT, moves.index(betting.check_or_call))
        if STREETS[betting.street] in self._streets:
            chosen = self._values(betting, moves, board, opponent).argmax(axis=0)
        return Policy(moves, np.eye(len(moves), dtype=np.float32)[:, chosen], opponent)

    def _values(
        self, betting: Betting, moves: tuple[Move, ...], board: Cards, opponent: Floats
    ) -> Floats:
        """[move, 1326]: counterfactual values in chips."""
        deal, us = self._deal(board), betting.actor
        folding, fold_payoffs, stakes = [], [], []
        for move in moves:
            after = betting.play(move)
            share = self._model.likelihood(after, "f", board) if move[0] == "b" else move == "f"
            folding.append(opponent * share)
            fold_payoffs.append(-betting.spent[us] if move == "f" else betting.spent[1 - us])
            stakes.append(min(max(after.spent), betting.table.effective_stack))
        folds = deal.compress_reach(np.array(folding))
        met = from_lanes(deal.unblocked(to_lanes(folds)), len(moves))
        margins = from_lanes(
            deal.margin(to_lanes(deal.compress_reach(opponent) - folds)), len(moves)
        )
        return deal.expand(np.c_[fold_payoffs] * met + np.c_[stakes] * margins)
