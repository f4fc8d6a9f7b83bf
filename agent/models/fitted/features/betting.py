"""What a model sees of the betting, from the seat of the player to act. Free of chip units."""

from math import log, log2

import numpy as np

from hunl.hands import Floats
from hunl.rules import PREFLOP, Betting

_FACED = (0.1, 0.25, 0.5, 1, 2, 4, 10)  # in pots
_LINE = 9
BETTING_FEATURES = 19 + len(_FACED) + 4 * _LINE


def raises(betting: Betting) -> int:
    """How many bets and raises this street has seen."""
    return betting.street_action.count("b")


def faced_share(betting: Betting) -> float:
    """The amount to call, in pots as they stood before that bet."""
    return betting.to_call / (2 * betting.spent[betting.actor])


def all_in_share(betting: Betting) -> float:
    """The largest bet or raise that can be matched, in pots; 0 against an all-in."""
    top = max(betting.spent)
    return max(betting.table.effective_stack - top, 0) / (2 * top)


def betting_features(betting: Betting) -> Floats:
    """[BETTING_FEATURES]: the price now, then a summary of each street, the latest first."""
    table, faced, behind = betting.table, faced_share(betting), all_in_share(betting)
    level = raises(betting)
    matched = betting.spent[betting.actor] + betting.to_call
    price = [
        *(betting.street == street for street in range(4)),
        *(betting.actor, 1 - betting.actor, faced > 0, level == 1, level > 1, level > 2),
        2 * betting.to_call / matched,
        log2(min(betting.spent[betting.actor] / table.big_blind, 400)) / 2 - 1,
        log2(min(matched / table.big_blind, 400)) / 2 - 1,
        log2(1 + min(behind, 200)) / 2 - 1,
        1 / (1 + behind),
        behind == 0,
        max(-2, min(log2(table.effective_stack / table.big_blind / 200), 1)) / 2,
        faced > 0 and betting.street_action[:1] == "k",
        betting.action[:1] == "c",
    ]
    # Steps that rise from each size to the next, so that unseen sizes fall between seen ones.
    rung = float(np.interp(log(faced), np.log(_FACED), range(len(_FACED)))) + 1 if faced else 0
    steps = [max(0, min(rung - step, 1)) for step in range(len(_FACED))]

    lines = [[0.0] * _LINE for _ in range(4)]
    for before, move in betting.history():
        line = lines[3 if before.street == PREFLOP else betting.street - before.street]
        other = int(before.actor != betting.actor)
        if move == "k":
            line[other] = 1
        elif move[0] == "b":
            line[6] += min(line[2] + line[3], 1) if line[6] < 2 else 0
            line[2 + other] = 1
            line[4 + other], line[5 - other] = 1, 0  # who bet last
            line[7 + other] = log2(1 + 2 * min(before.pot_share(move), 10)) / 1.5
    return np.array([*price, *steps, *(value for line in lines for value in line)], np.float32)
