"""Our `nash` as a user's bot, sound but for one planted leak. `LEAKS` says how to know each."""

from functools import cache

import numpy as np

from agent.models.fitted.features.strength import ANY, preflop_standing, standing
from agent.player.agent import Agent
from agent.player.settings import Settings
from hunl.cards import STREETS, parse_cards
from hunl.evaluator import card_bits
from hunl.hands import hand_index
from hunl.rules import parse_action


@cache
def nash():
    return Agent(Settings("nash", model="none"))


def beaten(board):
    """[hand]: the share of all hands that it beats now."""
    loose, _, tight = preflop_standing()
    if board:
        return standing(card_bits(board), tight)[ANY]
    return loose.argsort().argsort() / len(loose)


class Planted:
    """On `street`, after `bets` bets, hands between those strengths play `instead` of `kinds`."""

    def __init__(self, street=None, bets=0, strengths=(0, 1), kinds="", instead=""):
        self.street, self.bets, self.strengths = street, bets, strengths
        self.kinds, self.instead = kinds, instead

    def __call__(self, state):
        return {move: odds[0] for move, odds in self.many(state, [state["hole_cards"]]).items()}

    def many(self, state, holes):
        betting, board = parse_action(state["action"]), parse_cards(state["board"])
        odds = dict(zip(*nash().policy(betting, board), strict=True))
        if (STREETS[betting.street], betting.street_action.count("b")) == (self.street, self.bets):
            low, high = self.strengths
            leaking = (low <= beaten(board)) & (beaten(board) <= high)
            instead = betting.bet(1) if self.instead == "b" else self.instead
            for move in [move for move in odds if move[0] in self.kinds and instead]:
                odds[instead], odds[move] = (
                    odds[instead] + odds[move] * leaking,
                    odds[move] * ~leaking,
                )
        hands = np.array([hand_index(parse_cards(hole)) for hole in holes])
        return {move: row[hands] for move, row in odds.items()}


sound = Planted()
never_bluffs_the_river = Planted("river", 0, (0, 0.6), "b", "k")
folds_to_turn_raises = Planted("turn", 2, (0, 0.97), "cb", "f")
calls_every_river_bet = Planted("river", 1, (0, 1), "f", "c")
folds_to_three_bets = Planted("preflop", 2, (0, 0.92), "cb", "f")
bluffs_every_flop = Planted("flop", 0, (0, 0.45), "k", "b")

# Name: the street of the leak that must be reported, and words of its sentence.
LEAKS = {
    "never_bluffs_the_river": ("river", "no bet to face, it bluffs too little"),
    "folds_to_turn_raises": ("turn", "raise, it folds too much"),
    "calls_every_river_bet": ("river", "bet, it calls too much"),
    "folds_to_three_bets": ("preflop", "re-raise, it folds too much"),
    "bluffs_every_flop": ("flop", "no bet to face, it bluffs too much"),
}
