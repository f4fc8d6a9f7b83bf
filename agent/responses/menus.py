"""Which moves a street's tree holds, and how the model plays them."""

from collections.abc import Mapping

import numpy as np

from agent.models.base import Model
from agent.responses.setup import Setup
from hunl.cards import Cards
from hunl.hands import HAND_COUNT, Floats
from hunl.rules import Betting, Move
from hunl.solving.tree import Node

# Where less of the model's reach than this is still trusted, its sizes are not worth a branch.
LEAST_TRUST = 0.03
_BETS_WITH_EVERY_SIZE = 2  # after a bet and a raise, added sizes only swell the tree


def own_moves(betting: Betting, bets: tuple[float, ...]) -> tuple[Move, ...]:
    early = betting.street_action.count("b") < _BETS_WITH_EVERY_SIZE
    return betting.menu(bets if early else (1.0,))


class Menus:
    """A `Menu` for a tree that is grown from its root downward.

    We have fold, call, our sizes and all-in. The opponent has fold, call, pot and all-in if it is
    free, and the model's own sizes wherever the model can be. `seen` adds moves at exact sizes.
    """

    def __init__(
        self,
        setup: Setup,
        us: int,
        root: Betting,
        board: Cards,
        modelled: bool,
        free: bool,
        seen: Mapping[str, Move],
    ) -> None:
        self._setup, self._us, self._free, self._seen = setup, us, free, seen
        self._board = board
        self._trust = {root.action: 1.0} if modelled else {}
        # By action string: the model's confidence, and which move of the tree each of its own is.
        self.confidence: dict[str, float] = {}
        self._played: dict[str, list[Move]] = {}

    def __call__(self, betting: Betting) -> tuple[Move, ...]:
        trust = self._trust.get(betting.action, 0.0)
        seen = [self._seen[betting.action]] if betting.action in self._seen else []
        if betting.actor == self._us:
            moves = trusted = [*own_moves(betting, self._setup.bets), *seen]
        else:
            trusted = []
            if trust and self._setup.model:
                confidence = self._setup.model.confidence(betting) if self._setup.confidence else 1
                trust *= confidence
                if trust >= LEAST_TRUST:
                    trusted = _model_moves(self._setup.model, betting, self._board, seen)
                    self.confidence[betting.action] = confidence
                    self._played[betting.action] = trusted
            moves = [*(betting.menu() if self._free or not trusted else ()), *trusted, *seen]
        self._trust.update((betting.action + move, trust) for move in trusted)
        return tuple(dict.fromkeys(moves))

    def model_strategies(self, nodes: Mapping[str, Node], board: Cards) -> dict[str, Floats]:
        """By action string, [move, 1326]: how the model plays each node where it is trusted."""
        if not self._played or not self._setup.model:
            return {}
        bettings = [nodes[action].betting for action in self._played]
        rows = iter(self._setup.model.probabilities(bettings, board))
        strategies = {}
        for action, played in self._played.items():
            moves = nodes[action].moves
            strategies[action] = np.zeros((len(moves), HAND_COUNT), np.float32)
            for move in played:
                strategies[action][moves.index(move)] += next(rows)
        return strategies


def _model_moves(model: Model, betting: Betting, board: Cards, seen: list[Move]) -> list[Move]:
    """The model's moves; a size that was really bet takes the place of the one that it is like."""
    renamed = {model.stand_in(betting, move, board): move for move in seen}
    return [renamed.get(move, move) for move in model.moves(betting, board)]
