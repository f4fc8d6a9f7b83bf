"""A policy of OpenSpiel's `universal_poker` as a bot."""

import random
from math import inf
from typing import Any

from hunl.cards import BOARD_SIZES, DECK, parse_cards
from hunl.errors import InputError
from hunl.rules import Betting, Move, Table, parse_action
from plumbing.user_code import name_of

_FOLD, _CALL = 0, 1
_SHARES = {2: 1.0, 3: inf, 4: 0.5}  # of the pot, by action, where the game abstracts its bets
_MOST_MOVES = 8  # of a policy that has more, one is drawn
_HOLDEM = {"betting": "nolimit", "numPlayers": 2, "numRounds": 4, "numSuits": 4, "numRanks": 13}
_HOLDEM |= {"numHoleCards": 2, "numBoardCards": "0 3 1 1"}


def from_openspiel(policy: Any, game: Any) -> "OpenSpielBot":
    """A player. `policy` has `action_probabilities(state)`, or is such a function."""
    return OpenSpielBot(policy, game)


class OpenSpielBot:
    def __init__(self, policy: Any, game: Any) -> None:
        self._ask, self._game = getattr(policy, "action_probabilities", policy), game
        if not callable(self._ask):
            raise InputError("the policy needs a method action_probabilities(state)")
        self.__name__ = name_of(policy)
        given = game.get_parameters() if hasattr(game, "get_parameters") else {}
        for name, value in _HOLDEM.items():
            if given.get(name) != value:
                raise InputError(f"the game must be universal_poker's hold'em, with {name}={value}")
        order = {"2 1 1 1": 1, "1 2 2 2": -1}.get(given["firstPlayer"], 0)
        stacks, blinds = (
            list(map(int, given[key].split()))[:: order or 1] for key in ("stack", "blind")
        )
        if not order or blinds[0] < blinds[1]:
            raise InputError(
                "in the game the small blind must act first before the flop, and last after it"
            )
        self._order, self.table = order, Table((stacks[0], stacks[1]), blinds[1], blinds[0])
        self._abstract = given["bettingAbstraction"] != "fullgame"

    def __call__(self, state: dict[str, Any]) -> dict[Move, float]:
        table, stack = self.table, state["stack"]
        stacks = tuple(stack) if isinstance(stack, list) else (stack, stack)
        played = Table(stacks, state["small_blind"], state["big_blind"])
        if played != table or state.keys() & {"ante", "big_blind_ante"}:
            raise InputError(
                f"its game has stack={table.stacks}, small_blind={table.small_blind} and "
                f"big_blind={table.big_blind}, so give those"
            )
        betting = parse_action(state["action"], table)
        if (theirs := self._replayed(betting, state)) is None:
            return {betting.check_or_call: 1.0}
        odds = {action: p for action, p in self._ask(theirs).items() if p > 0}
        if len(odds) > _MOST_MOVES:
            odds = {random.choices(list(odds), list(odds.values()))[0]: 1.0}
        moves: dict[Move, float] = {}
        for action, p in odds.items():
            move = self._move(betting, action)
            moves[move] = moves.get(move, 0) + p
        return moves

    def _replayed(self, betting: Betting, state: dict[str, Any]) -> Any:
        """OpenSpiel's state. None if a bet was taken for an all-in, which ended the game there."""
        hole, board = parse_cards(state["hole_cards"]), parse_cards(state["board"])
        unseen = [card for card in DECK if card not in hole + board][:2]
        first, second = (unseen, hole)[:: self._order * (1 if betting.actor else -1)]
        cards = iter((*first, *second, *board))
        theirs, dealt = self._game.new_initial_state(), 0
        for before, move in (*betting.history(), (betting, "")):
            while theirs.is_chance_node() and dealt < 4 + BOARD_SIZES[before.street]:
                theirs.apply_action(next(cards))
                dealt += 1
            if theirs.current_player() != (0, 1)[:: self._order][before.actor]:
                return None
            if move:
                theirs.apply_action(self._action(before, move, theirs))
        return theirs

    def _action(self, betting: Betting, move: Move, theirs: Any) -> int:
        if move[0] != "b":
            return _CALL
        if not self._abstract:
            return betting.earlier + int(move[1:])

        def distance(action: int) -> float:
            shares = betting.pot_share(move), betting.pot_share(self._move(betting, action))
            return max(shares) / min(shares)

        bets = [action for action in theirs.legal_actions() if action > _CALL]
        return min(bets, key=distance, default=_CALL)

    def _move(self, betting: Betting, action: int) -> Move:
        if action == _FOLD and betting.to_call:
            return "f"
        if action <= _CALL or not betting.bet_limits:
            return betting.check_or_call
        return (
            str(betting.bet(_SHARES[action])) if self._abstract else f"b{action - betting.earlier}"
        )
