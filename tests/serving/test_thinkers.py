"""The pool that thinks for many hands at once."""

import gc
import multiprocessing
import time
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from agent.player.agent import Agent
from agent.player.decision import Decision
from agent.player.hand import HandInPlay
from agent.player.settings import Settings
from agent.player.thinkers import Thinkers
from hunl.dealer import GUEST, DealtHand, HandSeed
from hunl.rules import Table
from tests.clients.players import caller

SHORT = Table((600, 600))


def play(ours, number, before_each=lambda: None):
    seed = HandSeed(3, number)
    rng = seed.rng(GUEST)

    def move(state):
        before_each()
        return ours.decide(state, rng).move

    hand = DealtHand.of(SHORT, seed).played_on([caller, move] if seed.guest else [move, caller])
    return hand.betting.action, ours.finish(hand.result(seed.guest), True), rng.random()


def test_workers_play_and_value_hands_as_the_agent_does_and_one_that_dies_is_replaced():
    agent = Agent(Settings(model="always-call", p=0.5))
    alone, before = [play(agent, number) for number in range(4)], multiprocessing.active_children()
    with Thinkers(2) as thinkers, ThreadPoolExecutor(4) as sessions:
        assert list(sessions.map(lambda n: play(thinkers.begin(agent), n), range(4))) == alone
        workers = set(multiprocessing.active_children()) - set(before)
        assert len(workers) == 2
        for worker in workers:
            worker.kill()
        assert play(thinkers.begin(agent), 0) == alone[0]


def test_a_finished_hand_teaches_the_player_and_a_dropped_one_is_forgotten():
    agent = Agent(Settings(adapt=True))
    with Thinkers() as thinkers:
        dropped, state = thinkers.begin(agent), DealtHand.of(SHORT, HandSeed(1, 0)).state(1)
        dropped.decide(state, np.random.default_rng())
        held = sum(isinstance(each, HandInPlay) for each in gc.get_objects())
        del dropped
        play(thinkers.begin(agent), 0)
        assert sum(isinstance(each, HandInPlay) for each in gc.get_objects()) <= held
    assert agent.trust.hands == 1


def test_those_who_wait_share_the_time_that_is_left(monkeypatch):
    allowed = []

    def decide(self, state, rng, seconds):
        allowed.append(seconds)
        return Decision("", "f", {"f": 1.0}, 0)

    monkeypatch.setattr(HandInPlay, "decide", decide)
    agent, state = Agent(), DealtHand.of(SHORT, HandSeed(1, 0)).state(1)
    with Thinkers() as thinkers, ThreadPoolExecutor(3) as tables:
        worker = thinkers.least_busy()

        def hold_until_all_wait():
            for _ in range(3):
                tables.submit(thinkers.begin(agent).decide, state, np.random.default_rng(), 600)
            while len(worker.deadlines) < 4:
                time.sleep(0.01)

        thinkers.here(hold_until_all_wait)
    assert allowed == pytest.approx([300, 400, 600], rel=0.1)
