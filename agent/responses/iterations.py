"""How long a solve runs, and which of its strategies it ends with."""

from collections.abc import Iterator

from agent.responses.subgame import Subgame
from hunl.solving.checkpoints import Checkpoints
from hunl.solving.kernels import Walk

_LEAST = 8  # iterations; fewer are no better than the fallback
_CHECKED = (0.6, 0.8, 1)  # shares of a cautious solve, at the best of which it ends


def iterations(game: Subgame, effort: float, final: bool = True) -> Iterator[Walk]:
    """The share `effort` of the street's iterations, as far as time allows.

    A solve that is not `final` leaves time for the one that follows it.
    """
    clock = game.clock if final else game.clock.share(effort)
    count, best = round(effort * game.setup.iterations[game.root.street]), Checkpoints(game.solver)
    checked = [round(part * count) for part in _CHECKED if final and game.cautious]
    for done in range(count):
        if clock.left < 0:
            game.hurried = True
            if final and done < _LEAST:
                clock.need(0)
            return
        yield game.solver.begin_iteration()
        if done + 1 in checked:
            if clock.left < 0:
                game.hurried = True
                return
            best.check()
    best.restore_best()
