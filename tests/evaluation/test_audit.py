import json
from itertools import product

import numpy as np
import pytest
from phevaluator import evaluate_cards

from agent.evaluation.audit import AuditedSeat, Game, OddSize, audit, game_value
from agent.models.base import Model
from agent.models.load import load_model
from agent.player.settings import Settings
from agent.responses.setup import Setup
from agent.responses.tuning import Tuning
from agent.spots.files import read_spots
from hunl.cards import card_names
from hunl.hands import HANDS
from valuefn.networks import Networks

TINY = {
    "name": "tiny",
    "board": "Kh9h4c2d",
    "pot": 9000,
    "range_oop": {"AhQh": 1, "Js Kd": 0.5, "7s6s": 1},
    "range_ip": {"9s8s": 1, "Ah3c": 0.7},
}


@pytest.fixture
def write(tmp_path):
    def write(encoding="utf-8", **changes):
        path = tmp_path / "spots.json"
        path.write_text(json.dumps({"spots": [TINY | changes]}), encoding)
        return str(path)

    return write


class RandomPlay(Model):
    """`pure` makes each node's first move for sure, as often as not, which leaves lines unused."""

    def __init__(self, menu, pure):
        self._menu, self._pure = menu, pure

    def moves(self, betting, board):
        return self._menu(betting)

    def probabilities(self, bettings, board):
        [betting] = bettings
        rng, count = (
            np.random.default_rng([*board, *betting.action.encode()]),
            len(self.moves(betting, board)),
        )
        rows = rng.dirichlet(np.ones(count), 1326).T.astype(np.float32)
        if self._pure and rng.random() < 0.5:
            rows[:] = np.eye(count)[:, :1]
        return rows


def brute_force(spot, menu, player, opposing, own=None):
    """A player's value, hand by hand; it best-responds unless it has its own way to play."""

    def value(betting, board, hand, weights):
        hole = HANDS[hand].tolist()
        if not betting.folded and len(board) < (5 if betting.over else betting.street + 2):
            total = 0
            for card in set(range(52)) - {*board, *hole}:
                left = {other: w for other, w in weights.items() if card not in HANDS[other]}
                total += value(betting, (*board, card), hand, left) / 44
            return total
        if betting.folded:
            return betting.payoff(player) * sum(weights.values())
        if betting.over:
            ours = evaluate_cards(*hole, *board)
            signs = [np.sign(evaluate_cards(*HANDS[o].tolist(), *board) - ours) for o in weights]
            return betting.payoff(player, 1) * np.dot(signs, list(weights.values()))
        if betting.actor != player:
            moves, rows = opposing.play(betting, board)
            after = [{other: w * row[other] for other, w in weights.items()} for row in rows]
            return sum(
                value(betting.play(m), board, hand, w) for m, w in zip(moves, after, strict=True)
            )
        values = [value(betting.play(move), board, hand, weights) for move in menu(betting)]
        return max(values) if own is None else own.play(betting, board)[1][:, hand] @ values

    pairs = {}
    for hand, other in product(*map(np.flatnonzero, spot.ranges[[player, 1 - player]])):
        if not set(HANDS[hand]) & set(HANDS[other]):
            weight = spot.ranges[player, hand] * spot.ranges[1 - player, other]
            pairs.setdefault(hand, {})[other] = float(weight)
    total = sum(value(spot.root, spot.board, hand, weights) for hand, weights in pairs.items())
    return total / sum(sum(weights.values()) for weights in pairs.values())


@pytest.mark.parametrize(("us", "pure"), [(0, False), (1, False), (0, True), (1, True)])
def test_the_audit_equals_brute_force(write, us, pure):
    [spot], model = read_spots(write()), load_model("call-raise")
    game = Game(spot, model)
    menu, seat = game.menu(us), AuditedSeat(game, us)
    ours = RandomPlay(menu, pure)
    found = seat.measure(seat.plan(ours))
    expected = (
        brute_force(spot, menu, us, model, ours),
        brute_force(spot, menu, 1 - us, ours),
        brute_force(spot, menu, us, model),
    )
    assert found == pytest.approx(expected, abs=0.05)


def test_a_size_that_only_one_side_has_moves_the_games_value_its_way(write):
    [spot] = read_spots(write())
    assert game_value(Game(spot, None)) == 0
    assert game_value(Game(spot, None, unexpected=(OddSize(0.3),))) < 0
    assert game_value(Game(spot, None, Settings(bets=(0.3, 1.0)).sizing)) > 0


def test_p_trades_safety_for_gain(write):
    rng, pot = np.random.default_rng(0), 14_000
    names = ["".join(card_names(hole)) for hole in HANDS]
    ranges = {key: {name: rng.random() for name in names} for key in ("range_oop", "range_ip")}
    [spot] = read_spots(write(pot=pot, **ranges))
    model, setup = (
        load_model("always-call"),
        Setup(Networks.load(), tuning=Tuning(iterations=(0, 0, 30, 60))),
    )
    safe, middle, greedy = (audit(Game(spot, model), Settings(p=p), setup) for p in (0, 0.5, 1))
    assert safe.exploitability < 0.015 * pot
    assert safe.gain < middle.gain < greedy.gain
    assert middle.exploitability < min(middle.gain, greedy.exploitability)
    assert greedy.gain > 0.98 * greedy.best_response_gain


def test_nash_holds_against_sizes_that_it_does_not_expect(write):
    names = dict.fromkeys(("".join(card_names(hole)) for hole in HANDS), 1)
    [spot] = read_spots(write(board="Qs9s4d2hJs", pot=4000, range_oop=names, range_ip=names))
    game = Game(spot, None, unexpected=(OddSize(1 / 3), OddSize(2), OddSize(np.inf, 1)))
    assert "b17999" in game.menu(1)(spot.root)
    found = audit(game, Settings("nash"), Setup(Networks.load()))
    assert 0 < found.exploitability < 0.005 * spot.root.pot
