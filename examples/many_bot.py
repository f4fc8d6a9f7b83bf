"""A bot that also answers for many hands at once, which makes it much faster to measure.

counterplay duel examples/many_bot.py:Bot examples/tiny_bot.py:act
"""

from functools import lru_cache

import numpy as np

RANKS = "23456789TJQKA"


@lru_cache(maxsize=64)
def strengths(board, holes):
    """From 0 to 1: high cards count a little, and each pair that a hand makes counts a lot."""
    ranks = np.array([[RANKS.index(card[0]) for card in hole] for hole in holes])
    hits = np.isin(ranks, [RANKS.index(card[0]) for card in board]).sum(axis=1)
    pairs = hits + (ranks[:, 0] == ranks[:, 1])
    return np.minimum(ranks.sum(axis=1) / (60 if board else 36) + 0.4 * pairs, 1)


class Bot:
    def __call__(self, state):
        odds = self.many(state, [tuple(state["hole_cards"])])
        return {move: column[0] for move, column in odds.items()}

    def many(self, state, holes):
        """For each move, its probability with each of `holes`."""
        strength = strengths(tuple(state["board"]), tuple(holes))
        price = state["to_call"] / (state["pot"] + state["to_call"])
        stays = strength >= 1.5 * price
        odds = {"f": ~stays, "c": stays} if state["to_call"] else {"k": stays}
        if state["max_raise_to"] and not state["to_call"]:
            size = min(max(state["pot"] * 2 // 3, state["min_raise_to"]), state["max_raise_to"])
            bets = np.where(strength > 0.6, 0.8, 0.2)
            odds = {"k": 1 - bets, f"b{size}": bets}
        return odds
