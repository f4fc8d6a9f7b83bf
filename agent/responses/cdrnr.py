"""CDRNR: the continual depth-limited restricted Nash response (Milec et al., section 4)."""

from agent.responses.full_gadget import REFERENCE_EFFORT, FullGadget
from agent.responses.iterations import iterations
from agent.responses.subgame import Subgame

# By street, the share of its iterations that is saved where the model holds the whole range:
# CFR settles sooner against an opponent who is mostly fixed.
_SAVED = (0, 0.45, 0.45, 0)


def cdrnr(game: Subgame) -> None:
    """Solve the street against an opponent who is the model with probability p, and else free.

    There is one tree. The model's reach is worked out once, the free opponent's changes with each
    iteration, and every end sees their sum. At p = 0 this re-solves for an equilibrium.
    """
    effort = 1 - _SAVED[game.root.street] * float(game.belief.modelled.sum())
    gadget = FullGadget.after_earlier_streets(game, effort * REFERENCE_EFFORT)
    game.seat_model()
    for walk in iterations(game, effort * (1 - REFERENCE_EFFORT) if gadget else effort):
        if gadget:
            game.bring(gadget.entering)
        for player in (0, 1):
            values = game.solver.learn(player, walk)
            if gadget and player == game.them:
                gadget.reconsider(values)
