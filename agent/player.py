"""The agent in its seat: a state in, a move out."""

import time
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from agent.decision import Decision
from agent.fallback import fallback_move
from agent.models.base import Model
from agent.models.learning import LearningModel
from agent.models.load import load_model
from agent.models.seat import ModelPlayer
from agent.responses.setup import Clock, Setup
from agent.responses.strategies import make_strategy
from agent.settings import STRATEGIES, Settings
from agent.warm_up import warm_up
from hunl.cards import Cards
from hunl.hands import Floats, hand_index
from hunl.ranges import normalised, uniform, without
from hunl.rules import Betting, Move
from hunl.state import Hand, State
from valuefn.networks import Networks

_SOLVING_SHARE = 0.85  # of a time limit; the rest covers the last iteration and the reply


class Agent:
    """Plays any legal state. It is not thread-safe."""

    def __init__(self, settings: Settings | None = None) -> None:
        self.settings = settings = settings or Settings()
        self.model: Model | None = None if settings.model == "none" else load_model(settings.model)
        if settings.learn:
            self.model = LearningModel(self.model)
        self._networks = Networks.load(settings.weights)
        self._strategy = make_strategy(settings, self.model, Setup(self._networks))
        self._rng = np.random.default_rng(settings.seed)

    def warm_up(self, on_compile: Callable[[], None] | None = None) -> None:
        """Compile and load everything now, so that no decision has to."""
        warm_up(self._networks, self.model, on_compile)

    def policy(self, betting: Betting, board: Cards) -> tuple[tuple[Move, ...], Floats]:
        """The moves of the player to act, and their probabilities [move, 1326]."""
        policy = self._strategy.policy(betting, board)
        return policy.moves, policy.probabilities

    def decide(self, state: State, rng: np.random.Generator | None = None) -> Decision:
        state.check_our_turn()
        began, action = time.perf_counter(), state.betting.action
        clock = Clock.allowing(_SOLVING_SHARE * (self.settings.seconds or float("inf")))
        try:
            policy = self._strategy.policy(state.betting, state.board, clock)
            odds = policy.probabilities[:, hand_index(state.hole)].astype(np.float64)
            move = policy.moves[(rng or self._rng).choice(len(odds), p=odds / odds.sum())]
        except Exception as error:  # a hand must go on, whatever went wrong in its solve
            move, cause = fallback_move(state), f"{type(error).__name__}: {error}"
            return Decision(action, move, {move: 1.0}, time.perf_counter() - began, None, cause)
        seen = state.hole + state.board
        opponent = normalised(without(policy.opponent, seen) + 1e-9 * uniform(seen))
        probabilities = dict(zip(policy.moves, (odds / odds.sum()).tolist(), strict=True))
        return Decision(action, move, probabilities, time.perf_counter() - began, opponent)

    def finish(self, hand: Hand) -> float | None:
        """Take in a finished hand. Returns its AIVAT value in chips."""
        changed = isinstance(self.model, LearningModel) and self.model.observe(hand)
        self._strategy.forget(hurried_only=not changed)
        return None


def make_opponent(name: str, settings: Settings) -> Agent | ModelPlayer:
    """A model in a seat, or a strategy that takes the other side for `slumbot-clone`."""
    if name in STRATEGIES:
        return Agent(replace(Settings(), strategy=name, weights=settings.weights))
    return ModelPlayer(load_model(name))
