"""How long a solve runs, and which of its strategies it ends with."""

from collections.abc import Iterator

from agent.responses.subgame import Subgame
from hunl.rules import TURN
from hunl.solving.checkpoints import Checkpoints
from hunl.solving.kernels import Walk

_LEAST = 8  # iterations; fewer are no better than the fallback
# A cautious solve is checked at these shares of its length, and ends with its best strategy.
_CHECKED = (0.6, 0.8, 1)
# On the turn, one whose regret is still this large has been upset, and goes on to recover.
_UPSET = 0.02  # pots
_OVERTIME = (1.5, 2, 2.5, 3)


def iterations(game: Subgame, effort: float, final: bool = True) -> Iterator[Walk]:
    """The share `effort` of the street's iterations, as far as time allows.

    A solve that is not `final` leaves time for the one that follows it.
    """
    clock = game.clock if final else game.clock.share(effort)
    count, best = round(effort * game.setup.iterations[game.root.street]), Checkpoints(game.solver)
    shares = _CHECKED + _OVERTIME * (game.root.street == TURN) if final and game.cautious else ()
    checked = [round(share * count) for share in shares]
    for done in range(max(checked, default=count)):
        if done >= count and best.regret < _UPSET * game.root.pot:
            break
        if clock.left < 0:
            game.hurried = True
            if final and done < _LEAST:
                clock.need(0)
            break
        yield game.solver.begin_iteration()
        if done + 1 in checked:
            if clock.left < 0:
                game.hurried = True
                break
            best.check()
    best.restore_best()
