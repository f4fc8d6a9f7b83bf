"""ABR's search against brute force, and its training as users run it."""

import json
from math import inf
from pathlib import Path

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st
from phevaluator import evaluate_cards
from safetensors.numpy import load_file, save_file

from agent.evaluation.attacks import training
from agent.evaluation.attacks.attacker import Attacker
from agent.evaluation.duels import all_hands
from agent.evaluation.duels.duel import Duel
from agent.evaluation.leaks import locking, survey
from agent.models.base import Model
from agent.models.fixed import FixedModel
from agent.player.seating import pair
from agent.strategies.abr.guide import GAIN, Guide
from agent.strategies.abr.search import ApproximateBestResponse, Search
from hunl.cards import parse_cards
from hunl.deal import Deal
from hunl.equity import equity
from hunl.hands import HAND_COUNT, HANDS, hand_index, live
from hunl.ranges import uniform
from hunl.rules import Table, parse_action
from plumbing import extras
from plumbing.jobs import executor
from valuefn.networks import Networks

NETWORKS = Networks.load()
SHORT = Table((2000, 2000))
UNTRAINED = Guide.untrained(np.random.default_rng(0))
SAVED = Path(__file__).parents[1] / "fixtures/2/attacker.safetensors"
QUICK = "--method abr --seed 1 --stack 2000 --samples 2 --workers 1 --json --attacker"


class Whimsical(Model):
    """Each hand has odds of its own at each node, with a size that ABR does not have."""

    def moves(self, betting, board):
        return betting.menu((0.6,))

    def probabilities(self, bettings, board):
        (betting,) = bettings
        rng = np.random.default_rng(list(betting.action.encode()))
        return rng.dirichlet([0.5] * len(self.moves(betting, board)), HAND_COUNT).T.astype("f4")


def best_response(betting, us, reach, margins, board):
    """One hand's counterfactual value, by walking the whole tree."""
    if betting.over:
        return reach @ [betting.payoff(us, margin) for margin in margins]
    if betting.actor == us:
        later = (betting.play(move) for move in betting.menu())
        return max(best_response(each, us, reach, margins, board) for each in later)
    return sum(
        best_response(betting.play(move), us, reach * row, margins, board)
        for move, row in zip(*Whimsical().play(betting, board), strict=True)
    )


@settings(max_examples=8)
@given(st.integers(0, 10**6), st.integers(0, 1))
def test_on_the_river_the_search_is_an_exact_best_response(seed, us):
    rng = np.random.default_rng(seed)
    cards = rng.permutation(52).tolist()
    board, hole = tuple(cards[:5]), tuple(cards[5:7])
    root = parse_action("b300c/kk/kk/", Table((1500, 1500)))
    reach = (rng.random(HAND_COUNT) ** 3 * live(board)).astype(np.float32)
    search = Search(Whimsical(), UNTRAINED, Deal(board), us, root, reach)
    met, ours = reach * live(hole), evaluate_cards(*board, *hole)
    margins = [
        int(np.sign(evaluate_cards(*board, *other) - ours)) if weight else 0
        for other, weight in zip(HANDS.tolist(), met, strict=True)
    ]
    exact = best_response(root, us, met, margins, board) / met.sum()
    assert search.deal.expand(search.values[0])[hand_index(hole)] == pytest.approx(exact, abs=0.1)


def test_an_all_in_is_exact_and_the_end_of_a_street_is_the_networks():
    board, hole, other = map(parse_cards, ("Jh7h2c", "KhQh", "JsTs"))
    reach = np.eye(1, HAND_COUNT, hand_index(other), np.float32)[0]
    guide = UNTRAINED._replace(biases=[each.copy() for each in UNTRAINED.biases], stack_share=0.1)
    guide.biases[-1][GAIN] = 0.5
    search = Search(FixedModel("always-call"), guide, Deal(board), 0, parse_action("ck/"), reach)
    check, _, all_in = search.deal.expand(search.values[search.nodes[0].children])
    margin, hand = 2 * equity(hole, other, board) - 1, hand_index(hole)
    assert all_in[hand] == pytest.approx(20_000 * margin, abs=0.1)
    assert check[hand] == pytest.approx(100 * margin + 0.5 * (200 + 1990), abs=0.1)


def test_simulations_follow_the_opponents_odds_and_our_best_move():
    board, root = parse_cards("Jh7h2c9d4s"), parse_action("ck/kk/kk/")
    search = Search(FixedModel("call-raise"), UNTRAINED, Deal(board), 1, root, uniform(board))
    checks, bets = search.visits[search.nodes[0].children].sum(axis=1)
    assert checks / (checks + bets) == pytest.approx(0.5, abs=0.02)
    facing = search.decision(root.play("b200"))
    visits = search.deal.expand(search.visits[facing.children])
    assert visits[:, hand_index(parse_cards("Tc8c"))].argmax() > 1


def test_a_bet_that_the_search_never_saw_is_answered_alike_in_any_order():
    board, odd = parse_cards("Jh7h2c9d"), parse_action("ck/kk/kb137")
    first, second = (ApproximateBestResponse(Whimsical(), UNTRAINED, NETWORKS) for _ in range(2))
    first.policy(parse_action("ck/kk/"), board)
    moves, rows = first.play(odd, board)
    assert moves == odd.menu() and np.allclose(rows.sum(axis=0), 1)
    assert np.array_equal(rows, second.play(odd, board)[1])


@pytest.fixture
def attack(in_process, monkeypatch):
    monkeypatch.setattr(training, "JOBS", 2)
    for module in (all_hands, survey):
        monkeypatch.setattr(module, "LINES", (1, 1, 1))
    monkeypatch.setattr(locking, "ITERATIONS", (5, 5, 5, 5))

    def run(bot, file, generations, *more):
        done = in_process("exploit", bot, *QUICK.split(), file, "--generations", generations, *more)
        assert done.returncode == 0, done.stderr
        return json.loads(done.stdout)

    return run


def trained(file, opponent, generations, workers=1):
    duel = Duel.between(*pair("lbr", opponent, {}), 1, SHORT)
    with executor(workers) as pool:
        return training.Training(file, generations).run(pool, duel, inf, lambda *_: None)


def test_from_nothing_it_learns_to_wait_for_the_river_against_a_caller(tmp_path, monkeypatch):
    """Every hand that is ahead gains by an all-in now, but nearly all gain more by waiting."""
    monkeypatch.setattr(training, "JOBS", 2)
    monkeypatch.setattr(training, "_PASSES", 50)
    attacker, board = trained(tmp_path / "a", "always-call", 5), parse_cards("Jh7h2c")
    before, after = (
        ApproximateBestResponse(FixedModel("always-call"), guide, NETWORKS)
        .play(parse_action("ck/", SHORT), board)[1][-1, live(board)]
        .mean()
        for guide in (UNTRAINED, attacker.guide)
    )
    assert before > 0.4 and after < 0.1
    assert attacker.curve[-1].expected_mbb_per_hand > 2 * attacker.curve[0].expected_mbb_per_hand


def test_a_run_that_is_resumed_on_two_workers_ends_like_an_unbroken_one(tmp_path, monkeypatch):
    monkeypatch.setattr(training, "JOBS", 2)
    whole = trained(tmp_path / "whole", "call-raise", 2)
    half = trained(tmp_path / "parts", "call-raise", 1)
    resumed = trained(tmp_path / "parts", "call-raise", 2, workers=2)
    assert all(map(np.array_equal, whole.guide.weights, resumed.guide.weights))
    assert not np.array_equal(whole.guide.weights[-1], half.guide.weights[-1])


def test_training_asks_nothing_of_the_equilibrium_networks_and_survives_ctrl_c(
    in_process, monkeypatch
):
    def interrupted(guide, generation, duel, job):
        if generation:
            raise KeyboardInterrupt
        with monkeypatch.context() as patch:
            patch.delattr(Networks, "bind")
            return play(guide, generation, duel, job)

    play = training._play
    monkeypatch.setattr(training, "JOBS", 1)
    monkeypatch.setattr(training, "_play", interrupted)
    done = in_process("exploit", "always-call", *QUICK.split(), "kept")
    assert done.returncode == 1 and "--attacker kept goes on" in done.stderr
    assert len(Attacker.read(Path("kept")).curve) == 1


def test_all_three_attacks_stand_side_by_side_even_if_the_bot_is_always_all_in(
    attack, write_bot, in_process
):
    bot = write_bot("""act = lambda s: f"b{s['max_raise_to']}" if s["max_raise_to"] else "c" """)
    result = attack(bot, "a", 1, "--method", "all", "--fast")
    assert [each["method"] for each in result["attacks"]] == ["lbr", "abr", "cdbr"]
    lbr, abr, cdbr = (each["mbb_per_hand"] for each in result["attacks"])
    assert 0 < lbr < abr == pytest.approx(cdbr, abs=1) and result["leaks"]
    options = QUICK.replace("abr", "all").replace("--json", "--fast").split()
    text = in_process("exploit", bot, *options, "a", "--generations", 0).stdout
    assert text.split()[:5] == ["Attack", "mbb/hand", "Samples", "Minutes", "lbr"]
    assert "16 hands" in text and "--attacker a" in text


def test_a_saved_attacker_is_measured_without_torch(attack, in_process, monkeypatch):
    monkeypatch.setitem(extras._MODULES, "train", ("no_such_module",))
    assert attack("always-call", SAVED, 0)["learning_curve"][-1]["hands"] == 16
    done = in_process("exploit", "always-call", "--method", "abr")
    assert done.returncode == 1 and done.stderr.count("\n") == 1 and "[train]" in done.stderr


@pytest.mark.parametrize(
    ("header", "dropped", "words"),
    [
        ({"counterplay_attacker": '{"version": 2}'}, "", "upgrade"),
        ({"counterplay_attacker": '{"version": 1}'}, "", "damaged"),
        ({"counterplay_attacker": '{"version": 1, "stack_share": 0, "curve": []}'}, "gains", "dam"),
        ({}, "", "not an attacker"),
    ],
)
def test_another_file_is_refused_and_left_alone(in_process, tmp_path, header, dropped, words):
    tensors = {name: each for name, each in load_file(SAVED).items() if name != dropped}
    save_file(tensors, file := tmp_path / "file", header)
    before, done = file.read_bytes(), in_process("exploit", "always-call", *QUICK.split(), file)
    assert done.returncode == 2 and words in done.stderr and file.read_bytes() == before
