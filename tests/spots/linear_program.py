"""A river spot as a sequence-form linear program. It shares no code with the solver."""

from collections import defaultdict
from itertools import product

import numpy as np
from phevaluator import evaluate_cards
from scipy.optimize import linprog
from scipy.sparse import dok_array, hstack


def cards(text):
    return [text[at : at + 2] for at in range(0, len(text), 2)]


def betting(pot, behind, bets, raises, line="", put=(0, 0), actor=0):
    """Each line, with its player and moves; an end has what each put in, and no moves."""
    if line.endswith(("f", "c", "kk")):
        return {line: (actor, put, [])}
    top, owed = max(put), max(put) - put[actor]
    sizes = {
        min(top + max(int(size * (pot + 2 * top) + 0.5), owed, 1), behind)
        for size in (raises if owed else bets)
        if top < behind
    }
    moves = {"f": put[actor], "c": top} if owed else {"k": 0}
    moves |= {f"b{size:g}": size for size in sorted(sizes)}
    lines = {line: (actor, put, list(moves))}
    for move, total in moves.items():
        after = (put[0], total) if actor else (total, put[1])
        lines |= betting(pot, behind, bets, raises, line + move, after, 1 - actor)
    return lines


def game_value(board, pot, behind, ranges, bets, raises, locks):
    """The first player's value. `locks` maps a line, to a move, to a hand, to its probability."""
    lines = betting(pot, behind, bets, raises)
    last = {"": ("", "")}  # the line up to each player's last move
    for line, (actor, _, moves) in lines.items():
        for move in moves:
            last[line + move] = tuple(line + move if i == actor else last[line][i] for i in (0, 1))
    places = [defaultdict(lambda i=i: len(places[i])) for i in (0, 1)]
    rules = [[], []]  # each is a sum of terms, and what it equals
    for player, hands in enumerate(ranges):
        for hand in hands:
            rules[player].append(({places[player][hand, ""]: 1}, 1))
            for line, (actor, _, moves) in lines.items():
                if actor == player and moves:
                    parent = places[player][hand, last[line][player]]
                    after = {move: places[player][hand, line + move] for move in moves}
                    rules[player].append((dict.fromkeys(after.values(), 1) | {parent: -1}, 0))
                    for move, locked in locks.get(line, {}).items():
                        if hand in locked:
                            rules[player].append(({after[move]: 1, parent: -locked[hand]}, 0))

    payoffs, total = dok_array((len(places[0]), len(places[1]))), 0
    for first, second in product(*ranges):
        if not set(cards(first)) & set(cards(second)):
            total += (weight := ranges[0][first] * ranges[1][second])
            ranks = [evaluate_cards(*cards(hand + board)) for hand in (first, second)]
            for line, (actor, put, moves) in lines.items():
                if not moves:
                    sign = 1 - 2 * actor if line.endswith("f") else np.sign(ranks[1] - ranks[0])
                    at = places[0][first, last[line][0]], places[1][second, last[line][1]]
                    payoffs[at] += weight * sign * (pot / 2 + min(put))

    ours, theirs = (dok_array((len(rules[i]), len(places[i]))) for i in (0, 1))
    for matrix, rows in zip((ours, theirs), rules, strict=True):
        for row, (terms, _) in enumerate(rows):
            for column, factor in terms.items():
                matrix[row, column] = factor
    # The second player's best reply is replaced by its dual: one free variable for each rule.
    answer = linprog(
        [0] * len(places[0]) + [-equals for _, equals in rules[1]],
        A_ub=hstack([-payoffs.T, theirs.T]),
        b_ub=np.zeros(len(places[1])),
        A_eq=hstack([ours, dok_array((len(rules[0]), len(rules[1])))]),
        b_eq=[equals for _, equals in rules[0]],
        bounds=[(0, None)] * len(places[0]) + [(None, None)] * len(rules[1]),
    )
    assert answer.success
    return -answer.fun / total
