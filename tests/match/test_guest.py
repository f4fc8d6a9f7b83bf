"""AIVAT for a user's bot, against sums over its hands that are made here."""

from functools import partial

import numpy as np
import pytest
from phevaluator import evaluate_cards

from agent.models.bots.pace import pace_of
from agent.models.load import load_model
from agent.player.aivat import Shown
from agent.player.guest import Guest
from hunl.cards import card_names, parse_cards
from hunl.hands import HANDS
from hunl.rules import parse_action
from hunl.state import Hand, State

BOTS = """
import random

def calls(state):
    return "c" if state["to_call"] else "k"

def may_bet(state):
    return len(state["board"]) == 5 and state["min_raise_to"] == 100

def pairs(state):
    first, second = state["hole_cards"]
    bets = 0.9 if first[0] == second[0] else 0.2
    return {"k": 1 - bets, "b100": bets} if may_bet(state) else calls(state)

def tosses(state):
    return random.choice(["k", "b100", "b101", "b102"]) if may_bet(state) else calls(state)

def knows_only_jacks(state):
    assert "Js" in state["hole_cards"]
    return calls(state)
"""
OURS, THEIRS, BOARD = map(parse_cards, ("JsJd", "Ah9c", "9h5c3d2sKd"))


def value_at_showdown(name, tmp_path, monkeypatch):
    """Of a hand that is checked down, where only the averaging is done."""
    monkeypatch.setattr("agent.player.aivat.Showings.rule", lambda *_: Shown.AT_SHOWDOWN)
    monkeypatch.setattr("agent.player.guest.pace_of", partial(pace_of, slow=False))  # untimed
    (tmp_path / "bots.py").write_text(BOTS)
    guest = Guest(load_model(f"{tmp_path}/bots.py:{name}"))
    end = State(parse_action("ck/kk/kk/kk"), 0, OURS, BOARD)
    for betting, _ in end.betting.history():
        if betting.actor == 0:
            state = State(betting, 0, OURS, end.board_on(betting.street))
            guest.decide(state, np.random.default_rng(3))
    return guest.finish(Hand(end, 100, THEIRS))


def test_a_bot_that_states_its_probabilities_is_averaged_over_its_hands(tmp_path, monkeypatch):
    def rank(hole):
        return evaluate_cards(*card_names(hole), *card_names(BOARD))

    holes = [hole for hole in HANDS.tolist() if not set(hole) & {*THEIRS, *BOARD}]
    checks = [0.1 if first[0] == second[0] else 0.8 for first, second in map(card_names, holes)]
    won = [100 * np.sign(rank(THEIRS) - rank(hole)) for hole in holes]
    value = value_at_showdown("pairs", tmp_path, monkeypatch)
    assert value == pytest.approx(np.average(won, weights=checks), abs=1e-3)


@pytest.mark.parametrize("name", ["tosses", "knows_only_jacks"])
def test_any_other_is_valued_by_the_hand_that_it_held(name, tmp_path, monkeypatch):
    assert value_at_showdown(name, tmp_path, monkeypatch) == 100


class Coin:
    """With every hand, it folds to a bet or calls as a coin falls."""

    asked = 0

    def __call__(self, state):
        self.asked += 1
        return {"f": 0.5, "c": 0.5} if state["to_call"] else {"k": 1}

    def many(self, state, holes):
        return {move: [odds] * len(holes) for move, odds in self(state).items()}


def test_the_luck_of_its_own_move_is_taken_out_and_only_real_hands_reach_it():
    guest, aces, values = Guest(load_model(coin := Coin())), parse_cards("AsAc"), []
    dealt_aces = guest.finish(Hand(State(parse_action("f"), 0, OURS, ()), 50, aces), True) - 50
    for end, board, won in ("b20000f", (), -100), ("b20000c///", BOARD, -20000):
        guest.decide(State(parse_action("b20000"), 0, OURS, ()), np.random.default_rng(0))
        hand = Hand(State(parse_action(end), 0, OURS, board), won, aces)
        values.append(guest.finish(hand, True) - dealt_aces)
    # Aces have 85.2% against any two cards.
    assert values == pytest.approx([(-100 - 20000 * (2 * 0.852 - 1)) / 2] * 2, rel=0.002)
    assert coin.asked == 2
