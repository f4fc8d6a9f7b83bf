import numpy as np
import pytest

from agent.models.fixed import FixedModel
from benchmarks.preflop_gain import Preflop
from hunl.ranges import uniform
from hunl.rules import Table
from hunl.solving.kernels import BEST
from hunl.solving.leaves import EquityLeaves
from hunl.solving.solver import Solver
from valuefn.networks import Networks
from valuefn.training.labels import per_matchup, showdown_values


def test_with_equity_at_the_leaves_the_gain_is_the_solvers_exploitability():
    player, deal = FixedModel("random"), Networks.load().deal(())
    preflop = Preflop(player.play, deal, Table((2000, 2000)))
    equities = np.array([per_matchup(*showdown_values(deal, s.ranges)) for s in preflop.situations])
    tree = preflop.tree
    solver = Solver(
        tree, deal, deal.compress_reach(np.stack([uniform()] * 2)), EquityLeaves(tree, deal)
    )
    for seat in (0, 1):
        bettings = [node.betting for node in tree.by_player[seat]]
        solver.adopt(seat, deal.compress(player.probabilities(bettings, ())))
    expected = (solver.value(0, BEST) + solver.value(1, BEST)) / 2
    assert preflop.gain(equities, equities) == pytest.approx(expected, rel=1e-3)
    assert preflop.gain(-equities, equities) < expected - 1
