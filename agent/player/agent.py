"""The agent in its seat: a state in, a move out."""

import logging
import time
from collections.abc import Callable, Sequence
from copy import copy
from dataclasses import replace
from math import inf, isfinite
from pathlib import Path

import numpy as np

from agent.models.base import Model, ModelError
from agent.models.load import load_model
from agent.player.aivat import aivat
from agent.player.decision import Decision
from agent.player.fallback import fallback_move
from agent.player.named import make_strategy
from agent.player.seat import ModelPlayer
from agent.player.settings import STRATEGIES, Settings
from agent.player.trust import Stance, Trust
from agent.player.warm_up import warm_up
from agent.responses.clock import Clock
from agent.responses.setup import Setup
from agent.strategies.lbr import LocalBestResponse
from agent.strategies.policy import Policy
from hunl.cards import Cards
from hunl.hands import Floats, hand_index
from hunl.ranges import normalised, uniform, without
from hunl.rules import Betting, Move
from hunl.state import Hand, State
from valuefn.networks import Networks

logger = logging.getLogger(__name__)

_REMEMBERED = 32  # policies, for the AIVAT value of the hand in play
_SOLVING_SHARE = 0.85  # of a time limit; the rest covers the last iteration and the reply


class Agent:
    """Plays any legal state. It is not thread-safe."""

    def __init__(self, settings: Settings | None = None, model: Model | None = None) -> None:
        """`model` takes the place of the one that the settings name."""
        self.settings = settings = settings or Settings()
        if model is None and settings.model != "none":
            model = load_model(settings.model, settings.answer_seconds)
        self._given, self._networks = model, Networks.load(settings.weights)
        self._begin()

    def _begin(self) -> None:
        settings = self.settings
        self.trust = Trust(settings, self._given) if settings.adapt or settings.learn else None
        fixed = Stance(settings.model, self._given, settings.p)
        self._respond(self.trust.stance if self.trust else fixed)
        self._drawn: dict[State, tuple[Policy, Move]] = {}
        self._rng = np.random.default_rng(settings.seed)

    def for_another_opponent(self) -> "Agent":
        """An agent that has learned nothing. It shares the networks, and so the thread."""
        other = copy(self)
        other._begin()
        return other

    def resume(self, path: Path) -> None:
        """Go on adapting from what `trust.save` wrote."""
        assert self.trust is not None
        self.trust.resume(path)
        self._follow_trust()

    @property
    def standing(self) -> tuple[Settings, Model | None]:
        """What makes an agent that plays as this one does now, and learns no more."""
        name, model, p, guarded = self._stance
        fixed = replace(self.settings, model=name, p=p, adapt=False, learn=False)
        return replace(fixed, look_past=False) if guarded else fixed, model

    def _respond(self, stance: Stance) -> None:
        self._stance, self.model = stance, stance.model
        self.strategy = make_strategy(self.standing[0], self.model, Setup(self._networks))

    def _follow_trust(self) -> None:
        if self.trust is None or (stance := self.trust.stance) == self._stance:
            return
        if stance.p or self._stance.p:
            self._respond(stance)
        else:  # it is `nash` either way, and keeps what it has solved
            self._stance, self.model = stance, stance.model

    def warm_up(self, on_compile: Callable[[], None] | None = None) -> None:
        """Compile and load everything now, so that no decision has to."""
        warm_up(self._networks, self.model, on_compile)

    def policy(self, betting: Betting, board: Cards) -> tuple[tuple[Move, ...], Floats]:
        """The moves of the player to act, and their probabilities [move, 1326]."""
        return self.strategy.play(betting, board)

    def decide(
        self, state: State, rng: np.random.Generator | None = None, seconds: float = inf
    ) -> Decision:
        """`seconds` tightens the settings' time limit for this one decision."""
        state.check_our_turn()
        began, action = time.perf_counter(), state.betting.action
        clock = Clock(_SOLVING_SHARE * min(seconds, self.settings.seconds or inf))
        if len(state.betting.history()) < 2:  # a new hand, which owes nothing to earlier ones
            self._drawn.clear()
            self.strategy.forget(hurried_only=True)
        self._drawn.pop(state, None)
        try:
            policy = self.strategy.policy(state.betting, state.board, clock)
            hand = hand_index(state.hole)
            odds = policy.probabilities[:, hand].astype(np.float64)
            move = policy.moves[(rng or self._rng).choice(len(odds), p=odds / odds.sum())]
            values = policy.values_holding(hand) if policy.values_holding else None
        except ModelError:
            raise
        except Exception as error:  # a hand must go on, whatever went wrong in its solve
            move, cause = fallback_move(state), f"{type(error).__name__}: {error}"
            return Decision(action, move, {move: 1.0}, time.perf_counter() - began, None, cause)
        self._drawn[state] = policy, move
        if len(self._drawn) > _REMEMBERED:
            del self._drawn[next(iter(self._drawn))]
        seen = state.hole + state.board
        opponent = normalised(without(policy.opponent, seen) + 1e-9 * uniform(seen))
        probabilities = dict(zip(policy.moves, (odds / odds.sum()).tolist(), strict=True))
        seconds = time.perf_counter() - began
        return Decision(action, move, probabilities, seconds, opponent, values=values)

    def finish(self, hand: Hand, cards_always_shown: bool = True) -> float:
        """Take in a finished hand, and return its AIVAT value in chips."""
        value = hand.winnings
        try:
            value = self._aivat(hand, cards_always_shown)
        finally:
            self._learn(hand, value if isfinite(value) else hand.winnings)
        return value

    def _aivat(self, hand: Hand, cards_always_shown: bool) -> float:
        drawn, self._drawn, state = self._drawn, {}, hand.state
        policies = {}
        for betting, move in state.betting.history():
            asked = State(betting, state.position, state.hole, state.board_on(betting.street))
            if asked in drawn:
                policies[betting], chosen = drawn[asked]
                if move != chosen:  # the table changed it, so the policy is not what was played
                    return hand.winnings
        preflop = self._networks.deal(())
        return aivat(hand, lambda betting, _: policies.get(betting), preflop, cards_always_shown)

    def _learn(self, hand: Hand, value: float) -> None:
        try:
            if self.trust:
                self.trust.observe(hand, value)
                self._follow_trust()
        except ModelError:
            raise
        except Exception as error:  # the hand's result is still good
            logger.warning("This hand taught the model nothing: %r", error)


class _AsItStands(Model):
    """An agent's strategy, which may change between hands."""

    def __init__(self, agent: Agent) -> None:
        self._agent = agent

    def moves(self, betting: Betting, board: Cards) -> tuple[Move, ...]:
        return self._agent.strategy.moves(betting, board)

    def probabilities(self, bettings: Sequence[Betting], board: Cards) -> Floats:
        return self._agent.strategy.probabilities(bettings, board)


def make_opponent(name: str, settings: Settings, agent: Agent | None = None) -> Agent | ModelPlayer:
    """A model or strategy in the other seat. `lbr` attacks `agent`, or one with these settings."""
    if name == "lbr":
        victim = _AsItStands(agent or Agent(settings))
        networks = Networks.load(settings.weights)
        return ModelPlayer(LocalBestResponse(victim, networks, (1.0,), settings.lbr_streets))
    if name in STRATEGIES:
        return Agent(Settings(name, seconds=settings.seconds, weights=settings.weights))
    return ModelPlayer(load_model(name, settings.answer_seconds))
