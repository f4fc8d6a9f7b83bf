"""The agent in its seat: a state in, a move out."""

import logging
from collections.abc import Callable, Hashable, Iterable, Sequence
from copy import copy
from dataclasses import replace
from math import inf, isfinite
from typing import Any

import numpy as np

from agent.models.base import Model, ModelError
from agent.models.bots.model import BotModel
from agent.models.fixed import FixedModel
from agent.models.load import load_model
from agent.player.aivat import Showings
from agent.player.decision import Decision
from agent.player.hand import HandInPlay
from agent.player.settings import Settings
from agent.player.trust import Stance, StoredHand, Trust
from agent.player.warm_up import warm_up
from agent.responses.belief import Belief
from agent.responses.continual import ContinualResponse
from agent.responses.setup import Setup
from agent.strategies.lbr import LocalBestResponse
from agent.strategies.policy import Strategy
from agent.strategies.responses import Responses
from clients.messages import read_hand, read_state
from hunl.cards import Cards
from hunl.errors import InputError
from hunl.hands import Floats
from hunl.rules import Betting, Move, Table
from hunl.state import Hand, State
from plumbing.progress import Progress, unseen
from valuefn.networks import Networks

logger = logging.getLogger(__name__)

_OPEN_POLICIES = 48  # and their hands; a caller may never say how a hand ended


class Agent:
    """Plays any legal state. It is not thread-safe."""

    def __init__(
        self,
        settings: Settings | None = None,
        model: Model | None = None,
        networks: Networks | None = None,
    ) -> None:
        """`model` and `networks` take the place of those that the settings name."""
        self.settings = settings = settings or Settings()
        if model is None and settings.model != "none":
            model = load_model(settings.model, settings.answer_seconds)
        self._given, self.networks = model, networks or Networks.load(settings.weights)
        self._begin()

    def _begin(self) -> None:
        settings = self.settings
        learns = settings.adapt or settings.learn
        self.trust = Trust(settings, self._given, self.networks) if learns else None
        fixed = Stance(settings.model, self._given, settings.p)
        self._respond(self.trust.stance if self.trust else fixed)
        self.showings = Showings()
        self._open: dict[Hashable, HandInPlay] = {}  # the one that waited longest first
        self._rng = np.random.default_rng(settings.seed)

    def for_another_opponent(self) -> "Agent":
        """An agent that has learned nothing. It shares the networks, and so the thread."""
        other = copy(self)
        other._begin()
        return other

    def resume(
        self,
        saved: bytes | None,
        store: Iterable[StoredHand] = (),
        opponent: str = "",
        progress: Progress = unseen,
    ) -> str | None:
        """Go on from an opponent's stored hands, and what `trust.dump` saved of them, if any.

        If `saved` is no cache of those hands, all are learned from, and the reason is returned.
        """
        assert self.trust is not None
        why = self.trust.resume(saved, store, opponent, progress)
        self._follow_trust()
        return why

    @property
    def standing(self) -> tuple[Settings, Model | None]:
        """What makes an agent that plays as this one does now, and learns no more."""
        name, model, p, look_past, _ = self._stance
        fixed = replace(self.settings, model=name, p=p, adapt=False, learn=False, gross_p=0)
        return fixed if look_past else replace(fixed, look_past=False), model

    def _respond(self, stance: Stance) -> None:
        self._stance, self.model = stance, stance.model
        self.strategy = make_strategy(self.standing[0], self.model, Setup(self.networks))

    def _follow_trust(self) -> None:
        if self.trust is None or (stance := self.trust.stance) == self._stance:
            return
        if stance.p or self._stance.p:
            self._respond(stance)
        else:  # it is `nash` either way, and keeps what it has solved
            self._stance, self.model = stance, stance.model

    def warm_up(self, on_compile: Callable[[], None] | None = None) -> None:
        """Compile and load everything now, so that no decision has to."""
        # A bot must be asked only about what it can meet, and has nothing of ours to compile.
        warm_up(self.networks, None if isinstance(self.model, BotModel) else self.model, on_compile)

    def policy(self, betting: Betting, board: Cards) -> tuple[tuple[Move, ...], Floats]:
        """The moves of the player to act, and their probabilities [move, 1326]."""
        return self.strategy.play(betting, board)

    def promised(self, table: Table, position: int) -> float | None:
        """The chips that its solve expects a hand to win, if it is responding to a model."""
        if not (self._stance.p and isinstance(self.strategy, Responses)):
            return None
        return self.strategy.expected(table, position)

    def new_hand(self) -> HandInPlay:
        """For a caller that keeps its own hands. `decide` and `finish` do that for the others."""
        return HandInPlay(self.strategy, self.networks.deal(()), self.settings.seconds or inf)

    def decide(
        self,
        state: State | dict[str, Any],
        rng: np.random.Generator | None = None,
        seconds: float = inf,
    ) -> Decision:
        """`seconds` tightens the settings' time limit for this one decision."""
        if not isinstance(state, State):
            state = read_state(state)
        key = _hand_key(state)
        hand = self._open.pop(key, None)
        if hand is None or len(state.betting.history()) < 2:
            hand = self.new_hand()
        while len(self._open) + sum(map(len, self._open.values())) > _OPEN_POLICIES:
            del self._open[next(iter(self._open))]
        self._open[key] = hand
        return hand.decide(state, rng or self._rng, seconds)

    def finish(self, hand: Hand | dict[str, Any], cards_always_shown: bool | None = None) -> float:
        """Take in a finished hand, and return its AIVAT value in chips.

        Unless it is told, the agent finds out from earlier hands when the table shows cards.
        """
        if not isinstance(hand, Hand):
            hand = read_hand(hand)
        played, value = self._open.pop(_hand_key(hand.state), None), hand.winnings
        try:
            shown = self.showings.rule(cards_always_shown)
            value = (self.new_hand() if played is None else played).value(hand, shown)
        finally:
            self.learn(hand, value if isfinite(value) else hand.winnings)
        return value

    def learn(self, hand: Hand, value: float) -> None:
        """The part of `finish` that is left if the hand's value was worked out elsewhere."""
        self.showings.observe(hand)
        try:
            if self.trust:
                self.trust.observe(hand, value)
                self._follow_trust()
        except ModelError:
            raise
        except Exception as error:  # the hand's result is still good
            logger.warning("This hand taught the model nothing: %r", error)


def _hand_key(state: State) -> Hashable:
    return state.betting.table, state.position, frozenset(state.hole)


class AsItStands(Model):
    """An agent's strategy, which may change between hands."""

    def __init__(self, agent: Agent) -> None:
        self._agent = agent

    def moves(self, betting: Betting, board: Cards) -> tuple[Move, ...]:
        return self._agent.strategy.moves(betting, board)

    def probabilities(self, bettings: Sequence[Betting], board: Cards) -> Floats:
        return self._agent.strategy.probabilities(bettings, board)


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
