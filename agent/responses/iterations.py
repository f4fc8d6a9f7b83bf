"""How long a solve runs, and which of its strategies it ends with."""

from collections.abc import Iterator

from agent.responses.clock import Clock
from agent.responses.subgame import Subgame
from hunl.rules import RIVER, TURN
from hunl.solving.kernels import Walk
from hunl.solving.short import Checkpoints
from hunl.solving.solver import Solver

_LEAST = 8  # iterations; fewer are no better than the fallback


def iterations(
    game: Subgame, solver: Solver, clock: Clock, effort: float, final: bool = True
) -> Iterator[Walk]:
    """The share `effort` of the subgame's iterations, as far as time allows.

    A solve that is not `final` leaves time for the one that follows it.
    """
    tuning, street = game.setup.tuning, game.root.street
    clock = clock if final else clock.share(effort)
    # A subgame with no depth limit is as exact as a river, and as cheap.
    usual = tuning.iterations[street if game.tree.leaves else RIVER]
    if game.rivers:
        usual = tuning.showdown_iterations + len(game.rivers.lanes)
    count = round(effort * usual)
    best, checked = Checkpoints(solver), []
    if final and not game.entry and game.setup.cautious(game.root.table):
        shares = tuning.checkpoints + tuning.overtime * (street == TURN)
        checked = [round(share * count) for share in shares]
    for done in range(max(checked, default=count)):
        if done >= count and best.regret < tuning.upset * game.root.pot:
            break
        if clock.ran_out():
            if not final or done >= _LEAST:
                break
            clock.need(0)
        yield solver.begin_iteration()
        if done + 1 in checked and not clock.ran_out():
            best.check()
    best.restore_best()
