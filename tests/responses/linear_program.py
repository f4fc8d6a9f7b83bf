"""The restricted Nash response of a small endgame, as a linear program in sequence form.

It shares only the betting rules with the solver. Hands are ranked by phevaluator.
"""

from collections import defaultdict
from itertools import product

import numpy as np
from phevaluator import evaluate_cards
from scipy.optimize import linprog
from scipy.sparse import dok_array, hstack

from hunl.hands import hand_index


class RestrictedGame:
    """We play `us`. The opponent is the model with probability p, and else free.

    At each of the model's nodes, the share 1 − `confidence` of it becomes free.
    """

    def __init__(self, root, board, ranges, us, model, p, confidence=1.0, menu=None):
        self._us, self._model, self._confidence = us, model, confidence
        self._menu = menu or (lambda betting: betting.menu())
        # A node is a hand, a board and a betting. It has a parent sequence and its own sequences.
        self._nodes, self._sequences = ({}, {}), ({None: 0}, {None: 0})
        self._inflow = defaultdict(float)
        self._against_free, self._against_model = defaultdict(float), defaultdict(float)
        pairs = [pair for pair in product(*ranges) if not set(pair[0]) & set(pair[1])]
        total = sum(ranges[0][first] * ranges[1][second] for first, second in pairs)
        for holes in pairs:
            chance = ranges[0][holes[0]] * ranges[1][holes[1]] / total
            self._walk(root, board, holes, chance, (0, 0), p)
        self._free = 1 - p

    def _walk(self, betting, board, holes, chance, last, modelled):
        us, them = self._us, 1 - self._us
        if not betting.folded and len(board) < (5 if betting.over else betting.street + 2):
            for card in set(range(52)) - {*board, *holes[0], *holes[1]}:
                self._walk(betting, (*board, card), holes, chance / 44, last, modelled)
        elif betting.over:
            ranks = [evaluate_cards(*hole, *board) for hole in holes]
            chips = chance * betting.payoff(us, np.sign(ranks[them] - ranks[us]))
            self._against_free[last[us], last[them]] += chips
            self._against_model[last[us]] += chips * modelled
        else:
            actor, moves = betting.actor, self._menu(betting)
            node, sequences = (holes[actor], board, betting), self._sequences[actor]
            rows = [sequences.setdefault((node, move), len(sequences)) for move in moves]
            self._nodes[actor][node] = last[actor], dict(zip(moves, rows, strict=True))
            shares = dict.fromkeys(moves, 1.0)
            if actor == them:
                self._inflow[node] = modelled * (1 - self._confidence)
                played = _column(self._model, node)
                shares = {move: self._confidence * played.get(move, 0) for move in moves}
            for move, row in zip(moves, rows, strict=True):
                after = (last[0], row) if actor else (row, last[1])
                self._walk(betting.play(move), board, holes, chance, after, modelled * shares[move])

    def value(self, strategy=None, streets=()):
        """Our chips at best, with our play on those streets fixed to the strategy's."""
        ours, theirs = self._flow(self._us), self._flow(1 - self._us)
        count = ours.shape[1]
        payoffs = dok_array((theirs.shape[1], count))
        for (own, other), chips in self._against_free.items():
            payoffs[other, own] = chips
        reach, bounds = {0: 1.0}, [(0, None)] * count
        for node, (parent, rows) in self._nodes[self._us].items():
            if node[2].street in streets:
                played = _column(strategy, node)
                for move, row in rows.items():
                    reach[row] = reach[parent] * played[move]
                    bounds[row] = (reach[row], reach[row])
        # The opponent's best response is written as its dual: a value for each of its nodes.
        supplies = [self._free, *(self._inflow[node] for node in self._nodes[1 - self._us])]
        result = linprog(
            -np.array([*(self._against_model[row] for row in range(count)), *supplies]),
            A_ub=hstack([-payoffs, theirs.T]),
            b_ub=np.zeros(theirs.shape[1]),
            A_eq=hstack([ours, dok_array((ours.shape[0], len(supplies)))]),
            b_eq=np.eye(ours.shape[0])[0],
            bounds=bounds + [(None, None)] * len(supplies),
        )
        assert result.success, result.message
        return -result.fun

    def _flow(self, player):
        """A row for the root, and one for each node: its moves' reach less its parent's."""
        flow = dok_array((1 + len(self._nodes[player]), len(self._sequences[player])))
        flow[0, 0] = 1
        for number, (parent, rows) in enumerate(self._nodes[player].values(), 1):
            flow[number, parent] = -1
            for row in rows.values():
                flow[number, row] = 1
        return flow


def _column(model, node):
    hole, board, betting = node
    moves, rows = model.play(betting, board)
    column = rows[:, hand_index(hole)].astype(float)
    return dict(zip(moves, column / column.sum(), strict=True))
