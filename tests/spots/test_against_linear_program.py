import random
from itertools import combinations

import pytest

from tests.spots.linear_program import betting, game_value

DECK = [rank + suit for rank in "AKQJT98" for suit in "shdc"]
ALL_IN = 1e6


def random_spot(seed):
    rng = random.Random(seed)
    board = rng.sample(DECK, 5)
    hands = ["".join(pair) for pair in combinations([c for c in DECK if c not in board], 2)]
    count = 9 if seed else 40  # enough that each player has blocks of hands to itself
    ranges = [{hand: rng.choice([1, 0.6, 0.25]) for hand in rng.sample(hands, count)} for _ in "12"]
    pot = rng.choice([21, 55, 200, 975])
    bets = rng.choice([[0.33, 0.75], [0.5, 1, ALL_IN], [0.25, 1.5, ALL_IN]])
    raises = rng.choice([[], [ALL_IN], [0.6, ALL_IN]])
    return rng, ("".join(board), pot, pot * rng.randint(1, 3) + 7, ranges, bets, raises)


def random_locks(rng, pot, behind, ranges, bets, raises):
    """At a few nodes, some hands have one move set, and some all of them."""
    nodes = [each for each in betting(pot, behind, bets, raises).items() if each[1][2]]
    locks = {}
    for line, (actor, _, moves) in [nodes[0], *rng.sample(nodes[1:], 3)]:
        locks[line] = {move: {} for move in moves}
        *some, whole = rng.sample(list(ranges[actor]), 5)
        for hand in some:
            locks[line][rng.choice(moves)][hand] = rng.choice([0, 0.3, 0.8, 1])
        for move in moves:
            locks[line][move][whole] = 1 / len(moves)
    return locks


@pytest.mark.parametrize("locked", [False, True])
@pytest.mark.parametrize("seed", range(8))
def test_river_values(solved, seed, locked):
    rng, game = random_spot(seed)
    board, pot, behind, ranges, bets, raises = game
    locks = random_locks(rng, *game[1:]) if locked else {}
    spot = {"board": board, "pot": pot, "effective_stack": behind, "locks": locks}
    spot |= {"range_oop": ranges[0], "range_ip": ranges[1], "bets": bets, "raises": raises}
    result = solved(spot, "--accuracy", 0.01)
    assert result["exploitability_pct"] <= 0.01
    assert result["value_oop"] == pytest.approx(game_value(*game, locks), abs=2e-4 * pot)
    assert set(result["strategy"]) == {
        line for line, (_, _, moves) in betting(pot, behind, bets, raises).items() if moves
    }
    for line, moves in locks.items():
        for move, hands in moves.items():
            played = {hand: result["strategy"][line][move][hand] for hand in hands}
            assert played == pytest.approx(hands, abs=1e-4)
