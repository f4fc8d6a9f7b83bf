"""The server's players at work: an agent for each opponent, and the hands that it has in play.

The state file holds the truth. Memory holds the recent opponents, and any other is read back.
"""

import gc
import itertools
import logging
import time
from collections import OrderedDict
from collections.abc import Callable, Hashable
from concurrent.futures import ThreadPoolExecutor
from dataclasses import dataclass, field
from math import inf
from threading import Lock
from weakref import WeakValueDictionary

import numpy as np

from agent.histories.records import HandLine, TrustRecord, now
from agent.match.hand import line_of, trust_of
from agent.player.agent import Agent
from agent.player.decision import Decision
from agent.player.hand import fallback_move
from agent.player.seating import Contestant
from agent.player.thinkers import PooledHand, Thinkers
from agent.serving.house import House
from agent.serving.monitor import Monitor
from agent.serving.state import Pairing, StateFile, StoredHands
from clients.hosting.limits import MAX_OPEN_HANDS, MAX_OPPONENTS
from clients.outcome import Finished
from hunl.state import Hand, State

logger = logging.getLogger(__name__)

_COLLECT_EVERY = 8  # new agents
_SAVE_EVERY = 25  # hands; so few are learned again in a third of a second


@dataclass(eq=False)
class Opponent:
    house: House
    pairing: Pairing | None  # None stands for all the states that name no opponent
    agent: Contestant
    hands: int = 0


@dataclass
class _OpenHand:
    thinking: PooledHand
    trust: TrustRecord | None  # as it was when the hand began
    last: State | None = None
    decisions: list[Decision] = field(default_factory=list)

    def leads_to(self, state: State) -> bool:
        """The same cards may come again, and a caller need never say that a hand has ended."""
        if self.last is None:
            return False
        same_board = set(self.last.board) == set(state.board[: len(self.last.board)])
        return same_board and self.last.betting in dict(state.betting.history())


def out_of_time(state: State, seconds: float) -> Decision:
    move, cause = fallback_move(state), "the time limit passed before any solve had ended"
    return Decision(state.betting.action, move, {move: 1.0}, seconds, None, cause)


class Opponents:
    """Threads may share it, if only one at a time works for each opponent that has a name."""

    def __init__(self, thinkers: Thinkers, state: StateFile, monitor: Monitor) -> None:
        self.thinkers, self.state, self._monitor, self._lock = thinkers, state, monitor, Lock()
        # Memory is reused only by the thread that took it, so one thread makes all the agents.
        self._seating, self._seated = ThreadPoolExecutor(1, "seating"), itertools.count(1)
        self._alive: WeakValueDictionary[Hashable, Opponent] = WeakValueDictionary()
        self._recent: OrderedDict[Hashable, Opponent] = OrderedDict()
        self._open: OrderedDict[Hashable, _OpenHand] = OrderedDict()

    def meet(self, house: House, name: str | int | None) -> Opponent:
        pairing = None if name is None else Pairing(house.label, name)
        hands, key = self.state.count(pairing) if pairing else 0, pairing or house.label
        opponent = self._alive.get(key)
        if opponent is None or opponent.hands != hands:  # as when the owner has forgotten it
            agent = house.shared
            if pairing and house.seat:
                agent = self._seating.submit(self._seat, house.seat).result()
            opponent = Opponent(house, pairing, agent, hands)
            if pairing and hands and isinstance(agent, Agent):
                self.thinkers.here(lambda: self._recall(agent, pairing, hands))
        with self._lock:
            self._alive[key] = self._recent[key] = opponent
            self._recent.move_to_end(key)
            if len(self._recent) > MAX_OPPONENTS * self.thinkers.workers:
                self._recent.popitem(last=False)
        return opponent

    def decide(
        self,
        opponent: Opponent,
        state: State,
        rng: np.random.Generator,
        deadline: float = inf,
        given_up: float = inf,
    ) -> tuple[Decision, TrustRecord | None]:
        """By `time.monotonic`. After `given_up` the caller has been sent the fallback's move."""
        hand, began = self._take(opponent, state), time.monotonic()
        decision = hand.thinking.decide(state, rng, deadline - began)
        if time.monotonic() > given_up:
            decision = out_of_time(state, given_up - min(began, given_up))
            hand.thinking = self.thinkers.begin(opponent.agent)  # its policy was not what we played
        hand.last = state
        hand.decisions.append(decision)
        with self._lock:
            self._open[_key(opponent, state)] = hand
            if len(self._open) > MAX_OPEN_HANDS * self.thinkers.workers:
                self._open.popitem(last=False)
        self._monitor.decided(opponent.house.label, decision)
        return decision, hand.trust

    def finish(
        self, opponent: Opponent, hand: Hand, always_shown: bool | None, hand_id: str | None = None
    ) -> HandLine:
        """Values the hand, learns from it and stores it. The line is from our seat."""
        pairing = opponent.pairing
        played, outcome = self._take(opponent, hand.state), Finished(hand, hand_id=hand_id)
        line = line_of(outcome, played.decisions, played.thinking, played.trust, always_shown, "")
        assert pairing and isinstance(line, HandLine)
        line.time = now()
        opponent.hands += 1  # so if it cannot be stored, the opponent is read back without it
        self.state.add_hand(pairing, line)
        if opponent.hands % _SAVE_EVERY == 0:
            self.thinkers.here(lambda: self._save_model(opponent.agent, pairing))
        return line

    def _seat(self, seat: Callable[[], Contestant]) -> Contestant:
        # A model's caches refer to it, and Python would let hundreds pile up before it looked.
        if next(self._seated) % _COLLECT_EVERY == 0:
            gc.collect()
        return seat()

    def _take(self, opponent: Opponent, state: State) -> _OpenHand:
        with self._lock:
            hand = self._open.pop(_key(opponent, state), None)
        if hand and hand.leads_to(state):
            return hand
        return _OpenHand(self.thinkers.begin(opponent.agent), trust_of(opponent.agent))

    def _recall(self, agent: Agent, pairing: Pairing, hands: int) -> None:
        for stored in self.state.hands(pairing, after=max(hands - _SAVE_EVERY, 0)):
            agent.showings.observe(stored.message.hand())
        if agent.trust:
            saved, name = self.state.model(pairing), str(pairing.opponent)
            if why := agent.resume(saved, StoredHands(self.state, pairing), name):
                logger.warning("The model of %r is learned again, since %s.", name, why)
            if why or (saved is None and hands >= _SAVE_EVERY):
                self._save_model(agent, pairing)

    def _save_model(self, agent: Contestant, pairing: Pairing) -> None:
        if isinstance(agent, Agent) and agent.trust:
            self.state.keep_model(pairing, agent.trust.dump(str(pairing.opponent)))


def _key(opponent: Opponent, state: State) -> Hashable:
    return opponent, state.betting.table, state.position, frozenset(state.hole)
