"""CDRNR: the continual depth-limited restricted Nash response (Milec et al., section 4)."""

from dataclasses import replace

from agent.responses.clock import Clock
from agent.responses.depths import take_up
from agent.responses.full_gadget import FullGadget
from agent.responses.gadget import Gadget
from agent.responses.iterations import iterations
from agent.responses.model_reach import seat_model
from agent.responses.resolving_gadget import ResolvingGadget
from agent.responses.solution import Solution
from agent.responses.subgame import Subgame


def cdrnr(game: Subgame, clock: Clock, like: Solution | None = None) -> Solution:
    """Solve the subgame against an opponent who is the model with probability p, and else free.

    There is one tree. The model's reach is worked out once, the free opponent's changes with each
    iteration, and every end sees their sum. At p = 0 this re-solves for an equilibrium. A gadget
    lets the free opponent choose which hands it comes with. `like` solves the same subgame at
    another stack depth.
    """
    solver, belief, tuning = game.new_solver(), game.belief, game.setup.tuning
    effort = 1 - (1 - tuning.modelled_effort[game.root.street]) * float(belief.modelled.sum())
    gadget = Gadget(game.deal.compress_reach(belief.free))
    if game.entry:
        gadget = ResolvingGadget(game, game.entry, solver, like.gadget if like else None)
        effort *= gadget.effort
    elif belief.gift is not None and not game.root.opened:
        gadget = FullGadget(game, belief.gift, solver, clock, effort * tuning.reference_effort)
        effort *= 1 - tuning.reference_effort
    seat_model(game, solver, clock)
    if like:
        take_up(solver, like.solver, tuning)
        effort *= tuning.warm_effort
    for walk in iterations(game, solver, clock, effort):
        solver.ranges[game.them] = gadget.enter(walk)
        for player in (0, 1):
            values = solver.learn(player, walk)
            if player == game.them:
                gadget.reconsider(values)
    solver.ranges[game.them] = gadget.average
    answered = replace(belief, free=game.deal.expand_reach(gadget.average))
    return Solution(game, solver, gadget.with_gifts(answered), clock.cut_short, gadget)
