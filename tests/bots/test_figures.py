"""The figures of duels and leaks, against answers that are known from elsewhere."""

import re

import numpy as np
import pytest
from scipy import stats

from agent.evaluation.duels.all_hands import Branch
from agent.evaluation.duels.duel import Duel, Figures, Limit
from agent.evaluation.leaks.ledger import Ledger, Misplay, describe
from agent.evaluation.leaks.locking import LockedStreet
from agent.evaluation.leaks.survey import LOG_SIZE, STRONG, Juncture, findings, strengths_on
from agent.models.bots.pace import Pace
from agent.models.fitted.sizes import BET
from agent.models.fixed import FixedModel
from agent.player.seating import pair
from agent.responses.sizing import PAPERS_SIZING
from hunl.cards import parse_cards
from hunl.hands import live
from hunl.rules import Table, parse_action
from plumbing.jobs import executor
from plumbing.progress import unseen
from valuefn.networks import Networks


def students(values):
    return pytest.approx(stats.t.ppf(0.975, len(values) - 1) * stats.sem(values), abs=0.2)


def test_the_figures_are_students_for_the_whole_and_for_each_part():
    mbb = np.random.default_rng(0).normal(100, 300, (9, 2, 4))
    figures, whole = Figures.of(list(mbb)), mbb.sum(axis=(1, 2)) / 2
    assert figures.mbb_per_hand == pytest.approx(whole.mean(), abs=0.051)
    assert (figures.ci95, figures.samples) == (students(whole), 9)
    turn, button = (mbb[:, 0, 2] + mbb[:, 1, 2]) / 2, mbb[:, 1].sum(axis=1)
    assert figures.by_street["turn"] == pytest.approx(turn.mean(), abs=0.051)
    assert figures.by_seat["button"] == pytest.approx(button.mean(), abs=0.051)
    assert figures.by_street_ci95["turn"] == students(turn)
    assert figures.by_seat_ci95["button"] == students(button)


def test_a_duels_interval_covers_the_true_mean_95_times_in_100():
    """Neither player looks at its cards or folds, so neither wins."""
    (first, second), covered = pair("call-raise", "always-call", {}), 0
    with executor(1) as pool:
        for seed in range(40):
            duel = Duel(first, second, seed, Table((400, 400)), {first: Pace.IN_ORDER}, dealt=2)
            covered += not duel.measure(pool, Limit(8, None), unseen).rate.excludes_zero
    assert covered >= 35


def test_after_its_hands_the_agent_knows_only_what_it_saw(in_process, write_bot, small_samples):
    """This bot folds in the dealt hands, and calls when it is measured."""
    bot = write_bot("""
        act = lambda state: "f" if state["to_call"] else "k"
        act.many = lambda state, holes: {"c" if state["to_call"] else "k": [1] * len(holes)}
    """)
    options = "--samples", 1, "--stack", 300, "--seed", 1, "--workers", 1, "--fast"
    after = in_process("duel", "cdrnr", bot, "--after", 20, *options).stdout
    p, won = re.match(
        r"cdrnr \(expecting always-fold with p = (.*)\) .*: (\S+) mbb", after
    ).groups()
    told = in_process("duel", f"cdrnr --model always-fold --p {p}", bot, *options).stdout
    assert f": {won} mbb" in told


def test_folding_a_pot_that_must_be_split_costs_half_of_it():
    """The board is a royal flush, and the pot is 4 big blinds."""
    board, root = parse_cards("AsKsQsJsTs"), parse_action("b200c/kk/kk/", Table((600, 600)))
    start, ledger = Branch(root, np.array([live(board)] * 2, np.float32)), Ledger(100)
    folder, rng = FixedModel("always-fold"), np.random.default_rng(0)
    streets = [
        LockedStreet(folder, seat, start, board, Networks.load(), PAPERS_SIZING) for seat in (0, 1)
    ]
    prices = [price for street in streets for price in street.prices()]
    found = [each for price in prices for each in findings(price, board, strengths_on(board), rng)]
    for sample in (found, [], found, []):
        ledger.add(sample)
    [leak] = ledger.suspects()
    assert leak.id == "river/bet/overfolds" and not ledger.leaks()
    assert leak.worth.mean == pytest.approx(1000, abs=2) and "folds 100%" in leak.what
    assert leak.worth.ci95 == pytest.approx(students([2000, 0, 2000, 0]).expected, abs=4)


def test_the_leaks_of_a_bot_that_always_folds_add_up_to_the_blinds(figures, small_samples):
    """What sound play wins in one seat, it loses in the other."""
    found = figures("exploit", "always-fold", "--samples", 1, "--stack", 10, "--big-blind", 6)
    assert all(leak["ci95"] == 5 for leak in found["leaks"])
    assert sum(leak["mbb_per_hand"] for leak in found["leaks"]) == pytest.approx(750, abs=15)


def test_a_response_with_no_model_models_the_player_that_it_faces(figures, small_samples):
    options = "--samples", 1, "--stack", 300
    for attack in ("lbr", "cdbr"):
        told = figures("duel", attack, "always-call", "--model", "always-call", *options)
        assert figures("duel", attack, "always-call", *options) == told


def test_weights_are_the_first_players_alone():
    duel = Duel.between(*pair("nash", "nash", {"weights": "equity"}), seed=1)
    first, second = (duel.model(each).parts[0][1].setup for each in (duel.first, duel.second))
    assert first.networks is duel.first.networks is not second.networks is duel.networks


@pytest.mark.parametrize(
    ("played", "words"),
    [
        (2.0, "bets too large with strong hands (top pair or better): typically 200% of the pot"),
        (0.25, "too small with strong hands (top pair or better): typically 25% of the pot, where"),
        (0.45, "picks the wrong sizes"),
        (0.7, "too large"),
    ],
)
def test_a_leak_of_sizes_names_the_typical_ones(played, words):
    moves, lost = np.zeros((2, LOG_SIZE + 1, 4)), np.eye(4)[STRONG]
    moves[:, BET, STRONG], moves[:, LOG_SIZE, STRONG] = 0.01, 0.01 * np.log([played, 0.5])
    assert words in describe(Juncture(3, 0), "", Misplay.SIZES, lost, moves)


def test_a_few_samples_are_counted_in_words():
    one, two = (Figures.of([np.zeros((2, 4))] * count).so_far for count in (1, 2))
    assert one.endswith("from 1 sample") and two.endswith("from 2 samples")
