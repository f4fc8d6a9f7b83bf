"""Thinking for many hands at once, on one core or several, while their callers wait on the network.

A hand stays with one worker, which keeps its solves and the policies that AIVAT needs. Workers
learn nothing: they are sent a player as it stood when the hand began.
"""

import itertools
import logging
import time
import weakref
from collections import OrderedDict, deque
from collections.abc import Callable, Hashable
from concurrent.futures import BrokenExecutor, ThreadPoolExecutor
from dataclasses import replace
from functools import cache, partial
from math import inf, isfinite
from operator import methodcaller
from threading import Lock
from typing import Any, NamedTuple, Self, TypeVar

import numpy as np

from agent.models.base import Model
from agent.player.agent import Agent, AsItStands
from agent.player.decision import Decision
from agent.player.hand import HandInPlay
from agent.player.seating import Contestant
from agent.player.settings import Settings
from agent.strategies.responses import Responses
from hunl.errors import Failure
from hunl.rules import Table
from hunl.state import Hand, State
from plumbing.jobs import ProcessPool, check_workers
from valuefn.networks import Networks

logger = logging.getLogger(__name__)

_KEPT_STRATEGIES = 16  # by each worker, with their solves of the preflop
_T = TypeVar("_T")

_numbers = itertools.count()
_model_numbers: weakref.WeakKeyDictionary[Model, int] = weakref.WeakKeyDictionary()


class _Standing(NamedTuple):
    settings: Settings
    model: Model | None

    @classmethod
    def of(cls, player: Contestant) -> Self | None:
        """None for a player that cannot leave: a bot, or one that watches another player."""
        if not isinstance(player, Agent) or isinstance(player.model, AsItStands):
            return None
        settings, model = player.standing
        if settings.strategy in ("nash", "cdrnr") and not settings.p:  # all these share solves
            settings, model = replace(settings, strategy="nash", model="none"), None
        return cls(settings, model)

    @property
    def key(self) -> Hashable:
        return self.settings, self.model and _model_numbers.setdefault(self.model, next(_numbers))


class _NotSent(Exception):
    """The worker has to be sent the hand's player."""


class _Mind:
    """What one worker keeps."""

    def __init__(self) -> None:
        self._agents: OrderedDict[Hashable, Agent] = OrderedDict()
        self._hands: dict[int, HandInPlay] = {}
        self._networks = cache(Networks.load)

    def learn_of(self, key: Hashable, standing: _Standing) -> None:
        self._agents[key] = Agent(*standing, self._networks(standing.settings.weights))
        if len(self._agents) > _KEPT_STRATEGIES:
            self._agents.popitem(last=False)

    def think(self, key: Hashable, hand: int, ended: list[int], job: Callable[..., _T]) -> _T:
        for number in ended:
            self._hands.pop(number, None)
        if hand not in self._hands:
            if key not in self._agents:
                raise _NotSent
            self._agents.move_to_end(key)
            self._hands[hand] = self._agents[key].new_hand()
        return job(self._hands[hand])

    def warm_up(self, key: Hashable, standing: _Standing) -> None:
        self.learn_of(key, standing)
        self._agents[key].warm_up()


_mind = cache(_Mind)  # of a process that is a worker


def _in_worker(method: Callable[..., _T], *arguments: Any) -> _T:
    return method(_mind(), *arguments)


def _decide(
    state: State, rng: np.random.Generator, until: float, hand: HandInPlay
) -> tuple[Decision, np.random.Generator]:
    """`until` is by the wall clock, which processes share."""
    return hand.decide(state, rng, until - time.time()), rng


def _promise(table: Table, position: int, hand: HandInPlay) -> float | None:
    return hand.strategy.expected(table, position) if isinstance(hand.strategy, Responses) else None


class _Worker:
    """A queue, and the process that serves it. With no process, its thread does the thinking."""

    def __init__(self, process: ProcessPool | None) -> None:
        self.thread, self._process = ThreadPoolExecutor(1, "thinking"), process
        self.deadlines: deque[float] = deque()  # of the jobs in the queue, the running one first
        self.ended: deque[int] = deque()  # hands that it may forget
        self.hands_given = 0
        self._mind, self._joining = _Mind(), Lock()

    def in_turn(self, work: Callable[[], _T], deadline: float = inf) -> _T:
        def run() -> _T:
            try:
                return work()
            finally:
                self.deadlines.popleft()

        with self._joining:
            self.deadlines.append(deadline)
            future = self.thread.submit(run)
        return future.result()

    def allowance(self) -> float:
        """The running job's seconds. Most jobs are quick, so it gets up to twice an even share."""
        now, deadlines = time.monotonic(), self.deadlines.copy()
        if deadlines[0] == inf:  # its move must not depend on who else is waiting
            return inf
        return min(
            (deadline - now) * 2 / (ahead + 2)
            for ahead, deadline in enumerate(deadlines)
            if deadline > now or not ahead
        )

    def call(self, method: Callable[..., _T], *arguments: Any) -> _T:
        if self._process is None:
            return method(self._mind, *arguments)
        return self._process.submit(_in_worker, method, *arguments).result()

    def think(self, standing: _Standing, hand: int, job: Callable[[], Callable[..., _T]]) -> _T:
        """A process that has died is replaced, and solves the hand again."""
        ended = [self.ended.popleft() for _ in range(len(self.ended))]
        for _ in range(2):
            try:
                try:
                    return self.call(_Mind.think, standing.key, hand, ended, job())
                except _NotSent:
                    self.call(_Mind.learn_of, standing.key, standing)
                    return self.call(_Mind.think, standing.key, hand, ended, job())
            except BrokenExecutor:
                logger.warning("A worker died, and is replaced.")
        raise Failure("workers died twice on one hand: is memory short?")

    def close(self) -> None:
        if self._process:
            self.thread.shutdown(wait=False, cancel_futures=True)
            self._process.shutdown()
        self.thread.shutdown(cancel_futures=True)


class Thinkers:
    """Any thread may call it, and waits for its answer. One worker is a thread of this process."""

    def __init__(self, workers: int = 1) -> None:
        check_workers(workers, None)
        self.workers, self._home = workers, _Worker(None)
        away = (_Worker(ProcessPool(1)) for _ in range(workers))
        self._thinking = [self._home] if workers == 1 else list(away)

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *exception: object) -> None:
        for worker in (*self._thinking, self._home):
            worker.close()

    def here(self, work: Callable[[], _T]) -> _T:
        """On the one thread that may touch the players, which are not thread-safe."""
        return self._home.in_turn(work)

    def warm_up(self, *players: Contestant, on_compile: Callable[[], None] | None = None) -> None:
        """Here first, so that only one process compiles."""
        for agent in (each for each in players if isinstance(each, Agent)):
            agent.warm_up(on_compile)
            if standing := _Standing.of(agent):
                job = methodcaller("call", _Mind.warm_up, standing.key, standing)
                for started in [each.thread.submit(job, each) for each in self._thinking]:
                    started.result()

    def begin(self, player: Contestant) -> "PooledHand":
        """A hand that is never finished is forgotten once nothing refers to it."""
        return PooledHand(self, player)

    def least_busy(self) -> _Worker:
        worker = min(self._thinking, key=lambda each: (len(each.deadlines), each.hands_given))
        worker.hands_given += 1
        return worker


class PooledHand:
    """One hand of one player. It serves as a `Contestant` for that hand."""

    def __init__(self, thinkers: Thinkers, player: Contestant) -> None:
        self._thinkers, self._player, self._standing = thinkers, player, _Standing.of(player)
        self._number = next(_numbers)
        self._worker: _Worker | None = None  # chosen when there is first something to think about

    def decide(self, state: State, rng: np.random.Generator, seconds: float = inf) -> Decision:
        """`seconds` counts the wait in the queue."""
        deadline, player = time.monotonic() + seconds, self._player
        if self._standing is None:
            return self._thinkers.here(
                lambda: player.decide(state, rng, deadline - time.monotonic())
            )
        decision, drawn_from = self._think(
            lambda worker: partial(_decide, state, rng, time.time() + worker.allowance()), deadline
        )
        rng.bit_generator.state = drawn_from.bit_generator.state  # a process drew from a copy
        return decision

    def promised(self, table: Table, position: int) -> float | None:
        """As `Agent.promised`."""
        if not (self._standing and self._standing.settings.p):
            return None
        return self._think(lambda worker: partial(_promise, table, position))

    def finish(self, hand: Hand, cards_always_shown: bool | None = None) -> float | None:
        """As `Agent.finish`: the hand's worker values it, and the player learns from it here."""
        player, value = self._player, hand.winnings
        if self._standing is None or not isinstance(player, Agent):
            return self._thinkers.here(lambda: player.finish(hand, cards_always_shown))
        job = partial(HandInPlay.value, hand=hand, shown=player.showings.rule(cards_always_shown))
        try:
            value = self._think(lambda worker: job)
        finally:
            self._thinkers.here(
                lambda: player.learn(hand, value if isfinite(value) else hand.winnings)
            )
        return value

    def _think(self, job: Callable[[_Worker], Callable[..., _T]], deadline: float = inf) -> _T:
        if self._worker is None:
            self._worker = self._thinkers.least_busy()
            weakref.finalize(self, self._worker.ended.append, self._number)
        worker, standing, number = self._worker, self._standing, self._number
        assert standing is not None
        return worker.in_turn(lambda: worker.think(standing, number, lambda: job(worker)), deadline)
