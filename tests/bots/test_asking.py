"""A bot is asked only what its own play can reach, and in the order of play if it remembers."""

import random
import textwrap
from contextlib import nullcontext

import numpy as np
import pytest

from agent.api import measuring
from agent.evaluation.duels.dealt_hands import dealt_hands
from agent.evaluation.duels.duel import Duel
from agent.models.bots.bot import Bot, BotError
from agent.models.bots.model import BotModel
from agent.models.fixed import FixedModel
from agent.models.load import load_model
from agent.player.seating import pair
from hunl.cards import parse_cards
from hunl.hands import hand_index
from hunl.rules import STANDARD, Table, parse_action

PLANS = """
    def strong(state):
        return any(card[0] in "AK" for card in state["hole_cards"])
    def move(state, shove):
        if shove and state["board"] and state["max_raise_to"]:
            return f"b{state['max_raise_to']}"
        return "c" if state["to_call"] else "k"
    def forgets(state):
        return move(state, strong(state))
    class Remembers:
        def __call__(self, state):
            if not state["board"]:
                self.plan = strong(state)
            return move(state, self.plan)
"""


class Direct(Bot):
    """A function in this process."""

    trial_hands = 338

    def __init__(self, act):
        super().__init__("direct", 1)
        self.act = act

    def _answers(self, question):
        moves = [self.act(question.fields(place)) for place in range(len(question.hands))]
        names = sorted(set(moves))
        return names, np.equal.outer(names, moves).astype(float)


def passive(state):
    return "c" if state["to_call"] else "k"


def bold(state):
    return f"b{state['max_raise_to']}" if state["max_raise_to"] else "c"


def with_aces(state, memory, coin):
    if not state["board"]:
        memory["aces"] = [card[0] for card in state["hole_cards"]] == ["A", "A"]
    return bold(state) if memory["aces"] and len(state["board"]) == 3 else passive(state)


def from_flop_to_river(state, memory, coin):
    if len(state["board"]) == 3:
        memory["red"] = state["board"][0][1] in "dh"
    return bold(state) if len(state["board"]) == 5 and memory.pop("red", 0) else passive(state)


def tossing(state, memory, coin):
    return bold(state) if state["board"] and coin.random() < 0.3 else passive(state)


def tossing_and_planning(state, memory, coin):
    if not state["board"]:
        memory["high"] = state["hole_cards"][0][0] in "AK"
    return bold(state) if state["board"] and memory["high"] else tossing(state, memory, coin)


def tiring(state, memory, coin):
    memory["asked"] = memory.get("asked", 0) + 1
    return bold(state) if memory["asked"] > 300 else passive(state)


@pytest.mark.parametrize(
    "act", [with_aces, from_flop_to_river, tossing_and_planning, tiring, tossing]
)
def test_a_memory_is_told_from_a_coin(act, monkeypatch):
    monkeypatch.setattr("agent.models.bots.bot._TRIAL_SECONDS", 600)
    memory, coin = {}, random.Random(0)
    assert Direct(lambda state: act(state, memory, coin)).remembers(STANDARD) == (act != tossing)


def test_a_bot_that_remembers_wins_what_its_strategy_does(figures, write_bot):
    options = "always-call", "--stack", 2000, "--samples", 2
    remembers = figures("duel", write_bot(PLANS, "Remembers"), *options)
    # It is all-in with 28.7% of its hands, whose equity against any two cards is 59.2%.
    assert abs(remembers["mbb_per_hand"] - 1004) < 600
    assert remembers["by_street"]["flop"] > 400 and remembers["by_street"]["turn"] == 0


def test_a_bot_that_remembers_has_one_worker_unless_the_user_asks_for_more(monkeypatch):
    monkeypatch.setattr(measuring, "executor", lambda workers, _=None: nullcontext(workers))
    exec(textwrap.dedent(PLANS), bots := {})
    for bot, given, used in ("Remembers", None, 1), ("Remembers", 3, 3), ("forgets", None, None):
        with measuring.Measuring(workers=given, slow=False) as run:
            assert run.pool(run.duel(bots[bot], "always-call")) == used


@pytest.mark.parametrize(("sizes", "looks_past"), [(3, True), (50, False)])
def test_a_bot_with_a_size_for_every_hand_is_not_asked_about_runouts(sizes, looks_past):
    def act(state):
        extra = hand_index(parse_cards(state["hole_cards"])) % sizes
        bets = state["board"] and not state["to_call"] and state["max_raise_to"]
        return f"b{min(100 + extra, state['max_raise_to'])}" if bets else passive(state)

    attack = Duel.between(*pair("cdbr", BotModel(Direct(act)), {}), seed=1, slow=False)
    assert attack.pace(attack.second).asks_all
    assert attack.settings(attack.first).look_past == looks_past


def test_a_bot_that_remembers_is_no_model(write_bot):
    with pytest.raises(BotError, match="remembers earlier questions"):
        load_model(write_bot(PLANS, "Remembers")).play(parse_action(""), ())


def test_dealt_hands_pay_a_range_and_an_all_in_what_they_are_worth():
    """Aces win 85.2% against any two cards, and 82.6% against these kings."""
    aces, rng = BotModel(Direct(bold)), np.random.default_rng(0)
    decks, table = [parse_cards("AsAhKsKh2c7d9h3s4d")] * 200, Table((1000, 1000))
    for caller, equity in (FixedModel("always-call"), 0.852), (BotModel(Direct(passive)), 0.826):
        chips = dealt_hands([aces, caller], table, decks, rng)
        assert chips == pytest.approx([1000 * (2 * equity - 1), 0, 0, 0], abs=30)


def test_a_bot_is_never_asked_about_a_line_or_a_hand_that_it_does_not_play(
    figures, write_bot, small_samples
):
    pushes = write_bot("""
        def act(state):
            assert not state["board"]
            return f"b{state['max_raise_to']}" if state["max_raise_to"] else "c"
    """)
    assert figures("duel", pushes, "always-call", "--stack", 1000, "--samples", 2)["ci95"] == 0
    suited = write_bot(
        """
        def act(state):
            first, second = state["hole_cards"]
            if first[1] != second[1] and not state["board"]:
                assert state["action"] in ("", "c") or state["action"].count("b") == 1
                return "f" if state["to_call"] else "b300"
            assert "b300c/" in state["action"] or first[1] == second[1]
            return "c" if state["to_call"] else "k"
    """,
        file="suited.py",
    )
    for bot in (pushes, suited):
        assert figures("exploit", bot, "--stack", 300, "--samples", 1)["mbb_per_hand"] > 0
