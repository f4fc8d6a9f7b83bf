"""Which moves a subgame's tree holds."""

from agent.responses.setup import Setup
from agent.responses.sizing import sizing_of
from hunl.cards import Cards
from hunl.rules import Betting, Move


class Menus:
    """A `Menu` for a tree that is grown from its root downward.

    We have fold, call, our sizes and all-in. The opponent can always check or call. It has fold,
    its sizes and all-in if it is free, and the model's own sizes wherever the model can be.
    """

    def __init__(
        self, setup: Setup, us: int, root: Betting, board: Cards, modelled: bool, free: bool
    ) -> None:
        self._setup, self._us, self._board, self._free = setup, us, board, free
        cautious = setup.cautious(root.table)
        self._free_sizing = sizing_of(
            setup.tuning.free_bets[root.street] if cautious else (1.0,), None
        )
        self._trust = {root.action: 1.0} if modelled else {}
        self.modelled: dict[Betting, tuple[Move, ...]] = {}  # where the model is trusted to play

    def __call__(self, betting: Betting) -> tuple[Move, ...]:
        setup, trust = self._setup, self._trust.get(betting.action, 0.0)
        if betting.actor == self._us:
            moves = trusted = setup.sizing(betting)
        else:
            trust, trusted = trust and trust * setup.trust(betting), ()
            if setup.model and trust >= setup.tuning.least_trust:
                trusted = self.modelled[betting] = setup.model.moves(betting, self._board)
            free = self._free or not trusted
            open_to_it = self._free_sizing(betting) if free else (betting.check_or_call,)
            moves = tuple(dict.fromkeys((*open_to_it, *trusted)))
        self._trust.update((betting.action + move, trust) for move in trusted)
        return moves
