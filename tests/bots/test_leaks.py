"""Leaks planted in an equilibrium of one river, where every value is exact."""

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from phevaluator import evaluate_cards

from agent.evaluation.duels.all_hands import Branch
from agent.evaluation.leaks.ledger import Ledger
from agent.evaluation.leaks.locking import LockedStreet
from agent.evaluation.leaks.survey import DRAW, MEDIUM, STRONG, WEAK, findings, strengths_on
from agent.models.base import Model
from agent.responses.sizing import PAPERS_SIZING
from hunl.cards import parse_cards
from hunl.deal import Deal
from hunl.hands import hand_index, live
from hunl.rules import Table, parse_action
from hunl.solving.solver import Solver
from hunl.solving.tree import Tree
from valuefn.networks import Networks

BOARD = parse_cards("Kd9s5h3c2d")
ROOT = parse_action("b200c/kk/kk/", Table((3000, 3000)))
START = Branch(ROOT, np.array([live(BOARD)] * 2, np.float32))
STRENGTHS, NETWORKS = strengths_on(BOARD), Networks.load()


@pytest.fixture(scope="module")
def equilibrium():
    deal = Deal(BOARD)
    solver = Solver(Tree([ROOT]), deal, deal.compress_reach(START.reach))
    solver.iterate(600)
    return solver


class Planted(Model):
    """After `bets` bets, hands of those strengths play `instead` of the moves of those kinds."""

    def __init__(self, solver, bets=(), strengths=(), kinds="", instead=""):
        self.solver, self.bets, self.kinds, self.instead = solver, bets, kinds, instead
        self.hands = np.isin(STRENGTHS, strengths)

    def moves(self, betting, board):
        return betting.menu()

    def probabilities(self, bettings, board):
        [betting] = bettings
        node = self.solver.tree.nodes[betting.action]
        rows = self.solver.deal.expand(self.solver.strategy(node), 1 / len(node.moves))
        targets = [row for row, move in enumerate(node.moves) if move[0] in self.instead]
        if betting.street_action.count("b") in self.bets and targets:
            for row, move in enumerate(node.moves):
                if move[0] in self.kinds:
                    rows[targets[0]] += rows[row] * self.hands
                    rows[row] *= ~self.hands
        return rows


def prices(bot, seat):
    return list(LockedStreet(bot, seat, START, BOARD, NETWORKS, PAPERS_SIZING).prices())


@pytest.mark.parametrize("seat", [0, 1])
def test_an_equilibrium_loses_nothing_and_giving_up_loses_its_whole_share(equilibrium, seat):
    assert abs(sum(p.chips for p in prices(Planted(equilibrium), seat))) < 0.005 * ROOT.pot
    quitter = Planted(equilibrium, range(9), range(4), "bc", "fk")
    lost = sum(price.chips for price in prices(quitter, seat))
    assert lost == pytest.approx(equilibrium.value(seat) + ROOT.pot / 2, abs=0.005 * ROOT.pot)


@pytest.mark.parametrize(
    ("leak", "words", "move"),
    [
        (([0], [WEAK], "b", "k"), "no bet to face, it bluffs too little: it bets 0% of", "k"),
        (([0], [WEAK], "k", "b"), "no bet to face, it bluffs too much: it bets 100% of", "b"),
        (([0], [STRONG], "b", "k"), "it bets too little: it bets 0% of its strong hands", "k"),
        (([1], [WEAK, MEDIUM], "f", "c"), " bet, it calls too much", "c"),
        (([1], [WEAK, MEDIUM], "cb", "f"), "pot-sized bet, it folds too much", "f"),
        (([2], range(4), "cb", "f"), " raise, it folds too much: it folds 100%", "f"),
    ],
)
def test_a_planted_leak_comes_first_with_an_example_of_it(equilibrium, leak, words, move):
    bot, ledger, rng = Planted(equilibrium, *leak), Ledger(100), np.random.default_rng(0)
    both = [price for seat in (0, 1) for price in prices(bot, seat)]
    found = [each for price in both for each in findings(price, BOARD, STRENGTHS, rng)]
    ledger.add(found)
    assert not ledger.leaks()  # one sample has no interval
    ledger.add(found)
    first = ledger.leaks()[0]
    assert first.what.startswith("On the river") and words in first.what
    assert first.worth.mean <= 10 * sum(max(price.chips, 0) for price in both) / 2 + 0.1
    example = first.examples[0]
    assert example.move[0] == move and bot.hands[hand_index(example.hole)]


def test_strengths_are_what_a_player_would_call_them():
    strengths = strengths_on(parse_cards("Kh9h4c"))
    named = {"KsQd": STRONG, "4d4s": STRONG, "9c8c": MEDIUM, "7h6h": DRAW, "7d2s": WEAK}
    named |= {"2d2s": MEDIUM, "QdQs": MEDIUM, "9c4d": STRONG}
    assert {hole: strengths[hand_index(parse_cards(hole))] for hole in named} == named


@given(st.permutations(range(52)), st.integers(3, 5))
def test_the_words_for_a_hand_fit_what_an_independent_evaluator_makes_of_it(deck, dealt):
    board, hole = tuple(deck[:dealt]), tuple(deck[5:7])
    strength, ranks = strengths_on(board)[hand_index(hole)], [card // 4 for card in hole]
    shared = [card // 4 for card in board]
    pairs = [rank for rank in ranks if (ranks + shared).count(rank) > 1]
    straight_or_better = evaluate_cards(*board, *hole) <= 1609
    if strength == WEAK:
        assert not pairs and (not straight_or_better or dealt == 5)
    if strength == MEDIUM:
        assert pairs and max(pairs) < max(shared)
    if strength == STRONG:
        assert pairs or straight_or_better


def test_two_small_falls_are_priced_as_they_fell(equilibrium):
    class Shaky(Planted):
        def probabilities(self, bettings, board):
            rows = super().probabilities(bettings, board)
            return 0.99 * rows + 0.01 / len(rows)

    street = LockedStreet(Shaky(equilibrium), 0, START, BOARD, NETWORKS, PAPERS_SIZING)
    falls = -np.diff([street._worth(solver) for solver in street._solvers])
    assert 0.1 < falls.min() < 0.05 * ROOT.pot
    assert [price.chips for price in street.prices()] == pytest.approx(falls, abs=1e-3)
