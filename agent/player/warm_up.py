"""Compiling and loading the kernels ahead of the first decision."""

from collections.abc import Callable

from agent.models.base import Model
from agent.player.hand import fallback_move
from agent.responses.continual import ContinualResponse
from agent.responses.setup import Setup
from agent.responses.tuning import Tuning
from hunl.cards import parse_cards
from hunl.compiled.jit import noticing_compilation
from hunl.deal import Deal, to_lanes
from hunl.ranges import bayes, uniform
from hunl.rules import parse_action
from hunl.state import State
from valuefn.networks import Networks


def warm_up(networks: Networks, model: Model | None, on_compile: Callable[[], None] | None) -> None:
    """Play a little of every street, with stacks so short that the trees are tiny."""
    hole, board = parse_cards("AsKd"), parse_cards("2c7d9hJsQc")
    state = State(parse_action("b19000c/kk/kk/b100"), 1, hole, board)
    setup = Setup(networks, tuning=Tuning(iterations=(2, 2, 2, 2)))
    with noticing_compilation(on_compile):
        if model:
            for betting, _ in state.betting.history():
                model.probabilities([betting], state.board_on(betting.street))
        ContinualResponse(setup).plan(1, state.betting, board)
        fallback_move(state)
        # Only lbr and the look past the depth limit use these.
        bayes(uniform(), uniform())
        river = Deal(board)
        river.margin(to_lanes(river.compress_reach(uniform(board)[None])))
