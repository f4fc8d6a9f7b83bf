import numpy as np

from hunl.cards import parse_cards
from hunl.deal import Deal
from hunl.ranges import uniform
from hunl.rules import parse_action
from hunl.solving.short import Checkpoints
from hunl.solving.solver import Solver
from hunl.solving.tree import Tree


def test_the_best_checkpoint_is_restored():
    deal = Deal(parse_cards("Qs9s4d2hJs"))
    ranges = deal.compress_reach(np.array([uniform(deal.board)] * 2))
    solver = Solver(Tree([parse_action("b900c/kk/kk/")]), deal, ranges)
    checkpoints, reached = Checkpoints(solver), []
    for iterations in (5, 100, 0):
        solver.iterate(iterations)
        if not iterations:
            solver.sides[0].average[:] = 1
        checkpoints.check()
        reached.append(solver.exploitability())
    checkpoints.restore_best()
    assert solver.exploitability() == reached[1] < min(reached[0], reached[2]) / 2
