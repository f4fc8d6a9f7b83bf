"""The named strategies, each a setting of one continual response or a mixture of two."""

from dataclasses import replace

from agent.models.base import Model
from agent.models.fixed import FixedModel
from agent.player.settings import Settings
from agent.responses.belief import Belief
from agent.responses.continual import ContinualResponse
from agent.responses.setup import Setup
from agent.strategies.lbr import LocalBestResponse
from agent.strategies.policy import Strategy
from agent.strategies.responses import Responses
from hunl.errors import InputError
from hunl.hands import Floats
from hunl.rules import Betting


def make_strategy(
    settings: Settings,
    model: Model | None,
    base: Setup,
    start: tuple[Betting, Floats, Floats] | None = None,
) -> Strategy:
    """`start` begins the game at a later street, with our range and the opponent's."""
    base = replace(base, look_past=settings.look_past, sizing=settings.sizing)

    def response(p: float, confidence: bool = False) -> ContinualResponse:
        setup = replace(base, confidence=False)
        if model and p:
            setup = replace(
                base, model=model, p=p, confidence=confidence and not isinstance(model, FixedModel)
            )
        return ContinualResponse(setup, start and (start[0], Belief.start(setup.p, *start[1:])))

    if settings.strategy == "lbr":
        if model is None:
            raise InputError("lbr needs an opponent model: give --model")
        return LocalBestResponse(model, base.networks, settings.sizing, settings.lbr_streets)
    if settings.strategy == "cdbr-ne" and model:
        return Responses((settings.p, response(1)), (1 - settings.p, response(0)))
    if settings.strategy == "cdrnr":
        return Responses((1, response(settings.p, settings.confidence)))
    return Responses((1, response(1 if settings.strategy == "cdbr" else 0)))
